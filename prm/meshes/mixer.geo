// A T-mixer in millimetres. Its channels are 0.2 wide, and a post stands in the common one.
h = 0.09;
xs[] = {0, 0.2, 0.2, 1.8, 1.8, 0.2, 0.2, 0};
ys[] = {-0.5, -0.5, -0.1, -0.1, 0.1, 0.1, 0.5, 0.5};
For i In {0:7}
  Point(i + 1) = {xs[i], ys[i], 0, (i == 2 || i == 5) ? h / 3 : h};
EndFor
For i In {1:8}
  Line(i) = {i, i % 8 + 1};
EndFor
Point(9) = {0.7, 0, 0};
For i In {0:3}
  Point(10 + i) = {0.7 + 0.04 * Cos(i * Pi / 2), 0.04 * Sin(i * Pi / 2), 0, h / 3};
EndFor
For i In {0:3}
  Circle(10 + i) = {10 + i, 9, 10 + (i + 1) % 4};
EndFor
Curve Loop(1) = {1:8};
Curve Loop(2) = {10:13};
Plane Surface(1) = {1, 2};
Physical Curve("water") = {1};
Physical Curve("ink") = {7};
Physical Curve("outlet") = {4};
Physical Curve("walls") = {2, 3, 5, 6, 8};
Physical Curve("post") = {10:13};
Physical Surface("fluid") = {1};
