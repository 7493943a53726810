"""A rigid link, and the point masses that stand in for it or balance it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from vibref import InputError, _require
from vibref._types import Array


@dataclass(frozen=True)
class Link:
    """A rigid link between two joints ``length`` m apart, of ``mass`` kg.

    Its centre of mass lies ``centre`` m from the first joint toward the second, and ``offset`` m
    to the left of that line. ``inertia`` in kg m² is taken about the centre of mass.
    """

    length: float
    mass: float = 0.0
    centre: float = 0.0
    inertia: float = 0.0
    offset: float = 0.0

    def __post_init__(self) -> None:
        ranges = {"length": "(0, inf)", "mass": "[0, inf)", "inertia": "[0, inf)"}
        for name, value in vars(self).items():
            clean = _require.real(name, value, ranges.get(name, "(-inf, inf)"))
            object.__setattr__(self, name, clean)

    @property
    def arm(self) -> complex:
        """From the first joint to the centre of mass: centre + i offset, in m."""
        return complex(self.centre, self.offset)

    def with_mass(self, mass: float, radius: float, angle: float = 0.0) -> Self:
        """The link with a point mass at a radius from its first joint, at an angle to its axis.

        >>> Link(1.0, mass=2.0, centre=0.5).with_mass(1.0, -1.0)
        Link(length=1.0, mass=3.0, centre=0.0, inertia=1.5, offset=0.0)
        """
        mass = _require.real("mass", mass, "[0, inf)")
        place = _require.real("radius", radius) * np.exp(1j * _require.real("angle", angle))
        share = mass / (self.mass + mass) if mass else 0.0
        arm = self.arm + share * (place - self.arm)
        inertia = self.inertia + self.mass * share * abs(place - self.arm) ** 2
        return type(self)(self.length, self.mass + mass, arm.real, inertia, arm.imag)

    def two_masses(self) -> Array:
        """Masses at the two joints that keep the mass and its centre: Meijers (2.11).

        >>> Link(0.2, mass=1.0, centre=0.05).two_masses()
        array([0.75, 0.25])
        """
        share = self._share()
        return np.array([self.mass * (1 - share), self.mass * share])

    def three_masses(self) -> Array:
        """Masses at the first joint, the centre and the second joint: Meijers (2.10).

        They keep the inertia too. The middle one is negative if the two-mass model has too little.
        """
        share = self._share()
        if share in (0, 1):
            raise InputError("centre must not lie on a joint: two of the three masses would merge")
        first, last = self.inertia / self.length**2 / np.array([share, 1 - share])
        return np.array([first, self.mass - first - last, last])

    def _share(self) -> float:
        if abs(self.offset) > 1e-12 * self.length:
            raise InputError("offset must be 0: masses on a link's axis have their centre on it")
        return self.centre / self.length


@dataclass(frozen=True, eq=False)
class BalanceMasses:
    """Point ``masses`` in kg, and the ``angles`` in rad at which they sit."""

    masses: Array
    angles: Array


def require_links(**links: object) -> None:
    for name, link in links.items():
        if not isinstance(link, Link):
            raise InputError(f"{name} must be a Link, as in Link(0.1), not a {type(link).__name__}")
