"""The cost of shooting on a stiff model, and the shooting schemes that stay within a budget."""

from collections.abc import Iterator

import numpy as np

from vibref.oscillators import Oscillator
from vibref.periodic._modal_projection import Projection, state_matrix
from vibref.periodic._scheme import Model
from vibref.periodic._shooting import Shooting, more_modes

CHEAP, AFFORDABLE = 1e8, 2e10  # multiplications in one integration, which take some 0.03 s and 5 s
TAYLOR_ORDER = 20  # of the integrator
TAYLOR_REACH = 5.0  # its step times the fastest rate of the model is about this
FEWEST_MODES = 2


def shooting_schemes(model: Model, period: float, budget: float) -> Iterator[Shooting]:
    """Yield shooting on ever more modes, while that saves much, and then on the whole model."""
    if not isinstance(model, Oscillator) or model.stops:
        yield Shooting()
        return
    whole, modes = _cost(model, period), FEWEST_MODES
    while whole > CHEAP and modes < model.size and not model.angles:
        if _cost(Projection(model, modes).reduced(model), period) > min(budget, whole / 4):
            break
        yield Shooting(modes=modes)
        modes = more_modes(modes)
    if whole <= budget:
        yield Shooting()


def _cost(model: Oscillator, period: float) -> float:
    """Estimate the multiplications in one integration over the period, with its tangent map."""
    rates = np.linalg.eigvals(state_matrix(model.mass, model.damping, model.stiffness))
    steps = 10 + np.abs(rates).max() * period / TAYLOR_REACH
    return float(steps * TAYLOR_ORDER * (2 * model.size + 1) * 2 * model.size**2)
