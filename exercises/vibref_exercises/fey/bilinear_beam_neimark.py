"""The Neimark points of a beam on a one-sided spring, just below its antiresonance.

Follow the harmonic solution from 52 Hz down to 45 Hz, and find its lowest and its highest Neimark
point. Then find both again by the differences of order 2 on 400 points, with the multipliers on
that grid.
"""

from __future__ import annotations

import numpy as np

from vibref import oscillators, periodic
from vibref_exercises import Answer, Canvas, Exercise, Model, Quantity, Tolerance, _models
from vibref_exercises._statements import stated
from vibref_exercises.fey import (
    _bilinear,
    _direct,
    _grid,
    _sketches,
    _supports,
    _texts,
    bilinear_beam_islands,
)
from vibref_exercises.fey._branches import AMPLITUDE, FREQUENCY

exercise = Exercise(
    "fey.bilinear_beam_neimark",
    stated(
        __doc__,
        _texts.supported_beam(_texts.STOP),
        _texts.BIFURCATIONS,
        _texts.SECOND_ORDER,
        _texts.NEWMARK,
    ),
    covers=["Section 7.4.3"],
    tags=["continuation", "floquet", "nonsmooth"],
    latex=True,
    parameters={
        "alpha": _supports.contact(6, draw=(5.8, 6.5)),
        "xi": _supports.damping(0.05, draw=(0.045, 0.052)),
    },
    quantities={
        "neimark_hz": Quantity("the lowest and the highest Neimark point", "Hz", shape=(2,)),
        "grid_neimark_hz": Quantity(
            "the same two frequencies on the grid",
            "Hz",
            shape=(2,),
            tolerance=Tolerance(rel=5e-4),
        ),
    },
    slow=True,
)
exercise.sketch(_sketches.stopped_beam)


def harmonic(alpha: float, xi: float, scheme: _supports.Scheme) -> periodic.Branch:
    return periodic.follow(_supports.supported_beam(4, xi, alpha=alpha), 52, 45, scheme)


def ends(alpha: float, xi: float, scheme: _supports.Scheme) -> list[periodic.Bifurcation]:
    return _supports.outermost(harmonic(alpha, xi, scheme), "neimark")


@exercise.model
def model(alpha: float, xi: float) -> Model[oscillators.Oscillator]:
    return Model(
        _supports.supported_beam(4, xi, alpha=alpha)(52),
        {"neimark_hz": _models.bifurcations("neimark", 52, 45, "outermost")},
    )


@exercise.solution
def solve(alpha: float, xi: float) -> Answer:
    return {
        "neimark_hz": _supports.places(ends(alpha, xi, periodic.Shooting())),
        "grid_neimark_hz": _supports.places(ends(alpha, xi, periodic.Differences(400, order=2))),
    }


@exercise.second_route(_direct.PIECED)
def by_pieces(alpha: float, xi: float) -> Answer:
    branch = _direct.Shot(_bilinear.pieced(4, alpha, xi), 52, step=0.05)
    found = branch.places(branch.find("neimark", branch.to(45)))
    return {"neimark_hz": [found[0], found[-1]]}


@exercise.second_route(_grid.HOW)
def by_flexibility(alpha: float, xi: float) -> Answer:
    grid = _grid.Grid(_supports.supported_beam(4, xi, alpha=alpha), 52, np.zeros(400), step=0.05)
    found = grid.places(grid.find("any", grid.to(45)))
    return {"grid_neimark_hz": [found[0], found[-1]]}


@exercise.figure(
    "Figure 7.17",
    "The harmonic branch for α = 6 and ξ = 0.05, with the two 1/7 islands and the 1/10 island.",
)
def islands(canvas: Canvas) -> None:
    axes, locked = canvas.axes(FREQUENCY, AMPLITUDE), ((7, 47.3), (7, 47.8), (10, 48.4))
    closed = [bilinear_beam_islands.island(0.05, order, hz) for order, hz in locked]
    _bilinear.draw_orders([axes], [harmonic(6, 0.05, periodic.Shooting()), *closed])
    axes.set_xlim(47, 50)
    _supports.explained(canvas, axes)
