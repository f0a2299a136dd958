margin = 120; wake = 1.3;
Include "open_cylinder.inc";
