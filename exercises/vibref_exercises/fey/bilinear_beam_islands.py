"""An island of locked motion of a beam on a one-sided spring.

Just below 50 Hz the harmonic solution is unstable, and at some frequencies the motion locks into a
subharmonic of high order. Let it settle on the subharmonic of order $1/p$ at the frequency
`start_hz`. Start from rest, and try other starts if that fails. Follow this subharmonic all round
its closed branch. Find the lowest and the highest fold, and every flip.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from vibref import oscillators, periodic
from vibref_exercises import Answer, Count, Exercise, Model, Quantity, Real, _models
from vibref_exercises._statements import stated
from vibref_exercises.fey import _direct, _sketches, _supports, _texts

exercise = Exercise(
    "fey.bilinear_beam_islands",
    stated(
        __doc__,
        _texts.supported_beam(_texts.STOP, data=r"Let $\alpha = 6$.", load=r"F \sin(2 \pi f t)"),
        _texts.BIFURCATIONS,
    ),
    covers=["Section 7.4.3"],
    tags=["continuation", "floquet", "nonsmooth"],
    latex=True,
    parameters={
        "xi": _supports.damping(0.05, draw=(0.0495, 0.0505)),
        "order": Count(
            10,
            "$p$, the number of load periods in one period of the subharmonic",
            allowed=(2, 50),
            draw=(7, 10),
        ),
        "start_hz": Real(
            48.4,
            "a frequency at which the motion locks",
            "Hz",
            allowed="[1, 1000]",
            draw=(47.8, 48.4),
        ),
    },
    regimes={
        "order 10": {"order": 10, "start_hz": 48.4, "xi": (0.04995, 0.05005)},
        "order 7": {"order": 7, "start_hz": 47.8},
    },
    quantities={
        "fold_hz": Quantity("the lowest and the highest fold", "Hz", shape=(2,)),
        "flip_hz": Quantity("the frequencies of the flips, ascending", "Hz", shape=(None,)),
    },
    slow=True,
)
exercise.sketch(_sketches.stopped_beam)


def family(xi: float) -> _supports.Family:
    return _supports.supported_beam(4, xi, alpha=6, phase=-np.pi / 2)


@lru_cache(maxsize=4)
def island(xi: float, order: int, start_hz: float) -> periodic.Branch:
    return _supports.island(family(xi), start_hz, _supports.settled(family(xi)(start_hz), order))


def points(branch: periodic.Branch) -> dict[str, list[periodic.Bifurcation]]:
    return {"fold_hz": _supports.outermost(branch, "fold"), "flip_hz": branch.find("flip")}


@exercise.model
def model(xi: float, order: int, start_hz: float) -> Model[oscillators.Oscillator]:
    sweep = start_hz, 10 * start_hz
    results = {
        "fold_hz": _models.bifurcations("fold", *sweep, "outermost", order),
        "flip_hz": _models.bifurcations("flip", *sweep, "all", order),
    }
    return Model(family(xi)(start_hz), results)


@exercise.solution
def solve(xi: float, order: int, start_hz: float) -> Answer:
    found = points(island(xi, order, start_hz))
    return {name: _supports.places(found[name]) for name in found}


@exercise.second_route(_direct.PIECED)
def by_pieces(xi: float, order: int, start_hz: float) -> Answer:
    branch = _direct.Shot(_direct.PeriodMap(family(xi), "pieces"), start_hz, order, step=0.15)
    path = branch.island()
    folds, flips = (branch.places(branch.find(kind, path)) for kind in ("fold", "flip"))
    return {"fold_hz": [folds[0], folds[-1]], "flip_hz": flips}
