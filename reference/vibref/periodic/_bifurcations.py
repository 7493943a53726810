"""Detecting and locating the bifurcations within one step of a path (Fey chapter 5).

Each kind has a test function that changes sign there. For a flip (period doubling) and a
Neimark-Sacker point it is made from the multipliers. A fold (saddle-node) is read from the tangent,
and a branch point from the Jacobian, since on a grid the multiplier passes +1 slightly elsewhere.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from vibref import ConvergenceError
from vibref._types import Array
from vibref.periodic._continuation import CORNER
from vibref.periodic._equations import Equations
from vibref.periodic._path import PathPoint
from vibref.periodic._symmetry import asymmetric_part, has_odd_model, is_symmetric, parent_kinds

KINDS = ("fold", "flip", "neimark", "symmetry-breaking", "branch point")
INDIVISIBLE = 20 * CORNER  # a step this short may hold a corner, and is not bisected further
PRECISION = 1e-9  # the fraction of a step to which a bifurcation is located
PRECISION_ON_CONTACTS = 1e-3  # the fraction on a grid with contacts, where the test functions jump
UNDAMPED = 1e-8  # two multipliers whose product is this close to 1 are an undamped pair
INVERSE_ITERATIONS = 8
NEAR_TIP = 0.1  # with a lower parameter rate, a point may be near the tip of a pitchfork
# The norm of the asymmetric part tells how far a solution is from its parent branch:
ON_PARENT = 1e-6  # below this it lies on the parent,
NEAR_PARENT = 1e-3  # below this it is about to meet it,
FAR_FROM_PARENT = 1e-2  # and a step that comes from above this has jumped.


class Event(NamedTuple):
    """A bifurcation at a fraction of a step. It ``merges`` if the path ends on its parent."""

    fraction: float
    kind: str
    point: PathPoint
    merges: bool = False


def find_bifurcations(a: PathPoint, b: PathPoint, stability: bool) -> list[Event]:
    """Locate the bifurcations in the step from a to b, and return them in the order of travel.

    Without ``stability`` no multipliers are computed, so only folds and branch points are found.
    """
    turns = a.tangent.item(-1) * b.tangent.item(-1) < 0
    if merger := _meeting_with_parent(a, b, turns):
        return [merger]
    found = []
    if a.orientation != b.orientation:
        crossing = _branch_point(a, b, turns)
        if crossing.merges:
            return [crossing]
        if a.equations.grid.resolves(null_vector(a.equations, crossing.point.x)[:-2]):
            found.append(crossing)
    elif turns:
        fraction, point = locate(a, b, lambda p: p.parameter_rate)
        found.append(Event(fraction, "fold", point))
    if not stability:
        return found
    if a.characteristic[1] * b.characteristic[1] < 0:
        fraction, point = locate(a, b, lambda p: p.characteristic[1])
        found.append(Event(fraction, "flip", point))
    change = abs(a.unstable_count - b.unstable_count)
    if not (change or found):
        return found
    found += _neimark_points(a, b, pair_crosses=change == 2 and not found)
    unexplained = change - sum(2 if event.kind == "neimark" else 1 for event in found)
    if unexplained >= 2 and a.metric.norm(b.x - a.x) > INDIVISIBLE:
        # Two sign changes of one test function have cancelled, so search each half of the step.
        middle = a.between(b, 0.5)
        found = [
            event._replace(fraction=(half + event.fraction) / 2)
            for half, ends in enumerate([(a, middle), (middle, b)])
            for event in find_bifurcations(*ends, stability)
        ]
    return sorted(found, key=lambda event: event.fraction)


def locate(
    a: PathPoint, b: PathPoint, test: Callable[[PathPoint], float]
) -> tuple[float, PathPoint]:
    """Find the fraction of a step, and the point, at which a test function vanishes."""
    point = cache(lambda fraction: a.between(b, fraction))
    precision = PRECISION_ON_CONTACTS if a.equations.grid.has_contacts else PRECISION
    try:
        fraction = brentq(lambda s: test(point(s)), 0, 1, xtol=precision, maxiter=60, disp=False)
    except ConvergenceError:
        if a.metric.norm(b.x - a.x) > INDIVISIBLE:
            raise
        fraction = float(abs(test(b)) < abs(test(a)))  # the step turns a corner: take an end
    return fraction, point(fraction)


def null_vector(equations: Equations, x: Array, alternating: bool = False) -> Array:
    """Find the null vector of a nearly singular Jacobian, by inverse iteration.

    With ``alternating`` it must change sign after half the period, as it does at a flip.
    """
    linear, grid = equations.linearise(x, slope=False), equations.grid
    z = np.sin(np.arange(1, len(x) - 1) ** 2.0)  # a fixed start that favours no direction
    for _ in range(INVERSE_ITERATIONS):
        (null,) = linear.solve(z[None])
        if alternating:
            null[:-2] -= grid.shifted(null[:-2], grid.subharmonic // 2)
            null[-2] = 0.0
        null /= null[np.abs(null).argmax()]
        z = null[:-2]
    return np.asarray(null)


def _neimark_points(a: PathPoint, b: PathPoint, pair_crosses: bool) -> list[Event]:
    """Locate where a complex pair of multipliers crosses the unit circle, if one does."""
    tests = _neimark_test(a)[0], _neimark_test(b)[0]
    if min(map(abs, tests)) > UNDAMPED:
        if tests[0] * tests[1] >= 0:
            return []
        fraction, point = locate(a, b, lambda p: _neimark_test(p)[0])
        return [Event(fraction, "neimark", point)] if _neimark_test(point)[1] else []
    if not pair_crosses:
        return []
    # That test function has no sign beside an undamped pair, or if the step ends right on the
    # bifurcation. So bisect on the modulus instead.
    rank = min(a.unstable_count, b.unstable_count)

    def side_of_circle(point: PathPoint) -> float:
        multipliers = point.orbit.multipliers
        return float(np.sign(abs(multipliers.values[rank]) - 1 - multipliers.margin))

    fraction, point = locate(a, b, side_of_circle)
    outside = max(a, b, key=side_of_circle).orbit.multipliers.values[rank]
    return [Event(fraction, "neimark", point)] if outside.imag else []


def _neimark_test(point: PathPoint) -> tuple[float, bool]:
    """Return the least |μ_i μ_j - 1|, with the sign of the product of all those factors.

    It also vanishes for two real multipliers, so the second result tells whether they are complex.
    """
    values = point.orbit.multipliers.values
    if len(values) < 2:
        return 1.0, False
    i, j = np.triu_indices(len(values), 1)
    factors = values[i] * values[j] - 1
    nearest = np.abs(factors).argmin()
    sign = np.sign(np.cos(np.angle(factors).sum()))
    one, other = values[i[nearest]], values[j[nearest]]
    return float(sign * abs(factors[nearest])), bool(one.imag != 0 and one == other.conjugate())


def _branch_point(a: PathPoint, b: PathPoint, turns: bool) -> Event:
    """Locate and classify the point where the path crosses another.

    The corrector is singular there, but the step is short, so its cubic stands in for the path.
    If the parameter ``turns`` as well, the path is the side branch of a pitchfork, at its tip.
    """

    @cache
    def sign_and_logarithm(fraction: float) -> tuple[float, float]:
        linear = a.equations.linearise(a.interpolate(b, fraction), slope=False)
        return linear.determinant_sign(), linear.log_determinant()

    def determinant(fraction: float) -> float:  # relative to that at a, and kept from overflow
        sign, logarithm = sign_and_logarithm(fraction)
        return sign * math.exp(min(logarithm - sign_and_logarithm(0)[1], 50))

    def retreat(fraction: float) -> float:  # this is least where the parameter turns
        change = (a.interpolate(b, fraction)[-1] - a.parameter) / a.metric.span
        return float(-change if a.parameter_rate > 0 else change)

    if turns:
        fraction = float(minimize_scalar(retreat, bounds=(0, 1)).x)
    elif determinant(0) * determinant(1) < 0:
        fraction = brentq(determinant, 0, 1, xtol=1e-7, disp=False)
    else:
        fraction = float(abs(determinant(1)) < abs(determinant(0)))
    x, chord = a.interpolate(b, fraction), b.x - a.x
    chord[-1] *= not turns  # at the tip the parameter is stationary
    point = PathPoint(a.equations, x, chord / a.metric.norm(chord), a.metric, a.determinant_sign)
    if not turns and is_symmetric(point):
        return Event(fraction, "symmetry-breaking", point)
    for kind in parent_kinds(a) if turns else ():  # the asymmetric part changes sign at a tip
        if np.vdot(asymmetric_part(a, kind), asymmetric_part(b, kind)) < 0:
            return Event(fraction, kind, point, merges=True)
    return Event(fraction, "branch point", point)


def _meeting_with_parent(a: PathPoint, b: PathPoint, turns: bool) -> Event | None:
    """Detect that the path ends on its parent. Beyond, it would follow that or retrace itself.

    On a grid with contacts the two meet at a corner. Otherwise they meet at the tip of a
    pitchfork, where round-off can put the turn and the crossing into different steps.
    """
    has_contacts = a.equations.grid.has_contacts
    if not (has_contacts or turns or min(abs(a.parameter_rate), abs(b.parameter_rate)) < NEAR_TIP):
        return None
    for kind in parent_kinds(a):
        before = asymmetric_part(a, kind)
        if (old := np.linalg.norm(before)) <= ON_PARENT:
            continue
        after = asymmetric_part(b, kind)
        new = np.linalg.norm(after)
        passes_tip = np.vdot(before, after) < 0 or (turns and new < old)
        if not ((new < old / 2 if has_contacts else passes_tip) and min(old, new) < NEAR_PARENT):
            continue
        if kind == "symmetry-breaking" and not has_odd_model(a.orbit):
            continue  # the motion may look symmetric, as when it leaves a one-sided spring
        if not has_contacts:
            return _branch_point(a, b, turns=True)._replace(kind=kind, merges=True)
        if old > FAR_FROM_PARENT:
            raise ConvergenceError("the step jumps to another branch")
        return Event(1.0, kind, b, merges=True)
    return None
