"""A gap in the 1/2 subharmonics of a beam on a one-sided spring.

The motion settles on a 1/2 subharmonic at 32 Hz, and also at 33 Hz, but the two lie on separate
branches. Follow the right branch down from 33 Hz, and find its first fold. Follow the left branch
up from 32 Hz, and find its first Neimark point and its first fold. Then find the right branch's
fold again by the differences of order 2, with 800 points on the period $2T$.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from vibref import oscillators, periodic, textbook
from vibref_exercises import Answer, Canvas, Exercise, Model, Quantity, Tolerance, _models
from vibref_exercises._statements import stated
from vibref_exercises.fey import _bilinear, _direct, _grid, _sketches, _supports, _texts
from vibref_exercises.fey._branches import AMPLITUDE, FREQUENCY, draw_branch

exercise = Exercise(
    "fey.bilinear_beam_gap",
    stated(
        __doc__,
        _texts.supported_beam(_texts.STOP, data=r"Let $\alpha = 6$."),
        _texts.BIFURCATIONS,
        _texts.SECOND_ORDER,
    ),
    covers=["Section 7.4.3"],
    tags=["continuation", "floquet", "nonsmooth"],
    latex=True,
    parameters={"xi": _supports.damping(0.05, draw=(0.046, 0.05))},
    quantities={
        "right_fold_hz": Quantity("the first fold of the right branch", "Hz"),
        "left_neimark_hz": Quantity("the first Neimark point of the left branch", "Hz"),
        "left_fold_hz": Quantity("the first fold of the left branch", "Hz"),
        "grid_right_fold_hz": Quantity(
            "the first fold of the right branch, on the grid",
            "Hz",
            tolerance=Tolerance(rel=2e-4),
        ),
    },
    slow=True,
)
exercise.sketch(_sketches.stopped_beam)
LEFT, RIGHT = 32, 33  # Hz


@lru_cache(maxsize=8)
def inwards(xi: float, start: float) -> periodic.Branch:
    """The 1/2 subharmonics from one side."""
    family, steps = _supports.supported_beam(4, xi, alpha=6), _supports.long_steps()
    orbit = _supports.settled(family(start), 2)
    return periodic.follow(family, start, LEFT + RIGHT - start, guess=orbit, steps=steps)


def points(xi: float) -> dict[str, periodic.Bifurcation]:
    return {
        "right_fold_hz": _supports.first(inwards(xi, RIGHT), "fold")[0],
        "left_neimark_hz": _supports.first(inwards(xi, LEFT), "neimark")[0],
        "left_fold_hz": _supports.first(inwards(xi, LEFT), "fold")[0],
    }


@exercise.model
def model(xi: float) -> Model[oscillators.Oscillator]:
    results = {
        "right_fold_hz": _models.bifurcations("fold", RIGHT, LEFT, take=1, subharmonic=2),
        "left_neimark_hz": _models.bifurcations("neimark", LEFT, RIGHT, take=1, subharmonic=2),
        "left_fold_hz": _models.bifurcations("fold", LEFT, RIGHT, take=1, subharmonic=2),
    }
    return Model(_supports.supported_beam(4, xi, alpha=6)(RIGHT), results)


@exercise.solution
def solve(xi: float) -> Answer:
    found = points(xi)
    family, scheme = _supports.supported_beam(4, xi, alpha=6), periodic.Differences(400, order=2)
    guess = inwards(xi, RIGHT).orbits[0]
    grid = periodic.follow(family, RIGHT, LEFT, scheme, guess=guess, stability=False, until="fold")
    found["grid_right_fold_hz"] = _supports.first(grid, "fold")[0]
    return {name: point.parameter for name, point in found.items()}


@exercise.second_route(_direct.PIECED)
def by_pieces(xi: float) -> Answer:
    left, right = (_direct.Shot(_bilinear.pieced(4, 6, xi), hz, 2, 0.05) for hz in (LEFT, RIGHT))
    return {
        "right_fold_hz": right.hz(next(right.find("fold", right.path(-1)))),
        "left_neimark_hz": left.hz(next(left.find("neimark", left.path(1)))),
        "left_fold_hz": left.hz(next(left.find("fold", left.path(1)))),
    }


@exercise.second_route(_grid.HOW)
def by_flexibility(xi: float) -> Answer:
    family = _supports.supported_beam(4, xi, alpha=6)
    grid = _grid.Grid(family, RIGHT, np.zeros(800), step=0.05, periods=2)
    lowest = next(textbook.branch_maxima(grid.equations, grid.path(-1), lambda x: -grid.hz(x)))
    return {"grid_right_fold_hz": grid.hz(lowest)}


@exercise.figure(
    "Figure 7.12",
    "The 1/2 subharmonics near 32.5 Hz. The gap without a stable one closes as the damping rises.",
)
def gap(canvas: Canvas) -> None:
    axes = canvas.axes(FREQUENCY, AMPLITUDE)
    for number, xi in enumerate((0.01, 0.05, 0.1)):
        draw_branch(axes, inwards(xi, RIGHT), f"C{number}", f"ξ = {xi}")
        if inwards(xi, RIGHT).ending != "stop":
            draw_branch(axes, inwards(xi, LEFT), f"C{number}")
    _supports.explained(canvas, axes)
