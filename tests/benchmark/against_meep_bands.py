"""A band diagram beside Meep, on one core: against_meep_bands.py BENCH_BLOCH.

Each finds four bands of the lattice of rods at 12 wave vectors, on finer and finer meshes until all
are within 0.3 % of MPB's. Both take the same pulses, probes and record, and this library's fit,
which needs a far shorter run than Harminv on one probe. The times hold set-up, steps and fit,
but not the start of a program, nor the run of Gmsh that makes our mesh.
"""

import math
import os
import statistics
import struct
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

os.environ["OMP_NUM_THREADS"] = "1"
import meep  # noqa: E402

GOAL = 0.003
WIDTH, DURATION, INTERVAL = 0.8, 14, 0.3
SOURCES = [((0.123, 0.071), 1), ((-0.31, 0.22), 1j)]
PROBES = [(0.13, 0.04), (-0.07, 0.11), (0.33, -0.19), (-0.24, -0.41)]
PATH = ([(i / 8, 0.0) for i in range(4)] + [(0.5, i / 8) for i in range(4)]
        + [(0.5 - i / 8, 0.5 - i / 8) for i in range(4)])


def call(folder: str, *arguments: object, record: bytes = b"") -> tuple[float, float]:
    command = [sys.argv[1], folder, *map(str, arguments)]
    error, seconds = subprocess.check_output(command, input=record).split()
    return float(error), float(seconds)


def with_yeefem(polarization: str, edges: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["gmsh", "-2", "-v", "0", "-setnumber", "size", str(1.001 / edges),
                        str(Path(__file__).with_name("rods.geo")), "-o", f"{folder}/rods.msh"],
                       check=True)
        return call(folder, "bands", polarization, "rods")


def ring(simulation: Any, component: int) -> tuple[list[complex], float]:
    fields = simulation.fields
    points = [meep.vec(*point) for point in PROBES]
    stride = int(INTERVAL / fields.dt)
    for _ in range(math.ceil(12 * WIDTH / fields.dt)):
        fields.step()
    samples = []
    for _ in range(int(DURATION / fields.dt) // stride):
        for _ in range(stride):
            fields.step()
        samples += [fields.get_field(component, point) for point in points]
    return samples, stride * fields.dt


def with_meep(polarization: str, resolution: int) -> tuple[float, float]:
    component = meep.Ez if polarization == "Ez" else meep.Hz
    pulse = meep.GaussianSource(0.3, width=WIDTH / math.sqrt(2), cutoff=6 * math.sqrt(2))
    start = time.perf_counter()
    simulation = meep.Simulation(
        meep.Vector3(1, 1), resolution, k_point=meep.Vector3(), force_complex_fields=True,
        geometry=[meep.Cylinder(0.2, material=meep.Medium(epsilon=8.9))],
        sources=[meep.Source(pulse, component, meep.Vector3(*point), amplitude=amplitude)
                 for point, amplitude in SOURCES])
    simulation.init_sim()
    records = []
    for k in PATH:
        simulation.change_k_point(meep.Vector3(*k))
        simulation.restart_fields()
        records.append(ring(simulation, component))
    seconds, worst = time.perf_counter() - start, 0.0
    for point, (samples, interval) in enumerate(records):
        record = b"".join(struct.pack("dd", value.real, value.imag) for value in samples)
        error, fitting = call(".", "fit", polarization, point, interval, record=record)
        seconds, worst = seconds + fitting, max(worst, error)
    return worst, seconds


def time_to_goal(name: str, run: Callable[[int], tuple[float, float]],
                 sizes: Iterable[int]) -> float:
    for size in sizes:
        error, seconds = run(size)
        if error <= GOAL:
            seconds = statistics.median([seconds, run(size)[1], run(size)[1]])
        print(f"  {name} {size}: {100 * error:.2f} %, {seconds:.3g} s", flush=True)
        if error <= GOAL:
            return seconds
    return math.nan


def main() -> None:
    meep.verbosity(0)
    for polarization in ("Hz", "Ez"):
        print(f"\nFour bands of the rods, {polarization}, against Meep {meep.__version__}")
        ours = time_to_goal("yeefem, edges a side", partial(with_yeefem, polarization),
                            range(7, 30))
        theirs = time_to_goal("Meep, resolution", partial(with_meep, polarization),
                              (16, 20, 24, 28, 32, 36, 40, 48, 56, 64, 80))
        print(f"  Meep's time over ours: {theirs / ours:.1f}; the aim is 10")


if __name__ == "__main__":
    main()
