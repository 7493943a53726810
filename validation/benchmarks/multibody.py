"""Two turns of the flexible slider-crank, against Exudyn, to 1 % of the peak over the first turn.

Run `python validation/benchmarks/multibody.py`, with the extra `peers` installed. Each program gets
its quickest setting that is accurate enough. Times are CPU times, the least of five runs, and
include building the model and interpolating v / l to every degree.
"""

import sys
import time
from itertools import product
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicHermiteSpline, CubicSpline
from threadpoolctl import threadpool_limits

from vibref import multibody
from vibref_exercises.meijers import flexible_slider_crank as rod

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.reference.multibody import peer

DEGREES, SPEED = np.arange(721), 150


def ours(elements, outputs):
    times = np.linspace(0, 4 * np.pi / SPEED, outputs + 1)
    motion = multibody.simulate(rod.mechanism(SPEED, elements), times, tolerance=1e-4)
    return CubicHermiteSpline(times, *rod.deflection(motion, elements))(np.radians(DEGREES) / SPEED)


def theirs(elements, steps):
    return CubicSpline(np.linspace(0, 720, steps + 1), peer.deflection(elements, steps))(DEGREES)


def seconds(function, setting):
    start = time.process_time()
    function(*setting)
    return time.process_time() - start


def main():
    converged = peer.deflection(32, 7200, turns=1)[::20]
    print(f"Exudyn with 32 elements: the first peak is {converged.max():.6f}")
    few, steps = (2, 4, 8), (360, 480, 600, 720, 1440)
    contenders = {
        "vibref": (ours, product((2, 3, 4), (72, 144))),
        "vibref, 8 elements": (ours, product([8], (72, 144))),
        "Exudyn": (theirs, product(few, steps)),
        "Exudyn, 8 elements": (theirs, product([8], steps)),
    }
    best = {}
    for name, (function, settings) in contenders.items():
        misses = {
            s: np.abs(function(*s)[:361] - converged).max() / converged.max() for s in settings
        }
        good = [s for s, miss in misses.items() if miss <= 0.01]
        best[name], setting = min((min(seconds(function, s) for _ in range(5)), s) for s in good)
        print(
            f"{name:<20}{best[name]:7.3f} s  {setting[0]} elements, {setting[1]} intervals, "
            f"off by {misses[setting]:.2%} of the peak"
        )
    for ending in ("", ", 8 elements"):
        print(f"vibref / Exudyn{ending}: {best['vibref' + ending] / best['Exudyn' + ending]:.2f}")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
