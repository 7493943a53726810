"""Two turns of the flexible slider-crank, against Exudyn, to 1 % of the peak over the first turn.

Run `python validation/benchmarks/multibody.py`, with the extra `peers` installed. Each program gets
its quickest setting that is accurate enough. Times are CPU times, the least of nine runs, and
include building the model. Ours gives its whole motion at every degree. Exudyn gives the positions
of three nodes at its steps, from which v / l is interpolated to every degree.
"""

import sys
import time
import warnings
from itertools import product
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline
from threadpoolctl import threadpool_limits

from vibref import AccuracyWarning, multibody
from vibref_exercises.meijers import flexible_slider_crank as rod

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.reference.multibody import peer

DEGREES, SPEED = np.arange(721), 150


def ours(elements, tolerance):
    engine, times = rod.mechanism(SPEED, elements), np.radians(DEGREES) / SPEED
    return rod.deflection(multibody.simulate(engine, times, tolerance=tolerance), elements)[0]


def theirs(elements, steps):
    return CubicSpline(np.linspace(0, 720, steps + 1), peer.deflection(elements, steps))(DEGREES)


def seconds(function, setting):
    start = time.process_time()
    function(*setting)
    return time.process_time() - start


def main():
    warnings.simplefilter("ignore", AccuracyWarning)  # the coarsest settings are meant to fail
    converged = peer.deflection(32, 7200, turns=1)[::20]
    print(f"Exudyn with 32 elements: the first peak is {converged.max():.6f}")
    steps, tolerances = (360, 480, 600, 720, 1440), (1e-2, 1e-3, 1e-4)
    contenders = {
        "vibref": (ours, product((2, 3, 4), tolerances)),
        "vibref, 8 elements": (ours, product([8], tolerances)),
        "Exudyn": (theirs, product((2, 4, 8), steps)),
        "Exudyn, 8 elements": (theirs, product([8], steps)),
    }
    misses = {
        (name, setting): np.abs(function(*setting)[:361] - converged).max() / converged.max()
        for name, (function, settings) in contenders.items()
        for setting in settings
    }
    times = {entry: np.inf for entry, miss in misses.items() if miss <= 0.01}
    for _, (name, setting) in product(range(9), times):  # in turn, so that all meet the same load
        times[name, setting] = min(times[name, setting], seconds(contenders[name][0], setting))
    best = {}
    for name in contenders:
        best[name], setting = min(
            (t, setting) for (own, setting), t in times.items() if own == name
        )
        print(
            f"{name:<20}{best[name]:7.4f} s  {setting[0]} elements, tolerance or steps "
            f"{setting[1]}, off by {misses[name, setting]:.2%} of the peak"
        )
    for ending in ("", ", 8 elements"):
        print(f"vibref / Exudyn{ending}: {best['vibref' + ending] / best['Exudyn' + ending]:.2f}")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
