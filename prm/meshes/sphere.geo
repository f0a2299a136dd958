// Half of a sphere of diameter 1, in a cylinder of radius 30.
SetFactory("OpenCASCADE");
Rectangle(1) = {-30, 0, 0, 70, 30};
Disk(2) = {0, 0, 0, 0.5};
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};
Physical Curve("sphere") = Curve In BoundingBox{-1, -1, -1, 1, 1, 1};
Physical Curve("outlet") = Curve In BoundingBox{39, -1, -1, 41, 31, 1};
Physical Curve("far") = {Curve In BoundingBox{-31, -1, -1, -29, 31, 1}, Curve In BoundingBox{-31, 29, -1, 41, 31, 1}};
Physical Surface("fluid") = {3};
Field[1] = MathEval;
Field[1].F = "0.55 * Sqrt(x^2 + y^2)";
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
