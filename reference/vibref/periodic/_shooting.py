"""Shooting: states that the equations of motion carry into one another around the period."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from vibref import ConvergenceError, InputError, _require, integration
from vibref._types import Array
from vibref.oscillators import Oscillator
from vibref.periodic._linear import Factors
from vibref.periodic._scheme import (
    Discretisation,
    Linearisation,
    Model,
    Scheme,
    require_room,
    resampled,
)


@dataclass(frozen=True)
class Shooting(Scheme):
    """Newton's method on the integrated motion, with its variational equations (Fey 4.11).

    Every contact and impact is located, so the results are converged values. Each period of the
    load is cut into ``segments``, by default 1, and that of an autonomous orbit into 8: take more
    for a very unstable solution. ``tolerance`` is that of the integration, and the solution is
    sampled at ``points`` in each period of the load.
    """

    segments: int | None = None
    tolerance: float = 1e-12
    points: int = 256

    def __post_init__(self) -> None:
        if self.segments is not None:
            object.__setattr__(self, "segments", _require.whole("segments", self.segments, 1, 1000))
        object.__setattr__(self, "points", _require.whole("points", self.points, 8, 1_000_000))
        _require.real("tolerance", self.tolerance, "[1e-15, 1e-9]")

    def _discretise(self, model: Model, laps: int, period: float, width: int) -> "Segments":
        return Segments(self, model, laps, period, width)


class Segments(Discretisation):
    """z holds the state at the start of each segment."""

    def __init__(self, scheme: Shooting, model: Model, laps: int, period: float, width: int):
        segments = scheme.segments or (8 if model.period is None else 1)
        self.laps, self.count, self.width = laps, segments * laps, width
        self.tolerance, self.samples = scheme.tolerance, -(-scheme.points // segments)
        require_room(max((self.count * width) ** 2, self.count * self.samples * width))
        self.weights = np.eye(width) / self.count
        if isinstance(model, Oscillator):
            # A mode's velocity counts as a displacement at its own frequency, or at the load's.
            mass, size = model.mass, model.size
            lower = np.linalg.cholesky((mass + mass.T) / 2)
            scaled = np.linalg.solve(lower, np.linalg.solve(lower, model.stiffness).T)
            squares, modes = np.linalg.eigh((scaled + scaled.T) / 2)
            modes = lower @ modes / np.sqrt(np.maximum(squares, (2 * np.pi * laps / period) ** 2))
            self.weights[:size, :size] = mass / (2 * self.count)
            self.weights[size:, size:] = modes @ modes.T / (2 * self.count)

    def pack(self, states: Array) -> Array:
        return resampled(states, self.count).ravel()

    def states(self, model: Model, period: float, z: Array) -> Array:
        return np.vstack([run.states[:-1] for run in self._runs(model, period, z, self.samples)])

    def residual(self, model: Model, period: float, z: Array) -> Array:
        return self._gaps(self._runs(model, period, z), z)

    def linearise(self, model: Model, period: float, z: Array) -> Linearisation:
        runs = self._runs(model, period, z, tangent=True)
        matrix = np.zeros((self.count, self.width, self.count, self.width))
        for k, run in enumerate(runs):
            matrix[k, :, k] = run.tangent
            matrix[k, :, (k + 1) % self.count] -= np.eye(self.width)
        return self._gaps(runs, z), Factors(matrix.reshape(len(z), len(z))), None

    def transitions(self, model: Model, period: float, z: Array) -> Array:
        return np.array([run.tangent for run in self._runs(model, period, z, tangent=True)])

    def rates(self, model: Model, period: float, z: Array) -> Array:
        return np.array([model.rate(0.0, state) for state in z.reshape(-1, self.width)])

    def drift(self, model: Model, period: float, z: Array) -> Array:
        return self.rates(model, period, z).ravel()

    def weigh(self, z: Array) -> Array:
        return (z.reshape(-1, self.width) @ self.weights).ravel()

    def misfit(self, residual: Array) -> float:
        return float(np.sqrt(residual @ self.weigh(residual)))

    def _gaps(self, runs: list[Any], z: Array) -> Array:
        ends = np.concatenate([run.states[-1] for run in runs])
        return np.asarray(ends - np.concatenate([z[self.width :], z[: self.width]]))

    def _runs(
        self, model: Model, period: float, z: Array, samples: int = 1, tangent: bool = False
    ) -> list[integration.Trajectory]:
        length = period / self.count
        times = np.arange(samples + 1) * (length / samples)
        starts = length * (np.arange(self.count) % (self.count // self.laps))
        try:
            return [
                integration.integrate(
                    model, state, start + times, tangent=tangent, tolerance=self.tolerance
                )
                for start, state in zip(starts, z.reshape(-1, self.width), strict=True)
            ]
        except InputError as error:
            if isinstance(model, Oscillator) and model.stops:  # an iterate lies beyond a stop
                raise ConvergenceError(str(error)) from None
            raise
