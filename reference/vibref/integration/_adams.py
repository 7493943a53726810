"""The cross-check: Adams' method of variable order from SciPy (VODE), in plain Python."""

import functools
import itertools
import math
import warnings
from typing import Any

import numpy as np

from vibref._errors import InputError
from vibref._types import Array
from vibref.integration._run import Outcome
from vibref.oscillators import Oscillator, System
from vibref.oscillators._equations import Equations


def adams(
    model: Oscillator | System, state: Array, times: Array, tolerance: float, max_steps: int
) -> Outcome:
    """The states at times[1:]. Contacts are not located: the error control finds them.

    The method starts afresh at each break of the load, and at the marks around a narrow pulse.
    """
    from scipy.integrate import ode

    if isinstance(model, Oscillator) and model.stops:
        raise InputError("the method 'adams' cannot handle stops")
    timeline = Equations(model, len(state)).timeline(times[0], times[-1])
    edges = np.unique(np.concatenate([times[[0, -1]], timeline.breaks, timeline.refinement]))
    least = 4e-15 * np.abs(edges).max()
    errors: list[BaseException] = []
    calls, peak = 0, 0.0

    def rate(time: float, x: Array, first: float, last: float) -> Array:
        nonlocal calls
        calls += 1
        try:
            if not errors:
                found = model.rate(min(max(time, first), last), x.copy())
                if not np.isfinite(found).all():
                    raise OverflowError
                return found
        except BaseException as error:
            errors.append(error)
        return np.zeros(len(x))  # brings VODE to the end quickly, where the error is seen

    def sweep(relative: float, absolute: float) -> list[Array]:
        nonlocal peak
        errors.clear()
        found, reached = [state], state
        for begin, end in itertools.pairwise(edges):
            # VODE looks beyond the end of its piece, and must not see the next one there.
            inside = (
                begin + least * (begin > edges[0]),
                end - least if end < edges[-1] else math.inf,
            )
            longest = min(model.max_step or math.inf, (end - begin) / 4)
            solver = ode(functools.partial(rate, first=inside[0], last=inside[1]))
            settings: dict[str, Any] = {
                "rtol": relative,
                "atol": absolute,
                "nsteps": min(max_steps, 2**31 - 1),
            }
            solver.set_integrator("vode", method="adams", max_step=longest, **settings)
            solver.set_initial_value(reached, begin)
            wanted = times[len(found) : np.searchsorted(times, end, side="right")]
            for number, time in enumerate([*wanted, end]):
                reached = np.array(solver.integrate(time)) if time > solver.t + least else reached
                if errors and not isinstance(errors[0], OverflowError):
                    raise errors[0]
                if errors or not solver.successful() or not np.abs(reached).max() < 1e100:
                    return found
                peak = max(peak, np.abs(reached).max())
                found += [reached][: len(wanted) - number]
        return found + (len(times) - len(found)) * [reached]

    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.filterwarnings("ignore", message="vode")
        # VODE needs an absolute tolerance, so a rough run first measures a motion from rest.
        if not state.any():
            sweep(1e-4, 1e-20)
        size = float(np.abs(state).max()) or peak or 1.0
        states = np.reshape(sweep(tolerance, 1e-3 * tolerance * size)[1:], (-1, len(state)))
    failure = ""
    if len(states) < len(times) - 1:
        failure = f"after t = {times[len(states)]:.6g} the solution is unbounded, or too stiff"
    none = np.empty((0, 4 + len(state)))
    return Outcome(states, none, none, none, calls, failure, False)
