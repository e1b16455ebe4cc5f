// A pipe with a half-elliptical crack along its bore. Millimetres. The crack's plane and the plane
// across its middle are planes of symmetry, so a quarter of the pipe is drawn.
SetFactory("OpenCASCADE");
bore = 50;  wall = 10;  length = 80;
depth = 4;  half_length = 8;

Cylinder(1) = {0, 0, 0, 0, 0, length, bore + wall, Pi};
Cylinder(2) = {0, 0, 0, 0, 0, length, bore, Pi};
BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};

// The crack is a quarter of an ellipse, cut out of the face y = 0.
Disk(100) = {0, 0, 0, half_length, depth};
Rotate{{0, 0, 1}, {0, 0, 0}, Pi / 2}{Surface{100};}
Rotate{{1, 0, 0}, {0, 0, 0}, Pi / 2}{Surface{100};}
Translate{bore, 0, 0}{Surface{100};}
BooleanIntersection(101) = {Surface{100}; Delete;}{Volume{3};};
BooleanFragments{Volume{3}; Delete;}{Surface{101}; Delete;}

e = 0.01;  r = bore + wall + 1;
crack() = Surface In BoundingBox{bore - e, -e, -e, bore + depth + 1, e, half_length + 1};
ligament() = Surface In BoundingBox{-r, -e, -e, r, e, length + e};
ligament() -= crack();
inside() = Surface In BoundingBox{-bore - 1, -e, -e, bore + 1, bore + 1, length + e};
middle() = Surface In BoundingBox{-r, -e, -e, r, r, e};
end() = Surface In BoundingBox{-r, -e, length - e, r, r, length + e};
outside() = Surface{:};
outside() -= {crack(), ligament(), inside(), middle(), end()};

Physical Surface("crack") = crack();
Physical Surface("ligament") = ligament();
Physical Surface("bore") = inside();
Physical Surface("outside") = outside();
Physical Surface("middle") = middle();
Physical Surface("end") = end();
Physical Volume("steel") = Volume{:};

// Small cells at the crack's front, which grow with the distance from it.
Field[1] = MathEval;
Field[1].F = Sprintf("1.3 + 0.9 * sqrt((sqrt((x - %g)^2 + (z * %g)^2) - %g)^2 + y^2)", bore, depth / half_length, depth);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeMax = 30;
