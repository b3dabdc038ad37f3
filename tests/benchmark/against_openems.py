"""openEMS beside this library, on one core: against_openems.py BENCH_ANTENNA MESH_FOLDER.

Each finds the resonance of a rectangular and of a round patch antenna on a list of meshes. The
quickest run within 0.5 % of the converged value counts, set-up included. Gmsh's time is left out.
"""

import argparse
import functools
import statistics
from collections.abc import Callable, Sequence

import antenna
from antenna import Run

Setting = tuple[float, ...]

# In GHz, from --converge.
CONVERGED = {False: 2.4446, True: 2.4294}
GOAL, NANOSECONDS = 0.005, 4

# The size at the rim, its growth with the distance and the largest size, in mm. openEMS also has a
# number of layers in the substrate.
TETRAHEDRA = [(size, growth, largest) for size in (3.5, 3, 2.5)
              for growth, largest in ((0.4, 40), (0.6, 40), (0.8, 60), (1, 60))]
GRIDS = [(size, 0.6, largest, layers) for size in (2.5, 2, 1.5) for largest in (10, 9, 8, 7)
         for layers in (1, 2)]
STAIRCASES = [(size, 0.6, 8, 2) for size in (2, 1, 0.7)]
FINE_STAIRCASES = [(size, 0.6, 8, 2) for size in (0.5, 0.35, 0.25, 0.2, 0.16)]


def show(name: str, setting: Setting, run: Run, converged: float) -> None:
    print(f"  {name:10} {str(setting):22} {run.cells:8} cells {run.gigahertz:.4f} GHz "
          f"{100 * (run.gigahertz / converged - 1):+.2f} % {run.seconds:7.2f} s, "
          f"{run.set_up:.2f} of set-up", flush=True)


def quickest(name: str, solve: Callable[..., Run], settings: Sequence[Setting], converged: float,
             first_will_do: bool = False) -> tuple[float, bool]:
    """The median seconds of the best setting, and whether it met the goal. If none did, the seconds
    are those of the most accurate."""
    runs = {}
    for setting in settings:
        runs[setting] = solve(*setting)
        show(name, setting, runs[setting], converged)
        if first_will_do and abs(runs[setting].gigahertz / converged - 1) <= GOAL:
            break
    errors = {setting: abs(run.gigahertz / converged - 1) for setting, run in runs.items()}
    good = sorted((s for s in runs if errors[s] <= GOAL), key=lambda s: runs[s].seconds)
    if not good:
        return runs[min(errors, key=lambda s: errors[s])].seconds, False
    if runs[good[0]].seconds > 5:
        return runs[good[0]].seconds, True
    medians = {s: statistics.median(solve(*s).seconds for _ in range(5)) for s in good[:2]}
    seconds, best = min((median, s) for s, median in medians.items())
    print(f"  {name} is quickest on {best}: {seconds:.2f} s")
    return seconds, True


def compare(program: str, folder: str, round_patch: bool, patient: bool) -> None:
    converged = CONVERGED[round_patch]
    print(f"\nThe {'round' if round_patch else 'rectangular'} patch, converged at {converged} GHz")
    solve = functools.partial(antenna.on_tetrahedra, program, folder, NANOSECONDS, round_patch)
    ours, we_met = quickest("yeefem", solve, TETRAHEDRA, converged)
    grids = STAIRCASES + FINE_STAIRCASES * patient if round_patch else GRIDS
    solve = functools.partial(antenna.by_openems, NANOSECONDS, round_patch)
    theirs, they_met = quickest("openEMS", solve, grids, converged, round_patch)
    if not we_met:
        print("  yeefem did not come within 0.5 %")
    else:
        print(f"  openEMS's time to 0.5 % over yeefem's: {'' if they_met else 'more than '}"
              f"{theirs / ours:.1f}; the target is {20 if round_patch else 3}")


def extrapolate(name: str, solve: Callable[..., Run], settings: Sequence[Setting],
                converged: float) -> None:
    """All sizes fall in proportion, and what the correction leaves has the order 2."""
    runs = [solve(*setting) for setting in settings]
    for setting, run in zip(settings, runs):
        show(name, setting, run, converged)
    ratio = (settings[-2][0] / settings[-1][0]) ** 2
    limit = runs[-1].gigahertz + (runs[-1].gigahertz - runs[-2].gigahertz) / (ratio - 1)
    print(f"  {name} tend to {limit:.4f} GHz", flush=True)


def converge(program: str, folder: str) -> None:
    for round_patch, converged in CONVERGED.items():
        print(f"\nThe {'round' if round_patch else 'rectangular'} patch")
        extrapolate("tetrahedra",
                    functools.partial(antenna.on_tetrahedra, program, folder, 6, round_patch),
                    [(2, 0.4, 20), (1, 0.2, 10), (0.7, 0.14, 7)], converged)
        if not round_patch:
            extrapolate("half grids", functools.partial(antenna.on_grid, program, 6, half=True),
                        [(1.6, 0.24, 8), (0.8, 0.12, 4), (0.52, 0.078, 2.6)], converged)
            for setting in (1, 0.2, 5, 3), (0.5, 0.1, 3.5, 4):
                show("openEMS", setting, antenna.by_openems(6, False, *setting), converged)


def survey(program: str, folder: str) -> None:
    """Meshes of 2 mm at the rim."""
    for round_patch, converged in CONVERGED.items():
        print(f"\nThe {'round' if round_patch else 'rectangular'} patch")
        for setting in (2, 0.4, 20), (2, 0.35, 22), (2, 0.38, 28), (2, 0.43, 19), (2, 0.47, 25):
            run = antenna.on_tetrahedra(program, folder, NANOSECONDS, round_patch, *setting)
            show("yeefem", setting, run, converged)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument("folder")
    parser.add_argument("--converge", action="store_true",
                        help="find the converged resonances instead, in about ten minutes")
    parser.add_argument("--survey", action="store_true",
                        help="print this library's errors on meshes of 2 mm at the rim instead")
    parser.add_argument("--patient", action="store_true",
                        help="refine openEMS's staircase until it meets the goal: up to an hour")
    options = parser.parse_args()
    if options.converge or options.survey:
        (converge if options.converge else survey)(options.program, options.folder)
        return
    for round_patch in CONVERGED:
        compare(options.program, options.folder, round_patch, options.patient)


if __name__ == "__main__":
    main()
