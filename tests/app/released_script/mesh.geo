// Version 1.0 took this disc for a polygon, dropped the refinement, and left the spoke open.
SetFactory("OpenCASCADE");
Disk(1) = {0, 0, 0, 1};
Point(2) = {-0.3, 0, 0};
Point(3) = {0.3, 0, 0};
Line(2) = {2, 3};
Curve{2} In Surface{1};
Physical Curve("rim") = {1, 2};
Physical Surface("fluid") = {1};
Mesh.MeshSizeMin = 1;
Mesh 2;
RefineMesh;
