"""Linear systems with periodic coefficients: Khang (13)-(23)."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Self

import numpy as np

from vibref import ConvergenceError, InputError, _require
from vibref._piecewise import Hints
from vibref._types import Array
from vibref.floquet._coefficients import Coefficients, SecondOrder
from vibref.floquet._multipliers import NEUTRAL, Multipliers, multipliers
from vibref.floquet._runge_kutta import richardson_error
from vibref.floquet._transitions import periodic_states, refinements, transitions

MOST_STORED = 10**7  # entries of the transition matrices that are kept
LEAST_INTERVALS = 32  # so that an unstable motion grows only moderately in each
RESONANT = 1e-8  # a multiplier this close to 1 leaves no unique periodic solution
LARGEST_RESOLVED = 1e6  # beside a larger entry, rounding hides whether a multiplier is 1
UNCONVERGED = (
    "refining the steps does not reach the tolerance: the coefficients may be noisy or unbounded, "
    "or the system may be nearly resonant, or vibrate too often in one period"
)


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
    period : float
        In s. Only the values from 0 to the period are used, and they are taken to repeat.
    matrix : callable
        ``matrix(t)`` returns P, shape (n, n), as a list of rows. It may jump, or hold short pulses.
        It is faster if it takes an array of times: each entry is then a number or such an array.
    load : callable, optional
        ``load(t)`` returns f, shape (n,), as a list whose entries are written in the same way.
    breaks : sequence of float, optional
        For a function that cannot be traced: the times in s at which it jumps, or at which a pulse
        begins or ends.
    max_step : float, optional
        For such a function: the longest gap in s between the samples that search for its jumps.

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
            ``terms(t)`` returns the mass, damping and stiffness matrices M, B and C as lists of
            rows, and the load h as a list. Their entries are numbers, or arrays like the times.
        breaks, max_step : optional
            Where a function that cannot be traced has its jumps: see ``LinearSystem``.

        Returns
        -------
        LinearSystem
            The equivalent first-order system.

        Examples
        --------
        q'' + q' + q = cos t has the periodic solution sin t:

        >>> system = LinearSystem.second_order(
        ...     2 * np.pi, lambda t: ([[1]], [[1]], [[1]], [np.cos(t)])
        ... )
        >>> system.periodic_response(4).states[[1, 3], 0].round(8)
        array([ 1., -1.])
        """
        rows = SecondOrder(terms)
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
        coefficients = Coefficients(self.period, self.matrix, None)
        steps = _require.whole("steps", steps, 1, _most_matrices(coefficients))
        return transitions(coefficients, np.linspace(0, 1, steps + 1), 1, 0.0)[:, :-1, :-1]

    def multipliers(self, tolerance: float = 1e-10) -> Multipliers:
        """Compute the Floquet multipliers: Khang (16)-(19).

        Parameters
        ----------
        tolerance : float, optional
            The steps are refined until the error of the monodromy matrix is below this fraction of
            its largest entry.

        Returns
        -------
        Multipliers
            The multipliers, and whether they are stable.
        """
        tolerance = _require.real("tolerance", tolerance, "[1e-13, 0.01]")
        coarse = found = None
        for grid in refinements(Coefficients(self.period, self.matrix, None), self._hints, 1):
            found = _multipliers(grid.monodromy, tolerance)
            if coarse is not None and _relative_error(grid.monodromy, coarse) <= tolerance:
                return found
            coarse = grid.monodromy
        raise ConvergenceError(UNCONVERGED, found)

    def periodic_response(self, samples: int = 256, tolerance: float = 1e-9) -> PeriodicResponse:
        """Compute the unique periodic solution, whether or not it is stable.

        Parameters
        ----------
        samples : int, optional
            The number of equal intervals into which the result divides the period.
        tolerance : float, optional
            The steps are refined until the error is below this fraction of the largest state.

        Returns
        -------
        PeriodicResponse
            The states over one period, and the multipliers.

        Raises
        ------
        InputError
            If the system is resonant: a multiplier is 1 to eight digits.

        Examples
        --------
        >>> lag = LinearSystem(2 * np.pi, lambda t: [[-1]], lambda t: [2 * np.cos(t)])
        >>> lag.periodic_response(4).states.T.round(8)  # cos t + sin t
        array([[ 1.,  1., -1., -1.,  1.]])
        """
        tolerance = _require.real("tolerance", tolerance, "[1e-13, 0.01]")
        coefficients = Coefficients(self.period, self.matrix, self.load)
        samples = _require.whole("samples", samples, 1, _most_matrices(coefficients))
        times, stride = np.linspace(0, self.period, samples + 1), -(-LEAST_INTERVALS // samples)
        coarse = found = None
        for steps, maps, matrix, units in refinements(coefficients, self._hints, stride * samples):
            resolved = np.abs(matrix).max() < LARGEST_RESOLVED
            detuning = np.linalg.svdvals(np.eye(len(matrix)) - matrix)[-1] if resolved else np.inf
            states = periodic_states(maps) if detuning > RESONANT else None
            if states is None:
                raise InputError(
                    "the system is resonant: a multiplier is 1 to eight digits, so a free motion "
                    "has the period of the load and no single periodic response exists"
                )
            roots = _multipliers(matrix, tolerance)
            found = PeriodicResponse(times, states[::stride] * units, roots, steps)
            if coarse is not None:
                error = max(_relative_error(states, coarse[0]), _relative_error(matrix, coarse[1]))
                # Until the matrix changes by less than its detuning, it may yet prove resonant.
                if error <= tolerance and np.abs(matrix - coarse[1]).max() < detuning:
                    return found
            coarse = states, matrix
        raise ConvergenceError(UNCONVERGED, found)

    @property
    def _hints(self) -> Hints:
        return Hints(tuple(self.breaks), self.max_step)


def _most_matrices(coefficients: Coefficients) -> int:
    return MOST_STORED // (coefficients.size + 1) ** 2


def _multipliers(monodromy: Array, tolerance: float) -> Multipliers:
    """The multipliers, with a margin of stability that covers the error of the matrix."""
    return replace(multipliers(monodromy), margin=max(NEUTRAL, 10 * tolerance))


def _relative_error(fine: Array, coarse: Array) -> float:
    """The largest error of the finer result, as a fraction of its largest entry.

    Taking the ratio of the steps as 2, which is a little less than it is, errs on the safe side.
    """
    error = np.abs(richardson_error(fine, coarse, 2)).max()
    return float(error / max(np.abs(fine).max(), 1e-300))
