"""Harmonic balance, with the nonlinear forces sampled in time (Fey appendix E)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vibref import InputError, _require
from vibref._types import Array
from vibref.oscillators import Oscillator
from vibref.periodic._linear import Factors
from vibref.periodic._scheme import Grid, Linearisation, Model, Scheme, resampled


@dataclass(frozen=True)
class HarmonicBalance(Scheme):
    """A Fourier series, whose own harmonics of the equation of motion are made to vanish.

    A number of ``harmonics`` keeps the mean and everything up to that multiple of the load's
    frequency. A list keeps just those multiples of the solution's own frequency: (1, 3) is Fey
    (E.2), or (E.5) for a 1/3 subharmonic. The forces are sampled, and the multipliers found as for
    Differences of order 4, at ``points`` in each period of the load: 256, or 8 for each harmonic.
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

    def _discretise(self, model: Model, laps: int, period: float, width: int) -> "FourierGrid":
        given = self.harmonics
        kept = np.arange(given * laps + 1) if isinstance(given, int) else np.array(given)
        points = laps * (self.points or max(256, 8 * -(-int(kept[-1]) // laps)))
        if points <= 2 * kept[-1]:
            raise InputError(f"points must exceed {2 * kept[-1] // laps} for these harmonics")
        return FourierGrid(model, laps, points, kept.astype(float), width // 2)


class FourierGrid(Grid):
    """z holds a row of coefficients for each cosine, and then for each sine."""

    def __init__(self, model: Model, laps: int, points: int, kept: Array, size: int) -> None:
        orders = np.r_[kept, kept[kept > 0]]
        super().__init__(model, laps, points, len(orders) * size**2 * points, 4)
        angles = np.outer(2 * np.pi / points * np.arange(points), orders)
        angles[:, len(kept) :] -= np.pi / 2
        turns = 2 * np.pi * orders
        self.basis = np.array(
            [np.cos(angles), -turns * np.sin(angles), -(turns**2) * np.cos(angles)]
        )
        self.mean_squares = np.where(orders > 0, 0.5, 1.0)[:, None]
        self.projection = self.basis[0].T / (points * self.mean_squares)
        self.operators = self.projection @ self.basis

    def pack(self, states: Array) -> Array:
        return np.ravel(self.projection @ resampled(states, self.points)[:, : self.size])

    def motion(self, period: float, z: Array) -> Array:
        scales = np.array([1, 1 / period, period**-2])[:, None, None]
        return np.asarray(self.basis @ (z.reshape(-1, self.size) * scales))

    def residual(self, model: Oscillator, period: float, z: Array) -> Array:
        return np.ravel(self.projection @ self.imbalance(model, self.motion(period, z)))

    def linearise(self, model: Oscillator, period: float, z: Array) -> Linearisation:
        motion = self.motion(period, z)
        linear = np.array([model.stiffness, model.damping / period, model.mass / period**2])
        matrix = np.einsum("kab,kij->aibj", self.operators, linear)
        derivatives = model.derivatives(motion[0], motion[1])
        for k, slopes in enumerate(derivatives):
            for i, j in np.argwhere(slopes.any(axis=0)):  # few, as the nonlinearities are local
                weighted = self.projection * (slopes[:, i, j] / period**k)
                matrix[:, i, :, j] += weighted @ self.basis[k]
        return (
            np.ravel(self.projection @ self.imbalance(model, motion)),
            Factors(matrix.reshape(len(z), len(z))),
            np.ravel(self.projection @ self.by_period(model, period, motion, derivatives[1])),
        )

    def drift(self, model: Oscillator, period: float, z: Array) -> Array:
        return np.asarray(self.operators[1] @ z.reshape(-1, self.size)).ravel()

    def weigh(self, z: Array) -> Array:
        return (self.mean_squares * (z.reshape(-1, self.size) @ self.mass)).ravel()

    def shifted(self, z: Array, laps: int) -> Array:
        q = self.basis[0] @ z.reshape(-1, self.size)
        return self.pack(np.roll(q, -laps * self.points // self.laps, axis=0))
