"""A tuned mass that stops self-excited vibration: Meijers (3.67), (3.68)."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from vibref import _require
from vibref._types import Array


@dataclass(frozen=True)
class Stabiliser:
    """A tuned mass damper that suppresses self-excited vibration: Meijers (3.67), (3.68).

    The force (a − e y1²) ẏ1 excites the main mass, whose displacement is y1. The displacement of
    the added mass relative to it is y2.

    Parameters
    ----------
    main_mass, main_stiffness : float
        m1 in kg, and k1 in N/m.
    mass, stiffness, damping : float
        The added mass m2 in kg, and its spring in N/m and damper in N s/m.

    Examples
    --------
    >>> tuned = Stabiliser.tuned(main_mass=1, main_stiffness=100, mass=0.04)
    >>> round(tuned.stiffness, 3), round(tuned.damping, 4), round(tuned.limit(), 3)
    (3.846, 0.0769, 2.0)
    """

    main_mass: float
    main_stiffness: float
    mass: float
    stiffness: float
    damping: float

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            _require.real(name, value, "[0, 1e30]" if name == "damping" else "[1e-30, 1e30]")

    @classmethod
    def tuned(cls, main_mass: float, main_stiffness: float, mass: float) -> Self:
        """Choose the spring and damper with which both modes lose their damping at a = √(k1 m2).

        No other choice raises this limit by more than the fraction m2 / (8 m1). The optimum is
        narrow, so a small error of tuning lowers the limit considerably.

        Parameters
        ----------
        main_mass, main_stiffness, mass : float
            m1 in kg, k1 in N/m, and m2 in kg.

        Returns
        -------
        Stabiliser
            The tuned system.
        """
        cls(main_mass, main_stiffness, mass, 1.0, 0.0)  # only to check the three arguments
        fraction = mass / (main_mass + mass)
        damping = fraction * math.sqrt(main_stiffness * mass)
        return cls(main_mass, main_stiffness, mass, fraction * main_stiffness, damping)

    def limit(self) -> float:
        """Return the excitation a in N s/m up to which rest is stable, by Hurwitz's criterion."""
        if self.damping == 0:
            return 0.0
        unit = math.sqrt(self.main_mass * self.main_stiffness)
        ratio = self.mass / self.main_mass
        c, k = self.damping / (ratio * unit), self.stiffness / (ratio * self.main_stiffness)
        a = Polynomial([0, 1])
        # The characteristic polynomial is s⁴ + third s³ + second s² + first s + k.
        third, second, first = c * (1 + ratio) - a, 1 + k * (1 + ratio) - c * a, c - k * a
        roots = np.roots((third * second * first - first**2 - k * third**2).coef[::-1])
        real = roots.real[(np.abs(roots.imag) <= 1e-8 * np.abs(roots)) & (roots.real > 0)]
        return unit * float(real.min(initial=min(c * (1 + ratio), c / k)))

    def rate(self, state: ArrayLike, excitation: float, saturation: float = 0.0) -> Array:
        """Evaluate the time derivative of the state.

        Parameters
        ----------
        state : array_like, shape (4,)
            (y1, y2, ẏ1, ẏ2) in m and m/s.
        excitation : float
            The coefficient a, in N s/m.
        saturation : float, optional
            The coefficient e, in N s/m³.

        Returns
        -------
        ndarray, shape (4,)
            The two velocities and the two accelerations.
        """
        y1, y2, v1, v2 = _require.array("state", state, (4,))
        a, e = _require.real("excitation", excitation), _require.real("saturation", saturation)
        coupling = self.damping * v2 + self.stiffness * y2
        main = ((a - e * y1**2) * v1 - self.main_stiffness * y1 + coupling) / self.main_mass
        return np.array([v1, v2, main, -coupling / self.mass - main])
