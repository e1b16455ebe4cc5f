// Two bonded half planes, with a crack of half-length 1 between them.
// Mesh it with: gmsh -2 interface_crack.geo
L = 100;
Point(1) = {-L, -L, 0}; Point(2) = {L, -L, 0}; Point(3) = {L, 0, 0};
Point(4) = {L, L, 0}; Point(5) = {-L, L, 0}; Point(6) = {-L, 0, 0};
Point(7) = {-1, 0, 0}; Point(8) = {1, 0, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5}; Line(5) = {5, 6};
Line(6) = {6, 1}; Line(7) = {6, 7}; Line(8) = {7, 8}; Line(9) = {8, 3};
Curve Loop(1) = {1, 2, -9, -8, -7, 6}; Plane Surface(1) = {1};
Curve Loop(2) = {7, 8, 9, 3, 4, 5}; Plane Surface(2) = {2};

Field[1] = MathEval;
Field[1].F = "0.2 + 0.4 * sqrt(x^2 + y^2)";
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;

Physical Surface("aluminium") = {1};
Physical Surface("steel") = {2};
Physical Curve("crack") = {8};
