// A square plate, 80 wide, with a centre crack of length 2 at 37 degrees to the x axis.
//
//   gmsh -2 slant_crack.geo

half_width = 40;
angle = 37 * Pi / 180;
far = 16;   // cell size at the plate's edges
near = 0.4; // and along the crack

Point(1) = {-half_width, -half_width, 0, far};
Point(2) = {half_width, -half_width, 0, far};
Point(3) = {half_width, half_width, 0, far};
Point(4) = {-half_width, half_width, 0, far};
Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {3, 4};
Line(4) = {4, 1};
Curve Loop(1) = {1:4};
Plane Surface(1) = {1};

// The crack is a curve that the cells' edges follow. The solver doubles its nodes.
Point(5) = {-Cos(angle), -Sin(angle), 0, near};
Point(6) = {Cos(angle), Sin(angle), 0, near};
Line(5) = {5, 6};
Curve{5} In Surface{1};

// Let the cells grow in proportion to their distance from the crack.
Field[1] = MathEval;
Field[1].F = Sprintf("max(%g, 0.4 * sqrt(x^2 + y^2))", near);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;

Physical Curve("bottom") = {1};
Physical Curve("top") = {3};
Physical Curve("crack") = {5};
Physical Surface("plate") = {1};
