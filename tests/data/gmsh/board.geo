// Triangles beside quadrilaterals, extruded in two slabs: a substrate and graded air.
Point(1) = {0, 0, 0, 0.45}; Point(2) = {0.6, 0, 0, 0.45}; Point(3) = {1, 0, 0, 0.45};
Point(4) = {1, 0.7, 0, 0.45}; Point(5) = {0.5, 0.7, 0, 0.45}; Point(6) = {0, 0.7, 0, 0.45};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5};
Line(5) = {5, 6}; Line(6) = {6, 1}; Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6}; Plane Surface(1) = {1};
Curve Loop(2) = {7, -4, -3, -2}; Plane Surface(2) = {2}; // clockwise
Transfinite Curve{2, 3, 4, 7} = 3; Transfinite Surface{2}; Recombine Surface{2};

low[] = Extrude {0, 0, 0.3} { Surface{1, 2}; Layers{4}; Recombine; };
high[] = Extrude {0, 0, 0.9} { Surface{low[0], low[6]}; Layers{{5, 4}, {0.4, 1}}; Recombine; };
Physical Volume("substrate", 1) = {low[1], low[7]};
Physical Volume("air", 2) = {high[1], high[7]};
Physical Surface("trace", 3) = {low[6]};
