// A square plate 200 wide, with a crack from (-1, 0) to (1, 0).
SetFactory("OpenCASCADE");
Rectangle(1) = {-100, -100, 0, 200, 200};
Point(5) = {-1, 0, 0};  Point(6) = {1, 0, 0};
Line(5) = {5, 6};  Curve{5} In Surface{1};

Physical Curve("bottom") = {1};  Physical Curve("right") = {2};
Physical Curve("top") = {3};  Physical Curve("left") = {4};
Physical Curve("crack") = {5};
Physical Surface("plate") = {1};

Field[1] = MathEval;  Field[1].F = "max(0.25, 0.6 * sqrt(x * x + y * y))";
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
