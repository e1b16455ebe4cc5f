// A sector of 30 degrees of a tube with radii 1 and 2.
DefineConstant[outer = 2];
a = Pi / 6;
Point(1) = {0, 0, 0};
Point(2) = {1, 0, 0};  Point(3) = {outer, 0, 0};
Point(4) = {outer * Cos(a), outer * Sin(a), 0};  Point(5) = {Cos(a), Sin(a), 0};
Line(1) = {2, 3};  Circle(2) = {3, 1, 4};  Line(3) = {4, 5};  Circle(4) = {5, 1, 2};
Curve Loop(1) = {1:4};
Plane Surface(1) = {1};
Transfinite Curve{1, 3} = 3;  Transfinite Curve{2, 4} = 2;
Transfinite Surface{1};  Recombine Surface{1};

Physical Curve("cuts") = {1, 3};
Physical Curve("outside") = {2};
Physical Curve("bore") = {4};
Physical Surface("tube") = {1};
Mesh.ElementOrder = 6;
