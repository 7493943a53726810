"""The single-dof model and its dimensionless numbers: Fey appendix C."""

import math
from dataclasses import dataclass

from vibref import InputError, _require
from vibref._types import Array
from vibref.reduction._component import Component, require_component

AT_A_NODE = 1e-18  # a mode with a smaller fraction of the static flexibility does not move the dof


@dataclass(frozen=True)
class Dimensionless:
    """The dimensionless model of one degree of freedom: Fey (C.8).

    Its equation is ζ'' + 2ξζ' + ζ + μζ³ + σ(ζ) (αζ + μ_p ζ³) = cos Ωθ, where σ is 1 for ζ < 0 and
    otherwise 0.

    Attributes
    ----------
    xi, mu, alpha, mu_p, omega : float
        The numbers ξ, μ, α, μ_p and Ω.
    length : float
        The displacement is ζ times this length, in m: Fey (C.6).
    time : float
        The time is θ times this time, in s: Fey (C.7).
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
    """The model m q'' + k q = f of a component's one boundary dof q: Fey (C.4).

    Attributes
    ----------
    mass, stiffness : float
        The modal mass m in kg, and the modal stiffness k in N/m.
    shape : ndarray, shape (n,)
        The mode, scaled to 1 at the boundary. The displacements are ``shape * q``.
    """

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
        """Add a load and the supports of Fey (C.5), and scale the model: Fey (C.9)-(C.13).

        Parameters
        ----------
        force, frequency_hz : float
            The amplitude F in N and the frequency f in Hz of the load F cos 2πft.
        damping : float, optional
            The coefficient of a damper, in N s/m.
        cubic : float, optional
            The stiffness of a cubic spring, in N/m³.
        stop_stiffness, stop_cubic : float, optional
            The linear stiffness in N/m and the cubic one in N/m³ of a spring that acts for q < 0.

        Returns
        -------
        Dimensionless
            The dimensionless numbers, and the scales of length and time.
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
    """Reduce a component to one free-interface mode: Fey (C.3).

    There is no residual mode, so the static response is not exact.

    Parameters
    ----------
    component : Component
        It must have one boundary dof, and no rigid-body modes.
    mode : int, optional
        The number of the mode, counted from 1.

    Returns
    -------
    SingleDof
        The modal mass and stiffness, for the mode scaled to 1 at the boundary.

    Examples
    --------
    >>> model = single_dof(Component([[1, 0], [0, 1]], [[2, -1], [-1, 2]], boundary=[1]))
    >>> round(model.mass, 12), round(model.stiffness, 12)
    (2.0, 2.0)
    """
    if len(require_component(component).boundary) != 1 or component.rigid_count:
        raise InputError("a single-dof model needs a supported component with one boundary dof")
    modes = component.free_interface_modes(_require.whole("mode", mode, 1, component.size))
    shape, eigenvalue, (dof,) = modes.shapes[:, -1], modes.eigenvalues[-1], component.boundary
    if shape[dof] ** 2 / eigenvalue < AT_A_NODE * component.flexibility_modes()[dof, 0]:
        raise InputError(f"mode {mode} does not move boundary dof {dof}, so cannot be scaled to it")
    mass = float(shape[dof] ** -2)
    return SingleDof(mass, float(eigenvalue) * mass, shape / shape[dof])
