// The unit square in equal squares, for triangles.opts.
DefineConstant[h = 0.1];
Point(1) = {0, 0, 0};
Extrude {1, 0, 0} {Point{1}; Layers{Round(1 / h)};}
Extrude {0, 1, 0} {Curve{1}; Layers{Round(1 / h)}; Recombine;}
Physical Surface("plate") = {5};
Physical Curve("bottom") = {1};
Physical Curve("top") = {2};
