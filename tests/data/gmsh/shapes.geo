// A unit square of two triangles beside a unit square quadrilateral, in the plane z = 2.
// In 3D they are drawn out by 1 to two prisms and a hexahedron.
DefineConstant[solid = 0];

Point(1) = {0, 0, 2};
side[] = Extrude {0, 1, 0} { Point{1}; Layers{1}; };
split[] = Extrude {1, 0, 0} { Curve{side[1]}; Layers{1}; };
whole[] = Extrude {1, 0, 0} { Curve{split[0]}; Layers{1}; Recombine; };

If (solid)
  Extrude {0, 0, 1} { Surface{split[1], whole[1]}; Layers{1}; Recombine; }
  Physical Volume(3) = Volume{:};
  Physical Surface(4) = {split[1], whole[1]};
Else
  Physical Surface(3) = {split[1], whole[1]};
  Physical Curve(4) = {side[1]};
EndIf
