"""The stability of the two 1/3 subharmonics of Duffing's oscillator.

With little damping, the 1/3 subharmonics form a closed branch above $3 f_1$, with a fold at each
end. Near $f = 3.7 f_1$ they are close to a free vibration of frequency $f / 3$. Between the folds
there are two of them at each frequency, apart from shifts in time. Take the frequency that lies the
fraction `share` of the way from the lower fold to the upper one. Find the peaks of both solutions
there, and tell whether each is stable.
"""

from __future__ import annotations

from itertools import pairwise

from vibref import oscillators, periodic
from vibref_exercises import Answer, Exercise, Model, Quantity, Real, Tolerance
from vibref_exercises._statements import stated
from vibref_exercises.fey import _direct, _duffing, _sketches, _supports, _texts
from vibref_exercises.fey._hardening_beam import STABILITY, word

exercise = Exercise(
    "fey.duffing_third_stability",
    stated(__doc__, _texts.DUFFING, _texts.PERIODIC),
    covers=["Section 7.2.3", "Proposition 3"],
    tags=["continuation", "floquet"],
    latex=True,
    parameters={
        "mu": Real(
            7, r"$\mu$, the dimensionless cubic stiffness", allowed="(0, 50]", draw=(0.6, 5)
        ),
        "xi": _supports.damping(0.01, draw=(0.005, 0.012)),
        "share": Real(
            0.001,
            "the fraction of the way from the lower fold to the upper one",
            allowed="(0, 1)",
            draw=(0.0005, 0.8),
        ),
    },
    regimes={
        "middle": {"share": (0.3, 0.8)},
        "near the lower fold": {"mu": (3, 5), "share": (0.0005, 0.001)},
    },
    quantities={
        "peaks": Quantity(
            "the peaks of the two solutions, ascending",
            "m",
            shape=(2,),
            tolerance=Tolerance(rel=1e-5),
        ),
        "stability": Quantity(
            "whether each is stable, in the same order", shape=(2,), words=STABILITY
        ),
    },
    slow=True,
)
exercise.sketch(_sketches.duffing)


@exercise.solution
def solve(mu: float, xi: float, share: float) -> Answer:
    island = _duffing.third_island(mu, xi)
    low, high = island.values("fold")[[0, -1]]
    orbits = sorted(island.at(low + share * (high - low)), key=periodic.Orbit.peak)
    pair = orbits[0], orbits[-1]
    return {"peaks": [o.peak() for o in pair], "stability": [word(o.stable) for o in pair]}


@exercise.model
def model(mu: float, xi: float) -> Model[oscillators.Oscillator]:
    return Model(
        _supports.supported_beam(1, xi, mu=mu)(_duffing.MOST_DAMPED * _supports.natural_hz())
    )


@exercise.second_route(_direct.INTEGRATED)
def by_half_periods(mu: float, xi: float, share: float) -> Answer:
    branch, path, (low, *_, high) = _duffing.third_by_shooting(mu, xi)
    # Both solutions may lie within the step around a fold, so the folds join the path.
    path = [x for a, b in pairwise(path) for x in (a, *branch.find("fold", [a, b]))] + path[-1:]
    found = sorted(branch.at(low + share * (high - low), path), key=branch.peak)
    pair = found[0], found[-1]
    return {"peaks": [*map(branch.peak, pair)], "stability": [word(branch.stable(x)) for x in pair]}
