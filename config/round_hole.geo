// A quarter of a plate of 100 by 100, with a round hole of radius 1.
//
//   thermosl-mesh round_hole.geo round_hole.msh --order 5
Point(1) = {0, 0, 0};
Point(2) = {1, 0, 0, 0.2};
Point(3) = {50, 0, 0, 25};
Point(4) = {50, 50, 0, 25};
Point(5) = {0, 50, 0, 25};
Point(6) = {0, 1, 0, 0.2};

Line(1) = {2, 3};
Line(2) = {3, 4};
Line(3) = {4, 5};
Line(4) = {5, 6};
Circle(5) = {6, 1, 2};
Curve Loop(1) = {1:5};
Plane Surface(1) = {1};

Physical Curve("bottom") = {1};
Physical Curve("top") = {3};
Physical Curve("left") = {4};
Physical Curve("hole") = {5};
Physical Surface("plate") = {1};
