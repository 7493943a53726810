"""A rigid link, and the point masses that stand in for it or balance it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from vibref import InputError, _require
from vibref._types import Array


@dataclass(frozen=True)
class Link:
    """A rigid link between two joints.

    Parameters
    ----------
    length : float
        The distance between the joints, in m.
    mass : float, optional
        In kg.
    centre : float, optional
        The distance of the centre of mass from the first joint toward the second, in m.
    inertia : float, optional
        The moment of inertia about the centre of mass, in kg m².
    offset : float, optional
        The distance of the centre of mass to the left of the line between the joints, in m.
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
        """The position of the centre of mass from the first joint, centre + i offset, in m."""
        return complex(self.centre, self.offset)

    def with_mass(self, mass: float, radius: float, angle: float = 0.0) -> Self:
        """Add a point mass to a copy of the link.

        Parameters
        ----------
        mass : float
            In kg.
        radius : float
            Its distance from the first joint, in m. A negative one lies on the opposite side.
        angle : float, optional
            Its angle from the link's axis, anticlockwise, in rad.

        Returns
        -------
        Link
            The link with the combined mass, centre of mass and moment of inertia.

        Examples
        --------
        >>> Link(1.0, mass=2.0, centre=0.5).with_mass(1.0, -1.0)
        Link(length=1.0, mass=3.0, centre=0.0, inertia=1.5, offset=0.0)
        """
        mass = _require.real("mass", mass, "[0, inf)")
        place = _require.real("radius", radius) * np.exp(1j * _require.real("angle", angle))
        fraction = mass / (self.mass + mass) if mass else 0.0
        arm = self.arm + fraction * (place - self.arm)
        inertia = self.inertia + self.mass * fraction * abs(place - self.arm) ** 2
        return type(self)(self.length, self.mass + mass, arm.real, inertia, arm.imag)

    def two_masses(self) -> Array:
        """Replace the link by point masses with the same total and centre: Meijers (2.11).

        Returns
        -------
        ndarray, shape (2,)
            The masses at the first and the second joint, in kg.

        Examples
        --------
        >>> Link(0.2, mass=1.0, centre=0.05).two_masses()
        array([0.75, 0.25])
        """
        fraction = self._relative_centre()
        return np.array([self.mass * (1 - fraction), self.mass * fraction])

    def three_masses(self) -> Array:
        """Replace the link by point masses that keep its moment of inertia too: Meijers (2.10).

        Returns
        -------
        ndarray, shape (3,)
            The masses at the first joint, the centre of mass and the second joint, in kg. The
            middle one is negative if the link has more inertia than the two-mass model.
        """
        fraction = self._relative_centre()
        if fraction in (0, 1):
            raise InputError("centre must not lie on a joint: two of the three masses would merge")
        first, last = self.inertia / self.length**2 / np.array([fraction, 1 - fraction])
        return np.array([first, self.mass - first - last, last])

    def _relative_centre(self) -> float:
        """The position of the centre of mass, from 0 at the first joint to 1 at the second."""
        if abs(self.offset) > 1e-12 * self.length:
            raise InputError("offset must be 0: point masses on a link's axis cannot replace it")
        return self.centre / self.length


@dataclass(frozen=True, eq=False)
class BalanceMasses:
    """Point masses that balance a mechanism.

    Attributes
    ----------
    masses : ndarray, shape (2,)
        In kg.
    angles : ndarray, shape (2,)
        The angle at which each mass sits, in rad.
    """

    masses: Array
    angles: Array


def require_links(**links: object) -> None:
    """Refuse any of the named arguments that is not a Link."""
    for name, link in links.items():
        if not isinstance(link, Link):
            raise InputError(f"{name} must be a Link, as in Link(0.1), not a {type(link).__name__}")
