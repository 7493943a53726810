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
    """The vector diagrams of one order n: ``forces`` in N and ``moments`` in N m, one a cylinder.

    A vector z stands for Re(z exp(i n θ)) along the cylinders at the crank angle θ.
    """

    forces: ComplexArray
    moments: ComplexArray

    @property
    def force(self) -> complex:
        """The resultant: Meijers (2.21), (2.22)."""
        return complex(self.forces.sum())

    @property
    def moment(self) -> complex:
        """The resultant about position 0: Meijers (2.23), (2.24)."""
        return complex(self.moments.sum())


@dataclass(frozen=True, eq=False, init=False)
class InlineEngine:
    """Equal cylinders at ``positions`` in m along a shaft. Their ``cranks`` lead by angles in rad.

    The four of a car engine leaves only its secondary force:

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
        """The primary (order 1) or secondary (2) vectors at a speed in rad/s.

        The primary ones include the rotating masses, which shake sideways as well.
        """
        mass = self._reciprocating(order) + (self.cylinder.rotating_mass if order == 1 else 0)
        size = mass * _require.real("speed", speed) ** 2 * self.cylinder.crank.length
        forces = size * np.exp(1j * order * self.cranks)
        return Unbalance(forces, forces * self.positions)

    def balance_masses(self, planes: ArrayLike, radius: float, share: float = 0.0) -> BalanceMasses:
        """A mass on the shaft at a radius in each of two planes, with its lead angle.

        They cancel the force and moment of the rotating masses, and a ``share`` of the pistons'
        primary ones. That share comes back sideways.
        """
        pistons = _require.real("share", share, "[0, 1]") * self._reciprocating(1)
        return self._opposed(self.cylinder.rotating_mass + pistons, 1, planes, radius)

    def exciter(self, order: int, planes: ArrayLike, radius: float) -> BalanceMasses:
        """Contra-rotating discs in two planes, against the pistons' force and moment of an order.

        In each plane, both discs carry the mass at the radius. They stand at ±(order θ + angle), so
        their sideways forces cancel: Meijers figure 2.11.
        """
        return self._opposed(self._reciprocating(order) / (2 * order**2), order, planes, radius)

    def _reciprocating(self, order: int) -> float:
        secondary = _require.whole("order", order, 1, 2) == 2
        return self.cylinder.reciprocating_mass * (self.cylinder.ratio if secondary else 1)

    def _opposed(self, mass: float, order: int, planes: ArrayLike, radius: float) -> BalanceMasses:
        """What cancels a mass at every crank pin, shared between the planes as by a lever."""
        near, far = _require.array("planes", planes, (2,))
        if near == far:
            raise InputError("planes must differ: masses in one plane cannot cancel a moment")
        levers = np.array([far - self.positions, self.positions - near]) / (far - near)
        scale = mass * self.cylinder.crank.length / _require.positive("radius", radius)
        needed = -scale * levers @ np.exp(1j * order * self.cranks)
        return BalanceMasses(np.abs(needed), np.angle(needed))
