"""Small vibrations of the sprung frame of any planar mechanism: Khang (1)-(12)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vibref import InputError, _require, floquet
from vibref._types import Array
from vibref.machines._motion import MechanismMotion

ROUND_OFF = 1e-14  # a sum below this fraction of its terms is 0: the mechanism is balanced
SAMPLES = 3600  # in a revolution, in the search for jumps and pulses in a motion


def support_matrix(points: ArrayLike, horizontal: float, vertical: float) -> Array:
    """Build the stiffness or damping matrix of a frame's supports.

    Each support has a horizontal and a vertical spring, or damper. For unequal supports, add the
    matrices of several calls.

    Parameters
    ----------
    points : array_like, shape (supports, 2)
        The position (x, y) of each support from the frame's centre of mass, in m.
    horizontal, vertical : float
        The stiffness of each support in N/m, or its damping coefficient in N s/m.

    Returns
    -------
    ndarray, shape (3, 3)
        The matrix for the frame's translations ξ and η and its rotation ψ.

    Examples
    --------
    >>> support_matrix([[-1, -1], [1, -1]], 10, 30)
    array([[20.,  0., 20.],
           [ 0., 60.,  0.],
           [20.,  0., 80.]])
    """
    x, y = _require.array("points", points, (None, 2)).T
    along_x, along_y = np.array([1 + 0 * x, 0 * x, -y]), np.array([0 * x, 1 + 0 * x, x])
    horizontal = _require.real("horizontal", horizontal, "[0, inf)")
    vertical = _require.real("vertical", vertical, "[0, inf)")
    return np.asarray(horizontal * along_x @ along_x.T + vertical * along_y @ along_y.T)


@dataclass(frozen=True, eq=False, init=False)
class Frame:
    """A rigid frame on springs and dampers, which carries a planar mechanism.

    Its coordinates q are the translations ξ and η of its centre of mass in m, and its rotation ψ in
    rad.

    Parameters
    ----------
    mass : float
        The mass of the frame without the moving links, in kg.
    inertia : float
        Its moment of inertia about its centre of mass, in kg m².
    stiffness, damping : array_like, shape (3, 3)
        The matrices of the supports for (ξ, η, ψ) in SI units, such as ``support_matrix`` builds.
    origin : array_like, shape (2,), optional
        The position of the mechanism's origin from the frame's centre of mass, in m.

    Examples
    --------
    >>> from vibref.machines import Link, SliderCrank
    >>> pump = SliderCrank(Link(0.05), Link(0.2), piston_mass=1.0)
    >>> springs = support_matrix([[-0.3, 0], [0.3, 0]], 1e5, 1e5)
    >>> system = Frame(50, 2, springs, springs / 1000).system(pump.motion, speed=30)
    >>> system.periodic_response().states[0, :3].round(6)
    array([0.000746, 0.      , 0.      ])
    """

    mass: float
    inertia: float
    stiffness: Array
    damping: Array
    origin: Array

    def __init__(
        self,
        mass: float,
        inertia: float,
        stiffness: ArrayLike,
        damping: ArrayLike,
        origin: ArrayLike = (0, 0),
    ) -> None:
        vars(self).update(
            mass=_require.positive("mass", mass),
            inertia=_require.positive("inertia", inertia),
            stiffness=_require.array("stiffness", stiffness, (3, 3)),
            damping=_require.array("damping", damping, (3, 3)),
            origin=_require.array("origin", origin, (2,)),
        )

    def equations(self, links: MechanismMotion) -> tuple[Array, Array, Array, Array]:
        """Evaluate the terms of M q'' + B q' + C q = h: Khang (8)-(12).

        Positions are measured from the frame's centre of mass, which absorbs Khang's terms in ξ0
        and η0.

        Parameters
        ----------
        links : MechanismMotion
            The motion of the links relative to the frame.

        Returns
        -------
        M, B, C : ndarray, shape (3, 3, ...)
            The mass, damping and stiffness matrices. The last axes are those of the crank angles.
        h : ndarray, shape (3, ...)
            The two forces in N and the moment in N m.
        """
        if not isinstance(links, MechanismMotion):
            raise InputError(f"the motion must be a MechanismMotion, not a {type(links).__name__}")
        centres = links.centres
        x, y = np.moveaxis(centres.position + self.origin, -1, 0)
        (vx, vy), (ax, ay) = (
            np.moveaxis(v, -1, 0) for v in (centres.velocity, centres.acceleration)
        )

        def total(*terms: Array, weights: Array = links.masses) -> Array:
            """The weighted sum over the links. It is exactly 0 if only rounding is left."""
            value, magnitude = (
                np.einsum("i,i...", weights, sum(t)) for t in (terms, map(np.abs, terms))
            )
            return np.where(np.abs(value) <= ROUND_OFF * magnitude, 0.0, value)

        mass, damping, stiffness = np.zeros((3, 3, 3, *x.shape[1:]))
        mass[0, 0] = mass[1, 1] = self.mass + links.masses.sum()
        mass[0, 2] = mass[2, 0] = -total(y)
        mass[1, 2] = mass[2, 1] = total(x)
        mass[2, 2] = self.inertia + links.inertias.sum() + total(x**2, y**2)
        damping[:, 2] = -2 * total(vy), 2 * total(vx), 2 * total(x * vx, y * vy)
        stiffness[:2, 2] = -total(ay), total(ax)
        spin = total(links.angles.acceleration, weights=links.inertias)
        load = -np.array([total(ax), total(ay), total(x * ay, -y * ax) + spin])
        return mass, (damping.T + self.damping.T).T, (stiffness.T + self.stiffness.T).T, load

    def system(
        self, motion: Callable[[Array, float], MechanismMotion], speed: float
    ) -> "floquet.LinearSystem":
        """Form the frame's equations of motion for a crank that turns at a constant speed.

        Parameters
        ----------
        motion : callable
            ``motion(angles, speed)`` returns a MechanismMotion, as ``FourBar.motion`` does. It is
            searched for jumps and pulses at every tenth of a degree.
        speed : float
            The crank's speed relative to the frame, in rad/s. The crank angle is 0 at t = 0.

        Returns
        -------
        vibref.floquet.LinearSystem
            A system with periodic coefficients, whose state is (q, q').
        """
        speed = _require.real("speed", speed)
        if not speed:
            raise InputError("speed must not be 0: a crank at rest has no period")
        if not callable(motion):
            raise InputError("motion must be a function such as mechanism.motion")
        period = 2 * np.pi / abs(speed)
        return floquet.LinearSystem.second_order(
            period, lambda t: self.equations(motion(speed * t, speed)), max_step=period / SAMPLES
        )
