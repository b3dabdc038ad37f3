// A unit cube with a triangular sheet of area 0.125 embedded in it. The minus signs turn the
// groups' elements over.
DefineConstant[view = 0];

Point(1) = {0, 0, 0};
side[] = Extrude {1, 0, 0} { Point{1}; };
floor[] = Extrude {0, 1, 0} { Curve{side[1]}; };
cube[] = Extrude {0, 0, 1} { Surface{floor[1]}; };

Point(101) = {0.25, 0.25, 0.5};
Point(102) = {0.75, 0.25, 0.5};
Point(103) = {0.25, 0.75, 0.5};
Line(101) = {101, 102};
Line(102) = {102, 103};
Line(103) = {103, 101};
Curve Loop(101) = {101:103};
Plane Surface(101) = {101};
Surface{101} In Volume{cube[1]};
Transfinite Curve{:} = 2;

Physical Volume("air", 1) = {-cube[1]};
Physical Surface("sheet", 2) = {-101};
Physical Surface("metal", 3) = {101, -floor[1]};

If (view) // the mesh with $NodeData after it
  Mesh 3;
  Plugin(NewView).Run;
  Save View[0] "sheet-view.msh";
EndIf
