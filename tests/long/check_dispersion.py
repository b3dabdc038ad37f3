"""Holds the tables of docs/dispersion.md, which the benchmark prints.

Usage: check_dispersion.py BENCH_ACCURACY MESH_FOLDER
"""

import pathlib
import re
import subprocess
import sys

# Plain and corrected: the worst resonance's error in per cent, or a pulse's phase in radians.
DOCUMENTED = {
    "rectangle": (0.190, 0.009),
    "triangle": (0.175, 0.009),
    "loaded-rectangle": (0.146, 0.027),
    "disc": (0.126, 0.131),
    "box": (0.236, 0.014),
    "ball-0.063": (0.212, 0.018),
    "cylinder": (0.283, 0.037),
    "loaded-box": (0.296, 0.042),
    "2D": (0.212, 0.017),
    "3D": (0.244, 0.012),
}


def main() -> None:
    program, folder = sys.argv[1:]
    subprocess.check_call([pathlib.Path(__file__).parents[1] / "benchmark/make_meshes", folder])
    output = subprocess.check_output([program, folder, "resonances", "pulse"], text=True)
    print(output)
    failed = []
    for name, figures in DOCUMENTED.items():
        rows = re.findall(rf"^ +{re.escape(name)},.*: (.*) (?:%|rad)$", output, re.MULTILINE)
        errors = [max(abs(float(error)) for error in row.split()) for row in rows]
        # The figures are rounded to three decimals.
        if len(errors) != 2 or not all(e <= 1.02 * (f + 5e-4) for e, f in zip(errors, figures)):
            failed.append(f"{name} has the errors {errors}, and the manual gives {figures}")
    sys.exit("\n".join(failed) or 0)


if __name__ == "__main__":
    main()
