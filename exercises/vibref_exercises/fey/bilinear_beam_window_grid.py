"""The range in which a 1/2 subharmonic of a beam is stable, on a grid of 800 points.

At the frequency `start_hz` the motion settles on a 1/2 subharmonic. Solve for it by the differences
of order 2, with 800 points on its period $2T$, and find its multipliers on that grid. Follow the
branch both ways, around any fold, to the first flip or Neimark point in each direction. From the
upper of these, go on upwards in steps of 0.001 Hz until the solution is stable again, and find
where in the last step it becomes so.
"""

from __future__ import annotations

from itertools import islice

import numpy as np

from vibref import oscillators, periodic
from vibref_exercises import Answer, Exercise, Model, Quantity, Real, Tolerance
from vibref_exercises._statements import stated
from vibref_exercises.fey import _grid, _sketches, _supports, _texts

CLOSE = Tolerance(abs=1e-4)  # the multipliers jump as points of the grid enter the contact
exercise = Exercise(
    "fey.bilinear_beam_window_grid",
    stated(
        __doc__,
        _texts.supported_beam(_texts.STOP, data=r"Let $\alpha = 6$ and $\xi = 0.01$."),
        _texts.BIFURCATIONS,
        _texts.SECOND_ORDER,
        _texts.NEWMARK,
    ),
    covers=["Section 7.4.3"],
    tags=["continuation", "floquet", "nonsmooth", "fixed-step"],
    latex=True,
    parameters={
        "start_hz": Real(8.196, "the frequency at which to start", "Hz", allowed="[8.18, 8.25]")
    },
    not_homework="It has one answer only, which hangs on how single points of the grid enter the "
    "contact.",
    quantities={
        "lost_hz": Quantity(
            "the two frequencies at which it loses its stability, ascending",
            "Hz",
            shape=(2,),
            tolerance=CLOSE,
        ),
        "regained_hz": Quantity(
            "the frequency at which it becomes stable again", "Hz", tolerance=CLOSE
        ),
    },
    slow=True,
)
exercise.sketch(_sketches.stopped_beam)


@exercise.model
def model(start_hz: float) -> Model[oscillators.Oscillator]:
    return Model(_supports.supported_beam(4, 0.01, alpha=6)(start_hz))


@exercise.solution
def solve(start_hz: float) -> Answer:
    family, scheme = _supports.supported_beam(4, 0.01, alpha=6), periodic.Differences(400, order=2)
    start = _supports.settled(family(start_hz), 2)
    # On this grid the multipliers stay well inside the circle at the first fold, at 8.161 Hz.
    down, up = (
        periodic.follow(family, start_hz, stop, scheme, guess=start, until=("flip", "neimark"))
        for stop in (8, 9)
    )
    lost = [_supports.first(branch, "flip", "neimark")[0] for branch in (down, up)]
    hz, orbit = lost[1].parameter, lost[1].orbit
    while not (ahead := periodic.solve(family(hz + 0.001), guess=orbit)).stable:
        hz, orbit = hz + 0.001, ahead  # steps this short meet the first of several crossings
    last = periodic.follow(family, hz, hz + 0.001, guess=orbit, until="neimark")
    return {
        "lost_hz": _supports.places(lost),
        "regained_hz": _supports.first(last, "neimark")[0].parameter,
    }


@exercise.second_route(_grid.HOW)
def by_flexibility(start_hz: float) -> Answer:
    family = _supports.supported_beam(4, 0.01, alpha=6)
    grid = _grid.Grid(family, start_hz, np.zeros(800), step=0.004, periods=2)
    low = next(grid.find("any", grid.path(-3)))
    high, again = islice(grid.find("any", grid.path(1)), 2)
    return {"lost_hz": grid.places([low, high]), "regained_hz": grid.hz(again)}
