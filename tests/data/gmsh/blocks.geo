// Two blocks of 0.3 x 0.7 x 1.1 side by side along x, periodic along x. Each is 1 x 2 x 1 boxes
// of six tetrahedra: 24 cells on 18 vertices.
DefineConstant[groups = 1, conforming = 1];

Point(1) = {0, 0, 0};
Point(99) = {5, 5, 5}; // its node belongs to no cell
side[] = Extrude {0, 0.7, 0} { Point{1}; };
inlet[] = Extrude {0, 0, 1.1} { Curve{side[1]}; };
left[] = Extrude {0.3, 0, 0} { Surface{inlet[1]}; };
right[] = Extrude {0.3, 0, 0} { Surface{left[0]}; };

Transfinite Curve{:} = 2;
Transfinite Curve{1, 2, 7, 9, 29, 31} = 3; // along y
Transfinite Surface{:};
Transfinite Volume{:};
If (conforming) // otherwise the triangles of two walls cross the tetrahedra's faces
  Transfinite Surface{44} = {112, 122, 118, 108};
  Transfinite Surface{48} = {103, 113, 122, 112};
EndIf
Periodic Surface{right[0]} = {inlet[1]} Translate{0.6, 0, 0};

If (groups)
  Physical Volume("left", 1) = {left[1]};
  Physical Volume("right", 2) = {right[1]};
  Physical Volume("both blocks", 2000000000) = {left[1], right[1]};
  Physical Surface("walls", 1) = CombinedBoundary{ Volume{left[1], right[1]}; };
  Physical Surface("inlet", 2) = {inlet[1]};
  Physical Surface("sheet", 5) = {left[0]};
  Physical Curve("wire", 6) = {side[1]};
  Physical Point("probe", 7) = {99};
EndIf
