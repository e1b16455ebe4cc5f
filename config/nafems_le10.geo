// NAFEMS LE10: a quarter of a thick elliptic plate, in millimetres.
//
//   gmsh -3 nafems_le10.geo

Point(1) = {0, 0, 0};
Point(2) = {2000, 0, 0};
Point(3) = {3250, 0, 0};
Point(4) = {0, 2750, 0};
Point(5) = {0, 1000, 0};

Line(1) = {2, 3};
Ellipse(2) = {3, 1, 3, 4};
Line(3) = {5, 4};
Ellipse(4) = {2, 1, 2, 5};
Curve Loop(1) = {1, 2, -3, -4};
Plane Surface(1) = {1};

// Cells shrink towards the target, which is above point 2.
Transfinite Curve{1, 3} = 5 Using Progression 1.6;
Transfinite Curve{2} = 7 Using Progression 1.3;
Transfinite Curve{4} = 7 Using Progression 1.6;
Transfinite Surface{1};
Recombine Surface{1};

// Extruding both ways from the middle plane keeps curve 2, which carries a support.
// Each list holds the far face, the volume, and the faces swept by curves 1 to 4.
upper[] = Extrude {0, 0, 300} { Surface{1}; Layers{{1, 1}, {0.7, 1}}; Recombine; };
lower[] = Extrude {0, 0, -300} { Surface{1}; Layers{1}; Recombine; };

Physical Curve("midline") = {2};
Physical Surface("loaded") = {upper[0]};
Physical Surface("xz") = {upper[2], lower[2]};
Physical Surface("outer") = {upper[3], lower[3]};
Physical Surface("yz") = {upper[4], lower[4]};
Physical Volume("plate") = {upper[1], lower[1]};

Mesh.ElementOrder = 2;
