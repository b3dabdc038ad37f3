"""Runs the program that writes sample files, and reads them back with VTK.

Usage: check_files.py PROGRAM
"""

import glob
import math
import os
import subprocess
import sys
import tempfile
import unittest
from typing import Any
from xml.etree import ElementTree

from vtkmodules.vtkFiltersCore import vtkTriangleFilter
from vtkmodules.vtkFiltersGeometry import vtkGeometryFilter
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader


def read(path: str, make_reader: Any = vtkXMLUnstructuredGridReader) -> Any:
    problems = []
    reader = make_reader()
    for event in ("ErrorEvent", "WarningEvent"):
        reader.AddObserver(event, lambda _, name: problems.append(name))
    reader.SetFileName(path)
    reader.Update()
    assert not problems, f"{path}: {problems}"
    return reader.GetOutput()


def read_series(path: str) -> list[tuple[float, Any]]:
    frames = ElementTree.parse(path).getroot().findall("Collection/DataSet")
    return [(float(frame.attrib["timestep"]), read(frame.attrib["file"])) for frame in frames]


def rows(data: Any, name: str) -> list[tuple[float, ...]]:
    array = data.GetArray(name)
    return [array.GetTuple(i) for i in range(array.GetNumberOfTuples())]


def corners(cell: Any) -> list[tuple[float, ...]]:
    return [cell.GetPoints().GetPoint(i) for i in range(cell.GetNumberOfPoints())]


def centre(cell: Any) -> list[float]:
    return [sum(axis) / len(axis) for axis in zip(*corners(cell))]


def signed_sizes(grid: Any) -> list[float]:
    """VTK's volumes have a sign, but its areas have none."""
    if grid.GetCell(0).GetCellDimension() == 3:
        sizes = vtkCellSizeFilter()
        sizes.SetInputData(grid)
        sizes.Update()
        return [size for size, in rows(sizes.GetOutput().GetCellData(), "Volume")]
    polygons = (corners(grid.GetCell(i)) for i in range(grid.GetNumberOfCells()))
    return [sum(a[0] * b[1] - a[1] * b[0] for a, b in zip(p, p[1:] + p[:1])) / 2 for p in polygons]


def measure_surface(grid: Any) -> tuple[float, float]:
    """The area of the surface that a viewer draws, and the signed volume inside it."""
    surface, triangles = vtkGeometryFilter(), vtkTriangleFilter()
    surface.SetInputData(grid)
    triangles.SetInputConnection(surface.GetOutputPort())
    triangles.Update()
    area = volume = 0.0
    for i in range(triangles.GetOutput().GetNumberOfCells()):
        a, b, c = corners(triangles.GetOutput().GetCell(i))
        u, v = ([p[k] - a[k] for k in range(3)] for p in (b, c))
        normal = [u[k - 2] * v[k - 1] - u[k - 1] * v[k - 2] for k in range(3)]
        area += math.hypot(*normal) / 2
        volume += sum(x * n for x, n in zip(a, normal)) / 6
    return area, volume


class Files(unittest.TestCase):
    def test_cells_of_every_shape_are_positive_and_fill_the_unit_box(self) -> None:
        types = set()
        for path in glob.glob("sample_*.vtu"):
            grid = read(path)
            types |= {grid.GetCell(i).GetClassName() for i in range(grid.GetNumberOfCells())}
            sizes = signed_sizes(grid)
            self.assertGreater(min(sizes), 0, path)
            self.assertAlmostEqual(sum(sizes), 1, 12, path)
            for size, (expected,) in zip(sizes, rows(grid.GetCellData(), "volume"), strict=True):
                self.assertAlmostEqual(size, expected, 12, path)
        self.assertEqual(types, {"vtkTriangle", "vtkQuad", "vtkTetra", "vtkHexahedron",
                                 "vtkLagrangeWedge"})

    def test_the_surface_of_a_solid_mesh_is_that_of_the_box_and_faces_outwards(self) -> None:
        for path in glob.glob("sample_*.vtu"):
            grid = read(path)
            if grid.GetCell(0).GetCellDimension() == 3:
                area, volume = measure_surface(grid)
                # Where prisms meet other shapes, VTK keeps both sides of the facets between them.
                if grid.IsHomogeneous():
                    self.assertAlmostEqual(area, 6, 6, path)
                self.assertAlmostEqual(volume, 1, 6, path)

    def test_point_arrays_and_tags_stay_with_their_points_and_cells(self) -> None:
        for sample in (2, 7, 8):
            grid = read(f"sample_{sample}.vtu")
            positions = rows(grid.GetPointData(), "position")
            self.assertEqual([(*p, 0)[:3] for p in positions],
                             [grid.GetPoint(i) for i in range(grid.GetNumberOfPoints())])
            sides = [centre(grid.GetCell(i))[0] < 0.5 for i in range(grid.GetNumberOfCells())]
            self.assertEqual(rows(grid.GetCellData(), "tag"), [(2 - left,) for left in sides])

    def test_names_stay_text(self) -> None:
        data = read("names.vtu").GetCellData()
        names = ["\"/><AppendedData>_&amp;'", "|E|\u00b2 \U0001d700", "W\u00e4rme", "tag"]
        self.assertEqual([data.GetArrayName(i) for i in range(data.GetNumberOfArrays())], names)
        self.assertEqual([rows(data, name) for name in names], [[(i + 0.5,)] for i in range(4)])

    def test_a_series_has_its_frames_at_their_exact_times(self) -> None:
        frames = [(t, rows(grid.GetCellData(), "frame")) for t, grid in read_series("a&b.pvd")]
        self.assertEqual(frames, [(n * 1e-12 / 3, [(n,)]) for n in (1, 2, 3)])

    def test_fields_are_those_at_the_centres_of_the_cells(self) -> None:
        for dimension in (2, 3):
            _, grid = read_series(f"run_{dimension}.pvd")[0]
            data = grid.GetCellData()
            self.assertEqual(data.GetNumberOfArrays(), 4)
            for i, (electric, magnetic) in enumerate(zip(rows(data, "E"), rows(data, "H"))):
                x, y, _ = centre(grid.GetCell(i))
                mu = 1 if x < 0.5 else 2
                flux_density = (4, 5, 6) if dimension == 3 else (4,)
                self.assertLess(math.dist(electric, (1 - y, 2 + x, 3 * (dimension - 2))), 1e-12)
                self.assertLess(math.dist([mu * h for h in magnetic], flux_density), 1e-12)

    def test_frames_follow_the_stepper(self) -> None:
        for dimension in (2, 3):
            times, grids = zip(*read_series(f"run_{dimension}.pvd"))
            self.assertEqual(times, (0, 2 / 128, 4 / 128))
            last = read(f"last_{dimension}.vtu").GetCellData()
            for name in ("E", "H"):
                self.assertEqual(rows(grids[2].GetCellData(), name), rows(last, name))
                self.assertNotEqual(rows(grids[1].GetCellData(), name), rows(last, name))


if __name__ == "__main__":
    program = os.path.abspath(sys.argv[1])
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        subprocess.run([program], check=True)
        unittest.main(argv=sys.argv[:1])
