// The upper half of a compact tension specimen with W = 50. The load line is x = 0.
Point(1) = {-12.5, 0, 0, 10};  Point(2) = {25, 0, 0, 4};  Point(3) = {50, 0, 0, 8};
Point(4) = {50, 30, 0, 12};  Point(5) = {-12.5, 30, 0, 12};
For i In {1:5}
  Line(i) = {i, i % 5 + 1};
EndFor
Curve Loop(1) = {1:5};

Point(20) = {0, 13.75, 0};
For i In {1:4}
  Point(20 + i) = {6.25 * Cos((i - 1) * Pi / 2), 13.75 + 6.25 * Sin((i - 1) * Pi / 2), 0, 5};
EndFor
For i In {1:4}
  Circle(20 + i) = {20 + i, 20, 21 + i % 4};
EndFor
Curve Loop(2) = {21:24};
Plane Surface(1) = {1, 2};

Physical Curve("crack") = {1};
Physical Curve("ligament") = {2};
Physical Curve("pin") = {21, 22};
Physical Surface("specimen") = {1};
