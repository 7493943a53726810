"""The bifurcations between two neighbouring points of a path (Fey chapter 5).

Each kind has a test function that changes sign there. A fold is read from the tangent, and a
branch point from the Jacobian, since on a grid Newmark's multiplier passes +1 a little elsewhere.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from vibref import ConvergenceError
from vibref._types import Array, ComplexArray
from vibref.periodic._equations import SHORT, Equations
from vibref.periodic._orbit import Orbit
from vibref.periodic._path import Station
from vibref.periodic._scheme import resampled

KINDS = ("fold", "flip", "neimark", "symmetry-breaking", "branch point")


class Event(NamedTuple):
    """A bifurcation a share of the way along a step. It ``merges`` if the path ends on another."""

    share: float
    kind: str
    station: Station
    merges: bool = False


def events(a: Station, b: Station, stability: bool) -> list[Event]:
    """Those between a and b, in order."""
    turns, crosses = a.tangent[-1] * b.tangent[-1] < 0, a.orientation != b.orientation
    if merger := _merger(a, b, turns):
        return [merger]
    found = []
    if crosses:
        crossing = _branch_point(a, b, turns)
        if crossing.merges:
            return [crossing]
        if a.equations.grid.resolves(null_vector(a.equations, crossing.station.x)[:-2]):
            found.append(crossing)
    elif turns:
        share, station = locate(a, b, lambda s: s.tangent[-1] / a.metric.norm(s.tangent))
        found.append(Event(share, "fold", station))
    if not stability:
        return found
    if distance(a, -1) * distance(b, -1) < 0:
        share, station = locate(a, b, lambda s: distance(s, -1))
        found.append(Event(share, "flip", station))
    change = abs(a.orbit.multipliers.unstable_count - b.orbit.multipliers.unstable_count)
    if change or found:
        tests = _pairing(a)[0], _pairing(b)[0]
        if max(map(abs, tests)) <= 1e-8:  # an undamped pair keeps this test function at zero
            found += _leaving_pair(a, b) if change == 2 and not found else []
        elif tests[0] * tests[1] < 0:
            share, station = locate(a, b, lambda s: _pairing(s)[0])
            if _pairing(station)[1]:
                found.append(Event(share, "neimark", station))
    explained = sum(2 if event.kind == "neimark" else 1 for event in found)
    hidden = change - explained >= 2  # two crossings of one kind have cancelled
    if hidden and a.metric.norm(b.x - a.x) > 20 * SHORT:
        middle = a.between(b, 0.5)
        halves = enumerate([(a, middle), (middle, b)])
        return [
            event._replace(share=(half + event.share) / 2)
            for half, ends in halves
            for event in events(*ends, stability)
        ]
    return sorted(found, key=lambda event: event.share)


def locate(a: Station, b: Station, test: Callable[[Station], float]) -> tuple[float, Station]:
    """The point of the path between a and b where a test function vanishes."""
    station = cache(lambda share: a.between(b, share))
    precision = 1e-3 if a.equations.grid.kinked else 1e-9  # there the function jumps
    try:
        share = brentq(lambda s: test(station(s)), 0, 1, xtol=precision, maxiter=60, disp=False)
    except ConvergenceError:
        if a.metric.norm(b.x - a.x) > 20 * SHORT:
            raise
        share = float(abs(test(b)) < abs(test(a)))  # the step turns a corner
    return share, station(share)


def distance(station: Station, point: float) -> float:
    """det(Θ - point I), which changes sign as a real multiplier passes that point."""
    return float(math.prod(mu - point for mu in station.orbit.multipliers.values.tolist()).real)


def _asymmetry(states: Array) -> Array:
    """The part of a motion that breaks q(t + T/2) = -q(t), about the mean."""
    first, second = np.split(resampled(states, len(states) + len(states) % 2), 2)
    return np.asarray((first + second) / 2 - states.mean(axis=0))


def null_vector(equations: Equations, x: Array, alternating: bool = False) -> Array:
    """That of the Jacobian, by inverse iteration. After a flip, it changes sign every half."""
    linear, grid = equations.linearise(x, slope=False), equations.grid
    z = np.sin(np.arange(1, len(x) - 1) ** 2.0)  # a fixed start that favours no direction
    for _ in range(8):
        (null,) = linear.solve(z[:, None])
        if alternating:
            null[:-2] -= grid.shifted(null[:-2], grid.laps // 2)
            null[-2] = 0.0
        null /= null[np.abs(null).argmax()]
        z = null[:-2]
    return np.asarray(null)


def _pairing(station: Station) -> tuple[float, bool]:
    """A function that vanishes where μ_i μ_j = 1, and whether the nearest such pair is complex."""
    values: ComplexArray = station.orbit.multipliers.values
    if len(values) < 2:
        return 1.0, False
    i, j = np.triu_indices(len(values), 1)
    factors = values[i] * values[j] - 1
    nearest = np.abs(factors).argmin()
    sign = np.sign(np.cos(np.angle(factors).sum()))
    one, other = values[i[nearest]], values[j[nearest]]
    return float(sign * abs(factors[nearest])), bool(one.imag != 0 and one == other.conjugate())


def _leaving_pair(a: Station, b: Station) -> list[Event]:
    """The Neimark point, if any, where the modulus of one more multiplier comes to exceed 1."""
    rank = min(end.orbit.multipliers.unstable_count for end in (a, b))

    def excess(station: Station) -> float:
        multipliers = station.orbit.multipliers
        return float(np.sign(abs(multipliers.values[rank]) - 1 - multipliers.margin))

    share, station = locate(a, b, excess)
    outside = max(a, b, key=excess).orbit.multipliers.values[rank]
    return [Event(share, "neimark", station)] if outside.imag else []


def _branch_point(a: Station, b: Station, turns: bool) -> Event:
    """The corrector is singular here. The step is short, so its cubic serves for the path."""
    equations = a.equations

    def determinant(share: float) -> float:
        sign, size = equations.linearise(a.towards(b, share), slope=False).determinant()
        return sign * math.exp(min(size - a.determinant[1], 50))

    share: float
    if turns:
        sense = math.copysign(1, a.tangent[-1]) / a.metric.scales[2]
        share = minimize_scalar(lambda s: sense * (a.x[-1] - a.towards(b, s)[-1]), bounds=(0, 1)).x
    elif determinant(0) * determinant(1) < 0:
        share = brentq(determinant, 0, 1, xtol=1e-7, disp=False)
    else:
        share = float(abs(determinant(1)) < abs(determinant(0)))
    x = a.towards(b, share)
    station = Station(equations, x, (b.x - a.x) / a.metric.norm(b.x - a.x), a.metric, a.determinant)
    if not turns:
        kind = "symmetry-breaking" if _symmetric(station.orbit) else "branch point"
        return Event(share, kind, station)
    # At the tip of a pitchfork, what sets this path apart from its parent changes sign.
    for kind in _parents(a):
        if np.vdot(_distinction(a, kind), _distinction(b, kind)) < 0:
            return Event(share, kind, station, merges=True)
    return Event(share, "branch point", station)


def _symmetric(orbit: Orbit) -> bool:
    """Whether the solution, and the model around it, are mirrored half a period later."""
    q, centre = orbit.displacement, orbit.states.mean(axis=0)
    if np.linalg.norm(_asymmetry(q)) > 1e-4 * np.linalg.norm(q - q.mean(axis=0)):
        return False
    offsets = 0.7 * (orbit.states[:: max(1, len(q) // 4)] - centre) + 0.1 * q.std(axis=0).max()
    return _mirror_error(orbit, centre, offsets) < 1e-3


def _odd(orbit: Orbit) -> bool:
    """Whether the model is mirrored about the origin half a period later, well beyond the orbit."""
    offsets = 3 * orbit.states[:: max(1, len(orbit.states) // 8)]
    return _mirror_error(orbit, np.zeros(offsets.shape[1]), offsets) < 1e-9


def _mirror_error(orbit: Orbit, centre: Array, offsets: Array) -> float:
    one = np.array([orbit.model.rate(0.0, centre + offset) for offset in offsets])
    other = np.array([orbit.model.rate(orbit.period / 2, centre - offset) for offset in offsets])
    return float(np.linalg.norm(one + other) / np.linalg.norm(one))


def _merger(a: Station, b: Station, turns: bool) -> Event | None:
    """Where a path meets its parent, it must go on neither along that nor along its own copy.

    On a grid with contacts they meet at a corner. Elsewhere they meet at the tip of a pitchfork,
    so close to which rounding can put the turn and the crossing into different steps.
    """
    kinked = a.equations.grid.kinked
    slope = min(abs(a.tangent.item(-1)), abs(b.tangent.item(-1))) / a.metric.scales[2]
    if not (kinked or turns or slope < 0.1):  # at a tip, the parameter stands still
        return None
    for kind in _parents(a):
        before, after = _distinction(a, kind), _distinction(b, kind)
        old, new = np.linalg.norm(before), np.linalg.norm(after)
        meets = new < old / 2 if kinked else np.vdot(before, after) < 0 or (turns and new < old)
        if not (meets and old > 1e-6 and min(old, new) < 1e-3):
            continue
        if kind == "symmetry-breaking" and not _odd(a.orbit):
            continue  # the motion may look symmetric, as when it leaves a one-sided stop
        if not kinked:
            return _branch_point(a, b, turns=True)._replace(kind=kind, merges=True)
        if old > 1e-2:
            raise ConvergenceError("the step jumps to another branch")
        return Event(1.0, kind, b, merges=True)
    return None


def _parents(station: Station) -> list[str]:
    """The bifurcations from which a solution may have sprung."""
    return ["flip"] * (station.equations.grid.laps % 2 == 0) + ["symmetry-breaking"]


def _distinction(station: Station, kind: str) -> Array:
    """What sets a solution apart from its parent at such a bifurcation, relative to its size."""
    q = station.orbit.displacement
    part = np.subtract(*np.split(q, 2)) / 2 if kind == "flip" else _asymmetry(q)
    return np.asarray(part / (np.linalg.norm(q) or 1.0))
