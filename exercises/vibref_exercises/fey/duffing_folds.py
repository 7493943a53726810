"""The folds of the harmonic branch of Duffing's oscillator.

Take the branch of symmetric solutions that is connected with the small response at high
frequencies. Its folds come in pairs, on the main resonance and on the superharmonic resonances of
order 3, 5, 7 and so on. Find all its folds between `low_hz` and `high_hz`. The branch may leave
that range and enter it again.
"""

from __future__ import annotations

import numpy as np

from vibref import InputError, oscillators, periodic
from vibref_exercises import Answer, Canvas, Exercise, Model, Quantity, Real
from vibref_exercises._statements import stated
from vibref_exercises.fey import _direct, _duffing, _sketches, _supports, _texts
from vibref_exercises.fey._branches import AMPLITUDE, FREQUENCY, draw_branch

exercise = Exercise(
    "fey.duffing_folds",
    stated(__doc__, _texts.DUFFING, _texts.PERIODIC + _texts.SYMMETRIC),
    covers=["Section 7.2.3"],
    tags=["continuation"],
    latex=True,
    parameters={
        "mu": Real(
            0.7, r"$\mu$, the dimensionless cubic stiffness", allowed="[0, 1e4]", draw=(0.6, 3)
        ),
        "xi": _supports.damping(0.01, draw=(0.005, 0.012)),
        "low_hz": Real(3, "the lower end of the range", "Hz", allowed="[0, 1e6]"),
        "high_hz": Real(5, "the upper end of the range", "Hz", allowed="(0, 1e6]", draw=(5.5, 30)),
    },
    quantities={"fold_hz": Quantity("the folds in that range, ascending", "Hz", shape=(None,))},
    slow=True,
)
exercise.sketch(_sketches.duffing)
STAGE = 0.7  # the fraction of the frequency that is left after each stage of the descent


def odd_harmonics(mu: float, hz: float) -> periodic.HarmonicBalance:
    """Enough to hold several multiples of the fastest free vibration about the static response."""
    deflection = min(1, 1.5 * (1 + mu) ** (-1 / 3))
    fastest = _supports.natural_hz() * np.sqrt(1 + 3 * mu * deflection**2)
    return periodic.HarmonicBalance(range(1, 20 + int(4 * fastest / hz), 2))


def beyond_resonance(mu: float, xi: float) -> float:
    """A frequency in Hz well above the main resonance, whose tip is estimated with one harmonic."""
    tip = np.sqrt((1 + np.sqrt(1 + 3 * mu / (4 * xi**2))) / 2)
    return float(2 * _supports.natural_hz() * max(tip, mu ** (1 / 6)))


def folds(mu: float, xi: float, low: float, high: float) -> list[periodic.Bifurcation]:
    """Descend from beyond the main resonance, until a whole stage has no fold within reach."""
    if low >= high:
        raise InputError(f"low_hz must be below high_hz, {high:g}, not {low:g}")
    family, natural = _supports.supported_beam(1, xi, mu=mu), _supports.natural_hz()
    top = beyond_resonance(mu, xi)
    hz, stop, orbit, idle = top, natural * STAGE, None, 0
    found: list[periodic.Bifurcation] = []
    while True:
        scheme = odd_harmonics(mu, stop)
        branch = periodic.follow(family, hz, stop, scheme, guess=orbit, back=top, stability=False)
        found += branch.find("fold")
        new = branch.values("fold")
        idle = 0 if new.size else idle + 1
        # The resonances fade as their order rises: a fourfold descent with no fold is past all.
        if (hz <= low and not (new >= low).any()) or (idle >= 4 and stop < natural / 4):
            return [fold for fold in found if low <= fold.parameter <= high]
        hz, orbit = stop, branch.orbits[-1]
        stop = low if hz * STAGE < low < hz * 0.99 else hz * STAGE


@exercise.model
def model(mu: float, xi: float, high_hz: float) -> Model[oscillators.Oscillator]:
    return Model(_supports.supported_beam(1, xi, mu=mu)(high_hz))


@exercise.solution
def solve(mu: float, xi: float, low_hz: float, high_hz: float) -> Answer:
    return {"fold_hz": _supports.places(folds(mu, xi, low_hz, high_hz))}


@exercise.second_route(_direct.INTEGRATED)
def by_half_periods(mu: float, xi: float, low_hz: float, high_hz: float) -> Answer:
    branch = _direct.Shot(_duffing.symmetric_map(mu, xi), beyond_resonance(mu, xi))
    found = branch.places(branch.find("fold", branch.to(0.9 * low_hz)))
    return {"fold_hz": [hz for hz in found if low_hz <= hz <= high_hz]}


@exercise.figure(
    "Figure 7.3",
    """Superharmonic resonances of the symmetric solutions for ξ = 0.01. A stiffer spring lowers
    them and moves them up. The solutions that branch off at the triangles are left out.""",
)
def superharmonics(canvas: Canvas) -> None:
    axes = canvas.axes(FREQUENCY, AMPLITUDE)
    for number, mu in enumerate((0.05, 0.7, 7)):
        family, steps = _supports.supported_beam(1, 0.01, mu=mu), periodic.Steps(largest=0.04)
        branch = periodic.follow(family, 7, 1.6, periodic.Differences(600), steps=steps)
        draw_branch(axes, branch, f"C{number}", f"μ = {mu}")
    _supports.explained(canvas, axes)
