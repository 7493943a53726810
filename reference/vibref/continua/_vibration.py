"""Free vibration from given initial conditions, as a sum of modes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vibref import InputError, _require
from vibref._types import Array
from vibref.continua._field import Grid
from vibref.continua._modes import Modes
from vibref.continua._profiles import Interpolant, Profile
from vibref.continua._quadrature import Quadrature


@dataclass(frozen=True, eq=False)
class FreeVibration:
    """A free vibration, as a sum of normal modes.

    Attributes
    ----------
    modes : Modes
        The modes of the sum.
    coordinates, rates : ndarray, shape (count,)
        The modal coordinates and their time derivatives at t = 0.
    """

    modes: Modes
    coordinates: Array
    rates: Array

    def displacement(self, x: ArrayLike, t: ArrayLike, derivative: int = 0) -> Array:
        """Evaluate the displacement: Meijers (1.55).

        Parameters
        ----------
        x, t : array_like
            Positions in m, and times in s.
        derivative : int, optional
            The order of the derivative with respect to x.

        Returns
        -------
        ndarray, shape ``t.shape + x.shape``
            The displacement in m, or its derivative.
        """
        time = _require.array("t", t)[..., None]
        phase = self.modes.frequencies * time
        modal = self.coordinates * np.cos(phase) + self.rates * time * np.sinc(phase / np.pi)
        return np.tensordot(modal, self.modes.shapes(x, derivative), axes=1)

    def velocity(self, x: ArrayLike, t: ArrayLike) -> Array:
        """Evaluate the velocity.

        Parameters
        ----------
        x, t : array_like
            Positions in m, and times in s.

        Returns
        -------
        ndarray, shape ``t.shape + x.shape``
            The velocity in m/s.
        """
        frequencies = self.modes.frequencies
        phase = frequencies * _require.array("t", t)[..., None]
        modal = self.rates * np.cos(phase) - self.coordinates * frequencies * np.sin(phase)
        return np.tensordot(modal, self.modes.shapes(x), axes=1)


def free_vibration(
    modes: Modes, displacement: Profile | None = None, velocity: Profile | None = None
) -> FreeVibration:
    """Expand a free vibration from given initial conditions in modes: Meijers (1.16), (1.58).

    Parameters
    ----------
    modes : Modes
        The result of ``normal_modes``.
    displacement, velocity : callable, optional
        The initial displacement in m and velocity in m/s, as functions of position.
        They may have kinks, jumps or narrow bumps, and are zero by default.

    Returns
    -------
    FreeVibration
        The motion, which can be evaluated at any position and time.

    Examples
    --------
    A beam that falls about a hinge onto a support, Meijers (1.59), gets the modal velocities
    (-1)^k √2 / kπ:

    >>> from vibref.continua import Beam, Segment, normal_modes
    >>> modes = normal_modes(Beam([Segment(1, 1, 1)], "pinned", "pinned"), 2)
    >>> (free_vibration(modes, velocity=lambda x: -x).rates * np.pi / np.sqrt(2)).round(9)
    array([-1. ,  0.5])
    """
    if not isinstance(modes, Modes):
        raise InputError(f"modes must be the result of normal_modes, not a {type(modes).__name__}")
    coordinates = _project(modes, "displacement", displacement)
    return FreeVibration(modes, coordinates, _project(modes, "velocity", velocity))


def _project(modes: Modes, name: str, function: Profile | None) -> Array:
    """Return the modal coordinates of a shape: its mass-weighted products with the modes."""
    if function is None:
        return np.zeros(len(modes.fields))
    layout = modes.member.layout()
    shape = Interpolant.of(name, function, layout)
    nodes = Grid(layout, modes.frequencies[-1] ** 2).nodes
    quadrature = Quadrature(layout, np.union1d(shape.edges, nodes))
    samples = quadrature.mass_weighted(shape)
    return np.array([samples @ quadrature.mass_weighted(field) for field in modes.fields])
