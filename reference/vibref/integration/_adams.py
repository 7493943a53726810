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
    solver, size = _Solver(model, state, times, method, most), np.abs(state).max()
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.filterwarnings("ignore", message="vode|lsoda")
        if not size:
            # The size of a motion from rest is the peak of a rough run, but at most the impulse of
            # the load. An unstable motion outgrows that, and must be accurate while it is small.
            solver.solve(1e-4, 1e-20, measure=True)
            size = min(solver.peak, solver.load * np.ptp(times)) or 1.0
        found = solver.solve(tolerance, ABSOLUTE * tolerance * size)
    if solver.decayed and state.any():
        warn_if_unstable(model, *solver.decayed, float(np.ptp(times)))
    return found


class _Solver:
    """Starts the method afresh at each break of the load, and around each narrow pulse."""

    calls, peak, load = 0, 0.0, 0.0
    decayed: tuple[float, Array] | None = None  # when the state was last as small as its error

    def __init__(
        self, model: Oscillator | System, state: Array, times: Array, method: str, most: int
    ) -> None:
        self.model, self.state, self.times = model, state, times
        timeline = Equations(model, len(state)).timeline(times[0], times[-1])
        self.edges = np.unique(np.r_[times[0], timeline.breaks, timeline.refinement, times[-1]])
        self.name, self.most = MULTISTEP[method], min(most, 2**31 - 1)

    def solve(self, rtol: float, atol: float, measure: bool = False) -> Outcome:
        from scipy.integrate import ode

        self.atol, self.measure, self.errors = atol, measure, list[BaseException]()
        found, reached, edges = list[Array](), self.state, self.edges
        tiny = ws.CLOCK_RESOLUTION * np.abs(edges).max()
        for begin, end in itertools.pairwise(edges):
            # The method steps beyond the end of its piece, and must not see the next piece there.
            self.first = begin + tiny if begin > edges[0] else begin
            self.last = end - tiny if end < edges[-1] else math.inf
            limit = min(self.model.max_step or math.inf, (end - begin) / 4)
            solver = ode(self._rate).set_initial_value(reached, begin)
            solver.set_integrator(self.name, rtol=rtol, atol=atol, max_step=limit, nsteps=self.most)
            wanted = self.times[1 + len(found) : np.searchsorted(self.times, end, side="right")]
            for number, time in enumerate([*wanted, end]):
                reached = np.array(solver.integrate(time)) if time > solver.t + tiny else reached
                if self.errors and not isinstance(self.errors[0], OverflowError):
                    raise self.errors[0]
                if self.errors:
                    return self._outcome(found, ws.UNBOUNDED, self.time)
                if not solver.successful():
                    excess = solver.get_return_code() == EXCESS_WORK
                    return self._outcome(found, ws.STEP_LIMIT if excess else ws.STALLED, solver.t)
                found += [reached] if number < len(wanted) else []
        found += (len(self.times) - 1 - len(found)) * [reached]  # if no time passes at all
        return self._outcome(found, ws.OK, edges[-1])

    def _rate(self, time: float, x: Array) -> Array:
        """After an exception the rates are zero, which brings the solver to its end quickly."""
        self.calls += 1
        try:
            if not self.errors:
                self.time = time = min(max(time, self.first), self.last)
                found, size = self.model.rate(time, x.copy()), np.abs(x).max()
                if not (size < ws.LARGEST and np.isfinite(found).all()):
                    raise OverflowError
                if self.measure:
                    load = np.abs(self.model.rate(time, np.zeros(len(x)))).max()
                    self.peak, self.load = max(self.peak, size), max(self.load, load)
                elif size < 10 * self.atol:
                    self.decayed = time, x.copy()
                return found
        except BaseException as error:
            self.errors.append(error)
        return np.zeros(len(x))

    def _outcome(self, found: list[Array], status: int, time: float) -> Outcome:
        states, none = np.reshape(found, (-1, len(self.state))), np.empty((0, 0))
        return Outcome(states, none, none, none, self.calls, status, time)
