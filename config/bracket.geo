// An L-shaped bracket with a pin hole, and a crack that starts in its fillet. In metres.
//
//   gmsh -2 bracket.geo [-setnumber crack_length 0.012]

DefineConstant[ crack_length = 0.008, size = 0.009 ];
leg_width = 0.03;
leg_height = 0.1;
arm_depth = 0.04;
reach = 0.12;  // from the wall to the centre of the hole
fillet = 0.012;
hole = 0.008;  // its radius
s = Sqrt(0.5);

// The outline, anticlockwise. Points 3 and 8 are the centres of arcs.
Point(1) = {0, 0, 0, size};
Point(2) = {reach, 0, 0, size};
Point(3) = {reach, arm_depth / 2, 0};
Point(4) = {reach + arm_depth / 2, arm_depth / 2, 0, size};
Point(5) = {reach, arm_depth, 0, size};
Point(6) = {leg_width + fillet, arm_depth, 0, size / 2};
mouth_x = leg_width + fillet * (1 - s);
mouth_y = arm_depth + fillet * (1 - s);
Point(7) = {mouth_x, mouth_y, 0, size / 3};
Point(8) = {leg_width + fillet, arm_depth + fillet, 0};
Point(9) = {leg_width, arm_depth + fillet, 0, size / 2};
Point(10) = {leg_width, leg_height, 0, size};
Point(11) = {0, leg_height, 0, size};
Line(1) = {1, 2};
Circle(2) = {2, 3, 4};
Circle(3) = {4, 3, 5};
Line(4) = {5, 6};
Circle(5) = {6, 8, 7};
Circle(6) = {7, 8, 9};
Line(7) = {9, 10};
Line(8) = {10, 11};
Line(9) = {11, 1};
Curve Loop(1) = {1:9};

// The hole, in four arcs.
For i In {0:3}
  Point(12 + i) = {reach + hole * Cos(i * Pi / 2), arm_depth / 2 + hole * Sin(i * Pi / 2), 0,
                   0.6 * size};
EndFor
For i In {0:3}
  Circle(10 + i) = {12 + i, 3, 12 + (i + 1) % 4};
EndFor
Curve Loop(2) = {10:13};
Plane Surface(1) = {1, 2};

// The crack is a curve that the cells' edges follow. Its mouth, point 7, is on the outline.
Point(16) = {mouth_x - crack_length * s, mouth_y - crack_length * s, 0, size / 3};
Line(14) = {7, 16};
Curve{14} In Surface{1};

// The options file refers to these names.
Physical Curve("wall") = {9};
Physical Curve("hanger") = {8};
Physical Curve("cooled") = {1:7};
Physical Curve("hole") = {10:13};
Physical Curve("crack") = {14};
Physical Surface("steel") = {1};

// With second-order cells, the solver's refinement follows the arcs.
Mesh.ElementOrder = 2;
