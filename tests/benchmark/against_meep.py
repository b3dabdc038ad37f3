"""Meep beside this library, on one core: against_meep.py BENCH_PEER MESH_FOLDER.

Each finds the lowest resonance of the unit metal sphere, on finer and finer meshes until it is
within 2 % and then 1 %. The time is that of the steps through 100 time units, without set-up.
"""

import contextlib
import io
import math
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

os.environ["OMP_NUM_THREADS"] = "1"
import meep  # noqa: E402

FREQUENCY = 2.743707270 / (2 * math.pi)
SPAN = 100
GRID_CELLS = 87


class Result(NamedTuple):
    error: float
    seconds: float
    rate: float  # edge updates a second


def ours(setting: str) -> Result:
    command = [sys.argv[1], sys.argv[2], setting]
    return Result(*map(float, subprocess.check_output(command, text=True).split()))


def seconds_a_step(simulation: Any) -> float:
    best = math.inf
    for _ in range(7):
        start = time.perf_counter()
        for _ in range(20):
            simulation.fields.step()
        best = min(best, (time.perf_counter() - start) / 20)
    return best


def metal_box(side: float, resolution: int, **options: Any) -> Any:
    pulse = meep.GaussianSource(FREQUENCY, fwidth=0.3)
    source = meep.Source(pulse, meep.Ez, center=meep.Vector3(0.11, 0.07, 0.05))
    simulation = meep.Simulation(
        meep.Vector3(side, side, side), resolution, sources=[source], **options
    )
    simulation.init_sim()
    return simulation


def timing(simulation: Any, error: float) -> Result:
    step = seconds_a_step(simulation)
    cells = round(simulation.cell_size.x * simulation.resolution) ** 3
    return Result(error, step * SPAN / simulation.fields.dt, 3 * cells / step)


def meep_sphere(setting: str) -> Result:
    resolution = int(setting)
    cavity = [meep.Sphere(1, material=meep.vacuum)]
    simulation = metal_box(2 + 2 / resolution, resolution, geometry=cavity,
                           default_material=meep.metal)
    modes = meep.Harminv(meep.Ez, meep.Vector3(0.13, -0.09, 0.06), FREQUENCY, 0.2)
    with contextlib.redirect_stdout(io.StringIO()):
        simulation.run(meep.after_sources(modes), until_after_sources=30)
    strongest = max(modes.modes, key=lambda mode: abs(mode.amp))
    return timing(simulation, strongest.freq / FREQUENCY - 1)


def refine(name: str, run: Callable[[str], Result], settings: Iterable[str]) -> None:
    goals = [0.02, 0.01]
    for setting in settings:
        result = run(setting)
        met = [goal for goal in goals if abs(result.error) <= goal]
        reached = "".join(f", within {100 * goal:g} %" for goal in met)
        goals = goals[len(met):]
        print(f"  {name} {setting}: {100 * result.error:+.2f} %, {result.seconds:.3g} s, "
              f"{result.rate / 1e6:.0f} million edge updates/s{reached}", flush=True)
        if not goals:
            return


def main() -> None:
    meep.verbosity(0)
    print(f"\nThe lowest resonance of the metal sphere, against Meep {meep.__version__}")
    refine("yeefem,", ours, (f"ball-{size}" for size in (0.4, 0.32, 0.25, 0.2, 0.16)))
    refine("Meep, resolution", meep_sphere, map(str, (20, 26, 30, 40, 54, 60, 70)))
    print(f"\nA grid of {GRID_CELLS} cells a side, in million edge updates/s")
    print(f"  yeefem {ours(str(GRID_CELLS)).rate / 1e6:.0f}")
    print(f"  Meep {timing(metal_box(1, GRID_CELLS), 0).rate / 1e6:.0f}")


if __name__ == "__main__":
    main()
