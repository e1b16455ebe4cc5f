// The unit square in triangles of one size.
SetFactory("OpenCASCADE");
DefineConstant[h = 0.1];
Rectangle(1) = {0, 0, 0, 1, 1};
Physical Surface("plate") = {1};
Physical Curve("bottom") = {1};
Physical Curve("top") = {3};
Mesh.MeshSizeMin = h;
Mesh.MeshSizeMax = h;
