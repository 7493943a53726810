"""The stability of three coexisting solutions of Duffing's oscillator.

Follow the symmetric solutions from 7 Hz down to `low_hz`, and count the folds of this branch. They
come in pairs, on its superharmonic resonances. At the frequency halfway between the folds of a
pair, the branch has three solutions. Count the pairs at which the solution with the largest peak is
unstable and the other two are stable.
"""

from __future__ import annotations

import numpy as np

from vibref import ConvergenceError, oscillators, periodic
from vibref_exercises import Answer, Exercise, Model, Quantity, Real
from vibref_exercises._statements import stated
from vibref_exercises.fey import _direct, _duffing, _sketches, _supports, _texts
from vibref_exercises.fey.duffing_folds import odd_harmonics

exercise = Exercise(
    "fey.duffing_three_solutions",
    stated(__doc__, _texts.DUFFING, _texts.PERIODIC + _texts.SYMMETRIC),
    covers=["Section 7.2.3"],
    tags=["continuation", "floquet"],
    latex=True,
    parameters={
        "mu": Real(
            0.7, r"$\mu$, the dimensionless cubic stiffness", allowed="[0, 10]", draw=(0.01, 7)
        ),
        "xi": _supports.damping(0.01, draw=(0.008, 0.012)),
        "low_hz": Real(
            2.2, "the frequency at which to stop", "Hz", allowed="[1, 7)", draw=(1.7, 3)
        ),
    },
    regimes={
        "two pairs": {"mu": (1, 2), "low_hz": 2.2},
        "no folds": {"mu": (0.01, 0.03)},
        "one pair": {"mu": (0.7, 1.2), "low_hz": 3},
        "four pairs": {"mu": (6, 7), "xi": 0.01, "low_hz": 1.7},
    },
    quantities={
        "folds": Quantity("the number of folds"),
        "unstable_on_top": Quantity("the number of such pairs"),
    },
    slow=True,
)
exercise.sketch(_sketches.duffing)


@exercise.solution
def solve(mu: float, xi: float, low_hz: float) -> Answer:
    family = _supports.supported_beam(1, xi, mu=mu)
    start = periodic.solve(family(7), odd_harmonics(mu, 7))  # asymmetric solutions may lie nearby
    scheme = odd_harmonics(mu, low_hz)
    branch = periodic.follow(family, 7, low_hz, scheme, guess=start, stability=False)
    folds = branch.values("fold")
    if len(folds) % 2 or branch.ending != "stop":
        raise ConvergenceError("an end of the range lies between the folds of a pair", branch)
    triples = (
        sorted(branch.at(hz), key=periodic.Orbit.peak) for hz in folds.reshape(-1, 2).mean(1)
    )
    on_top = sum([orbit.stable for orbit in three] == [True, True, False] for three in triples)
    return {"folds": len(folds), "unstable_on_top": on_top}


@exercise.model
def model(mu: float, xi: float) -> Model[oscillators.Oscillator]:
    return Model(_supports.supported_beam(1, xi, mu=mu)(7))


@exercise.second_route(_direct.INTEGRATED)
def by_half_periods(mu: float, xi: float, low_hz: float) -> Answer:
    branch = _direct.Shot(_duffing.symmetric_map(mu, xi), 7)
    path = list(branch.to(low_hz))
    folds = list(branch.find("fold", path))
    on_top = 0
    for hz in np.reshape(branch.places(folds), (-1, 2)).mean(axis=1):
        three = sorted(branch.at(hz, path), key=branch.peak)
        on_top += [branch.stable(x) for x in three] == [True, True, False]
    return {"folds": len(folds), "unstable_on_top": on_top}
