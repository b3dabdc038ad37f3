// One cell of the lattice of rods, with edges of about `size` at its sides.
DefineConstant[size = 0.08, ratio = 0.4]; // ratio: of the edges in the rod to those
n = 2 * Round(Pi * 0.2 / (size * ratio));
r = 0.2 * Sqrt(2 * Pi / n / Sin(2 * Pi / n)); // the polygon has the area of the circle
For i In {0 : n - 1}
    Point(10 + i) = {r * Cos(2 * Pi * i / n), r * Sin(2 * Pi * i / n), 0, 1.001 * 2 * Pi * r / n};
EndFor
For i In {0 : n - 1}
    Line(10 + i) = {10 + i, 10 + (i + 1) % n};
EndFor
Point(1) = {-0.5, -0.5, 0, size}; Point(2) = {0.5, -0.5, 0, size};
Point(3) = {0.5, 0.5, 0, size}; Point(4) = {-0.5, 0.5, 0, size};
Line(1) = {1, 4}; Line(2) = {2, 3}; Line(3) = {1, 2}; Line(4) = {4, 3};
Periodic Curve{2} = {1}; Periodic Curve{4} = {3};
Curve Loop(1) = {3, 2, -4, -1}; Curve Loop(2) = {10 : 9 + n};
Plane Surface(1) = {1, 2}; Plane Surface(2) = {2};
Physical Surface(1) = {1}; Physical Surface(2) = {2};
For i In {1 : 4}
    Physical Curve(i) = {i};
EndFor
Mesh.Smoothing = 10;
