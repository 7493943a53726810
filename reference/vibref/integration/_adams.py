"""The cross-check: Adams' method of variable order from SciPy (VODE), in plain Python."""

import warnings

import numpy as np

from vibref._errors import InputError
from vibref._types import Array
from vibref.integration._run import Outcome
from vibref.oscillators import Oscillator, System


def adams(
    model: Oscillator | System, state: Array, times: Array, tolerance: float, max_steps: int
) -> Outcome:
    """The states at times[1:]. Contacts are not located: the error control finds them."""
    from scipy.integrate import ode

    if isinstance(model, Oscillator) and model.stops:
        raise InputError("the method 'adams' cannot handle stops")
    errors: list[BaseException] = []
    calls = 0

    def rate(time: float, x: Array) -> Array:
        nonlocal calls
        calls += 1
        try:
            if not errors:
                found = model.rate(time, x.copy())
                if not np.isfinite(found).all():
                    raise OverflowError
                return found
        except BaseException as error:
            errors.append(error)
        return np.zeros(len(x))  # brings VODE to the end quickly, where the error is seen

    def sweep(relative: float, absolute: float) -> list[Array]:
        errors.clear()
        solver = ode(rate).set_integrator(
            "vode", method="adams", rtol=relative, atol=absolute, nsteps=min(max_steps, 2**31 - 1)
        )
        solver.set_initial_value(state, times[0])
        found = [state]
        for time in times[1:]:
            reached = np.array(solver.integrate(time)) if time > solver.t else found[-1]
            if errors and not isinstance(errors[0], OverflowError):
                raise errors[0]
            if errors or not solver.successful() or not np.abs(reached).max() < 1e100:
                break
            found.append(reached)
        return found

    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.filterwarnings("ignore", message="vode")
        # VODE needs an absolute tolerance, so a rough run first measures the motion.
        size = float(np.abs(state).max()) or float(np.abs(sweep(1e-4, 1e-20)).max()) or 1.0
        states = np.reshape(sweep(tolerance, 1e-3 * tolerance * size)[1:], (-1, len(state)))
    failure = ""
    if len(states) < len(times) - 1:
        failure = f"after t = {times[len(states)]:.6g} the solution is unbounded, or too stiff"
    none = np.empty((0, 4 + len(state)))
    return Outcome(states, none, none, none, calls, failure, False)
