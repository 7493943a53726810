"""Harmonic balance, with the nonlinear forces sampled in time (Fey appendix E)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vibref import InputError, _require
from vibref._types import Array, Indices
from vibref.oscillators import Oscillator
from vibref.periodic._lu import Factors
from vibref.periodic._scheme import Grid, Model, Motion, ResidualAndJacobian, Scheme, resampled


@dataclass(frozen=True)
class HarmonicBalance(Scheme):
    """Harmonic balance: a Fourier series that satisfies the equation of motion in each harmonic.

    The forces are evaluated in time (the alternating frequency-time method), and the multipliers
    are found as for ``Differences`` of order 4.

    Parameters
    ----------
    harmonics : int or sequence of int
        A number keeps the mean and everything up to that multiple of the load's frequency. A list
        keeps just those multiples of the solution's own frequency: (1, 3) is Fey (E.2), or (E.5)
        for a 1/3 subharmonic.
    points : int, optional
        The number of samples in each period of the load. The default is 8 for each harmonic, and
        at least 256.

    Examples
    --------
    >>> from vibref.oscillators import Cubic, Harmonic, Oscillator
    >>> from vibref.periodic import solve
    >>> duffing = Oscillator(1, 0.02, 1, Cubic(0.05), Harmonic(1.0), frequency=2.0)
    >>> round(solve(duffing, HarmonicBalance(5)).peak(), 5)
    0.33378
    """

    harmonics: int | Sequence[int] = 15
    points: int | None = None

    def __post_init__(self) -> None:
        kept: int | tuple[int, ...]
        if np.iterable(self.harmonics):
            listed = _require.array("harmonics", self.harmonics, (None,))
            kept = tuple(sorted({_require.whole("each harmonic", k, 0, 2000) for k in listed}))
            if not any(kept):
                raise InputError("harmonics must hold one above 0")
        else:
            kept = _require.whole("harmonics", self.harmonics, 1, 2000)
        object.__setattr__(self, "harmonics", kept)
        if self.points is not None:
            object.__setattr__(self, "points", _require.whole("points", self.points, 4, 1_000_000))

    def _discretise(self, model: Model, motion: Motion) -> "FourierGrid":
        kept, points = self._kept(motion.subharmonic)
        if points * motion.subharmonic <= 2 * kept[-1]:
            least = 2 * kept[-1] // motion.subharmonic
            raise InputError(f"points must exceed {least} for these harmonics")
        return FourierGrid(model, motion, points * motion.subharmonic, kept)

    def _refined(self, model: Model, subharmonic: int) -> "HarmonicBalance":
        kept, points = self._kept(subharmonic)
        highest = math.ceil(kept[-1] / subharmonic)
        harmonics = highest + max(6, highest // 2)
        return HarmonicBalance(harmonics, points * max(2, math.ceil(8 * harmonics / points)))

    def _kept(self, subharmonic: int) -> tuple[Indices, int]:
        """Return the kept multiples of the solution's frequency, and the points a load period."""
        given = self.harmonics
        kept = np.arange(given * subharmonic + 1) if isinstance(given, int) else np.array(given)
        return kept, self.points or max(256, 8 * math.ceil(kept[-1] / subharmonic))


class FourierGrid(Grid):
    """The harmonic balance equations. z holds the coefficients of the cosines, then the sines."""

    def __init__(self, model: Model, motion: Motion, points: int, kept: Indices) -> None:
        orders, size = np.r_[kept, kept[kept > 0]], len(motion.rotation) // 2
        super().__init__(model, motion, points, len(orders) * size**2 * points, 4)
        # basis[k] samples the k-th derivative of each cosine and sine, for a period of 1.
        roots = np.exp(2j * np.pi / points * np.arange(points))
        waves, rates = roots[np.outer(np.arange(points), orders) % points], 2 * np.pi * orders
        waves[:, len(kept) :] *= -1j
        self.basis = np.array([waves.real, -rates * waves.imag, -(rates**2) * waves.real])
        mean_squares = np.where(orders > 0, 0.5, 1.0)
        self.weights, self.ones = np.repeat(mean_squares, size), np.ones(points)
        self.projection = self.basis[0].T / (points * mean_squares[:, None])
        # The linear terms couple a cosine only to itself and to its sine, with these factors.
        self.coupled = rows, columns = np.nonzero(orders[:, None] == orders)
        quadrature = np.sign(columns - rows) * rates[rows]
        self.operators = np.c_[rows == columns, quadrature, -(rates[rows] ** 2) * (rows == columns)]

    def pack(self, periodic: Array) -> Array:
        return np.ravel(self.projection @ resampled(periodic, self.points)[:, : self.size])

    def periodic_motion(self, period: float, z: Array) -> Array:
        rows = self.basis.reshape(3 * self.points, -1).dot(z.reshape(-1, self.size))
        motion = rows.reshape(3, self.points, self.size)
        motion *= [[[1.0]], [[1 / period]], [[period**-2]]]
        return np.asarray(motion)

    def residual(self, model: Oscillator, period: float, z: Array) -> Array:
        return self._projected(self.force_residual(model, self.motion(period, z)))

    def linearise(self, model: Oscillator, period: float, z: Array) -> ResidualAndJacobian:
        motion, size, (rows, columns) = self.motion(period, z), self.size, self.coupled
        linear = np.array([model.stiffness, model.damping / period, model.mass / period**2])
        matrix = np.zeros((len(z) // size, size) * 2)
        matrix[rows, :, columns] = self.operators.dot(linear.reshape(3, -1)).reshape(-1, size, size)
        derivatives = model.derivatives(motion[0], motion[1])
        for k, slopes in enumerate(derivatives):
            entries = slopes.reshape(self.points, -1)
            # Few entries vary, as the nonlinearities are local.
            for entry in self.ones.dot(np.abs(entries)).nonzero()[0].tolist():
                weighted = self.projection * (entries[:, entry] / period**k)
                matrix[:, entry // size, :, entry % size] += weighted.dot(self.basis[k])
        return (
            self._projected(self.force_residual(model, motion)),
            Factors(matrix.reshape(len(z), len(z))),
            lambda: self._projected(self.by_period(model, period, motion, derivatives[1])),
        )

    def time_derivative(self, model: Oscillator, period: float, z: Array) -> Array:
        return self._projected(self.motion(period, z)[1])

    def weigh(self, z: Array) -> Array:
        return np.asarray(z.reshape(-1, self.size).dot(self.mass).reshape(z.shape) * self.weights)

    def _projected(self, samples: Array) -> Array:
        return np.asarray(self.projection.dot(samples).ravel())

    def shifted(self, z: Array, periods: int) -> Array:
        q = self.basis[0] @ z.reshape(-1, self.size)
        return self.pack(np.roll(q, -periods * self.points // self.subharmonic, axis=0))
