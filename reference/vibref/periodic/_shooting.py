"""Multiple shooting: states that the equations of motion carry into one another in a period."""

import copy
import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import scipy.linalg

from vibref import ConvergenceError, InputError, _require, floquet
from vibref._types import Array
from vibref.oscillators import Oscillator
from vibref.oscillators._equations import Equations
from vibref.periodic._linear import Factors
from vibref.periodic._projection import Projection
from vibref.periodic._scheme import (
    Discretisation,
    Linearisation,
    Model,
    Motion,
    Scheme,
    ramp,
    require_room,
    resampled,
)
from vibref.periodic._traits import hidden_pulses
from vibref.periodic._variations import undamped_modes

if TYPE_CHECKING:
    from vibref.integration._run import Outcome, Runner

AUTONOMOUS_SEGMENTS = 8


@dataclass(frozen=True)
class Shooting(Scheme):
    """Newton's method on the integrated motion, with its variational equations (Fey 4.11).

    Every contact, impact and break point of the load is located, so the results are converged.

    Parameters
    ----------
    segments : int, optional
        The segments in each period of the load: by default 1, or 8 for an autonomous orbit. A
        very unstable solution needs more.
    tolerance : float
        The relative error of one step of the integration.
    points : int
        The samples of the solution in each period of the load.
    modes : int, optional
        Integrate only this many of the lowest modes of an Oscillator, and the residual
        flexibility of the others. That takes the stiffness out of a finite-element model.
    """

    segments: int | None = None
    tolerance: float = 1e-12
    points: int = 256
    modes: int | None = None

    def __post_init__(self) -> None:
        for name in ("segments", "modes"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, _require.whole(name, getattr(self, name), 1, 1000))
        object.__setattr__(self, "points", _require.whole("points", self.points, 8, 1_000_000))
        _require.real("tolerance", self.tolerance, "[1e-15, 1e-9]")

    def _discretise(self, model: Model, motion: Motion) -> "Segments":
        if self.modes is None or (isinstance(model, Oscillator) and self.modes >= model.size):
            return Segments(self, model, motion)
        return ModalSegments(self, Projection(model, self.modes), model, motion)

    def _refined(self, model: Model, subharmonic: int) -> "Shooting":
        segments = self._segments(model)
        points = 2 * segments * -(-self.points // segments)
        modes = self.modes and more_modes(self.modes)
        return replace(
            self,
            segments=2 * segments,
            tolerance=max(self.tolerance / 100, 1e-15),
            points=points,
            modes=modes,
        )

    def _segments(self, model: Model) -> int:
        return self.segments or (AUTONOMOUS_SEGMENTS if model.period is None else 1)


def more_modes(count: int) -> int:
    """The next size of a reduced model. The effort can grow as its seventh power."""
    return count + max(2, count // 2)


class Segments(Discretisation):
    """z holds the periodic part of the state at the start of each segment."""

    def __init__(self, scheme: Shooting, model: Model, motion: Motion) -> None:
        segments, self.width = scheme._segments(model), len(motion.advance)
        self.subharmonic, self.advance = motion.subharmonic, motion.advance
        self.count = segments * motion.subharmonic
        self.tolerance, self.samples = scheme.tolerance, -(-scheme.points // segments)
        require_room(max((self.count * self.width) ** 2, self.count * self.samples * self.width))
        self.ramp = ramp(motion.advance, self.count)
        self.ramp_at_ends = (self.ramp + motion.advance / self.count).ravel()
        self.successors = np.roll(np.arange(self.count * self.width), -self.width)
        self.unit, self.typical = np.eye(self.width), motion.periodic[0]
        self._pulses: tuple[object, Array] = None, np.empty(0)
        self.weights = np.eye(self.width) / self.count
        if isinstance(model, Oscillator):
            # A mode's velocity counts as a displacement at its own frequency, or at the load's.
            squares, modes = undamped_modes(model)
            lowest = (2 * np.pi * motion.subharmonic / motion.period) ** 2
            momenta = model.mass @ modes / np.sqrt(np.maximum(squares, lowest))
            self.weights = scipy.linalg.block_diag(model.mass, momenta @ momenta.T) / 2 / self.count

    def sampled(self, scheme: Shooting, model: Model) -> "Segments":
        """The same equations, with the samples of another scheme."""
        other = copy.copy(self)
        other.samples = -(-scheme.points // scheme._segments(model))
        return other

    def integrated(self, model: Model) -> Model:
        """The model whose motion is integrated."""
        return model

    def pack(self, periodic: Array) -> Array:
        return resampled(periodic, self.count).ravel()

    def states(self, model: Model, period: float, z: Array) -> Array:
        runs = zip(self._starts(z), self._runs(model, period, z, self.samples), strict=True)
        return np.vstack([rows for start, run in runs for rows in (start, run.states[:-1])])

    def residual(self, model: Model, period: float, z: Array) -> Array:
        return self._gaps(self._runs(model, period, z), z)

    def linearise(self, model: Model, period: float, z: Array) -> Linearisation:
        runs = self._runs(model, period, z, tangent=True)
        matrix = np.zeros((self.count, self.width) * 2)
        for k, run in enumerate(runs):
            matrix[k, :, k] = run.vectors
            matrix[k, :, (k + 1) % self.count] -= self.unit
        return self._gaps(runs, z), Factors(matrix.reshape(len(z), len(z))), None

    def multipliers(self, model: Model, period: float, z: Array) -> floquet.Multipliers:
        steps = np.array([run.vectors for run in self._runs(model, period, z, tangent=True)])
        if model.period is not None:
            return floquet.multipliers(steps)
        if self.width == 1:  # a rotating phase, which has only the trivial multiplier
            return floquet.Multipliers(np.empty(0, dtype=complex), float(steps.prod()))
        along = self.time_derivative(model, period, z).reshape(-1, self.width)
        if Equations(self.integrated(model), self.width).jumps():
            # Where the orbit sticks, the force law alone does not give its direction. The map of
            # the segment before does, since it carries the one direction into the next.
            along = np.roll((steps @ along[..., None])[..., 0], 1, axis=0)
        return floquet.multipliers(steps, along=along)

    def time_derivative(self, model: Model, period: float, z: Array) -> Array:
        model = self.integrated(model)
        return np.concatenate([model.rate(0.0, state) for state in self._starts(z)])

    def weigh(self, z: Array) -> Array:
        return np.asarray(z.reshape(-1, self.width).dot(self.weights).reshape(z.shape))

    def residual_norm(self, residual: Array) -> float:
        return math.sqrt(abs(residual.dot(self.weigh(residual))))

    def subdivided(self, model: Model, state: Array, times: Array) -> Array:
        found = self._runner(model).run(state, self.unit[:, :0], times[:-1], times[1:])
        if found.failure:
            raise found.error(None)
        return np.vstack([state, found.states])

    def _starts(self, z: Array) -> Array:
        return z.reshape(-1, self.width) + self.ramp

    def _gaps(self, runs: "list[Outcome]", z: Array) -> Array:
        ends = np.concatenate([run.states[-1] for run in runs])
        return np.asarray(ends - z[self.successors] - self.ramp_at_ends)

    def _runner(self, model: Model) -> "Runner":
        from vibref.integration._run import Runner

        model = self.integrated(model)
        runner = Runner(model, self.width, None, self.tolerance)
        if runner.equations.traced or model.period is None or model.breaks or model.max_step:
            return runner
        source = model.load if isinstance(model, Oscillator) else model.function
        if source is not self._pulses[0]:
            self._pulses = source, hidden_pulses(model, self.typical)
        if isinstance(model, Oscillator):
            model = model.replace(breaks=2 * np.pi * self._pulses[1])
        else:
            model = replace(model, breaks=((model.period or 0.0) * self._pulses[1]).tolist())
        return Runner(model, self.width, None, self.tolerance)

    def _runs(
        self, model: Model, period: float, z: Array, samples: int = 1, tangent: bool = False
    ) -> "list[Outcome]":
        runner, length, runs = self._runner(model), period / self.count, []
        times = np.arange(samples + 1) * (length / samples)
        vectors = self.unit if tangent else self.unit[:, :0]
        for k, state in enumerate(self._starts(z)):
            if isinstance(model, Oscillator) and model.stops:
                _require_free(model, state)
            own = times + k % (self.count // self.subharmonic) * length  # within one load period
            runs.append(runner.run(state, vectors, own[:-1], own[1:]))
            if runs[-1].failure:
                raise runs[-1].error(None)
        return runs


def _require_free(model: Oscillator, state: Array) -> None:
    """Refuse an iterate that lies beyond a stop."""
    from vibref.integration._run import start_state

    try:
        start_state(model, state)
    except InputError as error:
        raise ConvergenceError(str(error)) from None


class ModalSegments(Segments):
    """The same for the reduced model. The modes that are left out count as linear and free."""

    def __init__(self, scheme: Shooting, projection: Projection, model: Model, motion: Motion):
        self.projection = projection
        still = np.zeros(2 * projection.basis.shape[1])
        super().__init__(scheme, projection.reduced(model), motion._replace(advance=still))
        self.advance = motion.advance

    def integrated(self, model: Model) -> Model:
        return self.projection.reduced(model)

    def pack(self, periodic: Array) -> Array:
        return super().pack(self.projection.restrict(periodic))

    def states(self, model: Model, period: float, z: Array) -> Array:
        return self.projection.expand(super().states(model, period, z))

    def multipliers(self, model: Model, period: float, z: Array) -> floquet.Multipliers:
        kept = super().multipliers(model, period, z)
        values = np.r_[kept.values, np.exp(period * self.projection.omitted_exponents(model))]
        return replace(kept, values=values[np.lexsort((-values.imag, -np.abs(values)))])

    def subdivided(self, model: Model, state: Array, times: Array) -> Array:
        start = self.projection.restrict(state[None])[0]
        return self.projection.expand(super().subdivided(model, start, times))
