"""Linear systems with periodic coefficients: Khang (13)-(23)."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Self

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import splu

from vibref import ConvergenceError, InputError, _require
from vibref._piecewise import SAMPLES, TIME_ROUND_OFF, Hints
from vibref._pointwise import tabulated
from vibref._types import Array
from vibref.floquet import _edges
from vibref.floquet._multipliers import NEUTRAL, Multipliers, finite_product, multipliers, product
from vibref.floquet._runge_kutta import entries, natural_units, runge_kutta, scattered

MOST_STEPS = 2**23
MOST_WORK = 2**29  # steps times the entries of a step's matrix
MOST_STORED = 10**7  # entries of the matrices that are kept
CHUNK = 2**16  # entries of the matrices that are worked on at once
LEAST_INTERVALS = 32  # over each, an unstable motion grows by little
RESONANT = 1e-8


@dataclass(frozen=True, eq=False)
class PeriodicResponse:
    """The periodic solution of a LinearSystem.

    Attributes
    ----------
    times : ndarray, shape (samples + 1,)
        Equally spaced times from 0 to the period, in s.
    states : ndarray, shape (samples + 1, n)
        The state at each time.
    multipliers : Multipliers
        The motion settles on this solution only if they are stable.
    steps : int
        The number of integration steps in a period.
    """

    times: Array
    states: Array
    multipliers: Multipliers
    steps: int


@dataclass(frozen=True)
class LinearSystem:
    """x' = P(t) x + f(t), where P and f repeat after ``period``: Khang (20).

    Parameters
    ----------
    period
        In s.
    matrix, load
        Functions of time, which return P as a list of rows and f as a list. Either may jump, or
        hold short pulses. One that takes an array of times is faster: each entry is then a number
        or an array like the times.
    breaks, max_step
        For a function that cannot be traced: the times in a period at which it jumps or a pulse
        begins or ends, and the longest gap between its samples, in s.

    Examples
    --------
    A damped Mathieu equation:

    >>> system = LinearSystem(np.pi, lambda t: [[0, 1], [0.4 * np.cos(2 * t) - 1, -0.1]])
    >>> system.multipliers().values.real.round(4)
    array([-1.1687, -0.625 ])
    """

    period: float
    matrix: Callable[[Array], Any]
    load: Callable[[Array], Any] | None = None
    _: KW_ONLY
    breaks: Sequence[float] = ()
    max_step: float | None = None

    def __post_init__(self) -> None:
        _require.positive("period", self.period)
        if not callable(self.matrix) or not (self.load is None or callable(self.load)):
            raise InputError("matrix and load must be functions of time")
        object.__setattr__(self, "breaks", Hints.checked(self.breaks, self.max_step).breaks)

    @classmethod
    def second_order(
        cls,
        period: float,
        terms: Callable[[Array], tuple[Any, ...]],
        *,
        breaks: Sequence[float] = (),
        max_step: float | None = None,
    ) -> Self:
        """Build the system for M q'' + B q' + C q = h, with the state (q, q'): Khang (21), (22).

        Parameters
        ----------
        period : float
            In s.
        terms : callable
            A function of time that returns (M, B, C, h), each written as P and f are.
        breaks, max_step : optional
            As for the class.

        Returns
        -------
        LinearSystem
            The equivalent first-order system.
        """
        rows = _SecondOrder(terms)
        return cls(period, rows.matrix, rows.load, breaks=breaks, max_step=max_step)

    def step_matrices(self, steps: int) -> Array:
        """Compute the transition matrices of equal Runge-Kutta steps through a period: Khang (18).

        Their product, by ``monodromy``, is of order 4 if P is smooth. The steps take no account of
        jumps or pulses.

        Parameters
        ----------
        steps : int
            The number of steps.

        Returns
        -------
        ndarray, shape (steps, n, n)
            The matrices in the order of time.
        """
        size = self._size()
        steps = _require.whole("steps", steps, 1, MOST_STORED // (size + 1) ** 2)
        return self._transitions(np.linspace(0, 1, steps + 1), 1, size, 0.0)[:, :-1, :-1]

    def multipliers(self, tolerance: float = 1e-10) -> Multipliers:
        """Compute the Floquet multipliers: Khang (16)-(19).

        Parameters
        ----------
        tolerance : float, optional
            The steps are halved until the relative error of the monodromy matrix is below this.

        Returns
        -------
        Multipliers
            The multipliers, and whether they are stable.
        """
        tolerance = _require.real("tolerance", tolerance, "[1e-13, 0.01]")
        before = found = None
        for _, _, matrix, _ in replace(self, load=None)._refinements(1):
            found = replace(multipliers(matrix), margin=max(NEUTRAL, 10 * tolerance))
            if before is not None and _error(matrix, before) <= tolerance:
                return found
            before = matrix
        raise self._unconverged(found)

    def periodic_response(self, samples: int = 256, tolerance: float = 1e-9) -> PeriodicResponse:
        """Compute the unique periodic solution, whether or not it is stable.

        Parameters
        ----------
        samples : int, optional
            The number of equal intervals into which the result divides the period.
        tolerance : float, optional
            The steps are halved until the error is below this fraction of the largest state.

        Returns
        -------
        PeriodicResponse
            The states over one period, and the multipliers.

        Examples
        --------
        >>> lag = LinearSystem(2 * np.pi, lambda t: [[-1]], lambda t: [2 * np.cos(t)])
        >>> lag.periodic_response(4).states.T.round(8)  # cos t + sin t
        array([[ 1.,  1., -1., -1.,  1.]])
        """
        tolerance = _require.real("tolerance", tolerance, "[1e-13, 0.01]")
        size = self._size()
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

    def _size(self) -> int:
        return len(_table("matrix", self.matrix, self.period * scattered(31), (None, None)))

    def _rows(self, shares: Array, size: int) -> Array:
        """P with f as a further column, at shares of the period that lie along the first axis."""
        t, rows = self.period * shares, np.zeros((len(shares), size + 1, size + 1))
        rows[:, :-1, :-1] = _table("matrix", self.matrix, t, (size, size)).transpose(2, 0, 1)
        if self.load is not None:
            rows[:, :-1, -1] = _table("load", self.load, t, (size,)).T
        return rows

    def _survey(self, edges: Array, size: int) -> tuple[Array, Array]:
        """A unit for each state, and a bound on the rates between each two edges."""
        widths = np.diff(edges)
        shares = edges[:-1, None] + widths[:, None] * scattered(max(3, 31 // len(widths)))
        parts = np.array_split(shares, min(len(shares), -(-shares.size * size**2 // CHUNK)))
        tables = (self._rows(p.ravel(), size).reshape(*p.shape, size + 1, -1) for p in parts)
        sizes = (np.abs(rows[:, :-1, :-1]).max(axis=0) for table in tables for rows in table)
        return natural_units(sizes, widths)

    def _cuts(self, size: int) -> Array:
        """The shares of the period at which steps must end."""
        hints, scale = Hints(tuple(self.breaks), self.max_step), self._survey(_edges.WHOLE, size)[0]
        breaks, samples = _edges.shares_of(hints, self.period, min(SAMPLES, 2**26 // size**2))
        functions: dict[str, Any] = {}
        for name, function in ("matrix", self.matrix), ("load", self.load):
            owner = getattr(function, "__self__", None)
            functions |= (
                {"terms": owner.terms} if isinstance(owner, _SecondOrder) else {name: function}
            )
        traces = [
            _edges.watched(function, name, "the LinearSystem", hints != Hints()).trace_in_time()
            for name, function in functions.items()
            if function is not None
        ]
        found = [_edges.of_trace(trace, self.period) for trace in traces if trace is not None]
        edges: Array = np.unique(np.concatenate([_edges.WHOLE, breaks, *found]))
        if len(found) == len(traces):
            return edges

        def scaled(shares: Array) -> Array:
            rows = self._rows(shares, size)[:, :-1]
            return np.asarray(rows * np.append(scale, 1) / scale[:, None])

        usual = np.abs(scaled(scattered(31))).max(axis=(0, 1))
        usual[:-1] = usual[:-1].max() + 1 / self.period
        usual[-1] = usual[-1] or 1.0
        return _edges.of_samples(
            lambda s: (scaled(s) / usual).reshape(len(s), -1).T, edges, samples
        )

    def _refinements(self, samples: int) -> Iterator[tuple[int, Array, Array, Array]]:
        """Ever more steps, the maps of the intervals and the monodromy matrix, in natural units."""
        size = self._size()
        edges = self._cuts(size)
        units, rates = self._survey(edges, size)
        most, scale = min(MOST_STEPS, MOST_WORK // (size + 1) ** 2), np.append(units, 1)
        density = np.maximum(61, 4 * rates * self.period)  # the least steps a period
        if density @ np.diff(edges) > most / 2:
            raise InputError(
                f"the period is too long for so fast a system: it needs over {most} steps"
            )
        panels, each, ends = _panels(edges, density, samples)
        while each * (len(panels) - 1) <= most:
            maps = self._transitions(panels, each, size, TIME_ROUND_OFF) * scale / scale[:, None]
            if len(maps) > samples:
                with np.errstate(over="ignore", invalid="ignore"):  # finite_product reports it
                    maps = np.array([product(part) for part in np.split(maps, ends)])
            yield each * (len(panels) - 1), maps, finite_product(maps[:, :-1, :-1]), units
            each = 2 * each + 1  # nested grids could alias a high harmonic alike

    def _transitions(self, panels: Array, each: int, size: int, nudge: float) -> Array:
        """The maps of (x, 1) over panels of ``each`` steps. The 1 carries the load.

        The ends of a panel are taken ``nudge`` inside it, to be on its own side of a jump.
        """
        identity, widths = np.eye(size + 1), np.diff(panels)[:, None]
        maps, inset = np.tile(identity, (len(widths), 1, 1)), np.minimum(nudge, widths / 2)
        low, high = panels[:-1, None] + inset, panels[1:, None] - inset
        chunk = max(CHUNK // identity.size, 1)
        together = max(chunk // each, 1)
        for first in range(0, len(maps), together):
            part = slice(first, first + together)
            for done in range(0, each, chunk):
                halves = 2 * done + np.arange(2 * min(chunk, each - done) + 1)
                shares = panels[:-1, None][part] + widths[part] * halves / (2 * each)
                p = self._rows(np.clip(shares, low[part], high[part]).ravel(), size)
                p = p.reshape(*shares.shape, *identity.shape).swapaxes(0, 1)
                p *= self.period * widths[part, None] / each
                with np.errstate(over="ignore", invalid="ignore"):  # finite_product reports it
                    steps = runge_kutta(p[:-1:2], p[1::2], p[2::2], identity)
                    maps[part] = product(steps) @ maps[part]
        return maps

    def _unconverged(self, found: object) -> ConvergenceError:
        return ConvergenceError(
            "halving the steps does not reach the tolerance: the coefficients may be noisy, "
            "or the system may be all but resonant, or vibrate too often in one period",
            found,
        )


class _SecondOrder:
    """P and f of a second-order system. They are asked for in turn, at the same times."""

    def __init__(self, terms: Callable[[Array], tuple[Any, ...]]) -> None:
        self.terms, self.last = terms, (np.zeros(0), np.zeros(0))

    def matrix(self, t: Array) -> Array:
        self.last = last = t.copy(), self._rows(t)
        return last[1][:, :-1]

    def load(self, t: Array) -> Array:
        times, rows = self.last
        return (rows if np.array_equal(times, t) else self._rows(t))[:, -1]

    def _rows(self, t: Array) -> Array:
        return tabulated(self.terms, t, lambda terms: _first_order(terms, len(t)))


def _table(name: str, function: Callable[..., Any], t: Array, shape: tuple[Any, ...]) -> Array:
    """P or f, with the times along the last axis."""
    if isinstance(getattr(function, "__self__", None), _SecondOrder):
        return entries(name, function(t), shape, len(t))
    return tabulated(function, t, lambda value: entries(name, value, shape, len(t)))


def _panels(edges: Array, density: Array, samples: int) -> tuple[Array, int, list[int]]:
    """Panels that all take one number of steps, that number, and where each sample's panels begin.

    Each lies between two edges, where it has the ``density`` of steps that is asked for there.
    """
    even = np.linspace(0, 1, samples + 1)
    cuts = np.union1d(edges, even)
    steps = np.diff(cuts) * density[np.searchsorted(edges, cuts[:-1], "right") - 1]
    each = int(np.ceil(steps.mean()))
    counts = np.r_[0, np.cumsum(np.ceil(steps / each * (1 - 1e-9)))]
    panels = np.interp(np.arange(counts[-1] + 1), counts, cuts)
    return panels, each, counts[np.searchsorted(cuts, even[1:-1])].astype(int).tolist()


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
