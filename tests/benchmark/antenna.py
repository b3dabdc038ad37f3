"""The patch antenna of examples/patch_antenna.c, run by this library and by openEMS.

Both get the same pulse and the same span of time, on one thread and in single precision. The
resonance is the frequency at which the input resistance peaks, found from both records alike.
"""

import contextlib
import os
import pathlib
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
import numpy as np  # noqa: E402

Array = Any
GEOMETRY = pathlib.Path(__file__).resolve().parents[2] / "examples" / "patch_antenna.geo"
HEIGHT, RADIUS, EPS_R = 1.524, 19, 3.38
SIGMA = 0.001 * 2 * np.pi * 2.45e9 * EPS_R * 8.8541878e-12
PULSE_WIDTH, RINGING_FROM = 0.2e-9, 2e-9


class Run(NamedTuple):
    cells: int
    set_up: float  # seconds
    seconds: float  # set-up included
    gigahertz: float


def spectrum(record: Array, frequencies: Array) -> Array:
    """The transform of a record, whose ringing is carried on by the matrix pencil method."""
    times, signal = record.T
    ringing = signal[times > RINGING_FROM]
    hankel = np.lib.stride_tricks.sliding_window_view(ringing, len(ringing) // 2)
    _, strengths, rows = np.linalg.svd(hankel, full_matrices=False)
    basis = rows[:min(np.sum(strengths > 3e-4 * strengths[0]), len(rows) // 2)].T
    poles = np.linalg.eigvals(np.linalg.pinv(basis[:-1]) @ basis[1:]).astype(complex)
    powers = poles ** np.arange(len(ringing))[:, None]
    last = np.linalg.lstsq(powers, ringing, rcond=None)[0] * powers[-1]
    interval = (times[-1] - times[0]) / (len(times) - 1)
    phases = np.exp(-2j * np.pi * np.outer(frequencies, times))
    ratios = np.outer(np.exp(-2j * np.pi * frequencies * interval), poles)
    return phases @ signal + phases[:, -1] * ((ratios / (1 - ratios)) @ last)


def resonance(voltage: Array, current: Array) -> float:
    """In GHz, from two records whose columns are the time and the value."""
    frequencies = np.arange(2.2e9, 2.6e9, 1e5)
    impedance = spectrum(voltage, frequencies) / spectrum(current, frequencies)
    return float(frequencies[np.argmax(impedance.real)] / 1e9)


def graded_lines(fixed: Sequence[float], fine: Sequence[float], size: float, growth: float,
                 largest: float) -> Array:
    """Lines through the fixed ones. Cells have the given size at the fine ones, and grow by a share
    of the distance up to the largest size, or over the board up to that in the substrate."""
    lines = [fixed[0]]
    for start, end in zip(fixed, fixed[1:]):
        x = np.linspace(start, end, 2001)
        distance = np.min([abs(x - point) for point in fine], axis=0)
        limit = largest / np.sqrt(EPS_R) if max(abs(start), abs(end)) <= 30 else largest
        sizes = np.minimum(size + growth * np.maximum(distance - size / 2, 0), max(limit, size))
        cells = np.cumsum(1 / sizes) * (x[1] - x[0])
        count = max(1, int(np.ceil(cells[-1] - 0.1)))
        lines += [*np.interp(np.arange(1, count) * cells[-1] / count, cells, x), end]
    return np.array(lines)


def heights(size: float, growth: float, largest: float, layers: int) -> Array:
    outside = graded_lines([-50, 0, HEIGHT, 100], [HEIGHT / 2], size, growth, largest)
    return np.concatenate([outside[outside < 0], np.linspace(0, HEIGHT, layers + 1),
                           outside[outside > HEIGHT]])


def run_program(program: str, nanoseconds: float, arguments: Sequence[str]) -> Run:
    lines = subprocess.check_output([program, str(nanoseconds), *arguments], text=True).splitlines()
    cells, set_up, seconds = map(float, lines[0].split())
    record = np.loadtxt(lines[1:])
    return Run(int(cells), set_up, seconds, resonance(record[:, [0, 1]], record[:, [0, 2]]))


def on_tetrahedra(program: str, folder: str, nanoseconds: float, round_patch: bool, size: float,
                  growth: float, largest: float) -> Run:
    path = pathlib.Path(folder) / f"antenna-{round_patch:d}-{size}-{growth}-{largest}.msh"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        constants = {"round": int(round_patch), "size": size, "growth": growth, "largest": largest}
        options = [word for name, value in constants.items()
                   for word in ("-setnumber", name, str(value))]
        subprocess.run(["gmsh", "-3", *options, str(GEOMETRY), "-bin", "-format", "msh41",
                        "-v", "2", "-o", str(path.with_suffix(".new"))], check=True)
        path.with_suffix(".new").rename(path)
    return run_program(program, nanoseconds, [str(path)])


def on_grid(program: str, nanoseconds: float, size: float, growth: float, largest: float,
            half: bool = False) -> Run:
    """The rectangular patch, with its rim on grid lines."""
    layers = int(np.ceil(HEIGHT / size - 0.1))
    y = [1, 20, 30, 100]
    axes = [graded_lines([-100, -30, -16, -6, 16, 30, 100], [-16, 16], size, growth, largest),
            graded_lines(([0] if half else [-v for v in y[::-1]]) + y, [-20, 20], size, growth,
                         largest),
            heights(size, growth, largest, layers)]
    return run_program(program, nanoseconds, [",".join(map(repr, map(float, a))) for a in axes])


@contextlib.contextmanager
def silence() -> Iterator[None]:
    """openEMS prints from C++, and changes the working folder."""
    kept, folder = [os.dup(1), os.dup(2)], os.getcwd()
    with open(os.devnull, "w") as null:
        for stream in (1, 2):
            os.dup2(null.fileno(), stream)
        try:
            yield
        finally:
            os.chdir(folder)
            for stream in (1, 2):
                os.dup2(kept[stream - 1], stream)
                os.close(kept[stream - 1])


def openems_lines(round_patch: bool, size: float, growth: float, largest: float,
                  layers: int) -> list[Array]:
    """A straight rim gets the rule of thirds: it cuts a cell, a third of which is metal. A round
    one gets even cells all over, and becomes a staircase."""
    axes = []
    for rim, port in ((16, [-6]), (20, [-1, 1])):
        if round_patch:
            fine = list(np.linspace(-RADIUS, RADIUS, 100))
            fixed = [-RADIUS - size / 2, RADIUS + size / 2]
        else:
            fine = [-rim - size / 6, rim + size / 6]
            fixed = [side * (rim + offset * size) for side in (-1, 1) for offset in (-1 / 3, 2 / 3)]
        fixed = sorted([-100, -30, *port, *fixed, 30, 100])
        axes.append(graded_lines(fixed, fine, size, growth, largest))
    return [*axes, heights(size, growth, largest, layers)]


def by_openems(nanoseconds: float, round_patch: bool, size: float, growth: float, largest: float,
               layers: int) -> Run:
    # Debian's openEMS uses names that NumPy has dropped.
    vars(np).update(float=float, int=int)
    from CSXCAD import ContinuousStructure
    from openEMS import openEMS

    axes = openems_lines(round_patch, size, growth, largest, layers)

    def run(steps: int, folder: str) -> float:
        solver = openEMS(NrTS=steps, EndCriteria=0, OverSampling=4)
        structure = ContinuousStructure()
        solver.SetGaussExcite(2.4e9, 3 / (2 * np.pi * PULSE_WIDTH))
        solver.SetBoundaryCond(["MUR"] * 6)
        solver.SetCSX(structure)
        structure.GetGrid().SetDeltaUnit(1e-3)
        for name, lines in zip("xyz", axes):
            structure.GetGrid().SetLines(name, lines)
        board = structure.AddMaterial("substrate", epsilon=EPS_R, kappa=SIGMA)
        board.AddBox([-30, -30, 0], [30, 30, HEIGHT])
        metal = structure.AddMetal("metal")
        metal.AddBox([-30, -30, 0], [30, 30, 0], priority=10)
        if round_patch:
            angles = np.linspace(0, 2 * np.pi, 128, endpoint=False)
            metal.AddPolygon(RADIUS * np.array([np.cos(angles), np.sin(angles)]), "z", HEIGHT,
                             priority=10)
        else:
            metal.AddBox([-16, -20, HEIGHT], [16, 20, HEIGHT], priority=10)
        solver.AddLumpedPort(1, 50, [-6, -1, 0], [-6, 1, HEIGHT], "z", 1, priority=5)
        with silence():
            start = time.perf_counter()
            solver.Run(folder, numThreads=1)
            return time.perf_counter() - start

    with tempfile.TemporaryDirectory() as folder:
        # It takes a number of steps, so a first run finds their length: it lists the pulse in `et`.
        set_up = run(3, folder)
        step = np.loadtxt(f"{folder}/et")[1, 0]
        seconds = run(int(nanoseconds * 1e-9 / step), folder)
        records = [np.loadtxt(f"{folder}/port_{kind}t_1", comments="%") for kind in "ui"]
    return Run(int(np.prod([len(a) - 1 for a in axes])), set_up, seconds, resonance(*records))
