// A slab 0 < y < 1.5 that runs along x, in a box whose part beyond x = 3, y = 3 or z = 2 is for a
// PML. Cell tag 1 is the slab and 2 the rest. Facet tag 7 is a strip on the slab, 3 is the ground.
//   gmsh -2 -setnumber dimension 2 slab.geo -o slab-2d.msh
//   gmsh -3 -setnumber dimension 3 slab.geo -o slab-3d.msh
SetFactory("OpenCASCADE");
e = 1e-3;
x[] = {0, 3, 9};
y[] = {0, 1.5, 3, 9};
z[] = {0, 1, 2, 8};
For i In {0 : 1}
  For j In {0 : 2}
    If (dimension == 2)
      Rectangle(news) = {x[i], y[j], 0, x[i + 1] - x[i], y[j + 1] - y[j]};
    Else
      For k In {0 : 2}
        Box(newv) = {x[i], y[j], z[k], x[i + 1] - x[i], y[j + 1] - y[j], z[k + 1] - z[k]};
      EndFor
    EndIf
  EndFor
EndFor
Coherence;
If (dimension == 2)
  Physical Surface(1) = Surface In BoundingBox{-e, -e, -e, 10, 1.5 + e, 10};
  Physical Surface(2) = Surface In BoundingBox{-e, 1.5 - e, -e, 10, 10, 10};
  Physical Curve(2) = Curve In BoundingBox{9 - e, -e, -e, 10, 10, 10};
  Physical Curve(3) = Curve In BoundingBox{-e, -e, -e, 10, e, 10};
  Physical Curve(4) = Curve In BoundingBox{-e, 9 - e, -e, 10, 10, 10};
  Physical Curve(7) = Curve In BoundingBox{3 - e, 1.5 - e, -e, 10, 1.5 + e, 10};
  Mesh.MeshSizeMax = 1;
Else
  Physical Volume(1) = Volume In BoundingBox{-e, -e, -e, 10, 1.5 + e, 10};
  Physical Volume(2) = Volume In BoundingBox{-e, 1.5 - e, -e, 10, 10, 10};
  Physical Surface(2) = Surface In BoundingBox{9 - e, -e, -e, 10, 10, 10};
  Physical Surface(3) = Surface In BoundingBox{-e, -e, -e, 10, e, 10};
  Physical Surface(4) = Surface In BoundingBox{-e, 9 - e, -e, 10, 10, 10};
  Physical Surface(6) = Surface In BoundingBox{-e, -e, 8 - e, 10, 10, 10};
  Physical Surface(7) = Surface In BoundingBox{-e, 1.5 - e, -e, 10, 1.5 + e, 1 + e};
  Mesh.MeshSizeMax = 1.5;
EndIf
Mesh.MeshSizeMin = Mesh.MeshSizeMax;
Mesh.Algorithm = 5; // Delaunay: the default makes nearly regular triangles
