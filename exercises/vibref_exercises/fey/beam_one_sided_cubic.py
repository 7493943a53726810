"""A beam on a cubic spring that acts only under pressure.

Follow the harmonic solution from 35 Hz down to 10 Hz. Find the frequencies of the two highest local
maxima of its peak, and of the first two flips that you meet. Tell whether each of these flips is
supercritical or subcritical. Then follow the 1/2 subharmonics from the first flip until they rejoin
the harmonic branch, and find their fold of highest frequency.
"""

from __future__ import annotations

from functools import lru_cache
from itertools import islice

import numpy as np

from vibref import oscillators, periodic
from vibref._types import Array
from vibref_exercises import (
    Answer,
    Canvas,
    Exercise,
    Model,
    Quantity,
    Real,
    Sketch,
    Tolerance,
    _models,
)
from vibref_exercises._attractors import SAME_INTEGRATOR
from vibref_exercises._statements import stated
from vibref_exercises.fey import _bilinear, _direct, _sketches, _supports, _texts
from vibref_exercises.fey._branches import AMPLITUDE, FREQUENCY, draw_branch

FOUR_DIGITS = Tolerance(rel=1e-4)  # which a grid of 400 points reaches
exercise = Exercise(
    "fey.beam_one_sided_cubic",
    stated(
        __doc__,
        _texts.supported_beam(_texts.CUBIC_STOP),
        _texts.BIFURCATIONS + _texts.CRITICALITY.lstrip(),
    ),
    covers=["Section 7.3"],
    tags=["continuation", "floquet", "nonsmooth"],
    latex=True,
    parameters={
        "mu_p": Real(
            7,
            r"$\mu_p$, the dimensionless one-sided cubic stiffness",
            allowed="(0, 100]",
            draw=(6, 7),
        ),
        "xi": _supports.damping(0.05, draw=(0.05, 0.055)),
    },
    quantities={
        "peak_hz": Quantity(
            "the frequencies of the two maxima, ascending", "Hz", shape=(2,), tolerance=FOUR_DIGITS
        ),
        "flip_hz": Quantity(
            "the frequencies of the two flips, ascending", "Hz", shape=(2,), tolerance=FOUR_DIGITS
        ),
        "criticality": Quantity(
            "the kind of each flip, in the same order",
            shape=(2,),
            words=_supports.CRITICALITY,
            weight=0,
        ),
        "half_fold_hz": Quantity(
            "the highest fold of the 1/2 subharmonics", "Hz", tolerance=FOUR_DIGITS
        ),
    },
    slow=True,
)


@exercise.sketch
def sketch(s: Sketch) -> None:
    """A pinned beam whose loaded, sliding end rests on a damper and a one-sided cubic spring."""
    _sketches.beam(s, _sketches.DAMPER, _sketches.CUBIC_STOP)


@lru_cache(maxsize=2)
def harmonic(mu_p: float, xi: float) -> periodic.Branch:
    family = _supports.supported_beam(4, xi, mu_p=mu_p)
    return periodic.follow(family, 35, 10, periodic.Shooting(), steps=_supports.long_steps())


@exercise.model
def model(mu_p: float, xi: float) -> Model[oscillators.Oscillator]:
    return Model(
        _supports.supported_beam(4, xi, mu_p=mu_p)(35),
        {"flip_hz": _models.bifurcations("flip", 35, 10, take=2)},
    )


@exercise.solution
def solve(mu_p: float, xi: float) -> Answer:
    branch = harmonic(mu_p, xi)
    maxima, flips = branch.resonances(), _supports.first(branch, "flip", count=2)[::-1]
    half = _bilinear.doubled(flips[1], stability=False)
    return {
        "peak_hz": np.sort(maxima[maxima[:, 1].argsort()[-2:], 0]),
        "flip_hz": _supports.places(flips),
        "criticality": _supports.criticality(flips),
        "half_fold_hz": _supports.outermost(half, "fold")[1].parameter,
    }


def shot(mu_p: float, xi: float, method: str, tolerance: float) -> tuple[_direct.Shot, list[Array]]:
    """The harmonic branch by the textbook methods, and its first two flips."""
    family = _supports.supported_beam(4, xi, mu_p=mu_p)
    branch = _direct.Shot(_direct.PeriodMap(family, method, tolerance=tolerance), 35)
    branch.precision = 100 * tolerance  # below that, the search would chase the integrator's noise
    return branch, list(islice(branch.find("flip", branch.to(10)), 2))


@exercise.second_route(f"{_direct.INTEGRATED}, by Dormand and Prince's method")
def flips_by_shooting(mu_p: float, xi: float) -> Answer:
    branch, flips = shot(mu_p, xi, "dop853", 1e-6)
    return {"flip_hz": branch.places(flips)}


@exercise.second_route(_direct.INTEGRATED, shares=SAME_INTEGRATOR)
def rest_by_shooting(mu_p: float, xi: float) -> Answer:
    branch, flips = shot(mu_p, xi, "taylor", 1e-10)
    maxima, half = branch.resonances(branch.to(10)), branch.doubled(flips[0])
    return {
        "peak_hz": branch.places(sorted(maxima, key=branch.peak)[-2:]),
        "criticality": branch.criticality(flips),
        "half_fold_hz": half.places(half.find("fold", half.until_rejoined()))[-1],
    }


@exercise.figure("Figure 7.6", "The harmonic and the 1/2 subharmonic branch for μp = 7, ξ = 0.05.")
def response(canvas: Canvas) -> None:
    axes, branch = canvas.axes(FREQUENCY, AMPLITUDE), harmonic(7, 0.05)
    _bilinear.draw_orders([axes], [branch, _bilinear.doubled(branch.find("flip")[0])])
    _supports.explained(canvas, axes)


@exercise.figure(
    "Figure 7.7",
    """The 1/3 subharmonics for μp = 7 against the damping. All end below the ξ = 0.05 of figure
    7.6. The four frequencies are our choice.""",
)
def thirds(canvas: Canvas) -> None:
    axes = canvas.axes("damping ξ", AMPLITUDE)
    for number, hz in enumerate((30, 33, 36, 39)):

        def family(xi: float, hz: float = hz) -> oscillators.Oscillator:
            return _supports.supported_beam(4, xi, mu_p=7)(hz)

        orbit, steps = _supports.settled(family(0.01), 3), _supports.long_steps()
        branch = periodic.follow(family, 0.01, 0.05, guess=orbit, steps=steps)
        draw_branch(axes, branch, f"C{number}", f"{hz} Hz")
    _supports.explained(canvas, axes)
