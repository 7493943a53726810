"""The rigid slider-crank: Meijers sections 2.1, 2.2 and 2.4, Danias chapter 4."""

from dataclasses import dataclass, replace
from math import comb
from typing import Self

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from vibref import InputError, _require
from vibref._types import Array
from vibref.machines._link import BalanceMasses, Link, require_links
from vibref.machines._motion import (
    Jet,
    MechanismMotion,
    Motion,
    assembled,
    chain,
    cross,
    direction,
    drive,
    plane,
    together,
)

MOST_TERMS = 200


@dataclass(frozen=True, eq=False)
class JointForces:
    """Forces in N, with (x, y) along the last axis, and the driving ``torque`` in N m.

    ``bearing`` is the frame's force on the crank, ``crank_pin`` the crank's on the rod and
    ``piston_pin`` the rod's on the piston. The cylinder wall takes the y part of the last.
    """

    bearing: Array
    crank_pin: Array
    piston_pin: Array
    torque: Array


@dataclass(frozen=True, eq=False)
class FreeForces:
    """What an engine's inertia does to its foundation, with the rod as two masses, to order λ.

    ``primary`` and ``secondary`` act along x and ``lateral`` along y, in N. ``tilting_moment`` in
    N m is the couple of the wall and bearing forces, in the sense of the crank angle. It equals
    the torque that keeps the speed constant.
    """

    primary: Array
    secondary: Array
    lateral: Array
    tilting_moment: Array


@dataclass(frozen=True)
class SliderCrank:
    """A crank about the origin, a rod from its pin, and a piston that slides on the x axis.

    The crank angle counts anticlockwise from the outer dead centre. Methods take angles in rad, and
    the crank's speed in rad/s and acceleration in rad/s², each a number or an array.

    >>> engine = SliderCrank(Link(0.05), Link(0.2), piston_mass=0.5)
    >>> engine.piston([0, np.pi], speed=100).acceleration
    array([-625.,  375.])
    """

    crank: Link
    rod: Link
    piston_mass: float = 0.0

    def __post_init__(self) -> None:
        require_links(crank=self.crank, rod=self.rod)
        _require.real("piston_mass", self.piston_mass, "[0, inf)")
        if self.rod.length <= self.crank.length:
            raise InputError(
                f"the rod, {self.rod.length:g} m, must be longer than the crank, "
                f"{self.crank.length:g} m, or the crank cannot turn fully"
            )

    @property
    def ratio(self) -> float:
        """λ, the length of the crank over that of the rod."""
        return self.crank.length / self.rod.length

    def piston(
        self,
        angles: ArrayLike,
        speed: ArrayLike = 1.0,
        acceleration: ArrayLike = 0.0,
        *,
        terms: int | None = None,
    ) -> Motion:
        """The piston's distance from the crank's axis in m: Danias (4.10)-(4.17).

        With ``terms``, the root is a series up to λ^(2 terms), so the error over the crank's length
        is of order λ^(2 terms + 1). One term gives Meijers (2.4)-(2.6).
        """
        unit = direction(drive(angles, speed, acceleration))
        u = self.ratio * unit.imag
        if terms is None:
            root = np.sqrt((1 - u[0]) * (1 + u[0]))
            cosine = chain([root, -u[0] / root, -1 / root**3], u)
        else:
            cosine = _series(1 - (_inverse_root(terms) * [0, 1]).integ().cutdeg(2 * int(terms)), u)
        return Motion(*(self.crank.length * unit.real + self.rod.length * cosine))

    def rod_angle(
        self,
        angles: ArrayLike,
        speed: ArrayLike = 1.0,
        acceleration: ArrayLike = 0.0,
        *,
        terms: int | None = None,
    ) -> Motion:
        """β = arcsin(λ sin θ), by which the rod is turned clockwise: Danias (4.3)-(4.9).

        With ``terms`` corrections to λ sin θ, the error is of order λ^(2 terms + 3). One gives
        Meijers (2.7) and (2.8).
        """
        u = self.ratio * direction(drive(angles, speed, acceleration)).imag
        if terms is not None:
            return Motion(*_series(_inverse_root(terms).integ(), u))
        root = np.sqrt((1 - u[0]) * (1 + u[0]))
        return Motion(*chain([np.arcsin(u[0]), 1 / root, u[0] / root**3], u))

    def motion(
        self, angles: ArrayLike, speed: ArrayLike = 1.0, acceleration: ArrayLike = 0.0
    ) -> MechanismMotion:
        """Crank, rod and piston, in that order: Danias (4.18)-(4.26)."""
        crank = drive(angles, speed, acceleration)
        rod = -np.stack(list(vars(self.rod_angle(*crank)).values()))
        piston = np.stack(list(vars(self.piston(*crank)).values()))
        return assembled(
            (self.crank, 0 * crank, crank),
            (self.rod, self.crank.length * direction(crank), rod),
            (Link(1.0, self.piston_mass), piston, 0 * crank),
        )

    def joint_forces(
        self,
        angles: ArrayLike,
        speed: ArrayLike = 1.0,
        acceleration: ArrayLike = 0.0,
        *,
        load: ArrayLike = 0.0,
    ) -> JointForces:
        """Danias (4.44)-(4.54), with a ``load`` in N that pushes the piston toward the crank.

        >>> pump = SliderCrank(Link(0.05), Link(0.2))
        >>> float(pump.joint_forces(-np.pi / 2, load=1000).torque.round(9))
        50.0
        """
        *state, push = together(angles=angles, speed=speed, acceleration=acceleration, load=load)
        motion = self.motion(*state)
        centres, turning = motion.centres.position, motion.angles.acceleration
        inertial = np.einsum("i,i...->i...", motion.masses, motion.centres.acceleration)
        pin = plane(self.crank.length * np.exp(1j * state[0]))
        rod = centres[2] - pin
        along = push + inertial[2, ..., 0]
        couple = cross(pin - centres[1], inertial[1]) - self.rod.inertia * turning[1]
        piston_pin = np.stack([along, (couple + rod[..., 1] * along) / rod[..., 0]], axis=-1)
        crank_pin = piston_pin + inertial[1]
        own = self.crank.inertia * turning[0] + cross(centres[0], inertial[0])
        torque = own + cross(pin, crank_pin)
        return JointForces(crank_pin + inertial[0], crank_pin, piston_pin, torque)

    def counterweights(self, crank_radius: float, rod_radius: float) -> BalanceMasses:
        """The masses on the crank and the rod that hold the centre of mass still: Danias 4.12.

        Each lies at its radius in m from its link's first joint, and its angle counts from that
        link's axis. It is π, on the link's extension, for an ordinary mechanism.
        """
        on_rod = self.rod.mass * self.rod.arm + self.piston_mass * self.rod.length
        rod_mass = abs(on_rod) / _require.positive("rod_radius", rod_radius)
        at_pin = self.rod.mass + self.piston_mass + rod_mass
        on_crank = self.crank.mass * self.crank.arm + at_pin * self.crank.length
        crank_mass = abs(on_crank) / _require.positive("crank_radius", crank_radius)
        return BalanceMasses(np.array([crank_mass, rod_mass]), np.angle([on_crank, on_rod]) + np.pi)

    def balanced(self, crank_radius: float, rod_radius: float) -> Self:
        """The mechanism with those counterweights on."""
        weights = self.counterweights(crank_radius, rod_radius)
        crank = self.crank.with_mass(weights.masses[0], crank_radius, weights.angles[0])
        rod = self.rod.with_mass(weights.masses[1], rod_radius, weights.angles[1])
        return replace(self, crank=crank, rod=rod)

    @property
    def rotating_mass(self) -> float:
        """m0 + m1 in kg: the crank and the rod's big end, at the crank pin. Meijers (2.18)."""
        return float(self.crank.two_masses()[1] + self.rod.two_masses()[0])

    @property
    def reciprocating_mass(self) -> float:
        """mz + m2 in kg: the piston and the rod's small end. Meijers (2.14)."""
        return float(self.piston_mass + self.rod.two_masses()[1])

    def free_forces(self, angles: ArrayLike, speed: ArrayLike = 1.0) -> FreeForces:
        """Meijers (2.17)-(2.20), at a constant speed. ``motion`` has the exact ones."""
        theta, omega = together(angles=angles, speed=speed)
        r, ratio = self.crank.length, self.ratio
        rotating, reciprocating = (
            mass * omega**2 * r for mass in (self.rotating_mass, self.reciprocating_mass)
        )
        tilt = -ratio * np.sin(theta) + 2 * np.sin(2 * theta) + 3 * ratio * np.sin(3 * theta)
        return FreeForces(
            (rotating + reciprocating) * np.cos(theta),
            ratio * reciprocating * np.cos(2 * theta),
            rotating * np.sin(theta),
            reciprocating * r * tilt / 4,
        )

    def inertia(self, angles: ArrayLike) -> Array:
        """The exact moment of inertia in kg m² that the crankshaft feels at each angle."""
        return 2 * self.motion(angles).kinetic_energy

    @property
    def equivalent_inertia(self) -> float:
        """Its mean in kg m², with the rod as two masses and to order λ: Meijers (2.29)."""
        own = self.crank.inertia + self.crank.mass * abs(self.crank.arm) ** 2
        at_pin = self.rod.two_masses()[0] + self.reciprocating_mass / 2
        return float(own + at_pin * self.crank.length**2)


def _inverse_root(terms: int) -> Polynomial:
    """The series of 1 / √(1 - u²) up to u^(2 terms)."""
    powers = range(2 * _require.whole("terms", terms, 0, MOST_TERMS) + 1)
    return Polynomial([0 if n % 2 else comb(n, n // 2) / 2**n for n in powers])


def _series(series: Polynomial, u: Jet) -> Jet:
    return chain([series.deriv(order)(u[0]) for order in range(3)], u)
