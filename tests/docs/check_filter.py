"""Compares the tutorial's filter with its exact response: check_filter.py FILE.s2p.

The exact response comes from mode matching. The filter is symmetric, so it is solved with a
magnetic and with an electric wall in its middle. E in an iris's window is expanded in Chebyshev
polynomials times the square root with which it vanishes at a thin edge, and H is matched there by
Galerkin's method. Ten times as many modes move the pass band by under 0.001 GHz.
"""

import sys

import numpy as np
from numpy.typing import NDArray

WIDTH, CAVITY, WINDOW = 22.86, 16.5, 10.0  # mm
LIGHT = 299.792458  # mm GHz
MODES, POLYNOMIALS, POINTS = 2000, 4, 2000

# A little above the errors in the table of docs/tutorial.md.
CENTRE_BOUND, BANDWIDTH_BOUND, POWER_BOUND = 0.004, 0.12, 0.015

Reals = NDArray[np.float64]


def exact_transmission(gigahertz: Reals) -> Reals:
    """The magnitude of S21, squared."""
    across = np.arange(1, 2 * MODES, 2) * np.pi / WIDTH
    angles = (np.arange(POINTS) + 0.5) * np.pi / POINTS
    basis = np.sin(np.outer(np.arange(1, 2 * POLYNOMIALS, 2), angles)) * np.sin(angles)
    overlaps = basis @ np.cos(np.outer(WINDOW / 2 * np.cos(angles), across))

    def reflection(decay: NDArray[np.complex128], inside: NDArray[np.complex128]) -> complex:
        admittance = (overlaps * decay * (1 + inside)) @ overlaps.T
        window = np.linalg.solve(admittance, 2 * decay[0] * overlaps[:, 0])
        return complex(window @ overlaps[:, 0] - 1)

    powers = []
    for frequency in gigahertz:
        decay = np.sqrt(across**2 - (2 * np.pi * frequency / LIGHT) ** 2 + 0j)
        even = np.tanh(decay * CAVITY / 2)
        powers.append(abs(reflection(decay, even) - reflection(decay, 1 / even)) ** 2 / 4)
    return np.array(powers)


def pass_band(gigahertz: Reals, powers: Reals) -> tuple[float, float]:
    """The frequency of the peak, and the width at half of the incident power."""
    peak = int(powers.argmax())
    parabola = np.polyfit(gigahertz[peak - 2:peak + 3], powers[peak - 2:peak + 3], 2)
    lower = np.interp(0.5, powers[:peak], gigahertz[:peak])
    upper = np.interp(0.5, powers[:peak:-1], gigahertz[:peak:-1])
    return float(-parabola[1] / (2 * parabola[0])), float(upper - lower)


def main() -> int:
    rows = np.loadtxt(sys.argv[1], comments=["!", "#"])
    gigahertz = rows[:, 0] / 1e9
    reflected: Reals = rows[:, 1] ** 2 + rows[:, 2] ** 2
    passed: Reals = rows[:, 3] ** 2 + rows[:, 4] ** 2
    centre, bandwidth = pass_band(gigahertz, passed)
    exact_centre, exact_bandwidth = pass_band(gigahertz, exact_transmission(gigahertz))
    good = True
    for name, found, exact, bound in (
        ("peak (GHz)", centre, exact_centre, CENTRE_BOUND),
        ("bandwidth (GHz)", bandwidth, exact_bandwidth, BANDWIDTH_BOUND),
        ("least power out", (reflected + passed).min(), 1, POWER_BOUND),
        ("most power out", (reflected + passed).max(), 1, POWER_BOUND),
    ):
        error = found / exact - 1
        print(f"{name}: {found:.3f}, exactly {exact:.3f}, {100 * error:+.1f} %")
        good = good and abs(error) <= bound
    return 0 if good else 1


if __name__ == "__main__":
    sys.exit(main())
