"""The multistep methods from SciPy: Adams's (VODE), and LSODA for stiff systems.

With the rates f_j = f(t_j, x_j) of the last steps, each new state solves an implicit equation:

    x_n = x_(n-1) + h Σ β_j f_(n-j)       Adams-Moulton: integrate a polynomial through the f
    x_n = Σ α_j x_(n-j) + h β f_n         BDF: differentiate a polynomial through the x

A step predicts x_n by extrapolation, and corrects it by iterating the equation. The size of the
correction gives the error, from which the next step and order are chosen. LSODA starts with Adams's
method, and changes to backward differentiation (BDF) with Newton's iteration if the system is
stiff. Both call the model in plain Python, so they also serve as a check on the compiled methods.
"""

import itertools
import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from vibref._errors import InputError
from vibref._types import Array
from vibref.integration import _workspace as ws
from vibref.integration._outcome import Outcome
from vibref.integration._warnings import warn_if_unstable
from vibref.oscillators import Oscillator, System
from vibref.oscillators._equations import Equations

MULTISTEP: dict[str, Any] = {"adams": "vode", "lsoda": "lsoda"}  # with their names in SciPy
ABSOLUTE = 1e-3  # times the tolerance and the size of the motion, this is the absolute tolerance
EXCESS_WORK = -1  # the return code when the steps are used up


def multistep(
    model: Oscillator | System, state: Array, times: Array, method: str, tolerance: float, most: int
) -> Outcome:
    """Find the states at times[1:], with at ``most`` so many steps between two times.

    Contacts are not located: the error control has to find them.
    """
    if isinstance(model, Oscillator) and model.stops:
        raise InputError(f"the method {method!r} cannot handle stops")
    solver, decayed = _Solver(model, state, times, method, most), list[Any]()

    def rate(time: float, x: Array) -> Array:
        if np.abs(x).max() < 10 * absolute:
            decayed[:] = time, x.copy()
        return model.rate(time, x)

    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.filterwarnings("ignore", message="vode|lsoda")
        absolute = ABSOLUTE * tolerance * (np.abs(state).max() or solver.size_from_rest() or 1.0)
        found = solver.solve(rate, tolerance, absolute)
    if decayed and state.any():
        warn_if_unstable(model, decayed[0], decayed[1], times[-1] - times[0])
    return found


class _Solver:
    """Starts the method afresh at each break of the load, and around each narrow pulse."""

    def __init__(
        self, model: Oscillator | System, state: Array, times: Array, method: str, most: int
    ) -> None:
        self.model, self.state, self.times = model, state, times
        timeline = Equations(model, len(state)).timeline(times[0], times[-1])
        self.edges = np.unique(np.r_[times[0], timeline.breaks, timeline.refinement, times[-1]])
        self.name, self.most, self.calls = MULTISTEP[method], min(most, 2**31 - 1), 0

    def size_from_rest(self) -> float:
        """Estimate the size of a motion from rest, to which the absolute tolerance can refer.

        It is the peak of a rough run, but at most the impulse of the load. An unstable motion grows
        far beyond that, and must be accurate while it is still small.
        """
        peak = load = 0.0

        def rate(time: float, x: Array) -> Array:
            nonlocal peak, load
            peak = max(peak, np.abs(x).max())
            load = max(load, np.abs(self.model.rate(time, np.zeros(len(x)))).max())
            return self.model.rate(time, x)

        self.solve(rate, 1e-4, 1e-20)
        return min(peak, load * float(np.ptp(self.times)))

    def solve(self, rate: Callable[[float, Array], Array], rtol: float, atol: float) -> Outcome:
        from scipy.integrate import ode

        self.rate, self.errors = rate, list[BaseException]()
        found, reached, edges = list[Array](), self.state, self.edges
        tiny = ws.CLOCK_RESOLUTION * np.abs(edges).max()
        for begin, end in itertools.pairwise(edges):
            # The method steps beyond the end of its piece, and must not see the next piece there.
            self.first = begin + tiny if begin > edges[0] else begin
            self.last = end - tiny if end < edges[-1] else math.inf
            longest = min(self.model.max_step or math.inf, (end - begin) / 4)
            solver = ode(self._guarded_rate).set_initial_value(reached, begin)
            solver.set_integrator(
                self.name, rtol=rtol, atol=atol, max_step=longest, nsteps=self.most
            )
            wanted = self.times[1 + len(found) : np.searchsorted(self.times, end, side="right")]
            for number, time in enumerate([*wanted, end]):
                reached = np.array(solver.integrate(time)) if time > solver.t + tiny else reached
                if self.errors and not isinstance(self.errors[0], OverflowError):
                    raise self.errors[0]
                if self.errors:
                    return self._outcome(found, ws.UNBOUNDED, self.latest)
                if not solver.successful():
                    excess = solver.get_return_code() == EXCESS_WORK
                    return self._outcome(found, ws.STEP_LIMIT if excess else ws.STALLED, solver.t)
                found += [reached] if number < len(wanted) else []
        found += (len(self.times) - 1 - len(found)) * [reached]  # if no time passes at all
        return self._outcome(found, ws.OK, edges[-1])

    def _guarded_rate(self, time: float, x: Array) -> Array:
        """After an exception the rates are zero, which brings the solver to its end quickly."""
        self.calls += 1
        try:
            if not self.errors:
                self.latest = min(max(time, self.first), self.last)
                found = self.rate(self.latest, x.copy())
                if not (np.abs(x).max() < ws.LARGEST and np.isfinite(found).all()):
                    raise OverflowError
                return found
        except BaseException as error:
            self.errors.append(error)
        return np.zeros(len(x))

    def _outcome(self, found: list[Array], status: int, time: float) -> Outcome:
        states, none = np.reshape(found, (-1, len(self.state))), np.empty((0, 0))
        return Outcome(states, none, none, none, self.calls, status, time)
