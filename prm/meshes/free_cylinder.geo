// A cylinder of diameter 2 with room to move across its wake.
margin = 40; wake = 1.6;
Include "open_cylinder.inc";
