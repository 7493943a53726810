"""The single-dof model: Fey appendix C."""

from dataclasses import dataclass

from vibref._types import Array
from vibref.reduction._component import Component


@dataclass(frozen=True, eq=False)
class SingleDof:
    """m q'' + k q = f (C.4) for the boundary dof q. The displacements are ``shape * q``."""

    mass: float
    stiffness: float
    shape: Array


def single_dof(component: Component) -> SingleDof:
    """Reduce to the lowest free-interface mode, scaled to 1 at the boundary dof (C.3)."""
    mode = component.free_interface_modes(1)
    tip = float(mode.shapes[component.boundary[0], 0])
    return SingleDof(1 / tip**2, float(mode.eigenvalues[0]) / tip**2, mode.shapes[:, 0] / tip)
