"""The range in which a 1/2 subharmonic of a beam on a one-sided spring is stable.

At the frequency `start_hz` the motion settles on a 1/2 subharmonic. Follow it down and up in
frequency, and find in each direction where it first loses its stability: at a fold, a flip or a
Neimark point.
"""

from __future__ import annotations

from functools import lru_cache

from vibref import oscillators, periodic
from vibref_exercises import Answer, Exercise, Model, Quantity, Real
from vibref_exercises._statements import stated
from vibref_exercises.fey import _bilinear, _direct, _sketches, _supports, _texts

exercise = Exercise(
    "fey.bilinear_beam_window",
    stated(__doc__, _texts.supported_beam(_texts.STOP), _texts.BIFURCATIONS),
    covers=["Section 7.4.3"],
    tags=["continuation", "floquet", "nonsmooth"],
    latex=True,
    parameters={
        "alpha": _supports.contact(6, draw=(5.9, 6)),
        "xi": _supports.damping(0.01, draw=(0.01, 0.012)),
        "start_hz": Real(
            8.196, "a frequency at which the subharmonic is stable", "Hz", allowed="[1, 1000]"
        ),
    },
    quantities={
        "stable_hz": Quantity("the two ends of the stable range, ascending", "Hz", shape=(2,))
    },
    slow=True,
)
exercise.sketch(_sketches.stopped_beam)
KINDS = ("fold", "flip", "neimark")


@lru_cache(maxsize=1)
def ends(alpha: float, xi: float, start_hz: float) -> list[periodic.Bifurcation]:
    family = _supports.supported_beam(4, xi, alpha=alpha)
    orbit, stops = _supports.settled(family(start_hz), 2), (start_hz / 2, start_hz * 2)
    steps = periodic.Steps(largest=0.02, first=0.005)
    runs = (
        periodic.follow(family, start_hz, s, guess=orbit, steps=steps, until=KINDS) for s in stops
    )
    return [_supports.first(branch, *KINDS)[0] for branch in runs]


@exercise.model
def model(alpha: float, xi: float, start_hz: float) -> Model[oscillators.Oscillator]:
    return Model(_supports.supported_beam(4, xi, alpha=alpha)(start_hz))


@exercise.solution
def solve(alpha: float, xi: float, start_hz: float) -> Answer:
    return {"stable_hz": _supports.places(ends(alpha, xi, start_hz))}


@exercise.second_route(_direct.PIECED)
def by_pieces(alpha: float, xi: float, start_hz: float) -> Answer:
    branch = _direct.Shot(_bilinear.pieced(4, alpha, xi), start_hz, 2, step=0.02)
    found = (next(branch.find("any", branch.path(direction))) for direction in (-1, 1))
    return {"stable_hz": branch.places(found)}
