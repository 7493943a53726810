"""The forces in a rigid slider-crank: exact in its joints, and approximate on its foundation."""

from dataclasses import dataclass

import numpy as np

from vibref._types import Array
from vibref.machines._motion import MechanismMotion, cartesian, cross


@dataclass(frozen=True, eq=False)
class JointForces:
    """The forces in the joints of a slider-crank, and the torque that drives it.

    Attributes
    ----------
    bearing : ndarray, shape (..., 2)
        The force (x, y) of the frame on the crank, in N.
    crank_pin : ndarray, shape (..., 2)
        The force of the crank on the connecting rod, in N.
    piston_pin : ndarray, shape (..., 2)
        The force of the rod on the piston, in N. The cylinder wall takes its y component.
    torque : ndarray
        The driving torque, in N m.
    """

    bearing: Array
    crank_pin: Array
    piston_pin: Array
    torque: Array


@dataclass(frozen=True, eq=False)
class FreeForces:
    """The inertia forces of an engine on its foundation, with the rod as two masses, to order λ.

    Attributes
    ----------
    primary, secondary : ndarray
        The forces along x at once and twice the crank's speed, in N.
    lateral : ndarray
        The force along y, in N.
    tilting_moment : ndarray
        The couple of the wall and bearing forces in the sense of the crank angle, in N m. It equals
        the torque that keeps the speed constant.
    """

    primary: Array
    secondary: Array
    lateral: Array
    tilting_moment: Array


def joint_forces(motion: MechanismMotion, radius: float, load: Array) -> JointForces:
    """Apply Newton's and Euler's laws to the piston, the rod and the crank: Danias (4.44)-(4.54).

    ``radius`` is the length of the crank, and ``load`` pushes the piston toward it.
    """
    crank_centre, rod_centre, piston = motion.centres.position
    # The resultant force on each link, m a, and the resultant moment about its centre, I α.
    forces = np.einsum("i,i...->i...", motion.masses, motion.centres.acceleration)
    moments = np.einsum("i,i...->i...", motion.inertias, motion.angles.acceleration)
    pin = cartesian(radius * np.exp(1j * motion.angles.position[0]))
    rod = piston - pin
    axial = load + forces[2, ..., 0]
    couple = cross(pin - rod_centre, forces[1]) - moments[1]
    piston_pin = np.stack([axial, (couple + rod[..., 1] * axial) / rod[..., 0]], axis=-1)
    crank_pin = piston_pin + forces[1]
    torque = moments[0] + cross(crank_centre, forces[0]) + cross(pin, crank_pin)
    return JointForces(crank_pin + forces[0], crank_pin, piston_pin, torque)


def free_forces(
    theta: Array, omega: Array, radius: float, ratio: float, rotating: float, reciprocating: float
) -> FreeForces:
    """The inertia forces of a rotating and a reciprocating mass: Meijers (2.17)-(2.20)."""
    centripetal = omega**2 * radius
    tilt = -ratio * np.sin(theta) + 2 * np.sin(2 * theta) + 3 * ratio * np.sin(3 * theta)
    return FreeForces(
        (rotating + reciprocating) * centripetal * np.cos(theta),
        ratio * reciprocating * centripetal * np.cos(2 * theta),
        rotating * centripetal * np.sin(theta),
        reciprocating * centripetal * radius * tilt / 4,
    )
