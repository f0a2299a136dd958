// A NACA 0012 of chord 1 with a sharp trailing edge, and a far field 30 chords away.
n = 60;
For i In {0:2 * n - 1}
  x = (1 + Cos(Pi * i / n)) / 2;
  y = 0.6 * (0.2969 * Sqrt(x) - 0.126 * x - 0.3516 * x^2 + 0.2843 * x^3 - 0.1036 * x^4);
  Point(i + 1) = {x, (i < n) ? y : -y, 0};
EndFor
Spline(1) = {1:2 * n, 1};
Point(201) = {0, 0, 0};
Point(202) = {0, 30, 0};
Point(203) = {-30, 0, 0};
Point(204) = {0, -30, 0};
Point(205) = {30, -30, 0};
Point(206) = {30, 30, 0};
Circle(2) = {202, 201, 203};
Circle(3) = {203, 201, 204};
Line(4) = {204, 205};
Line(5) = {205, 206};
Line(6) = {206, 202};
Curve Loop(1) = {2:6};
Curve Loop(2) = {1};
Plane Surface(1) = {1, 2};
Physical Curve("airfoil") = {1};
Physical Curve("far") = {2, 3, 4, 6};
Physical Curve("outlet") = {5};
Physical Surface("fluid") = {1};

// Small cells at both edges, and a wedge of moderate ones for the wake.
Field[1] = MathEval;
Field[1].F = "Min(Min(0.02 + 0.45 * Sqrt(x^2 + y^2), 0.015 + 0.45 * Sqrt((x - 1)^2 + y^2)), 0.07 + 0.1 * Abs(x - 0.5) + 0.5 * Max(Abs(y - 0.08 * x) - 0.12 * x, 0))";
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
