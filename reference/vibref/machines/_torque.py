"""A torque that repeats with the working cycle: its harmonics, and the flywheel that it needs."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vibref import InputError, _require
from vibref._types import Array, ComplexArray

MOST_HARMONICS = 1000


@dataclass(frozen=True, eq=False)
class Harmonics:
    """The series mean + Σ Re(amplitude exp(i order θ)) in N m. Call it with crank angles in rad."""

    mean: float
    orders: Array
    amplitudes: ComplexArray

    def __call__(self, angles: ArrayLike) -> Array:
        phases = _require.array("angles", angles)[..., None] * self.orders
        return np.asarray(self.mean + (np.exp(1j * phases) @ self.amplitudes).real)


@dataclass(frozen=True)
class Flywheel:
    """The ``energy_swing`` in J, the ``total_inertia`` that it calls for, and the flywheel's part.

    That ``inertia`` in kg m² is 0 if the machine has enough without a flywheel.
    """

    energy_swing: float
    total_inertia: float
    inertia: float


@dataclass(frozen=True, eq=False, init=False)
class TorqueCurve:
    """``torques`` in N m at ascending crank ``angles`` in rad, joined by straight lines.

    The curve repeats after a cycle of two or four ``strokes`` of π each. A last line closes it, and
    an angle that is given twice makes a jump. Call it with crank angles.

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
        if strokes not in (2, 4):
            raise InputError(f"strokes must be 2 or 4, not {strokes!r}")
        if theta.size < 2 or (np.diff(theta) < 0).any():
            raise InputError("angles must be two or more, in ascending order")
        end = theta[0] + strokes * np.pi
        if theta[-1] > end + 1e-9:
            span = f"{strokes}π rad, not {theta[-1] - theta[0]:g}"
            raise InputError(f"angles must span at most one cycle of {span}")
        theta, values = np.append(np.minimum(theta, end), end), np.append(values, values[0])
        vars(self).update(angles=theta, torques=values, strokes=int(strokes))

    def __call__(self, angles: ArrayLike) -> Array:
        within = (_require.array("angles", angles) - self.angles[0]) % (self.strokes * np.pi)
        return np.asarray(np.interp(self.angles[0] + within, self.angles, self.torques))

    @property
    def mean(self) -> float:
        """In N m."""
        return float(np.trapezoid(self.torques, self.angles) / (self.strokes * np.pi))

    def harmonics(self, count: int) -> Harmonics:
        """The first terms of its Fourier series, exactly. Four strokes bring half orders."""
        orders = (
            np.arange(1, _require.whole("count", count, 1, MOST_HARMONICS) + 1) * 2 / self.strokes
        )
        widths, rises = np.diff(self.angles), np.diff(self.torques)
        middles = self.angles[:-1] + widths / 2
        # By parts: the slope is constant on each line.
        slopes = [
            rises * np.sinc(n * widths / (2 * np.pi)) @ np.exp(-1j * n * middles) for n in orders
        ]
        return Harmonics(
            self.mean, orders, 2 * np.array(slopes) / (1j * orders * self.strokes * np.pi)
        )

    def flywheel(self, speed: float, irregularity: float, present: float = 0.0) -> Flywheel:
        """The flywheel that keeps (ωmax - ωmin) / ω at ``irregularity``: Meijers (2.30)-(2.34).

        The ``speed`` ω in rad/s lies midway between the two. A constant load takes the mean torque;
        for another load, make the curve the difference. ``present`` is the machine's own inertia.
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
