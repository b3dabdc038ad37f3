"""A metal sphere at its plasmon, beside Meep on one core: plasmon.py BENCH_PLASMON FOLDER.

Each finds the scattering cross-section from 550 to 950 THz on finer and finer meshes, in double
precision, on a quarter of the space, and for 20 fs. The error is the largest difference from Mie's
series, over its peak. The time is CPU time with set-up. It leaves out Gmsh, and the run without the
sphere that Meep needs to take the incident wave away.
"""

import contextlib
import io
import math
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

os.environ["OMP_NUM_THREADS"] = "1"
import meep  # noqa: E402
import numpy  # noqa: E402
from scipy import special  # noqa: E402

RADIUS = 50  # nm, as all lengths here
LIGHT = 2.99792458e17  # nm/s
ELECTRON_VOLT = 2.418e14  # Hz
FREQUENCIES = numpy.linspace(5.5e14, 9.5e14, 41)
DURATION = 20e-15
GOALS = (0.1, 0.05)

GEOMETRY = """SetFactory("OpenCASCADE");
Sphere(1) = {{0, 0, 0, 50, -Pi / 2, Pi / 2, Pi / 2}};
Sphere(2) = {{0, 0, 0, 300, -Pi / 2, Pi / 2, Pi / 2}};
BooleanFragments{{Volume{{1, 2}}; Delete;}}{{}}
Physical Volume(1) = {{1}};
Physical Volume(2) = {{2}};
mirror() = Surface In BoundingBox{{-1, -1, -400, 1, 400, 400}};
outside() = Surface{{:}};
outside() -= {{mirror(), Surface In BoundingBox{{-1, -1, -400, 400, 1, 400}}}};
outside() -= {{Surface In BoundingBox{{-60, -60, -60, 60, 60, 60}}}};
Physical Surface(1) = {{mirror()}};
Physical Surface(2) = {{outside()}};
Field[1] = MathEval;
Field[1].F = "{size} * min(3, 1 + abs(sqrt(x * x + y * y + z * z) - 50) / 50)";
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
"""


class Result(NamedTuple):
    setting: float
    error: float
    seconds: float


def mie(frequency: float) -> float:
    s = -1j * frequency / ELECTRON_VOLT
    index = numpy.sqrt(3 + 75 / (s * (s + 0.15)) + 30 / (30 + 1.2 * s + s * s))
    k = 2 * math.pi * frequency / LIGHT
    n, x = numpy.arange(1, 8), k * RADIUS

    def riccati(bessel: Any, z: complex) -> tuple[Any, Any]:
        return z * bessel(n, z), bessel(n, z) + z * bessel(n, z, derivative=True)

    inner, inner_slope = riccati(special.spherical_jn, index * x)
    wave, slope = riccati(special.spherical_jn, x)
    second, second_slope = riccati(special.spherical_yn, x)
    total = 0.0
    for factor in (inner_slope / inner / index, inner_slope / inner * index):
        regular = factor * wave - slope
        coefficient = regular / (regular + 1j * (factor * second - second_slope))
        total += numpy.sum((2 * n + 1) * abs(coefficient) ** 2)
    return 2 * math.pi * total / k**2


def ours(size: float) -> tuple[Any, float]:
    geometry = Path(sys.argv[2]) / f"plasmon-{size}.geo"
    geometry.write_text(GEOMETRY.format(size=size))
    subprocess.run(["gmsh", "-3", "-v", "1", str(geometry)], check=True)
    command = [sys.argv[1], str(geometry.with_suffix(".msh"))]
    seconds, *values = map(float, subprocess.check_output(command, text=True).split())
    return numpy.array(values), seconds


def meep_run(size: float, sphere: bool, incident: list[Any]) -> tuple[Any, list[Any]]:
    """Lengths are in units of 100 nm. The box has 25 nm of air and 50 nm of PML."""
    unit = 100 / LIGHT
    volt = ELECTRON_VOLT * unit
    metal = meep.Medium(epsilon=3, E_susceptibilities=[
        meep.DrudeSusceptibility(frequency=volt, gamma=0.15 * volt, sigma=75),
        meep.LorentzianSusceptibility(frequency=math.sqrt(30) * volt, gamma=1.2 * volt, sigma=1)])
    side = 2 * round(125 / size) * size / 100
    pulse = meep.GaussianSource(7.5e14 * unit, width=7e-16 / unit, is_integrated=True)
    sheet = meep.Source(pulse, meep.Ex, meep.Vector3(z=-0.72), size=meep.Vector3(side, side))
    simulation = meep.Simulation(
        meep.Vector3(side, side, side), 100 / size, sources=[sheet],
        geometry=[meep.Sphere(RADIUS / 100, material=metal)] if sphere else [],
        boundary_layers=[meep.PML(0.5)],
        symmetries=[meep.Mirror(meep.X, phase=-1), meep.Mirror(meep.Y)])
    faces = [
        simulation.add_flux(FREQUENCIES * unit, meep.FluxRegion(
            meep.Vector3(*(0.62 * sign * axis)), meep.Vector3(*(1.24 * (1 - axis))), weight=sign))
        for axis in numpy.eye(3) for sign in (1, -1)]
    for face, data in zip(faces, incident):
        simulation.load_minus_flux_data(face, data)
    with contextlib.redirect_stdout(io.StringIO()):
        simulation.run(until=(DURATION if sphere else DURATION / 2) / unit)
    return (numpy.array([meep.get_fluxes(face) for face in faces]),
            [simulation.get_flux_data(face) for face in faces])


def theirs(size: float) -> tuple[Any, float]:
    empty, incident = meep_run(size, False, [])
    start = time.process_time()
    scattered, _ = meep_run(size, True, incident)
    return scattered.sum(axis=0) / -empty[-1] * 124**2, time.process_time() - start


def refine(name: str, run: Callable[[float], tuple[Any, float]],
           sizes: Iterable[float]) -> list[Result]:
    exact = numpy.array([mie(frequency) for frequency in FREQUENCIES])
    results = []
    for size in sizes:
        found, seconds = run(size)
        results.append(Result(size, abs(found - exact).max() / exact.max(), seconds))
        print(f"  {name}, cells of {size:g} nm: {100 * results[-1].error:.1f} %, {seconds:.3g} s; "
              f"the peak is {100 * (found.max() / exact.max() - 1):+.1f} % off", flush=True)
        if results[-1].error <= min(GOALS):
            break
    return results


def time_to(goal: float, results: list[Result]) -> tuple[float, str]:
    """Beyond the best run the error is taken to fall as the cell size, and the time to grow as its
    fourth power."""
    for result in results:
        if result.error <= goal:
            return result.seconds, ""
    best = min(results, key=lambda result: result.error)
    return best.seconds * (best.error / goal) ** 4, " (extrapolated)"


def main() -> None:
    meep.verbosity(0)
    print(f"\nThe spectrum of a metal sphere at its plasmon, against Meep {meep.__version__}")
    own = refine("yeefem", ours, (20, 16, 12.5, 10, 8, 6.25))
    other = refine("Meep", theirs, (10, 6.25, 5, 4, 3.125, 2.5))
    for goal in (min(result.error for result in other), *GOALS):
        (first, first_note), (second, second_note) = time_to(goal, own), time_to(goal, other)
        print(f"  within {100 * goal:.3g} %: yeefem {first:.3g} s{first_note}, "
              f"Meep {second:.3g} s{second_note}; {second / first:.3g} times sooner")


if __name__ == "__main__":
    main()
