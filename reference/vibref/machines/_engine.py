"""Free forces and moments of an in-line engine, and how to cancel them: Meijers section 2.3."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vibref import InputError, _require
from vibref._types import Array, ComplexArray
from vibref.machines._link import BalanceMasses
from vibref.machines._slider_crank import SliderCrank


@dataclass(frozen=True, eq=False)
class Unbalance:
    """The rotating vectors of one order n of an engine's inertia forces.

    A vector z stands for the component Re(z exp(i n θ)) along the cylinders at the crank angle θ.

    Attributes
    ----------
    forces : ndarray of complex, shape (cylinders,)
        The force of each cylinder, in N.
    moments : ndarray of complex, shape (cylinders,)
        The moment of each force about position 0 on the shaft, in N m.
    """

    forces: ComplexArray
    moments: ComplexArray

    @property
    def force(self) -> complex:
        """The resultant force in N: Meijers (2.21), (2.22)."""
        return complex(self.forces.sum())

    @property
    def moment(self) -> complex:
        """The resultant moment about position 0, in N m: Meijers (2.23), (2.24)."""
        return complex(self.moments.sum())


@dataclass(frozen=True, eq=False, init=False)
class InlineEngine:
    """An in-line engine of equal cylinders on one crankshaft: Meijers section 2.3.

    Parameters
    ----------
    cylinder : SliderCrank
        The mechanism of each cylinder.
    cranks : array_like, shape (cylinders,)
        The angle by which each crank leads the crank angle θ, in rad.
    positions : array_like, shape (cylinders,)
        The position of each cylinder along the shaft, in m.

    Examples
    --------
    In the four-cylinder engine of a car, the primary forces cancel and the secondary ones add up:

    >>> from vibref.machines import Link
    >>> cylinder = SliderCrank(Link(0.05), Link(0.2), piston_mass=0.5)
    >>> four = InlineEngine(cylinder, np.radians([0, 180, 180, 0]), [-0.15, -0.05, 0.05, 0.15])
    >>> [round(abs(four.unbalance(order, speed=100).force), 6) for order in (1, 2)]
    [0.0, 250.0]
    """

    cylinder: SliderCrank
    cranks: Array
    positions: Array

    def __init__(self, cylinder: SliderCrank, cranks: ArrayLike, positions: ArrayLike) -> None:
        if not isinstance(cylinder, SliderCrank):
            raise InputError(f"cylinder must be a SliderCrank, not a {type(cylinder).__name__}")
        leads = _require.array("cranks", cranks, (None,))
        _require.whole("the number of cranks", leads.size, 1, 1000)
        places = _require.array("positions", positions, leads.shape)
        vars(self).update(cylinder=cylinder, cranks=leads, positions=places)

    def unbalance(self, order: int, speed: float) -> Unbalance:
        """Compute the inertia forces and moments of one order.

        Parameters
        ----------
        order : {1, 2}
            1 for the primary forces, and 2 for the secondary ones. The primary forces include those
            of the rotating masses, which also act sideways.
        speed : float
            The speed of the crankshaft, in rad/s.

        Returns
        -------
        Unbalance
            The vector of each cylinder, and the resultants.
        """
        mass = self._reciprocating(order) + (self.cylinder.rotating_mass if order == 1 else 0)
        amplitude = mass * _require.real("speed", speed) ** 2 * self.cylinder.crank.length
        forces = amplitude * np.exp(1j * order * self.cranks)
        return Unbalance(forces, forces * self.positions)

    def balance_masses(self, planes: ArrayLike, radius: float, share: float = 0.0) -> BalanceMasses:
        """Find two masses on the shaft that cancel the force and moment of the rotating masses.

        Parameters
        ----------
        planes : array_like, shape (2,)
            The positions of the two balancing planes along the shaft, in m.
        radius : float
            The distance of the masses from the axis, in m.
        share : float, optional
            The fraction of the pistons' primary force and moment to cancel too, from 0 to 1. That
            fraction reappears at right angles to the cylinders.

        Returns
        -------
        BalanceMasses
            The mass in each plane, and the angle by which it leads the crank angle.
        """
        pistons = _require.real("share", share, "[0, 1]") * self._reciprocating(1)
        return self._cancelling(self.cylinder.rotating_mass + pistons, 1, planes, radius)

    def exciter(self, order: int, planes: ArrayLike, radius: float) -> BalanceMasses:
        """Size contra-rotating discs that cancel the pistons' force and moment of one order.

        Each plane holds two discs with equal masses. They stand at the angles ±(order θ + angle),
        so their sideways forces cancel: Meijers figure 2.11.

        Parameters
        ----------
        order : {1, 2}
            The order to cancel. The discs turn at this multiple of the crankshaft's speed.
        planes : array_like, shape (2,)
            The positions of the two planes along the shaft, in m.
        radius : float
            The distance of each mass from the axis of its disc, in m.

        Returns
        -------
        BalanceMasses
            The mass on one disc of each plane, and its angle.
        """
        return self._cancelling(self._reciprocating(order) / (2 * order**2), order, planes, radius)

    def _reciprocating(self, order: int) -> float:
        """The mass that, times r ω², gives the amplitude of a piston's force of this order."""
        secondary = _require.whole("order", order, 1, 2) == 2
        return self.cylinder.reciprocating_mass * (self.cylinder.ratio if secondary else 1)

    def _cancelling(
        self, mass: float, order: int, planes: ArrayLike, radius: float
    ) -> BalanceMasses:
        """The two masses that cancel a mass at every crank pin, by the lever rule."""
        near, far = _require.array("planes", planes, (2,))
        if near == far:
            raise InputError("planes must differ: masses in one plane cannot cancel a moment")
        levers = np.array([far - self.positions, self.positions - near]) / (far - near)
        scale = mass * self.cylinder.crank.length / _require.positive("radius", radius)
        needed = -scale * levers @ np.exp(1j * order * self.cranks)
        return BalanceMasses(np.abs(needed), np.angle(needed))
