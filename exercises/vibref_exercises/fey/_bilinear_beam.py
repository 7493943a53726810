"""The beam of Fey 5.3 and 5.4 on a one-sided spring, and its motion in closed form."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from vibref import ConvergenceError, InputError, oscillators, periodic
from vibref_exercises._roots import roots_between
from vibref_exercises.fey import _direct
from vibref_exercises.fey._branches import beam_family


def bilinear_beam(stiffness: float, force: float) -> Callable[[float], oscillators.Oscillator]:
    """The beam of 3.3 with 5 dof, as a function of the frequency in Hz."""
    support = oscillators.OneSidedLinear(stiffness)
    return beam_family(support, damping=2, force=force, length=1, dof=5, spring=1000)


def highest(kind: str, stiffness: float, low_hz: float, high_hz: float) -> periodic.Bifurcation:
    """The first bifurcation of a kind on the harmonic branch, coming down from high_hz."""
    if low_hz >= high_hz:
        raise InputError(f"low_hz must lie below high_hz, {high_hz}, not at {low_hz}")
    family = bilinear_beam(stiffness, 200)
    start = periodic.solve(family(high_hz), periodic.Differences(200, order=2))
    branch = periodic.follow(
        family, high_hz, low_hz, periodic.Shooting(), guess=start, back=1.2 * high_hz, until=kind
    )
    found = [point for point in branch.find(kind) if point.parameter <= high_hz]
    if not found:
        raise ConvergenceError(f"there is no {kind} from {low_hz} to {high_hz} Hz", branch)
    return found[0]


def pieced(stiffness: float) -> _direct.PeriodMap:
    """The period map of the beam under 200 N, in closed form."""
    return _direct.PeriodMap(bilinear_beam(stiffness, 200), "pieces")


def highest_by_pieces(kind: str, stiffness: float, low_hz: float, high_hz: float) -> float:
    """The frequency of `highest`, by shooting at one frequency after another."""
    motion, state = pieced(stiffness), None

    def test(hz: float) -> float:
        nonlocal state
        state, monodromy = motion.periodic(hz, state)
        return _direct.TESTS[kind](monodromy)

    for (above, a), (below, b) in pairwise((f, test(f)) for f in np.linspace(high_hz, low_hz, 41)):
        if a * b <= 0:
            return float(roots_between(test, [below, above])[0])
    raise ConvergenceError(f"there is no {kind} from {low_hz} to {high_hz} Hz")
