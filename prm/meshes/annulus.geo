// The gap between circles of radii 1 and 2.
SetFactory("OpenCASCADE");
Disk(1) = {0, 0, 0, 2};
Disk(2) = {0, 0, 0, 1};
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};
inner() = Curve In BoundingBox{-1.1, -1.1, -1, 1.1, 1.1, 1};
outer() = Curve{:};
outer() -= inner();
Physical Curve("inner") = inner();
Physical Curve("outer") = outer();
Physical Surface("fluid") = {3};
Mesh.MeshSizeMax = 0.35;
