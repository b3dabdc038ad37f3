// The antenna of patch_antenna.c, in mm:  gmsh -3 patch_antenna.geo
// Change a constant with -setnumber, as in:  gmsh -3 -setnumber size 1 patch_antenna.geo
SetFactory("OpenCASCADE");
DefineConstant[size = 2, growth = 0.4, largest = 20, round = 0];
height = 1.524;
e = 1e-3;

Box(1) = {-100, -100, -50, 200, 200, 150};
Box(2) = {-30, -30, 0, 60, 60, height};
If (round)
    Disk(101) = {0, 0, height, 19};
Else
    Rectangle(101) = {-16, -20, height, 32, 40};
EndIf
// The port stands between the ground and the patch.
Rectangle(102) = {-6 - height, -1, 0, height, 2};
Rotate {{0, 1, 0}, {-6, 0, 0}, Pi / 2} { Surface{102}; }
BooleanFragments { Volume{1, 2}; Surface{101, 102}; Delete; } {}

substrate() = Volume In BoundingBox {-31, -31, -e, 31, 31, height + e};
air() = Volume{:};
air() -= substrate();
Physical Volume("air", 1) = {air()};
Physical Volume("substrate", 2) = {substrate()};
Physical Surface("metal", 11) = {Surface In BoundingBox {-31, -31, -e, 31, 31, e},
                                 Surface In BoundingBox {-21, -21, height - e, 21, 21, height + e}};
Physical Surface("port", 12) = {Surface In BoundingBox {-6 - e, -2, -e, -6 + e, 2, height + e}};

// Cells have the given size on the patch's rim, and grow with the distance from it.
rim() = Curve In BoundingBox {-21, -21, height - e, 21, 21, height + e};
rim() -= Curve In BoundingBox {-7, -2, height - e, -5, 2, height + e};
Field[1] = Distance;
Field[1].CurvesList = {rim()};
Field[1].NumPointsPerCurve = 300;
Field[2] = MathEval;
Field[2].F = Sprintf("Min(%g + %g * F1, %g)", size, growth, largest);
Background Field = 2;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
