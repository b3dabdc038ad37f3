"""Runs the program that writes split and whole meshes, and compares what VTK reads of them.

Usage: check_pieces.py COMMAND...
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

from check_files import corners, read, rows
from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader


def read_any(path: str) -> Any:
    return read(path, vtkXMLPUnstructuredGridReader) if path.endswith(".pvtu") else read(path)


def frames(path: str) -> list[tuple[str, str]]:
    entries = ElementTree.parse(path).getroot().findall("Collection/DataSet")
    return [(entry.attrib["timestep"], entry.attrib["file"]) for entry in entries]


class Pieces(unittest.TestCase):
    def compare(self, split_path: str, whole_path: str) -> None:
        split, whole = read_any(split_path), read_any(whole_path)
        cells = [int(number) for number, in rows(split.GetCellData(), "cell")]
        self.assertEqual(sorted(cells), list(range(whole.GetNumberOfCells())))
        for i, cell in enumerate(cells):
            self.assertEqual(split.GetCellType(i), whole.GetCellType(cell))
            self.assertEqual(corners(split.GetCell(i)), corners(whole.GetCell(cell)))
        for i, (vertex,) in enumerate(rows(split.GetPointData(), "vertex")):
            self.assertEqual(split.GetPoint(i), whole.GetPoint(int(vertex)))
        for name in ("tag", "E", "H"):
            expected = rows(whole.GetCellData(), name)
            size = max(math.hypot(*row) for row in expected)
            for cell, row in zip(cells, rows(split.GetCellData(), name)):
                self.assertLess(math.dist(row, expected[cell]), 1e-12 * size)

    def test_pieces_make_up_the_whole_in_files_and_in_series(self) -> None:
        paths = glob.glob("split*.pvd")
        self.assertEqual(len(paths), 6)
        for split in paths:
            whole = split.replace("split", "whole")
            self.compare(split.replace(".pvd", ".pvtu"), whole.replace(".pvd", ".pvtu"))
            self.assertEqual(len(frames(split)), 2)
            for (time, path), (whole_time, whole_path) in zip(frames(split), frames(whole)):
                self.assertEqual(time, whole_time)
                self.compare(path, whole_path)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        subprocess.run(sys.argv[1:], check=True)
        unittest.main(argv=sys.argv[:1])
