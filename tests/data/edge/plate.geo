// An eighth of a grounded sphere of radius 3 around a disc of radius 1, or a square of side 2.
SetFactory("OpenCASCADE");
DefineConstant[square = 0, size = 0.2];
Sphere(1) = {0, 0, 0, 3, 0, Pi / 2, Pi / 2};
Rectangle(101) = {0, 0, 0, 1, 1};
If (!square)
    Disk(102) = {0, 0, 0, 1};
    BooleanIntersection(103) = { Surface{101}; Delete; } { Surface{102}; Delete; };
EndIf
BooleanFragments { Volume{1}; Surface{square ? 101 : 103}; Delete; } {}
plate() = Surface In BoundingBox {-0.2, -0.2, -0.01, 1.2, 1.2, 0.01};
ground() = Surface{:};
ground() -= Surface In BoundingBox {-4, -4, -0.01, 4, 4, 0.01};
ground() -= Surface In BoundingBox {-4, -0.01, -4, 4, 0.01, 4};
ground() -= Surface In BoundingBox {-0.01, -4, -4, 0.01, 4, 4};
Physical Volume(1) = {Volume{:}};
Physical Surface(11) = {plate(), ground()};
Mesh.MeshSizeMax = 2 * size;
MeshSize { PointsOf { Surface{plate()}; } } = size;
