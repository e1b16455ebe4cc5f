// A disc of radius 1 in the middle of a cube of side 20. Mesh it with: gmsh -3 penny.geo
SetFactory("OpenCASCADE");
Box(1) = {-10, -10, -10, 20, 20, 20};
Disk(7) = {0, 0, 0, 1};
Surface{7} In Volume{1};

// Small cells at the disc's rim, which grow with the distance from it.
Field[1] = MathEval;
Field[1].F = "0.27 + 0.7 * sqrt((sqrt(x^2 + y^2) - 1)^2 + z^2)";
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeMax = 20;
Mesh.ElementOrder = 2;

Physical Surface("left") = {1};
Physical Surface("right") = {2};
Physical Surface("back") = {5};
Physical Surface("front") = {6};
Physical Surface("crack") = {7};
Physical Volume("block") = {1};
