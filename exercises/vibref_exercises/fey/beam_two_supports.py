"""A beam on a cubic spring and a one-sided linear spring.

1. Follow the harmonic solution from 50 Hz down to 9 Hz. Find its first two folds, which belong to
   the main resonance. Of the flips that come after them, find the lowest and the highest. Tell
   whether each of these two is supercritical or subcritical.
2. Follow the 1/2 subharmonics from the last flip that comes before the first fold, and find their
   first two folds.
3. At 39 Hz there is also a stable 1/3 subharmonic. Follow it all round its closed branch, and find
   every fold.
4. At 12, 15, 30 and 50 Hz, take the first solution that the harmonic branch meets. Find the peak of
   the corresponding solution for $n = 8$, divided by that for $n = 4$.
"""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from itertools import islice

import numpy as np

from vibref import ConvergenceError, oscillators, periodic
from vibref_exercises import Answer, Canvas, Exercise, Model, Quantity, Sketch, Tolerance, _models
from vibref_exercises._attractors import SAME_INTEGRATOR
from vibref_exercises._statements import stated
from vibref_exercises.fey import _bilinear, _direct, _sketches, _supports, _texts

exercise = Exercise(
    "fey.beam_two_supports",
    stated(
        __doc__,
        _texts.supported_beam(_texts.CUBIC, _texts.STOP, data=r"Let $\mu = 0.7$ and $\alpha = 6$."),
        _texts.BIFURCATIONS + _texts.CRITICALITY.lstrip(),
    ),
    covers=["Section 7.5"],
    tags=["continuation", "floquet", "nonsmooth"],
    latex=True,
    parameters={"xi": _supports.damping(0.05, draw=(0.05, 0.055))},
    quantities={
        "fold_hz": Quantity("the two folds of the main resonance, ascending", "Hz", shape=(2,)),
        "flip_hz": Quantity("the lowest and the highest flip after them", "Hz", shape=(2,)),
        "criticality": Quantity(
            "the kind of each flip, in the same order",
            shape=(2,),
            words=_supports.CRITICALITY,
            weight=0,
        ),
        "half_fold_hz": Quantity(
            "the two folds of the 1/2 subharmonics, ascending", "Hz", shape=(2,)
        ),
        "third_fold_hz": Quantity(
            "the folds of the 1/3 subharmonics, ascending", "Hz", shape=(None,)
        ),
        "eight_dof_ratio": Quantity(
            "the ratio of the peaks at each of the four frequencies",
            shape=(4,),
            tolerance=Tolerance(rel=1e-4),
            weight=0,
        ),
    },
    slow=True,
)


@exercise.sketch
def sketch(s: Sketch) -> None:
    """A pinned beam whose loaded, sliding end rests on a damper, a cubic and a one-sided spring."""
    _sketches.beam(s, _sketches.DAMPER, _sketches.CUBIC, _sketches.STOP)


MU, ALPHA, COMPARED_HZ = 0.7, 6, (12, 15, 30, 50)


def family(xi: float, dof: int = 4) -> _supports.Family:
    return _supports.supported_beam(dof, xi, mu=MU, alpha=ALPHA)


@lru_cache(maxsize=1)
def branches(xi: float) -> tuple[periodic.Branch, periodic.Branch, periodic.Branch]:
    """The harmonic branch, the 1/2 subharmonics above its main resonance, and the 1/3."""
    steps = _supports.long_steps()
    harmonic = periodic.follow(family(xi), 50, 9, periodic.Shooting(), steps=steps)
    foot = _supports.first(harmonic, "fold")[0].index
    if not (above := [flip for flip in harmonic.find("flip") if flip.index < foot]):
        raise ConvergenceError("there is no flip above the main resonance", harmonic)
    return harmonic, _bilinear.doubled(above[-1]), _bilinear.third_island(4, ALPHA, xi, MU)


def points(xi: float) -> dict[str, list[periodic.Bifurcation]]:
    harmonic, half, third = branches(xi)
    folds = _supports.first(harmonic, "fold", count=2)
    # Near 10.9 Hz there are two more, around a stable interval that a long step may pass over.
    below = [flip for flip in harmonic.find("flip") if flip.index > folds[1].index]
    if len(below) < 2:
        raise ConvergenceError("there are no two flips below the main resonance", harmonic)
    return {
        "fold_hz": folds,
        "flip_hz": [below[-1], below[0]],
        "half_fold_hz": _supports.first(half, "fold", count=2),
        "third_fold_hz": third.find("fold"),
    }


def ratio(xi: float, hz: float) -> float:
    """The peak with eight dof over that with four. The guess has the further modes at rest."""
    four = branches(xi)[0].at(hz)[0]
    guess = np.pad(four.displacement, [(0, 0), (0, 4)])
    scheme = periodic.Shooting(tolerance=1e-9)  # the ratio is asked to four digits
    return periodic.solve(family(xi, 8)(hz), scheme, guess=guess).peak() / four.peak()


@exercise.model
def model(xi: float) -> Model[oscillators.Oscillator]:
    return Model(family(xi)(50), {"fold_hz": _models.bifurcations("fold", 50, 9, take=2)})


@exercise.solution
def solve(xi: float) -> Answer:
    found = points(xi)
    return {name: _supports.places(found[name]) for name in found} | {
        "criticality": _supports.criticality(found["flip_hz"]),
        "eight_dof_ratio": [ratio(xi, hz) for hz in COMPARED_HZ],
    }


@exercise.second_route(_direct.INTEGRATED, shares=SAME_INTEGRATOR)
def by_shooting(xi: float) -> Answer:
    four, eight = (_direct.PeriodMap(family(xi, dof), "taylor") for dof in (4, 8))
    harmonic, third = _direct.Shot(four, 50.5), _direct.Shot(four, 39, 3, step=0.15)
    path = list(harmonic.to(9))
    foot, tip, *_ = np.flatnonzero(np.diff(np.diff([harmonic.hz(x) for x in path]) > 0)) + 1
    parts = path[foot::-1], path[tip:], path[::-1]  # the first flip of each is wanted
    above, *ends = (next(harmonic.find("flip", part)) for part in parts)
    folds, half = islice(harmonic.find("fold", path[foot - 1 :]), 2), harmonic.doubled(above)

    def peak_ratio(hz: float) -> float:
        state = harmonic.state(next(harmonic.at(hz, path)))
        guess = np.pad(state.reshape(2, 4), [(0, 0), (0, 4)]).ravel()
        return eight.peak(eight.periodic(hz, guess)[0], hz) / four.peak(state, hz)

    return {
        "fold_hz": harmonic.places(folds),
        "flip_hz": harmonic.places(ends),
        "criticality": harmonic.criticality(ends),
        "half_fold_hz": half.places(islice(half.find("fold", half.until_rejoined()), 2)),
        "third_fold_hz": third.places(third.find("fold", third.island())),
        "eight_dof_ratio": [peak_ratio(hz) for hz in COMPARED_HZ],
    }


@exercise.figure(
    "Figure 7.24",
    "Both springs, with ξ = 0.05. The dots are the eight-dof model's harmonic branch from 11.3 Hz.",
)
def response(canvas: Canvas) -> None:
    panels = _supports.with_details(canvas, "the lower 1/2 subharmonics")
    harmonic, half, third = branches(0.05)
    upper = [_bilinear.doubled(flip) for flip in harmonic.find("flip")[:3:2]]
    lower = _bilinear.doubled(points(0.05)["flip_hz"][1])
    _bilinear.draw_orders(panels, [harmonic, half, *upper, lower, third])
    steps = replace(_supports.long_steps(), shape_angle=None)  # pass the high modes' resonances
    scheme = periodic.Shooting(tolerance=1e-9)
    eight = periodic.follow(family(0.05, 8), 50, 11.3, scheme, steps=steps, stability=False)
    panels[0].plot(eight.parameters, eight.peaks(), ".", color="C3", ms=2.5, label="eight dof")
    panels[0].set_yscale("log")
    _supports.frame(panels[1:], [(9.2, 11.8, 0.004, 0.01)])
    _supports.explained(canvas, panels[0])
