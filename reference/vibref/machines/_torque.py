"""A torque that repeats with the working cycle: its harmonics, and the flywheel that it needs."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vibref import InputError, _require
from vibref._types import Array, ComplexArray

MOST_HARMONICS = 1000
ANGLE_ROUND_OFF = 1e-9  # rad, by which the angles may exceed one cycle


@dataclass(frozen=True, eq=False)
class Harmonics:
    """The Fourier series of a torque: mean + Σ Re(amplitude exp(i order θ)).

    Call it with crank angles θ in rad to evaluate the series.

    Attributes
    ----------
    mean : float
        In N m.
    orders : ndarray, shape (count,)
        The number of cycles of each term per revolution.
    amplitudes : ndarray of complex, shape (count,)
        In N m.
    """

    mean: float
    orders: Array
    amplitudes: ComplexArray

    def __call__(self, angles: ArrayLike) -> Array:
        """Sum the series at crank ``angles`` in rad, of any shape."""
        phases = _require.array("angles", angles)[..., None] * self.orders
        return np.asarray(self.mean + (np.exp(1j * phases) @ self.amplitudes).real)


@dataclass(frozen=True)
class Flywheel:
    """The size of a flywheel.

    Attributes
    ----------
    energy_swing : float
        The largest fluctuation of the kinetic energy within a cycle, in J.
    total_inertia : float
        The moment of inertia that the whole machine needs, in kg m².
    inertia : float
        The flywheel's part of it, in kg m². It is 0 if the machine has enough already.
    """

    energy_swing: float
    total_inertia: float
    inertia: float


@dataclass(frozen=True, eq=False, init=False)
class TorqueCurve:
    """A periodic torque, interpolated linearly between given crank angles.

    Call it with crank angles in rad to evaluate it. A straight line closes the cycle.

    Parameters
    ----------
    angles : array_like, shape (points,)
        Ascending crank angles within one cycle, in rad. An angle given twice makes a jump.
    torques : array_like, shape (points,)
        In N m.
    strokes : {2, 4}
        The number of strokes in the cycle, each of π rad.

    Examples
    --------
    >>> pulse = TorqueCurve([0, np.pi, np.pi, 4 * np.pi], [400, 400, 0, 0], strokes=4)
    >>> pulse.mean, pulse.harmonics(3).orders
    (100.0, array([0.5, 1. , 1.5]))
    >>> round(pulse.flywheel(speed=100, irregularity=0.01).inertia, 4)  # 300π J swing
    9.4248
    """

    angles: Array
    torques: Array
    strokes: int

    def __init__(self, angles: ArrayLike, torques: ArrayLike, strokes: int) -> None:
        theta = _require.array("angles", angles, (None,))
        values = _require.array("torques", torques, theta.shape)
        if np.ndim(strokes) or strokes not in (2, 4):
            raise InputError(f"strokes must be 2 or 4, not {strokes!r}")
        if theta.size < 2 or (np.diff(theta) < 0).any():
            raise InputError("there must be two or more angles, in ascending order")
        end = theta[0] + strokes * np.pi
        if theta[-1] > end + ANGLE_ROUND_OFF:
            span = f"{strokes}π rad, not {theta[-1] - theta[0]:g}"
            raise InputError(f"angles must span at most one cycle of {span}")
        theta, values = np.append(np.minimum(theta, end), end), np.append(values, values[0])
        vars(self).update(angles=theta, torques=values, strokes=int(strokes))

    def __call__(self, angles: ArrayLike) -> Array:
        """Interpolate the torque in N m at crank ``angles`` in rad, in any cycle."""
        within = (_require.array("angles", angles) - self.angles[0]) % (self.strokes * np.pi)
        return np.asarray(np.interp(self.angles[0] + within, self.angles, self.torques))

    @property
    def mean(self) -> float:
        """The mean torque over a cycle, in N m."""
        return float(np.trapezoid(self.torques, self.angles) / (self.strokes * np.pi))

    def harmonics(self, count: int) -> Harmonics:
        """Compute the first terms of the Fourier series exactly.

        Parameters
        ----------
        count : int
            The number of terms beside the mean. A four-stroke cycle has the orders 1/2, 1, 3/2 and
            so on.

        Returns
        -------
        Harmonics
            The mean, and the order and complex amplitude of each term.
        """
        count = _require.whole("count", count, 1, MOST_HARMONICS)
        orders = np.arange(1, count + 1) * 2 / self.strokes
        widths, rises = np.diff(self.angles), np.diff(self.torques)
        middles = self.angles[:-1] + widths / 2
        # Fourier's integrals are taken by parts, since the slope is constant between two angles.
        slopes = [
            rises * np.sinc(n * widths / (2 * np.pi)) @ np.exp(-1j * n * middles) for n in orders
        ]
        amplitudes = 2 * np.array(slopes) / (1j * orders * self.strokes * np.pi)
        return Harmonics(self.mean, orders, amplitudes)

    def flywheel(self, speed: float, irregularity: float, present: float = 0.0) -> Flywheel:
        """Size the flywheel that limits the fluctuation of the speed: Meijers (2.30)-(2.34).

        The total inertia is ΔE / (ω² δ), where ΔE is the fluctuation of the energy. The load is
        constant and equal to the mean torque. For another load, make the curve the difference of
        torque and load.

        Parameters
        ----------
        speed : float
            The speed ω midway between the highest and the lowest, in rad/s.
        irregularity : float
            The allowed coefficient of speed fluctuation δ = (ωmax - ωmin) / ω.
        present : float, optional
            The moment of inertia that the machine already has, in kg m².

        Returns
        -------
        Flywheel
            The energy fluctuation and the inertia needed.
        """
        speed = _require.positive("speed", speed)
        irregularity = _require.real("irregularity", irregularity, "(0, 2)")
        present = _require.real("present", present, "[0, inf)")
        excess, widths = self.torques - self.mean, np.diff(self.angles)
        left, right = excess[:-1], excess[1:]
        work = np.append(0, np.cumsum(widths * (left + right) / 2))
        crossing = left * right < 0  # there the work has an extreme between two angles
        peaks = work[:-1][crossing] + (widths * left**2)[crossing] / (2 * (left - right)[crossing])
        swing = float(np.ptp(np.append(work, peaks)))
        total = swing / (speed**2 * irregularity)
        return Flywheel(swing, total, max(total - present, 0.0))
