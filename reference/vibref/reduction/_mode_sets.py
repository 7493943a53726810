"""The dynamic component mode sets: Fey 2.3.2."""

import numpy as np

from vibref.reduction._component import Component
from vibref.reduction._model import Reduced


def free_interface(component: Component, count: int) -> Reduced:
    """Reduce to free-interface and residual flexibility modes, in the coordinates of (2.40)."""
    kept = component.free_interface_modes(count)
    residual = component.residual_flexibility_modes(kept)
    unit = residual @ np.linalg.inv(residual[component.boundary])
    basis = np.hstack([unit, kept.shapes - unit @ kept.shapes[component.boundary]])
    mass, stiffness = (basis.T @ (a @ basis) for a in (component.mass, component.stiffness))
    return Reduced((mass + mass.T) / 2, (stiffness + stiffness.T) / 2, basis)
