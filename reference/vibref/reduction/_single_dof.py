"""The single-dof model and its dimensionless numbers: Fey appendix C."""

import math
from dataclasses import dataclass

from vibref import InputError, _require
from vibref._types import Array
from vibref.reduction._component import Component, require_component


@dataclass(frozen=True)
class Dimensionless:
    """ζ'' + 2ξζ' + ζ + μζ³ + σ(ζ) (αζ + μ_p ζ³) = cos Ωθ, with σ = 1 for ζ < 0, else 0 (C.8).

    The displacement is ζ times ``length`` in m (C.6), and the time θ times ``time`` in s (C.7).
    """

    xi: float
    mu: float
    alpha: float
    mu_p: float
    omega: float
    length: float
    time: float


@dataclass(frozen=True, eq=False)
class SingleDof:
    """m q'' + k q = f (C.4) for the boundary dof q. The displacements are ``shape * q``."""

    mass: float
    stiffness: float
    shape: Array

    def dimensionless(
        self,
        force: float,
        frequency_hz: float,
        *,
        damping: float = 0.0,
        cubic: float = 0.0,
        stop_stiffness: float = 0.0,
        stop_cubic: float = 0.0,
    ) -> Dimensionless:
        """The numbers (C.9)-(C.13) for a load F cos 2πft, in N and Hz, and the supports of (C.5).

        These are a damper in N s/m, a cubic spring in N/m³, and a stop that acts for q < 0, with a
        linear part in N/m and a cubic part in N/m³.
        """
        k, time = self.stiffness, math.sqrt(self.mass / self.stiffness)
        length = _require.positive("force", force) / k
        return Dimensionless(
            xi=_require.real("damping", damping, "[0, inf)") / (2 * k * time),
            mu=_require.real("cubic", cubic) * length * length / k,
            alpha=_require.real("stop_stiffness", stop_stiffness) / k,
            mu_p=_require.real("stop_cubic", stop_cubic) * length * length / k,
            omega=2 * math.pi * _require.real("frequency_hz", frequency_hz, "[0, inf)") * time,
            length=length,
            time=time,
        )


def single_dof(component: Component, mode: int = 1) -> SingleDof:
    """Reduce to one free-interface mode, counted from 1 and scaled to 1 at the boundary (C.3).

    There is no residual mode, so the static response is not exact.

    >>> model = single_dof(Component([[1, 0], [0, 1]], [[2, -1], [-1, 2]], boundary=[1]))
    >>> round(model.mass, 12), round(model.stiffness, 12)
    (2.0, 2.0)
    """
    if len(require_component(component).boundary) != 1 or component.rigid_count:
        raise InputError("a single-dof model needs a held component with one boundary dof")
    modes = component.free_interface_modes(_require.whole("mode", mode, 1, component.size))
    shape, eigenvalue, (dof,) = modes.shapes[:, -1], modes.eigenvalues[-1], component.boundary
    if shape[dof] ** 2 / eigenvalue < 1e-18 * component.flexibility_modes()[dof, 0]:
        raise InputError(f"mode {mode} does not move boundary dof {dof}, so cannot be scaled to it")
    mass = float(shape[dof] ** -2)
    return SingleDof(mass, float(eigenvalue) * mass, shape / shape[dof])
