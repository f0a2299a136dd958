// The domain of the paper.
margin = 20; wake = 1;
Include "open_cylinder.inc";
