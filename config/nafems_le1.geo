// NAFEMS LE1: a quarter of an elliptic membrane, in millimetres.
//
//   thermosl-mesh nafems_le1.geo nafems_le1.msh
//
// Gmsh by itself makes other kinds of cell:
//
//   gmsh -2 nafems_le1.geo [-setnumber NAME VALUE ...]
//
//   cells       0: triangles, 1: quadrilaterals (default), 2: both
//   order       1: straight edges, 2: curved edges (default)
//   incomplete  1: at order 2, quadrilaterals have 8 nodes and not 9; default 0
//   size        cell size at the outer edge, default 500; it is 10 times less at the target
DefineConstant[ cells = 1, order = 2, incomplete = 0, size = 500 ];

Point(1) = {0, 0, 0};
Point(2) = {2000, 0, 0, size / 10};
Point(3) = {3250, 0, 0, size};
Point(4) = {3250 * Cos(Pi / 4), 2750 * Sin(Pi / 4), 0, size};
Point(5) = {0, 2750, 0, size};
Point(6) = {0, 1000, 0, size};
Point(7) = {2000 * Cos(Pi / 4), 1000 * Sin(Pi / 4), 0, size / 2};

Line(1) = {2, 3};
Ellipse(2) = {3, 1, 3, 4};
Ellipse(3) = {4, 1, 3, 5};
Line(4) = {5, 6};
Ellipse(5) = {6, 1, 2, 7};
Ellipse(6) = {7, 1, 2, 2};
Line(7) = {4, 7};

// Two surfaces, so that each can have its own kind of cell.
Curve Loop(1) = {1, 2, 7, 6};
Plane Surface(1) = {1};
Curve Loop(2) = {3, 4, 5, -7};
Plane Surface(2) = {2};
If (cells > 0)
  Recombine Surface{1};
EndIf
If (cells == 1)
  Recombine Surface{2};
EndIf

Physical Curve("bottom") = {1};
Physical Curve("outer") = {2, 3};
Physical Curve("left") = {4};
Physical Curve("inner") = {5, 6};
Physical Surface("membrane") = {1, 2};

Mesh.ElementOrder = order;
Mesh.SecondOrderIncomplete = incomplete;
