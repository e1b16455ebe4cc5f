// A quarter of a block round an elliptical crack of half-axes 25 and 6, in the plane z = 0.
// Mesh it with: gmsh -3 elliptical_crack.geo
SetFactory("OpenCASCADE");
Box(1) = {0, 0, -150, 150, 150, 300};
Disk(20) = {0, 0, 0, 25, 6};
BooleanIntersection(21) = { Surface{20}; Delete; }{ Volume{1}; };
BooleanFragments{ Volume{1}; Delete; }{ Surface{21}; Delete; }

// The cells are smallest at the sharp end, where the front's radius of curvature is 1.44.
Field[1] = MathEval;
Field[1].F = "min(0.45 + 0.45 * sqrt((x - 25)^2 + y^2 + z^2), 1 + 0.3 * sqrt(max(25 - x, 0)) + 0.8 * sqrt(max(x - 25, 0)^2 + max(y - 6, 0)^2 + z^2))";
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeMax = 300;
Mesh.ElementOrder = 2;

e = 1e-3;
Physical Surface("crack") = Surface In BoundingBox{-e, -e, -e, 30, 30, e};
Physical Surface("left") = Surface In BoundingBox{-e, -e, -151, e, 151, 151};
Physical Surface("bottom") = Surface In BoundingBox{-e, -e, -151, 151, e, 151};
Physical Surface("back") = Surface In BoundingBox{-e, -e, -151, 151, 151, -149};
Physical Surface("front") = Surface In BoundingBox{-e, -e, 149, 151, 151, 151};
Physical Volume("block") = Volume{:};
