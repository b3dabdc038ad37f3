// Metal cavities with sharp edges: shape 0 is the slit box, 1 the thick L, and 2 Fichera's corner.
SetFactory("OpenCASCADE");
DefineConstant[shape = 0, size = 0.2];
Box(1) = {0, -1, -1, (shape == 2) ? 2 : 1, 2, 2};
If (shape == 0)
    Rectangle(101) = {0, 0, 0, 1, 1};
    BooleanFragments { Volume{1}; Surface{101}; Delete; } {}
Else
    Box(2) = {0, 0, 0, 1, 1, 1};
    BooleanDifference { Volume{1}; Delete; } { Volume{2}; Delete; }
EndIf
Physical Volume(1) = {Volume{:}};
Physical Surface(11) = {Surface{:}};
Mesh.MeshSizeMin = size;
Mesh.MeshSizeMax = size;
