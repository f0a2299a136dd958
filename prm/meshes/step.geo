// Gartling's channel behind a backward-facing step.
Point(1) = {0, -0.5, 0, 0.2};
Point(2) = {15, -0.5, 0, 0.3};
Point(3) = {30, -0.5, 0, 0.6};
Point(4) = {30, 0.5, 0, 0.6};
Point(5) = {15, 0.5, 0, 0.3};
Point(6) = {0, 0.5, 0, 0.15};
Point(7) = {0, 0, 0, 0.05};
For i In {1:7}
  Line(i) = {i, i % 7 + 1};
EndFor
Curve Loop(1) = {1:7};
Plane Surface(1) = {1};
Physical Curve("inlet") = {6};
Physical Curve("outlet") = {3};
Physical Curve("walls") = {1, 2, 4, 5, 7};
Physical Surface("fluid") = {1};
