"""The motion of a planar mechanism, and the inertia forces that follow from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vibref import InputError, _require
from vibref._types import Array
from vibref.machines._link import Link

# A value and its first two derivatives in time, along the first axis. A point is x + iy.
Derivatives: TypeAlias = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Motion:
    """Coordinates with their first two time derivatives. Indexing selects from all three.

    Attributes
    ----------
    position, velocity, acceleration : ndarray
        Arrays of one shape, in m or rad, per s and per s².
    """

    position: Array
    velocity: Array
    acceleration: Array

    def __post_init__(self) -> None:
        shape = None
        for name, value in vars(self).items():
            object.__setattr__(self, name, _require.array(name, value, shape))
            shape = self.position.shape

    def __getitem__(self, index: Any) -> "Motion":
        return Motion(self.position[index], self.velocity[index], self.acceleration[index])


@dataclass(frozen=True, eq=False)
class MechanismMotion:
    """The motion of the links of a planar mechanism, at one or more crank angles.

    Attributes
    ----------
    masses : ndarray, shape (links,)
        In kg.
    inertias : ndarray, shape (links,)
        The moment of inertia of each link about its centre of mass, in kg m².
    centres : Motion, shape (links, ..., 2)
        The centres of mass (x, y), in m. The middle axes are those of the crank angles.
    angles : Motion, shape (links, ...)
        The angles of the links, anticlockwise from the x axis, in rad.
    """

    masses: Array
    inertias: Array
    centres: Motion
    angles: Motion

    def __post_init__(self) -> None:
        shape = self.angles.position.shape
        if not shape or self.centres.position.shape != (*shape, 2):
            raise InputError("angles must have the shape (links, ...), and centres (links, ..., 2)")
        for name in ("masses", "inertias"):
            object.__setattr__(self, name, _require.array(name, getattr(self, name), shape[:1]))

    @property
    def centre_of_mass(self) -> Motion:
        """The motion of the common centre of mass of the links, in m: Danias (4.27)-(4.43)."""
        if not self.masses.sum():
            raise InputError("a mechanism without mass has no centre of mass")
        fractions = self.masses / self.masses.sum()
        return Motion(*(np.tensordot(fractions, part, 1) for part in vars(self.centres).values()))

    @property
    def shaking_force(self) -> Array:
        """The force of inertia on the frame in N, -Σ m a, with (x, y) along the last axis."""
        return -np.tensordot(self.masses, self.centres.acceleration, 1)

    @property
    def shaking_moment(self) -> Array:
        """The moment of the inertia forces about the origin, in N m.

        It includes the reaction of the drive, and is the negative of Khang (7).
        """
        orbital = np.tensordot(
            self.masses, cross(self.centres.position, self.centres.acceleration), 1
        )
        return -orbital - np.tensordot(self.inertias, self.angles.acceleration, 1)

    @property
    def kinetic_energy(self) -> Array:
        """The kinetic energy of all links at each crank angle, in J."""
        translation = np.tensordot(self.masses, (self.centres.velocity**2).sum(axis=-1), 1)
        return (translation + np.tensordot(self.inertias, self.angles.velocity**2, 1)) / 2


def cross(first: Array, second: Array) -> Array:
    """The cross product of plane vectors, which have (x, y) along their last axis."""
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def drive(angles: ArrayLike, speed: ArrayLike, acceleration: ArrayLike) -> Derivatives:
    """The crank's angle, speed and acceleration, checked and of one shape."""
    return np.stack(broadcast(angles=angles, speed=speed, acceleration=acceleration))


def broadcast(**given: ArrayLike) -> tuple[Array, ...]:
    """Check that the arguments are finite, and broadcast them to one shape."""
    arrays = [_require.array(name, value) for name, value in given.items()]
    try:
        return np.broadcast_arrays(*arrays)
    except ValueError:
        shapes = ", ".join(f"{name} {a.shape}" for name, a in zip(given, arrays, strict=True))
        raise InputError(f"the arguments must broadcast to one shape, but have {shapes}") from None


def chain_rule(outer: Sequence[Any], inner: Derivatives) -> Derivatives:
    """f(u) with its time derivatives, from f, f' and f'' at u, and from u with its own."""
    value, slope, curvature = outer
    return np.stack([value, slope * inner[1], curvature * inner[1] ** 2 + slope * inner[2]])


def direction(angle: Derivatives) -> Derivatives:
    """The unit vector at an angle, with its time derivatives."""
    unit = np.exp(1j * angle[0])
    return chain_rule([unit, 1j * unit, -unit], angle)


def cartesian(points: NDArray[Any]) -> Array:
    """Convert points x + iy to (x, y) along a last axis."""
    return np.stack([points.real, points.imag], axis=-1)


def assembled(*parts: tuple[Link, Derivatives, Derivatives]) -> MechanismMotion:
    """The motion of links, each given with the motion of its first joint and of its angle."""
    centres = [joint + link.arm * direction(angle) for link, joint, angle in parts]
    return MechanismMotion(
        np.array([link.mass for link, _, _ in parts]),
        np.array([link.inertia for link, _, _ in parts]),
        Motion(*cartesian(np.stack(centres, axis=1))),
        Motion(*np.stack([angle for _, _, angle in parts], axis=1)),
    )
