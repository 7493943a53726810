"""The folds of a beam's third superharmonic resonance, and the stability around them.

Follow the harmonic solution from 9.9 Hz down to 7 Hz, and find the two folds of its branch. At the
frequency halfway between them the branch has three solutions. Number them in the order in which you
meet them, and find their Floquet multipliers. Find the multipliers at the folds too.
"""

from __future__ import annotations

import numpy as np

from vibref import ConvergenceError, oscillators, periodic
from vibref._types import Array
from vibref_exercises import (
    Answer,
    Canvas,
    Exercise,
    Model,
    Quantity,
    Real,
    Tolerance,
    _models,
)
from vibref_exercises._statements import stated
from vibref_exercises.fey import _direct, _sketches, _texts
from vibref_exercises.fey._branches import (
    AMPLITUDE,
    FREQUENCY,
    draw_branch,
    draw_multipliers,
    explain_branches,
)
from vibref_exercises.fey._hardening_beam import STABILITY, odd_harmonics, short_beam, word

exercise = Exercise(
    "fey.beam_folds",
    stated(__doc__, _texts.short_beam(_texts.CUBIC, "$n = 5$ and $F = 15$ N"), _texts.PERIODIC),
    covers=["Chapter 4", "Section 5.2"],
    tags=["continuation", "floquet"],
    latex=True,
    parameters={
        "cubic": Real(
            3e9, "$k_3$, the cubic stiffness", "N/m³", allowed="(0, 1e10]", draw=(2.6e9, 3.8e9)
        ),
        "damping": Real(
            2, "$b$, the damping coefficient", "N s/m", allowed="(0, 100]", draw=(1.5, 2.5)
        ),
    },
    quantities={
        "fold_hz": Quantity("the frequencies of the folds, ascending", "Hz", shape=(2,)),
        "stability": Quantity(
            "whether each of the three solutions is stable", shape=(3,), words=STABILITY, weight=0
        ),
        "growth": Quantity("the largest modulus of a multiplier of the second solution"),
        "fold_multipliers": Quantity(
            "the largest real part of a multiplier at each fold",
            shape=(2,),
            tolerance=Tolerance(abs=1e-5),
            weight=0,
        ),
    },
    slow=True,
)
exercise.sketch(_sketches.short_cubic_beam)


@exercise.solution
def solve(cubic: float, damping: float) -> Answer:
    family, scheme = short_beam(5, cubic, damping), odd_harmonics(31, 2048)
    steps = periodic.Steps(largest=0.2, angle=20, shape_angle=None)
    start = periodic.solve(family(9.9), periodic.Differences())
    branch = periodic.follow(family, 9.9, 7, scheme, guess=start, steps=steps, stability=False)
    folds = branch.find("fold")
    if len(folds) != 2:
        raise ConvergenceError(f"the branch has {len(folds)} folds from 7 to 9.9 Hz, not 2", branch)
    three = branch.at(branch.values("fold").mean())
    return {
        "fold_hz": branch.values("fold"),
        "stability": [word(orbit.stable) for orbit in three],
        "growth": three[1].multipliers.largest,
        "fold_multipliers": [fold.orbit.multipliers.values.real.max() for fold in folds],
    }


@exercise.model
def model(cubic: float, damping: float) -> Model[oscillators.Oscillator]:
    return Model(
        short_beam(5, cubic, damping)(9.9), {"fold_hz": _models.bifurcations("fold", 9.9, 7)}
    )


@exercise.second_route(_direct.INTEGRATED)
def by_shooting(cubic: float, damping: float) -> Answer:
    motion = _direct.PeriodMap(short_beam(5, cubic, damping), "taylor", symmetric=True)
    branch = _direct.Shot(motion, 9.9)
    path = list(branch.to(7))
    folds = list(branch.find("fold", path))
    three = list(branch.at(sum(branch.places(folds)) / 2, path))

    def multipliers(x: Array) -> Array:  # the map takes half a period
        return np.asarray(np.linalg.eigvals(branch.monodromy(x)) ** 2)

    return {
        "fold_hz": branch.places(folds),
        "stability": [word(branch.stable(x)) for x in three],
        "growth": np.abs(multipliers(three[1])).max(),
        "fold_multipliers": [multipliers(x).real.max() for x in folds],
    }


def _drawn(order: int) -> periodic.Branch:
    steps = periodic.Steps(largest=0.03, wary=False)
    return periodic.follow(short_beam(), 9.9, 7, periodic.Differences(400, order), steps=steps)


@exercise.figure("Figure 4.1", "Only the part between the folds b and d is unstable.")
def stability(canvas: Canvas) -> None:
    axes, branch = canvas.axes(FREQUENCY, AMPLITUDE), _drawn(4)
    draw_branch(axes, branch, label="stable")
    explain_branches(axes)
    for name, fold in zip("bd", branch.find("fold"), strict=True):
        place = fold.parameter, fold.orbit.peak()
        axes.annotate(name, place, (8 if name == "d" else -12, 0), textcoords="offset points")


@exercise.figure(
    "Figure 5.3",
    """The multipliers at 15 points around the fold d, by Newmark's method on 400 points. One enters
    the unit circle at +1, meets another and leaves the real axis. We chose the first and last.""",
)
def multipliers(canvas: Canvas) -> None:
    branch = _drawn(2)
    fold = branch.find("fold")[1].index
    draw_multipliers(
        canvas, branch.orbits[fold - 7 : fold + 8], np.arange(1, 16), "point, from c to e"
    )
