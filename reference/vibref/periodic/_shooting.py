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
from vibref.periodic._grid_multipliers import undamped_modes
from vibref.periodic._lu import Factors
from vibref.periodic._modal_projection import Projection
from vibref.periodic._scheme import (
    Discretisation,
    Model,
    Motion,
    ResidualAndJacobian,
    Scheme,
    require_memory,
    resampled,
    uniform_rotation,
)
from vibref.periodic._smoothness import find_pulses

if TYPE_CHECKING:
    from vibref.integration._outcome import Outcome
    from vibref.integration._runner import Runner

AUTONOMOUS_SEGMENTS = 8  # one segment would need a very good guess of the period


@dataclass(frozen=True)
class Shooting(Scheme):
    """Shooting: Newton's method on the state that returns to itself after a period.

    The motion is integrated together with its variational equations (Fey 4.11), which give the
    Jacobian and the multipliers. Every contact, impact and break point of the load is located, so
    the results are converged.

    Parameters
    ----------
    segments : int, optional
        The number of segments of multiple shooting in each period of the load: by default 1, or 8
        for an autonomous orbit. A very unstable solution needs more.
    tolerance : float
        The relative error of one step of the integration.
    points : int
        The number of samples of the solution in each period of the load. It is rounded up to a
        multiple of the segments, and does not affect their accuracy.
    modes : int, optional
        Integrate only this many of the lowest modes of an Oscillator, and the residual
        flexibility of the others. That takes the stiffness out of a finite-element model.

    Examples
    --------
    At resonance, q'' + 0.5 q' + q = cos t has the amplitude 2:

    >>> from vibref.oscillators import Harmonic, Oscillator
    >>> from vibref.periodic import solve
    >>> round(solve(Oscillator(1, 0.5, 1, load=Harmonic(1.0), frequency=1.0), Shooting()).peak(), 6)
    2.0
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
        segments, tolerance = 2 * self._segments(model), max(self.tolerance / 100, 1e-15)
        modes = self.modes and more_modes(self.modes)
        return Shooting(segments, tolerance, segments * self._samples(model), modes)

    def _samples(self, model: Model) -> int:
        """Return the number of samples in each segment."""
        return math.ceil(self.points / self._segments(model))

    def _segments(self, model: Model) -> int:
        return self.segments or (AUTONOMOUS_SEGMENTS if model.period is None else 1)


def more_modes(count: int) -> int:
    """Return the next number of modes to try. The cost can grow as its seventh power."""
    return count + max(2, count // 2)


class Segments(Discretisation):
    """The shooting equations. z holds the periodic part of the state at each segment's start."""

    def __init__(self, scheme: Shooting, model: Model, motion: Motion) -> None:
        self.subharmonic, self.rotation = motion.subharmonic, motion.rotation
        self.count, self.width = scheme._segments(model) * motion.subharmonic, len(motion.rotation)
        self.tolerance, self.samples = scheme.tolerance, scheme._samples(model)
        unknowns = self.count * self.width
        require_memory(unknowns * max(unknowns, self.samples))
        self.turned_at_starts = uniform_rotation(motion.rotation, self.count)
        self.turned_at_ends = (self.turned_at_starts + motion.rotation / self.count).ravel()
        self.successors = np.roll(np.arange(unknowns), -self.width)
        self.unit, self.typical_state = np.eye(self.width), motion.periodic[0]
        self._pulses: tuple[object, Array] = None, np.empty(0)  # the last load, and its pulses
        self.weights = self.unit / self.count
        if isinstance(model, Oscillator):
            # A mode's velocity counts as a displacement at its own frequency, or at the load's.
            squares, modes = undamped_modes(model)
            lowest = (2 * np.pi * motion.subharmonic / motion.period) ** 2
            momenta = model.mass @ modes / np.sqrt(np.maximum(squares, lowest))
            self.weights = scipy.linalg.block_diag(model.mass, momenta @ momenta.T) / 2 / self.count

    def with_samples(self, scheme: Shooting, model: Model) -> "Segments":
        """Return a copy that has the number of samples of another scheme."""
        other = copy.copy(self)
        other.samples = scheme._samples(model)
        return other

    def integrated(self, model: Model) -> Model:
        """Return the model that is actually integrated."""
        return model

    def pack(self, periodic: Array) -> Array:
        return resampled(periodic, self.count).ravel()

    def states(self, model: Model, period: float, z: Array) -> Array:
        runs = zip(self._starts(z), self._runs(model, period, z, self.samples), strict=True)
        return np.vstack([rows for start, run in runs for rows in (start, run.states[:-1])])

    def residual(self, model: Model, period: float, z: Array) -> Array:
        return self._mismatch(self._runs(model, period, z), z)

    def linearise(self, model: Model, period: float, z: Array) -> ResidualAndJacobian:
        runs = self._runs(model, period, z, tangent=True)
        matrix = np.zeros((self.count, self.width) * 2)
        for k, run in enumerate(runs):
            matrix[k, :, k] = run.vectors
            matrix[k, :, (k + 1) % self.count] -= self.unit
        return self._mismatch(runs, z), Factors(matrix.reshape(len(z), len(z))), None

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

    def states_between(self, model: Model, state: Array, times: Array) -> Array:
        if self.check_model:
            self.check_model()
        return np.vstack([state, _run(self._runner(model), state, self.unit[:, :0], times).states])

    def _starts(self, z: Array) -> Array:
        return z.reshape(-1, self.width) + self.turned_at_starts

    def _mismatch(self, runs: "list[Outcome]", z: Array) -> Array:
        """Subtract the start of the next segment from the end of each."""
        ends = np.concatenate([run.states[-1] for run in runs])
        return np.asarray(ends - z[self.successors] - self.turned_at_ends)

    def _runner(self, model: Model) -> "Runner":
        """Set up the integrator. A load that it cannot trace gets break points at its pulses."""
        from vibref.integration._runner import Runner

        model = self.integrated(model)
        runner = Runner(model, self.width, None, self.tolerance)
        if runner.equations.traced or model.period is None or model.breaks or model.max_step:
            return runner
        source = model.load if isinstance(model, Oscillator) else model.function
        if source is not self._pulses[0]:
            self._pulses = source, find_pulses(model, self.typical_state)
        if isinstance(model, Oscillator):
            model = model.replace(breaks=2 * np.pi * self._pulses[1])
        else:
            model = replace(model, breaks=((model.period or 0.0) * self._pulses[1]).tolist())
        return Runner(model, self.width, None, self.tolerance)

    def _runs(
        self, model: Model, period: float, z: Array, samples: int = 1, tangent: bool = False
    ) -> "list[Outcome]":
        """Integrate each segment from its start, with its transition matrix if ``tangent``."""
        runner, length, runs = self._runner(model), period / self.count, []
        times = np.arange(samples + 1) * (length / samples)
        vectors = self.unit if tangent else self.unit[:, :0]
        for k, state in enumerate(self._starts(z)):
            if isinstance(model, Oscillator) and model.stops:
                _require_free(model, state)
            start = k % (self.count // self.subharmonic) * length  # within one load period
            runs.append(_run(runner, state, vectors, start + times))
        return runs


def _run(runner: "Runner", state: Array, vectors: Array, times: Array) -> "Outcome":
    outcome = runner.run(state, vectors, times[:-1], times[1:])
    if outcome.failure:
        raise outcome.error(None)
    return outcome


def _require_free(model: Oscillator, state: Array) -> None:
    """Refuse an iterate that lies beyond a stop."""
    from vibref.integration._checks import start_state

    try:
        start_state(model, state)
    except InputError as error:
        raise ConvergenceError(str(error)) from None


class ModalSegments(Segments):
    """Shooting on a modal projection. The omitted modes count as linear and unforced."""

    def __init__(self, scheme: Shooting, projection: Projection, model: Model, motion: Motion):
        self.projection = projection
        no_rotation = np.zeros(2 * projection.basis.shape[1])
        super().__init__(scheme, projection.reduced(model), motion._replace(rotation=no_rotation))
        self.rotation = motion.rotation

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

    def states_between(self, model: Model, state: Array, times: Array) -> Array:
        start = self.projection.restrict(state[None])[0]
        return self.projection.expand(super().states_between(model, start, times))
