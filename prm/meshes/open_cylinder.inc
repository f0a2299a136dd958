// A cylinder of diameter 2. The including script sets the margin upstream and sideways, and the size of the wake's cells.
Point(1) = {-margin, -margin, 0};
Point(2) = {80, -margin, 0};
Point(3) = {80, margin, 0};
Point(4) = {-margin, margin, 0};
Point(5) = {0, 0, 0};
Point(6) = {1, 0, 0};
Point(7) = {0, 1, 0};
Point(8) = {-1, 0, 0};
Point(9) = {0, -1, 0};
Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {3, 4};
Line(4) = {4, 1};
Circle(5) = {6, 5, 7};
Circle(6) = {7, 5, 8};
Circle(7) = {8, 5, 9};
Circle(8) = {9, 5, 6};
Curve Loop(1) = {1:4};
Curve Loop(2) = {5:8};
Plane Surface(1) = {1, 2};
Physical Curve("inlet") = {4};
Physical Curve("passage") = {1, 2, 3};
Physical Curve("cylinder") = {5:8};
Physical Surface("fluid") = {1};

// Cells grow away from the cylinder, but slowly along its wake.
Field[1] = MathEval;
Field[1].F = Sprintf("Min(0.15 + 0.25*Sqrt(x^2 + y^2), %g + 0.011*x + 0.5*Max(Fabs(y) - 3, 0) + 0.5*Max(-x, 0))", wake);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeMax = 0.3*margin;
Mesh.ElementOrder = 4;
