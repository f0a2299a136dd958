// A box with small cells along the dipole's path, and smaller ones where it hits the wall.
SetFactory("OpenCASCADE");
Rectangle(1) = {-1, -1, 0, 2, 2};
Physical Surface("fluid") = {1};
Physical Curve("walls") = {1:4};
Field[1] = MathEval;
Field[1].F = "Min(0.14 + 0.6*Max(0, Sqrt(Min(x, 0)^2 + y^2) - 0.3), 0.06 + 0.5*Sqrt((x - 1)^2 + Max(0, Abs(y) - 0.3)^2))";
Background Field = 1;
Mesh.MeshSizeMax = 0.7;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
