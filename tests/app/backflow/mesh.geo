Point(1) = {-3, -3, 0, 1.5};
Point(2) = {3.5, -3, 0, 0.8};
Point(3) = {3.5, 3, 0, 0.8};
Point(4) = {-3, 3, 0, 1.5};
Point(5) = {0, 0, 0};
Point(6) = {0.5, 0, 0, 0.35};
Point(7) = {0, 0.5, 0, 0.35};
Point(8) = {-0.5, 0, 0, 0.35};
Point(9) = {0, -0.5, 0, 0.35};
For i In {1:4}
  Line(i) = {i, i % 4 + 1};
  Circle(4 + i) = {5 + i, 5, 6 + i % 4};
EndFor
Curve Loop(1) = {1:4};
Curve Loop(2) = {5:8};
Plane Surface(1) = {1, 2};
Physical Curve("inlet") = {4};
Physical Curve("outlet") = {2};
Physical Curve("sides") = {1, 3};
Physical Curve("cylinder") = {5:8};
Physical Surface("fluid") = {1};
Mesh.ElementOrder = 3;
