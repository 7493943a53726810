"""The four-bar linkage whose crank turns fully."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from vibref import InputError, _require
from vibref.machines._link import Link, require_links
from vibref.machines._motion import MechanismMotion, assembled, direction, drive

IN_LINE = 1e-12  # of the total length: this close, coupler and rocker count as in line


@dataclass(frozen=True)
class FourBar:
    """A four-bar linkage whose crank turns fully.

    Parameters
    ----------
    ground : float
        The length of the ground link, in m. The crank is pivoted at the origin, and the rocker at
        (``ground``, 0).
    crank, coupler, rocker : Link
        The crank and the rocker have their first joints at the pivots. The coupler has its first
        joint at the crank pin.
    branch : {"left", "right"}, optional
        The assembly mode: the side on which the joint of coupler and rocker lies, seen from the
        crank pin toward the rocker's pivot. Left is above the ground link when the crank is shorter
        than that link and at angle 0.

    Examples
    --------
    >>> linkage = FourBar(4.0, Link(1.0), Link(5.0), Link(4.0))
    >>> np.degrees(linkage.motion(0.0).angles.position).round(2)  # crank, coupler, rocker
    array([ 0.  , 53.13, 90.  ])
    """

    ground: float
    crank: Link
    coupler: Link
    rocker: Link
    branch: Literal["left", "right"] = "left"

    def __post_init__(self) -> None:
        require_links(crank=self.crank, coupler=self.coupler, rocker=self.rocker)
        _require.one_of("branch", self.branch, ("left", "right"))
        g = _require.positive("ground", self.ground)
        a, b, c = self.crank.length, self.coupler.length, self.rocker.length
        total = g + a + b + c
        if 2 * max(g, a, b, c) >= total:
            raise InputError(
                f"the linkage cannot close: its longest link, {max(g, a, b, c):g} m, "
                "is no shorter than the other three together"
            )
        if min(abs(g - a) - abs(b - c), b + c - g - a) <= IN_LINE * total:
            raise InputError(
                f"the crank cannot turn fully: its pin is {abs(g - a):g} to {g + a:g} m from the "
                f"rocker's pivot, and coupler and rocker fall in line at {abs(b - c):g} "
                f"and {b + c:g} m"
            )

    def motion(
        self, angles: ArrayLike, speed: ArrayLike = 1.0, acceleration: ArrayLike = 0.0
    ) -> MechanismMotion:
        """Compute the motion of the crank, the coupler and the rocker, in that order.

        Every angle is a continuous function of the crank angle, even if the rocker turns fully.

        Parameters
        ----------
        angles, speed, acceleration : array_like
            The crank's angle in rad, speed in rad/s and acceleration in rad/s². They are broadcast
            to one shape.

        Returns
        -------
        MechanismMotion
            The angles and the centres of mass of the three links.
        """
        crank = drive(angles, speed, acceleration)
        g, a, b, c = self.ground, self.crank.length, self.coupler.length, self.rocker.length
        pin = a * direction(crank)
        diagonal = g - pin[0]
        d = np.abs(diagonal)
        heading = np.angle(diagonal) if g > a else crank[0] + np.angle(-diagonal / pin[0]) - np.pi
        side = 1 if self.branch == "left" else -1
        # Heron's formula gives 2 d times the height of the triangle of coupler and rocker.
        height = side * np.sqrt((b + c - d) * (b + c + d) * (d + b - c) * (d - b + c))
        coupler = heading + np.arctan2(height, d**2 + b**2 - c**2)
        rocker = heading + np.arctan2(height, b**2 - c**2 - d**2)
        u, v = b * np.exp(1j * coupler), c * np.exp(1j * rocker)
        # Each derivative of the loop equation pin + u = g + v has the form known + i u x = i v y,
        # where x and y are derivatives of the two angles. Cramer's rule gives Re(known * inverse).
        inverse = np.stack([v.conj(), u.conj()]) / (u * v.conj()).imag
        rates = (pin[1] * inverse).real
        accelerations = ((pin[2] - rates[0] ** 2 * u + rates[1] ** 2 * v) * inverse).real
        links = np.stack([np.stack([coupler, rocker]), rates, accelerations], axis=1)
        pivot = np.zeros_like(crank)
        pivot[0] = g
        return assembled(
            (self.crank, 0 * pin, crank),
            (self.coupler, pin, links[0]),
            (self.rocker, pivot, links[1]),
        )
