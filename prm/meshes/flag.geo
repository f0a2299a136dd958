// Turek and Hron's cylinder with a rigid flag, drawn with no thought for the mesh.
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 2.5, 0.41};
Disk(2) = {0.2, 0.2, 0, 0.05};
Rectangle(3) = {0.2, 0.19, 0, 0.4, 0.02};
BooleanDifference(4) = {Surface{1}; Delete;}{Surface{2, 3}; Delete;};
e = 1e-4;
Physical Curve("inlet") = Curve In BoundingBox{-e, -e, -e, e, 0.41 + e, e};
Physical Curve("outlet") = Curve In BoundingBox{2.5 - e, -e, -e, 2.5 + e, 0.41 + e, e};
Physical Curve("walls") = {Curve In BoundingBox{-e, -e, -e, 2.5 + e, e, e}, Curve In BoundingBox{-e, 0.41 - e, -e, 2.5 + e, 0.41 + e, e}};
Physical Curve("body") = Curve In BoundingBox{0.1, 0.1, -e, 0.7, 0.3, e};
Physical Surface("fluid") = {4};
Mesh.MeshSizeMax = 0.1;
