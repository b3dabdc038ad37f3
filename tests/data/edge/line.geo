// A strip at the height d over a ground, with a port under its end at z = 0. The microstrip has air
// above it. Of the stripline this is the lower half, so that the strip lies in a plane of symmetry.
SetFactory("OpenCASCADE");
DefineConstant[microstrip = 0, across = 2];
w = microstrip ? 0.4 : 1;
d = microstrip ? 0.21 : 0.6;
side = microstrip ? 3.5 : 2.5;
top = microstrip ? 3.5 : d;
length = microstrip ? 8 : 20;
e = 1e-3;

Box(1) = {-side, 0, 0, 2 * side, d, length};
If (microstrip)
    Box(2) = {-side, d, 0, 2 * side, top - d, length};
EndIf
Rectangle(101) = {-w / 2, 0, 0, w, d};
Rectangle(102) = {-w / 2, d, 0, w, length};
Rotate {{1, 0, 0}, {0, d, 0}, Pi / 2} { Surface{102}; }
BooleanFragments { Volume{:}; Surface{101, 102}; Delete; } {}

board() = Volume In BoundingBox {-9, -e, -e, 9, d + e, 99};
air() = Volume{:};
air() -= board();
Physical Volume(2) = {board()};
If (microstrip)
    Physical Volume(1) = {air()};
EndIf
Physical Surface(11) = {Surface In BoundingBox {-w, d - e, -e, w, d + e, 99},
                        Surface In BoundingBox {-9, -e, -e, 9, e, 99}};
Physical Surface(12) = {Surface In BoundingBox {-w, -e, -e, w, d + e, e}};

Field[1] = Distance;
Field[1].CurvesList = {Curve In BoundingBox {-w, d - e, -e, w, d + e, 99}};
Field[1].NumPointsPerCurve = 400;
Field[2] = MathEval;
Field[2].F = Sprintf("%g + 0.5 * F1", w / across);
Background Field = 2;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
