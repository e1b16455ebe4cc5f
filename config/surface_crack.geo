// Half of a plate of thickness 5, with a half-circular crack of radius 1 in its face y = 0.
// Mesh it with: gmsh -3 surface_crack.geo
SetFactory("OpenCASCADE");
Box(1) = {0, 0, -15, 15, 5, 30};
Disk(20) = {0, 0, 0, 1};
BooleanIntersection(21) = { Surface{20}; Delete; }{ Volume{1}; };
BooleanFragments{ Volume{1}; Delete; }{ Surface{21}; Delete; }

Field[1] = MathEval;
Field[1].F = "0.3 + 0.8 * sqrt((sqrt(x^2 + y^2) - 1)^2 + z^2)";
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeMax = 20;
Mesh.ElementOrder = 2;

e = 1e-3;
Physical Surface("crack") = Surface In BoundingBox{-e, -e, -e, 2, 2, e};
Physical Surface("left") = Surface In BoundingBox{-e, -e, -16, e, 6, 16};
Physical Surface("bottom") = Surface In BoundingBox{-e, -e, -16, 16, e, 16};
Physical Surface("back") = Surface In BoundingBox{-e, -e, -16, 16, 6, -14};
Physical Surface("front") = Surface In BoundingBox{-e, -e, 14, 16, 6, 16};
Physical Volume("plate") = Volume{:};
