"""compare.py exact|rounding RELEASE REPEATED EXPECTED RESUMED

Compares what the scenes printed: the second file with the first, and the fourth with the third.
"""
import math
import sys
from typing import NamedTuple


class Result(NamedTuple):
    bits: str
    tolerance: float  # a share of the largest value: 0 for the same bits, infinite for no promise
    values: list[float]


def read(path: str) -> dict[str, Result]:
    with open(path, encoding="ascii") as file:
        lines = [line.split() for line in file]
    return {name: Result(bits, float(tolerance), [float(value) for value in values])
            for name, bits, tolerance, *values in lines}


def difference(old: Result, new: Result) -> float:
    """The largest change over the largest value; infinite if that has no meaning."""
    largest = max((abs(value) for value in old.values), default=0.0)
    if not largest or len(old.values) != len(new.values) or not all(map(math.isfinite, new.values)):
        return math.inf
    return max(abs(a - b) for a, b in zip(old.values, new.values)) / largest


def compare(title: str, release: dict[str, Result], today: dict[str, Result], exact: bool) -> bool:
    changed = [name for name in today if today[name].bits != release[name].bits]
    wrong = [name for name in changed
             if exact or difference(release[name], today[name]) > release[name].tolerance]
    for name in wrong:
        size = difference(release[name], today[name])
        print(f"{title}: {name} differs" + (f" by {size:.1e}" if size < math.inf else ""))
    print(f"{title}: of {len(today)} results {len(today) - len(changed)} have the release's bits,"
          f" and {len(wrong)} fail.")
    return not wrong


def scenes(results: dict[str, Result]) -> set[str]:
    return {name for name in results if name.endswith("/E")}


def main() -> None:
    exact = sys.argv[1] == "exact"
    release, repeated, expected, resumed = map(read, sys.argv[2:])
    if release.keys() != repeated.keys() or scenes(release) != scenes(resumed) or not resumed:
        sys.exit("The runs did not print the same results.")
    if empty := [name for name, result in release.items()
                 if result.values and difference(result, result) != 0]:
        sys.exit(f"These results are zero or not finite, and so show nothing: {' '.join(empty)}")
    passed = [compare("The release's program", release, repeated, exact),
              compare("The release's checkpoints", expected, resumed, exact)]
    sys.exit(0 if all(passed) else 1)


if __name__ == "__main__":
    main()
