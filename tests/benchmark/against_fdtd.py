"""Grids and layered meshes beside openEMS and Meep: against_fdtd.py BENCH_LAYERED [SECTION...].

The sections are grid, antenna, prisms and memory. Each program runs in a process of its own. They
take turns, and a figure is a ratio of medians. All sections together take about four minutes on an
idle machine, and several times that on a busy one.
"""

import functools
import math
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from typing import Any

CELLS = 128
LARGE_CELLS = 216  # ten million in all
TURNS = 3
PEER_STEPS = 120
HEIGHT = 1.524  # of the antenna's substrate, in millimetres
DURATION = 6e-9  # of its run, in seconds
PML_CELLS = 8


def ours(*arguments: object) -> list[float]:
    """The numbers that bench_layered prints, and then its peak memory in bytes."""
    command = [sys.argv[1], *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout
        words = process.stdout.read().split()
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"{' '.join(command)} failed")
    return [*map(float, words), 1024.0 * usage.ru_maxrss]


def peer(function: Callable[..., None], *arguments: int) -> str:
    command = [sys.executable, __file__, "--peer", function.__name__, *map(str, arguments)]
    return subprocess.check_output(command, text=True, stderr=subprocess.STDOUT,
                                   env={**os.environ, "OMP_NUM_THREADS": "1"})


def number_after(label: str, text: str) -> float:
    match = re.search(label + r"\s*([-+.e\d]+)", text)
    if not match:
        sys.exit(f"a peer did not print '{label}':\n{text}")
    return float(match[1])


def start_openems(lines: list[list[float]], wall: str, **options: float) -> tuple[Any, Any]:
    import numpy
    vars(numpy).update(float=float, complex=complex, int=int)  # openEMS 0.0.35 needs these
    from CSXCAD import ContinuousStructure
    from openEMS import openEMS
    solver, structure = openEMS(EndCriteria=1e-30, **options), ContinuousStructure()
    solver.SetCSX(structure)
    solver.SetGaussExcite(2e9, 1e9)
    solver.SetBoundaryCond([wall] * 6)
    structure.GetGrid().SetDeltaUnit(1e-3)
    for axis, positions in zip("xyz", lines):
        structure.GetGrid().SetLines(axis, positions)
    return solver, structure


def openems_grid(threads: int) -> None:
    solver, structure = start_openems([[5.0 * i for i in range(CELLS + 1)]] * 3, "PEC",
                                      NrTS=PEER_STEPS)
    source = structure.AddExcitation("source", exc_type=0, exc_val=[0, 0, 1])
    source.AddBox([320, 320, 320], [320, 320, 325])
    with tempfile.TemporaryDirectory() as folder:
        solver.Run(folder, numThreads=threads)


def meep_grid() -> None:
    import meep
    meep.verbosity(0)
    source = meep.Source(meep.GaussianSource(1, fwidth=1), meep.Ez, meep.Vector3(0.1, 0.1, 0.1))
    simulation = meep.Simulation(meep.Vector3(1, 1, 1), CELLS, sources=[source])
    simulation.init_sim()
    seconds = []
    for _ in range(5):
        start = time.perf_counter()
        for _ in range(5):
            simulation.fields.step()
        seconds.append((time.perf_counter() - start) / 5)
    print("step", statistics.median(seconds))


def graded(fixed: list[float]) -> list[float]:
    """Lines through `fixed`, and beyond them to 100 mm. Cells grow by 1.4 at most, up to 5 mm."""
    lines = [a + (b - a) * i / math.ceil((b - a) / 2.5) for a, b in zip(fixed, fixed[1:])
             for i in range(math.ceil((b - a) / 2.5))] + fixed[-1:]
    for _ in range(2):
        while lines[-1] < 100:
            lines.append(lines[-1] + min(5, 1.4 * (lines[-1] - lines[-2])))
        lines = [-line for line in reversed(lines)]
    return lines


def antenna_lines() -> list[list[float]]:
    return [graded([-30, -16, -6, 16, 30]), graded([-30, -20, -1, 1, 20, 30]),
            graded([HEIGHT * i / 4 for i in range(5)])]


def openems_antenna(pml_cells: int) -> None:
    """The antenna of bench_layered.c."""
    import numpy
    lines = antenna_lines()
    solver, structure = start_openems(lines, f"PML_{pml_cells}" if pml_cells else "MUR",
                                      MaxTime=DURATION)
    start = time.perf_counter()
    sigma = 1e-3 * 2 * math.pi * 2.45e9 * 8.8541878e-12 * 3.38
    substrate = structure.AddMaterial("substrate", epsilon=3.38, kappa=sigma)
    substrate.AddBox([-30, -30, 0], [30, 30, HEIGHT])
    metal = structure.AddMetal("metal")
    metal.AddBox([-30, -30, 0], [30, 30, 0], priority=10)
    metal.AddBox([-16, -20, HEIGHT], [16, 20, HEIGHT], priority=10)
    port = solver.AddLumpedPort(1, 50, [-6, -1, 0], [-6, 1, HEIGHT], "z", 1.0, priority=5)
    frequencies = numpy.linspace(2e9, 3e9, 401)
    with tempfile.TemporaryDirectory() as folder:
        solver.Run(folder, numThreads=1)
        port.CalcPort(folder, frequencies)
    print("whole job", time.perf_counter() - start)
    print("resonance", frequencies[numpy.argmin(abs(port.uf_ref / port.uf_inc))])


def report(what: str, value: float, target: float, at_most: bool = False) -> None:
    met = value <= target if at_most else value >= target
    note = f"at {'most' if at_most else 'least'} {target:g}{'' if met else ': MISSED'}"
    print(f"  {what:<62} {value:9.4g} ({note})", flush=True)


def medians(*runs: Callable[[], list[float]]) -> list[list[float]]:
    """The median of each number of each run."""
    turns = [[run() for run in runs] for _ in range(TURNS)]
    return [[statistics.median(numbers) for numbers in zip(*own)] for own in zip(*turns)]


def peer_step(name: str, threads: int) -> list[float]:
    """The seconds for a step of the empty grid."""
    if name == "Meep":
        return [number_after("step", peer(meep_grid))]
    # It counts lines, not cells.
    return [(CELLS + 1)**3 / 1e6 / number_after("\nSpeed:", peer(openems_grid, threads))]


def peer_antenna(pml_cells: int) -> list[float]:
    text = peer(openems_antenna, pml_cells)
    return [number_after(label, text) for label in ("whole job", "Time for", "resonance")]


def compare_grids(_: str) -> None:
    print(f"\nAn empty grid of {CELLS} cells a side")
    for name, size, threads, target in (("openEMS", 4, 1, 2), ("openEMS", 4, 2, 2),
                                        ("Meep", 8, 1, 2.5)):
        own, others = medians(functools.partial(ours, "grid", CELLS, size, threads),
                              functools.partial(peer_step, name, threads))
        rate, other = (CELLS**3 / 1e6 / seconds[0] for seconds in (own, others))
        report(f"{threads} thread(s), {rate:.0f} million cells/s over {name}'s {other:.0f}",
               rate / other, target)


def compare_antennas(folder: str) -> None:
    lines = antenna_lines()
    path = os.path.join(folder, "lines")
    with open(path, "w") as file:
        print(DURATION, *(word for axis in lines for word in (len(axis), *axis)), file=file)
    print(f"\nA patch antenna on {' x '.join(str(len(axis)) for axis in lines)} lines, whole job")
    for name, cells in (("absorbing wall", 0), ("PML", PML_CELLS)):
        (own, set_up, steps, resonance, *_), (other, other_steps, other_resonance) = medians(
            functools.partial(ours, "antenna", path, cells), functools.partial(peer_antenna, cells))
        report(f"{name}, openEMS's {other:.3g} s over our {own:.3g} s", other / own, 1.5)
        print(f"    ours: {steps:.0f} steps after {set_up:.2g} s, {resonance / 1e9:.3f} GHz; "
              f"openEMS: {other_steps:.0f} steps, {other_resonance / 1e9:.3f} GHz")


def compare_prisms(folder: str) -> None:
    path = os.path.join(folder, "square")
    with open(path + ".geo", "w") as file:
        print('SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1};',
              "Mesh.MeshSizeMin = 0.0108; Mesh.MeshSizeMax = 0.0108;", file=file)
    subprocess.check_output(["gmsh", "-2", path + ".geo"])
    print("\nPrisms from 20,000 triangles by 48 layers")
    for name, size in (("single", 4), ("double", 8)):
        step, set_up, general, *_ = ours("prisms", path + ".msh", size, 1)
        report(f"{name}, the general backend's {1e3 * general:.3g} ms over {1e3 * step:.3g} ms",
               general / step, 4)
        report(f"{name}, set-up of {set_up:.3g} s in steps", set_up / step, 200, True)


def measure_memory(_: str) -> None:
    print(f"\nA grid of {LARGE_CELLS} cells a side, single precision")
    step, set_up, _unused, peak = ours("grid", LARGE_CELLS, 4, 1)
    report("peak memory in bytes a cell", peak / LARGE_CELLS**3, 60, True)
    report(f"set-up of {set_up:.3g} s in steps", set_up / step, 50, True)


def main() -> None:
    if sys.argv[1] == "--peer":
        globals()[sys.argv[2]](*map(int, sys.argv[3:]))
        return
    sections = {"grid": compare_grids, "antenna": compare_antennas, "prisms": compare_prisms,
                "memory": measure_memory}
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[2:] or sections:
            start = time.perf_counter()
            sections[name](folder)
            print(f"  (this section took {time.perf_counter() - start:.0f} s)", flush=True)


if __name__ == "__main__":
    main()
