// A guide along x whose last 8 lengths are cell tag 2. Its edges are about 1 long.
//   gmsh -2 -setnumber dimension 2 guide.geo -o guide-2d.msh
//   gmsh -3 -setnumber dimension 3 guide.geo -o guide-3d.msh
SetFactory("OpenCASCADE");
e = 1e-3;
If (dimension == 2)
  Rectangle(1) = {0, 0, 0, 24, 14};
  Rectangle(2) = {24, 0, 0, 8, 14};
  Coherence;
  Physical Surface(1) = {1};
  Physical Surface(2) = {2};
  Physical Curve(2) = Curve In BoundingBox{32 - e, -e, -e, 33, 15, 3};
  Physical Curve(3) = Curve In BoundingBox{-e, -e, -e, 33, e, 3};
  Physical Curve(4) = Curve In BoundingBox{-e, 14 - e, -e, 33, 15, 3};
  Mesh.MeshSizeMax = 1.08;
Else
  Box(1) = {0, 0, 0, 24, 14, 2.5};
  Box(2) = {24, 0, 0, 8, 14, 2.5};
  Coherence;
  Physical Volume(1) = {1};
  Physical Volume(2) = {2};
  Physical Surface(2) = Surface In BoundingBox{32 - e, -e, -e, 33, 15, 3};
  Physical Surface(3) = Surface In BoundingBox{-e, -e, -e, 33, e, 3};
  Physical Surface(4) = Surface In BoundingBox{-e, 14 - e, -e, 33, 15, 3};
  Physical Surface(5) = Surface In BoundingBox{-e, -e, -e, 33, 15, e};
  Physical Surface(6) = Surface In BoundingBox{-e, -e, 2.5 - e, 33, 15, 3};
  Mesh.MeshSizeMax = 0.95;
EndIf
Mesh.MeshSizeMin = Mesh.MeshSizeMax;
Mesh.Algorithm = 5; // Delaunay: the default makes nearly regular triangles
