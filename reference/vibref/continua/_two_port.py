"""Bubák's two-port: a rod or shaft seen from its ends, with a rational transfer matrix."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vibref import InputError, _require
from vibref._types import Array, ComplexArray
from vibref.continua._members import Segment

MOST_TERMS = 1000


def most_terms(length: float, diameter: float) -> int:
    """Find the most terms of a two-port for which a round rod counts as thin: Bubák (15).

    Parameters
    ----------
    length, diameter : float
        In m.

    Returns
    -------
    int
        0.4 length / diameter, rounded down.

    Examples
    --------
    >>> most_terms(3, 0.032)
    37
    """
    ratio = _require.positive("length", length) / _require.positive("diameter", diameter)
    return math.floor(round(0.4 * ratio, 9))  # so that 3.9999999999999996 counts as 4


@dataclass(frozen=True)
class TwoPort:
    """Bubák's two-port: a uniform rod or shaft as it is seen from its ends.

    The motion inside is a straight line plus a sum of sines, Bubák (5). The transfer matrices map
    the end displacements (u1, u2) to the internal forces (F1, F2). These are positive in tension,
    so the force applied at end 1 is -F1.

    Parameters
    ----------
    segment : Segment
        The rod. For torsion, Bubák (33), give it GJ and ρJ.
    terms : int
        The number of sines.
    viscosity : float, optional
        The Kelvin-Voigt coefficient ν of Bubák (16), in m²/s.

    Examples
    --------
    >>> port = TwoPort(Segment(length=1, stiffness=1, inertia=1), terms=200)
    >>> port.transfer_matrix(1j)[0].real.round(2), port.exact_matrix(1j)[0].real.round(2)
    (array([-0.64,  1.19]), array([-0.64,  1.19]))
    """

    segment: Segment
    terms: int
    viscosity: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "terms", _require.whole("terms", self.terms, 0, MOST_TERMS))
        _require.real("viscosity", self.viscosity, "[0, inf)")
        if not isinstance(self.segment, Segment):
            raise InputError(f"segment must be a Segment, not a {type(self.segment).__name__}")
        if self.segment.tension:
            raise InputError("tension is for beams: a two-port is a string, rod or shaft")

    def transfer_matrix(self, s: ArrayLike) -> ComplexArray:
        """Evaluate the rational transfer matrix, Bubák (28).

        Its diagonal tends to ``exact_matrix`` at order 1 in 1/terms and the rest at order 2.

        Parameters
        ----------
        s : array_like of complex
            The Laplace variable in 1/s. It is iω for harmonic motion.

        Returns
        -------
        ndarray of complex, shape ``s.shape + (2, 2)``
            The internal forces (F1, F2) per unit end displacement (u1, u2), in N/m.
        """
        spring, z = self._dimensionless(s)
        j = np.arange(1, self.terms + 1)
        denominators = z[..., None] ** 2 + (j * np.pi) ** 2
        if (denominators == 0).any():
            raise InputError("s is a pole of the two-port")
        series = 2 * z[..., None] ** 2 / denominators
        return _port_matrix(spring * (1 + series.sum(axis=-1)), spring * (1 + series @ (-1.0) ** j))

    def exact_matrix(self, s: ArrayLike) -> ComplexArray:
        """Evaluate the continuum's dynamic stiffness, which ``transfer_matrix`` approximates.

        Its entries are multiples of z coth z and z / sinh z, where z = s l / √(E/ρ + 2νs).

        Parameters
        ----------
        s : array_like of complex
            The Laplace variable, in 1/s.

        Returns
        -------
        ndarray of complex, shape ``s.shape + (2, 2)``
            The internal forces (F1, F2) per unit end displacement (u1, u2), in N/m.
        """
        spring, z = self._dimensionless(s)
        z = np.where(z.real < 0, -z, z)  # Both functions are even, and this avoids overflow.
        ratio = np.divide(z, -np.expm1(-2 * z), out=np.full_like(z, 0.5), where=z != 0)
        return _port_matrix(spring * ratio * (1 + np.exp(-2 * z)), spring * ratio * 2 * np.exp(-z))

    def matrices(self) -> tuple[Array, Array, Array]:
        """Build a system of masses, dampers and springs that has exactly the ``transfer_matrix``.

        Term j of Bubák (29) is a mass on a spring 2EA/l, tuned to Ω_j, whose base moves as u1 -
        (-1)^j u2. The ends have no mass of their own.

        Returns
        -------
        mass, damping, stiffness : ndarray, shape (terms + 2, terms + 2)
            The matrices for u1, u2 and one coordinate for each term.
        """
        segment, j = self.segment, np.arange(1, self.terms + 1)
        stretch = np.eye(self.terms + 1, self.terms + 2, 1)
        stretch[:, 0], stretch[1:, 1] = -1.0, (-1.0) ** j
        springs = segment.stiffness / segment.length * np.r_[1.0, np.full(self.terms, 2.0)]
        stiffness = stretch.T @ (springs[:, None] * stretch)
        mass = np.diag(np.r_[0.0, 0.0, 2 * segment.inertia * segment.length / (j * np.pi) ** 2])
        return mass, self._retardation_time * stiffness, stiffness

    @property
    def _retardation_time(self) -> float:
        """The ratio b / k of Bubák (27), in s."""
        return 2 * self.viscosity / self.segment.wave_speed**2

    def _dimensionless(self, s: ArrayLike) -> tuple[ComplexArray, ComplexArray]:
        """Return the complex stiffness k + b s in N/m, and the dimensionless Laplace variable z."""
        _require.array("s", np.real(s) + np.imag(s))
        laplace = np.asarray(s, dtype=complex)
        modulus_ratio = 1 + self._retardation_time * laplace
        if (modulus_ratio == 0).any():
            raise InputError("s must differ from -E / (2ρν), where the stiffness vanishes")
        z = laplace * self.segment.length / (self.segment.wave_speed * np.sqrt(modulus_ratio))
        return self.segment.stiffness / self.segment.length * modulus_ratio, np.asarray(z)


def _port_matrix(direct: ComplexArray, cross: ComplexArray) -> ComplexArray:
    """Arrange the direct and the cross stiffness as 2 × 2 matrices on the last two axes."""
    return np.moveaxis(np.array([[-direct, cross], [-cross, direct]]), (0, 1), (-2, -1))
