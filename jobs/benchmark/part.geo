// A waisted plate in the unit square, with two holes and an oblique edge crack.
// About two thousand quadrilaterals with straight edges, which both codes refine alike.

Mesh.MeshSizeMax = 0.056; // before subdivision

Point(1) = {0, 0, 0};
Point(2) = {1, 0, 0};
Point(3) = {1, 0.65, 0};
Point(4) = {1, 1, 0};
Point(5) = {0, 1, 0};
Point(6) = {-1.2, 0.5, 0};
Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {3, 4};
Line(4) = {4, 5};
Circle(5) = {5, 6, 1};
Curve Loop(1) = {1:5};

hole_x[] = {0.7, 0.35};
hole_y[] = {0.25, 0.78};
radius = 0.08;
For hole In {0:1}
  centre = 10 * (hole + 1);
  Point(centre) = {hole_x[hole], hole_y[hole], 0};
  For i In {1:4}
    Point(centre + i) = {hole_x[hole] + radius * Cos(i * Pi / 2),
                         hole_y[hole] + radius * Sin(i * Pi / 2), 0};
  EndFor
  For i In {1:4}
    Circle(centre + i) = {centre + i, centre, centre + 1 + i % 4};
  EndFor
  Curve Loop(2 + hole) = {centre + 1 : centre + 4};
EndFor
Plane Surface(1) = {1:3};

// The crack runs from its tip to its mouth.
Point(7) = {0.5, 0.5, 0};
Line(6) = {7, 3};
Curve{6} In Surface{1};

// Subdividing leaves no triangles. Full-quad recombination would too, but it ignores the crack.
Recombine Surface{1};
Mesh.SubdivisionAlgorithm = 1;

Physical Curve("bottom") = {1};
Physical Curve("top") = {4};
Physical Curve("crack") = {6};
Physical Surface("plate") = {1};
