"""Linear systems with periodic coefficients: Khang (13)-(23)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import splu

from vibref import ConvergenceError, InputError, _require
from vibref._types import Array
from vibref.floquet._multipliers import NEUTRAL, Multipliers, finite_product, multipliers, product
from vibref.floquet._runge_kutta import entries, natural_units, runge_kutta

MOST_STEPS = 2**23
MOST_WORK = 2**29  # steps times the entries of a step's matrix
MOST_STORED = 10**7  # entries of the matrices that are kept
CHUNK = 2**16  # entries of the matrices that are worked on at once
LEAST_INTERVALS = 32  # over each, an unstable motion grows by little
RESONANT = 1e-8


@dataclass(frozen=True, eq=False)
class PeriodicResponse:
    """The ``states`` at equally spaced ``times`` from 0 to the period, a row for each.

    The motion settles on them only if the ``multipliers`` are stable. It took ``steps`` steps.
    """

    times: Array
    states: Array
    multipliers: Multipliers
    steps: int


@dataclass(frozen=True)
class LinearSystem:
    """x' = P(t) x + f(t), where P and f repeat after ``period``: Khang (20).

    ``matrix`` and ``load`` get an array of times. They return P as a list of rows and f as a list,
    in which each entry is a number or an array like the times. A damped Mathieu equation:

    >>> system = LinearSystem(np.pi, lambda t: [[0, 1], [0.4 * np.cos(2 * t) - 1, -0.1]])
    >>> system.multipliers().values.real.round(4)
    array([-1.1687, -0.625 ])
    """

    period: float
    matrix: Callable[[Array], Any]
    load: Callable[[Array], Any] | None = None

    def __post_init__(self) -> None:
        _require.positive("period", self.period)
        if not callable(self.matrix) or not (self.load is None or callable(self.load)):
            raise InputError("matrix and load must be functions of time")

    @classmethod
    def second_order(cls, period: float, terms: Callable[[Array], tuple[Any, ...]]) -> Self:
        """M q'' + B q' + C q = h, with the state (q, q'): Khang (21), (22).

        ``terms`` gets an array of times and returns (M, B, C, h), each written as P and f are.
        """
        last: list[tuple[Array, Array]] = []  # P and f are asked for in turn, at the same times

        def rows(t: Array) -> Array:
            for known, result in last:
                if np.array_equal(known, t):
                    return result
            result = _first_order(terms(t), len(t))
            last[:] = [(t.copy(), result)]
            return result

        return cls(period, lambda t: rows(t)[:, :-1], lambda t: rows(t)[:, -1])

    def step_matrices(self, steps: int) -> Array:
        """The matrices of that many equal Runge-Kutta steps through a period: Khang (18).

        Their product, by ``monodromy``, is of order 4.
        """
        size = len(self._survey()[0])
        steps = _require.whole("steps", steps, 1, MOST_STORED // (size + 1) ** 2)
        return self._transitions(steps, 1, size)[:, :-1, :-1]

    def multipliers(self, tolerance: float = 1e-10) -> Multipliers:
        """Khang (16)-(19), with the steps halved until the monodromy matrix is within tolerance."""
        tolerance = _require.real("tolerance", tolerance, "[1e-13, 0.01]")
        before = found = None
        for _, _, matrix, _ in replace(self, load=None)._refinements(1):
            found = replace(multipliers(matrix), margin=max(NEUTRAL, 10 * tolerance))
            if before is not None and _error(matrix, before) <= tolerance:
                return found
            before = matrix
        raise self._unconverged(found)

    def periodic_response(self, samples: int = 256, tolerance: float = 1e-9) -> PeriodicResponse:
        """The one periodic solution, stable or not, at the ends of ``samples`` intervals.

        The steps are halved until the error is within ``tolerance`` times the largest state.

        >>> lag = LinearSystem(2 * np.pi, lambda t: [[-1]], lambda t: [2 * np.cos(t)])
        >>> lag.periodic_response(4).states.T.round(8)  # cos t + sin t
        array([[ 1.,  1., -1., -1.,  1.]])
        """
        tolerance = _require.real("tolerance", tolerance, "[1e-13, 0.01]")
        size = len(self._survey()[0])
        samples = _require.whole("samples", samples, 1, MOST_STORED // (size + 1) ** 2)
        times = np.linspace(0, self.period, samples + 1)
        before = found = None
        skip = -(-LEAST_INTERVALS // samples)
        for steps, maps, matrix, units in self._refinements(skip * samples):
            # Beside a huge multiplier, rounding hides whether another is 1.
            visible = np.abs(matrix).max() < 1e6
            gap = np.linalg.svdvals(np.eye(size) - matrix)[-1] if visible else np.inf
            states = None if gap <= RESONANT else _closed(maps)
            if states is None:
                raise InputError(
                    "the system is resonant: a multiplier is 1 to eight digits, so a free motion "
                    "has the period of the load and no single periodic response exists"
                )
            roots = replace(multipliers(matrix), margin=max(NEUTRAL, 10 * tolerance))
            found = PeriodicResponse(times, states[::skip] * units, roots, steps)
            if before is not None:
                misses = _error(states, before[0]), _error(matrix, before[1])
                if max(misses) <= tolerance and np.abs(matrix - before[1]).max() < gap:
                    return found
            before = states, matrix
        raise self._unconverged(found)

    def _survey(self) -> tuple[Array, float]:
        times = self.period * (np.arange(31) * 0.618 % 1)  # out of step with every harmonic
        return natural_units(entries("matrix", self.matrix(times), (None, None), len(times)))

    def _refinements(self, samples: int) -> Iterator[tuple[int, Array, Array, Array]]:
        """Ever more steps, the maps of the intervals and the monodromy matrix, in natural units."""
        units, rate = self._survey()
        size, scale = len(units), np.append(units, 1)
        most = min(MOST_STEPS, MOST_WORK // (size + 1) ** 2)
        least = max(61, 4 * rate * self.period)
        if least > most / 2:
            raise InputError(
                f"the period is too long for so fast a system: it needs over {most} steps"
            )
        each = int(np.ceil(least / samples))
        while each * samples <= most:
            maps = self._transitions(samples, each, size) * scale / scale[:, None]
            yield each * samples, maps, finite_product(maps[:, :-1, :-1]), units
            each = 2 * each + 1  # nested grids could alias a high harmonic alike

    def _transitions(self, count: int, each: int, size: int) -> Array:
        """The maps of (x, 1) over ``count`` intervals of ``each`` steps. The 1 carries the load."""
        h, identity = self.period / (count * each), np.eye(size + 1)
        maps = np.tile(identity, (count, 1, 1))
        chunk = max(CHUNK // identity.size, 1)
        together = max(chunk // each, 1)
        for first in range(0, count, together):
            part = maps[first : first + together]
            for done in range(0, each, chunk):
                halves = np.arange(2 * len(part) * min(chunk, each - done) + 1)
                t = h * (first * each + done + halves / 2)
                p = np.zeros((len(t), size + 1, size + 1))
                given = entries("matrix", self.matrix(t), (size, size), len(t))
                p[:, :-1, :-1] = given.transpose(2, 0, 1)
                if self.load is not None:
                    p[:, :-1, -1] = entries("load", self.load(t), (size,), len(t)).T
                p *= h
                steps = runge_kutta(p[:-1:2], p[1::2], p[2::2], identity)
                with np.errstate(over="ignore", invalid="ignore"):  # finite_product reports it
                    part[:] = (
                        product(steps.reshape(len(part), -1, *p.shape[1:]).swapaxes(0, 1)) @ part
                    )
        return maps

    def _unconverged(self, found: object) -> ConvergenceError:
        return ConvergenceError(
            "halving the steps does not reach the tolerance: the coefficients may jump, "
            "or the system may be all but resonant, or vibrate too often in one period",
            found,
        )


def _first_order(terms: tuple[Any, ...], count: int) -> Array:
    """P with f as a further column, the times along the last axis."""
    if not isinstance(terms, tuple | list) or len(terms) != 4:
        raise InputError("terms must give four things: mass, damping, stiffness and load")
    mass = entries("mass", terms[0], (None, None), count)
    n = len(mass)
    damping = entries("damping", terms[1], (n, n), count)
    stiffness = entries("stiffness", terms[2], (n, n), count)
    right = np.hstack([-stiffness, -damping, entries("load", terms[3], (n,), count)[:, None]])
    try:
        lower = np.linalg.solve(mass.transpose(2, 0, 1), right.transpose(2, 0, 1))
    except np.linalg.LinAlgError:
        raise InputError("mass must be invertible at every time") from None
    upper = np.broadcast_to(np.eye(n, 2 * n + 1, n)[..., None], right.shape)
    return np.vstack([upper, lower.transpose(1, 2, 0)])


def _closed(maps: Array) -> Array | None:
    """The states that the maps carry round the period, solved together: marching could diverge."""
    count, size = len(maps), maps.shape[1] - 1
    places = np.arange(count + 1)
    carried = scipy.sparse.bsr_array((maps[:, :-1, :-1], places[:-1], places)).tocsc()
    following = scipy.sparse.eye_array(count * size, format="csc")[
        :, np.roll(np.arange(count * size), size)
    ]
    try:
        states = splu((following - carried).tocsc()).solve(maps[:, :-1, -1].ravel())
    except RuntimeError:  # exactly singular
        return None
    return np.asarray(states.reshape(count, size)[places % count])


def _error(fine: Array, coarse: Array) -> float:
    """Richardson's estimate for order 4, over the largest entry."""
    return float(np.abs(fine - coarse).max() / 15 / max(np.abs(fine).max(), 1e-300))
