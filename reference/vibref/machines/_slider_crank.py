"""The rigid slider-crank: Meijers sections 2.1, 2.2 and 2.4, Danias chapter 4."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from vibref import InputError, _require
from vibref._types import Array
from vibref.machines._crank_forces import FreeForces, JointForces, free_forces, joint_forces
from vibref.machines._link import BalanceMasses, Link, require_links
from vibref.machines._motion import MechanismMotion, Motion, assembled, broadcast, direction, drive
from vibref.machines._rod_angle import arcsine, cosine


@dataclass(frozen=True)
class SliderCrank:
    """A rigid slider-crank: a crank about the origin, a connecting rod, and a piston on the x axis.

    The crank angle θ is measured anticlockwise from the outer dead centre. With the crank's length
    r, the rod's length l and λ = r / l, the piston is at x = r cos θ + l √(1 - λ² sin² θ).

    Parameters
    ----------
    crank : Link
        Its first joint is the main bearing.
    rod : Link
        Its first joint is the crank pin. It must be longer than the crank.
    piston_mass : float, optional
        In kg.

    Examples
    --------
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
        """The rod ratio λ: the length of the crank divided by that of the rod."""
        return self.crank.length / self.rod.length

    def piston(
        self,
        angles: ArrayLike,
        speed: ArrayLike = 1.0,
        acceleration: ArrayLike = 0.0,
        *,
        terms: int | None = None,
    ) -> Motion:
        """Compute the motion of the piston: Danias (4.10)-(4.17).

        Parameters
        ----------
        angles, speed, acceleration : array_like
            The crank's angle in rad, speed in rad/s and acceleration in rad/s². They are broadcast
            to one shape.
        terms : int, optional
            Replace the square root by its series up to λ^(2 terms). The error, divided by the
            crank's length, is then of order λ^(2 terms + 1). One term gives Meijers (2.4)-(2.6).

        Returns
        -------
        Motion
            The piston's distance from the crank's axis in m, and its time derivatives.
        """
        unit = direction(drive(angles, speed, acceleration))
        rod = self.rod.length * cosine(self.ratio * unit.imag, terms)
        return Motion(*(self.crank.length * unit.real + rod))

    def rod_angle(
        self,
        angles: ArrayLike,
        speed: ArrayLike = 1.0,
        acceleration: ArrayLike = 0.0,
        *,
        terms: int | None = None,
    ) -> Motion:
        """Compute the angle β = arcsin(λ sin θ) of the connecting rod: Danias (4.3)-(4.9).

        Parameters
        ----------
        angles, speed, acceleration : array_like
            The crank's angle in rad, speed in rad/s and acceleration in rad/s².
        terms : int, optional
            Use a series with this many corrections to λ sin θ. Its error is of order
            λ^(2 terms + 3). One term gives Meijers (2.7) and (2.8).

        Returns
        -------
        Motion
            The clockwise angle of the rod in rad, and its time derivatives.
        """
        unit = direction(drive(angles, speed, acceleration))
        return Motion(*arcsine(self.ratio * unit.imag, terms))

    def motion(
        self, angles: ArrayLike, speed: ArrayLike = 1.0, acceleration: ArrayLike = 0.0
    ) -> MechanismMotion:
        """Compute the motion of the crank, rod and piston, in that order: Danias (4.18)-(4.26).

        Parameters
        ----------
        angles, speed, acceleration : array_like
            The crank's angle in rad, speed in rad/s and acceleration in rad/s².

        Returns
        -------
        MechanismMotion
            The angles and the centres of mass of the three links.
        """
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
        """Compute the joint forces and the driving torque: Danias (4.44)-(4.54).

        Parameters
        ----------
        angles, speed, acceleration : array_like
            The crank's angle in rad, speed in rad/s and acceleration in rad/s².
        load : array_like, optional
            The force that pushes the piston toward the crank, in N.

        Returns
        -------
        JointForces
            The forces and the torque, in the shape to which the arguments broadcast.

        Examples
        --------
        >>> pump = SliderCrank(Link(0.05), Link(0.2))
        >>> float(pump.joint_forces(-np.pi / 2, load=1000).torque.round(9))
        50.0
        """
        *state, load = broadcast(angles=angles, speed=speed, acceleration=acceleration, load=load)
        return joint_forces(self.motion(*state), self.crank.length, load)

    def counterweights(self, crank_radius: float, rod_radius: float) -> BalanceMasses:
        """Find the counterweights that hold the centre of mass still: Danias section 4.12.

        Parameters
        ----------
        crank_radius, rod_radius : float
            The distance of each counterweight from the first joint of its link, in m.

        Returns
        -------
        BalanceMasses
            The masses on the crank and on the rod. Each angle is measured from its link's axis, and
            is π for an ordinary mechanism.
        """
        on_rod = self.rod.mass * self.rod.arm + self.piston_mass * self.rod.length
        rod_mass = abs(on_rod) / _require.positive("rod_radius", rod_radius)
        at_pin = self.rod.mass + self.piston_mass + rod_mass
        on_crank = self.crank.mass * self.crank.arm + at_pin * self.crank.length
        crank_mass = abs(on_crank) / _require.positive("crank_radius", crank_radius)
        return BalanceMasses(np.array([crank_mass, rod_mass]), np.angle([on_crank, on_rod]) + np.pi)

    def balanced(self, crank_radius: float, rod_radius: float) -> Self:
        """Return a copy with its counterweights at ``crank_radius`` and ``rod_radius``, in m."""
        weights = self.counterweights(crank_radius, rod_radius)
        crank = self.crank.with_mass(weights.masses[0], crank_radius, weights.angles[0])
        rod = self.rod.with_mass(weights.masses[1], rod_radius, weights.angles[1])
        return replace(self, crank=crank, rod=rod)

    @property
    def rotating_mass(self) -> float:
        """The mass in kg of the crank and the rod's big end at the crank pin: Meijers (2.18)."""
        return float(self.crank.two_masses()[1] + self.rod.two_masses()[0])

    @property
    def reciprocating_mass(self) -> float:
        """The mass in kg of the piston and the rod's small end: Meijers (2.14)."""
        return float(self.piston_mass + self.rod.two_masses()[1])

    def free_forces(self, angles: ArrayLike, speed: ArrayLike = 1.0) -> FreeForces:
        """Approximate the inertia forces on the foundation: Meijers (2.17)-(2.20).

        The exact ones are ``motion(angles, speed).shaking_force``.

        Parameters
        ----------
        angles, speed : array_like
            The crank's angle in rad, and its constant speed in rad/s.

        Returns
        -------
        FreeForces
            The forces and the tilting moment at each angle.
        """
        theta, omega = broadcast(angles=angles, speed=speed)
        masses = self.rotating_mass, self.reciprocating_mass
        return free_forces(theta, omega, self.crank.length, self.ratio, *masses)

    def inertia(self, angles: ArrayLike) -> Array:
        """Return the inertia reduced to the crankshaft in kg m², at crank ``angles`` in rad."""
        return 2 * self.motion(angles).kinetic_energy

    @property
    def equivalent_inertia(self) -> float:
        """The mean of ``inertia`` in kg m², for a two-mass rod and to order λ: Meijers (2.29)."""
        crank = self.crank.inertia + self.crank.mass * abs(self.crank.arm) ** 2
        at_pin = self.rod.two_masses()[0] + self.reciprocating_mass / 2
        return float(crank + at_pin * self.crank.length**2)
