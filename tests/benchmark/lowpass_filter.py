"""The low-pass filter of examples/lowpass_filter.c beside openEMS: lowpass_filter.py PROGRAM.

Both run on one thread, in single precision and in the same box of absorbing walls. The quickest run
whose two notches lie within 1 % of those on openEMS's finest grid counts, set-up included. The
example has lossy copper and a causal laminate. openEMS runs with lossy traces and a conducting
substrate, and again without any loss.
"""

import argparse
import functools
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

from antenna import EPS_R, Array, graded_lines, np, silence

HEIGHT, BAR, FEED, BOX = 0.794, (10.16, 1.27), (2.097, 4.51, 9.736), (16.0, 14.0, 7.0)  # mm
GOAL, GROWTH = 0.01, 0.6
NANOSECONDS, FINE_NANOSECONDS = 2, 3  # a run of 1.5 leaves the lower notch 0.9 % off
SIGMA = 0.0009 * 2 * np.pi * 7.6e9 * 2.2 * 8.8541878e-12
PARTING = 7.6  # GHz, between the notches

# The cells' size at the rims. For openEMS the largest size follows, and the number of layers in the
# substrate.
SIZES = [(size,) for size in (1.4, 1.25, 1.1, 1, 0.8, 0.6, 0.4, 0.25)]
GRIDS = [(size, largest, layers) for size in (1, 0.8, 0.6, 0.4)
         for largest, layers in ((2.5, 2), (2, 2), (1.4, 2), (1.4, 3))]
FINE_GRIDS = [(0.2, 0.6, 6), (0.12, 0.5, 8)]


class Run(NamedTuple):
    seconds: float
    notches: Array  # GHz


def find_notches(frequencies: Array, s21: Array) -> Array:
    """Where a cubic through S21 is least, near its deepest sample on each side of PARTING."""
    notches, gigahertz = [], frequencies / 1e9
    for side in gigahertz < PARTING, gigahertz > PARTING:
        f = int(np.argmin(np.where(side, abs(s21), np.inf)))
        x, fine = gigahertz[f - 2:f + 3] - gigahertz[f], np.linspace(-0.05, 0.05, 101)
        values = np.polyval(np.polyfit(x, s21[f - 2:f + 3], 3), fine)
        notches.append(gigahertz[f] + fine[np.argmin(abs(values))])
    return np.array(notches)


def by_example(program: str, size: float) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        subprocess.run([program, str(size)], cwd=folder, check=True, capture_output=True)
        seconds = time.perf_counter() - start
        table = np.loadtxt(f"{folder}/lowpass_filter.s2p", comments=["!", "#"])
    return Run(seconds, find_notches(table[:, 0], table[:, 3] + 1j * table[:, 4]))


def openems_lines(size: float, largest: float, layers: int) -> list[Array]:
    """Each rim cuts a cell, a third of which is metal. The sign is that of the way out of it."""
    axes, limit = [], largest * np.sqrt(EPS_R)  # which graded_lines takes for that in air
    across = [(FEED[0], -1), (FEED[1], 1), (BAR[0], 1)]
    for rims, ends in (across, [BOX[0]]), ([(BAR[1], 1)], [FEED[2], BOX[1]]):
        fixed = [place + sign * share * size for place, sign in rims for share in (-1 / 3, 2 / 3)]
        fine = [place + sign * size / 6 for place, sign in rims] + ends[:-1]
        axes.append(graded_lines(sorted(side * x for x in fixed + ends for side in (-1, 1)),
                                 [side * x for x in fine for side in (-1, 1)], size, GROWTH, limit))
    air = graded_lines([HEIGHT, BOX[2]], [HEIGHT], HEIGHT / layers, GROWTH, limit)
    return [*axes, np.concatenate([np.linspace(0, HEIGHT, layers + 1), air[1:]])]


def by_openems(nanoseconds: float, lossy: bool, size: float, largest: float, layers: int) -> Run:
    # Debian's openEMS uses names that NumPy has dropped.
    vars(np).update(float=float, int=int)
    from CSXCAD import ContinuousStructure
    from openEMS import openEMS

    axes = openems_lines(size, largest, layers)
    frequencies = np.linspace(1e9, 12e9, 221)

    def run(steps: int, folder: str) -> tuple[float, Sequence[Array]]:
        solver = openEMS(NrTS=steps, EndCriteria=0, OverSampling=4)
        structure = ContinuousStructure()
        solver.SetGaussExcite(7e9, 7e9)
        solver.SetBoundaryCond(["MUR"] * 4 + ["PEC", "MUR"])
        solver.SetCSX(structure)
        structure.GetGrid().SetDeltaUnit(1e-3)
        for name, lines in zip("xyz", axes):
            structure.GetGrid().SetLines(name, lines)
        board = structure.AddMaterial("substrate", epsilon=2.2, kappa=SIGMA * lossy)
        board.AddBox([-BOX[0], -BOX[1], 0], [BOX[0], BOX[1], HEIGHT])
        metal = (structure.AddConductingSheet("copper", conductivity=5.8e7, thickness=35e-6)
                 if lossy else structure.AddMetal("metal"))
        metal.AddBox([-BAR[0], -BAR[1], HEIGHT], [*BAR, HEIGHT], priority=10)
        ports = []
        for number, sign in (1, -1), (2, 1):
            start, stop = [sign * FEED[0], sign * FEED[2]], [sign * FEED[1], sign * FEED[2]]
            metal.AddBox([*start, HEIGHT], [stop[0], 0, HEIGHT], priority=10)
            ports.append(solver.AddLumpedPort(number, 50, [*start, 0], [*stop, HEIGHT], "z",
                                              int(number == 1), priority=5))
        with silence():
            began = time.perf_counter()
            solver.Run(folder, numThreads=1)
            return time.perf_counter() - began, ports

    with tempfile.TemporaryDirectory() as folder:
        # It takes a number of steps, so a first run finds their length: it lists the pulse in `et`.
        run(3, folder)
        seconds, ports = run(int(nanoseconds * 1e-9 / np.loadtxt(f"{folder}/et")[1, 0]), folder)
        for port in ports:
            port.CalcPort(folder, frequencies, ref_impedance=50)
    return Run(seconds, find_notches(frequencies, ports[1].uf_ref / ports[0].uf_inc))


def error_of(run: Run, converged: Array) -> float:
    return float(max(abs(run.notches / converged - 1)))


def show(name: str, setting: Sequence[float], run: Run, converged: Array) -> None:
    print(f"  {name:8} {str(setting):16} {np.round(run.notches, 3)} GHz, "
          f"{100 * error_of(run, converged):.2f} % off, {run.seconds:.2f} s", flush=True)


def quickest(name: str, solve: Callable[..., Run], settings: Sequence[Sequence[float]],
             converged: Array) -> float:
    """The median seconds of the quickest setting that meets the goal."""
    good = []
    for setting in settings:
        run = solve(*setting)
        show(name, setting, run, converged)
        if error_of(run, converged) <= GOAL:
            good.append((run.seconds, setting))
    return statistics.median(solve(*min(good)[1]).seconds for _ in range(5)) if good else np.inf


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    program = parser.parse_args().program
    print("\nThe low-pass filter's notches")
    fine = [by_openems(FINE_NANOSECONDS, False, *setting) for setting in FINE_GRIDS]
    converged = fine[-1].notches
    for setting, run in zip(FINE_GRIDS, fine):
        show("openEMS", setting, run, converged)
    ours = quickest("yeefem", functools.partial(by_example, program), SIZES, converged)
    for lossy in True, False:
        solve = functools.partial(by_openems, NANOSECONDS, lossy)
        theirs = quickest("openEMS", solve, GRIDS, converged)
        print(f"  To 1 %, yeefem takes {ours:.2f} s, and openEMS {'with' if lossy else 'without'} "
              f"loss {theirs:.2f} s: {theirs / ours:.1f} times as long")


if __name__ == "__main__":
    main()
