// A cylinder of diameter 2, with a wake that is fine enough for its steady state and its modes.
margin = 100; wake = 2.5;
Include "open_cylinder.inc";
