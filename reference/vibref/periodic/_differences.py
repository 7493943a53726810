"""Central finite differences in time over one period (Fey 3.2)."""

from dataclasses import dataclass

import numpy as np

from vibref import InputError, _require
from vibref._types import Array
from vibref.oscillators import Oscillator
from vibref.periodic._lu import CyclicFactors
from vibref.periodic._scheme import Grid, Model, Motion, ResidualAndJacobian, Scheme, resampled

# For each order, the weights of the points in q, in q' Δt and in q'' Δt²: Fey (3.8), (3.9),
# (3.38) and (3.39)
STENCILS = {
    2: np.array([[0, 1, 0], [-1 / 2, 0, 1 / 2], [1, -2, 1]]),
    4: np.array([[0, 0, 12, 0, 0], [1, -8, 0, 8, -1], [-1, 16, -30, 16, -1]]) / 12,
}


@dataclass(frozen=True)
class Differences(Scheme):
    """Central finite differences of order 2 or 4: Fey (3.8), (3.9) or (3.38), (3.39).

    The multipliers come from the same points: by Newmark's method for order 2 or an odd number
    of points, otherwise by the Hermite-Simpson rule, and by matrix exponentials if the model is
    stiff.

    Parameters
    ----------
    points : int
        The number of points in one period of the load. A 1/n subharmonic gets n times as many.
    order : {2, 4}
        The error falls as the time step to this power, if the forces are smooth.
    """

    points: int = 256
    order: int = 4

    def __post_init__(self) -> None:
        object.__setattr__(self, "points", _require.whole("points", self.points, 8, 1_000_000))
        if self.order not in tuple(STENCILS):
            raise InputError(f"order must be 2 or 4, not {self.order!r}")

    def _discretise(self, model: Model, motion: Motion) -> "DifferenceGrid":
        return DifferenceGrid(model, motion, self.points * motion.subharmonic, int(self.order))

    def _refined(self, model: Model, subharmonic: int) -> "Differences":
        return Differences(2 * self.points, order=4)


class DifferenceGrid(Grid):
    """The finite difference equations. z holds the displacements at all points: Fey (3.21)."""

    def __init__(self, model: Model, motion: Motion, points: int, order: int) -> None:
        size = len(motion.rotation) // 2
        super().__init__(model, motion, points, 3 * (order + 1) * points * size**2, order)
        self.stencil, self.weights = STENCILS[order], self.mass / points
        self._scaled_stencil: tuple[float, Array] = 0.0, self.stencil  # for the last period
        offsets = size * (np.arange(order + 1)[:, None] - order // 2)
        self.neighbours = (np.arange(points * size) + offsets) % (points * size)  # indices into z

    def pack(self, periodic: Array) -> Array:
        return resampled(periodic, self.points)[:, : self.size].ravel()

    def periodic_motion(self, period: float, z: Array) -> Array:
        differences = z.take(self.neighbours)
        differences -= z  # this is exact, so a fine grid loses no digits to cancellation
        motion: Array = self._stencil(period).dot(differences)
        motion[0] = z
        return motion.reshape(3, self.points, self.size)

    def residual(self, model: Oscillator, period: float, z: Array) -> Array:
        return self.force_residual(model, self.motion(period, z)).ravel()

    def blocks(self, model: Oscillator, period: float, by_q: Array, by_v: Array) -> Array:
        """Differentiate the equation at each point with respect to each neighbour's q."""
        factors = np.empty((3, *by_v.shape))  # of q, q' and q'' in the linearised equation
        np.add(model.stiffness, by_q, factors[0])
        np.add(model.damping, by_v, factors[1])
        factors[2] = model.mass
        blocks: Array = self._stencil(period).T.dot(factors.reshape(3, -1))
        return blocks.reshape(-1, *by_v.shape)

    def linearise(self, model: Oscillator, period: float, z: Array) -> ResidualAndJacobian:
        motion = self.motion(period, z)
        by_q, by_v = model.derivatives(motion[0], motion[1])
        return (
            self.force_residual(model, motion).ravel(),
            CyclicFactors(self.blocks(model, period, by_q, by_v)),
            lambda: self.by_period(model, period, motion, by_v).ravel(),
        )

    def resolves(self, z: Array) -> bool:
        """Refuse a saw-tooth from point to point. It has no velocity, so it resonates undamped."""
        return bool(np.roll(z, self.size) @ self.weigh(z) > 0)

    def time_derivative(self, model: Oscillator, period: float, z: Array) -> Array:
        return np.asarray(self.motion(period, z)[1].ravel())

    def weigh(self, z: Array) -> Array:
        if self.size == 1:
            return z * self.weights.item()
        return np.asarray(z.reshape(-1, self.size).dot(self.weights).reshape(z.shape))

    def inner(self, one: Array, other: Array) -> float:
        if self.size == 1:
            return float(one.dot(other)) * self.weights.item()
        return super().inner(one, other)

    def _stencil(self, period: float) -> Array:
        """The weights of the neighbours in q, q' and q''."""
        if period != self._scaled_stencil[0]:
            rate = self.points / period
            self._scaled_stencil = period, self.stencil * np.array([1, rate, rate * rate])[:, None]
        return self._scaled_stencil[1]
