"""Either kind of model as x' = f(t, x), with the user's functions traced as they are now."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vibref._tracing import Graph, Timeline, Trace, combine
from vibref._types import Array
from vibref.oscillators._elements import evaluated
from vibref.oscillators._model import Oscillator
from vibref.oscillators._system import System
from vibref.oscillators._user_forces import Coupled, Custom


class Equations:
    """A model with states of a given width, and the trace of each of its functions, or None.

    The rates are the sum of what is traced and of the ``remainder``, which Python computes. Make a
    new instance for each solve, since the user may change what the functions read in between.
    """

    def __init__(self, model: Oscillator | System, width: int) -> None:
        self.model, self.width = model, width
        self.parts: list[tuple[Any, Any, Trace | None]]  # each with its weights and its trace
        if isinstance(model, System):
            self.parts = [(model, None, model._function.trace((), (width,), result=(width,)))]
        else:
            placed = [*model._user_forces, *model._transients]
            self.parts = [(part, row, part._trace(model.size)) for part, row in placed]
            if model._load:
                self.parts.append((model._load, None, model._load.trace((), result=(model.size,))))
        self.traces = tuple([trace for _, _, trace in self.parts])
        self.traced = all(self.traces)

    @property
    def nonsmooth(self) -> bool:
        """Whether a force, ready-made or traced, switches with the state. Stops do not count."""
        return self.trace.nonsmooth

    def jumps(self) -> bool:
        """Whether a force jumps at such a switch."""
        return bool(self.parts) and self.trace.jumps()

    @property
    def exact(self) -> bool:
        """Whether no derivative is taken by differences."""
        return all(trace or getattr(part, "derivatives", True) for part, _, trace in self.parts)

    def breaks(self) -> tuple[Array, float]:
        """Return the declared breakpoints in s, and the period with which they repeat, or 0."""
        model, period = self.model, self.model.period or 0.0
        times = np.array(model.breaks, dtype=float)
        if isinstance(model, Oscillator) and model._load:
            times *= period / (2 * np.pi)
        return np.sort(times % period) if period and len(times) else times, period

    def timeline(self, start: float, end: float) -> Timeline:
        """Find the breakpoints and the narrow features of the load between two times, in s."""
        found = self.trace.timeline(start, end)
        declared, period = self.breaks()
        if period and len(declared):
            turns = np.arange(math.floor(start / period), math.ceil(end / period))
            declared = np.add.outer(period * turns, declared).ravel()
        breaks = np.union1d(found.breaks, declared[(declared > start) & (declared < end)])
        return Timeline(breaks, found.refinement, min(found.scale, self.model.max_step or math.inf))

    def rates(self, times: ArrayLike, states: ArrayLike) -> Array:
        """Return x' away from the stops, for states of the shape (..., width)."""
        if self.traced:
            return self.trace.values(times, states)
        times, states = np.broadcast_arrays(np.asarray(times)[..., None], np.asarray(states, float))
        places = np.ndindex(states.shape[:-1])
        found = np.array([self.model.rate(times[i][0], states[i]) for i in places])
        return found.reshape(states.shape[:-1] + found.shape[1:])

    @cached_property
    def trace(self) -> Trace:
        """The rates without the remainder, as a function of the time and the state."""
        graph = Graph()
        time, *state = graph.leaves(1 + self.width)
        rates = self.record(time, state, getattr(self.model, "frequency", None))
        return Trace.of(graph, rates, ((), (self.width,)), (self.width,))

    def record(self, time: Any, state: Sequence[Any], frequency: Any) -> list[Any]:
        """Record the traced part of the rates on symbols. The frequency may be a symbol too."""
        model = self.model
        if isinstance(model, System):
            (whole,) = self.traces
            return whole.substitute([time, *state]) if whole else self.width * [0.0]
        size, q, v = model.size, state[: model.size], state[model.size :]
        forces, directions = [], []  # each force on the right-hand side, and its weights
        for term, row in model._terms:
            forces.append(-term.force(combine(row.tolist(), v if term.on_velocity else q)))
            directions.append(row)
        for order, shift, row in zip(*model._harmonics, strict=True):
            forces.append(np.cos(float(order) * (frequency * time) + shift if order else shift))
            directions.append(row)
        for part, row, trace in self.parts:
            if trace is None:
                continue
            if isinstance(part, Custom):
                forces.append(-trace.substitute([combine(row.tolist(), x) for x in (q, v)])[0])
            elif isinstance(part, Coupled):
                forces += [-force for force in trace.substitute(state)]
            else:  # a load, of the phase if it has no row of weights
                argument = frequency * time % (2 * np.pi) if row is None else time
                forces += trace.substitute([argument])
            directions += list(np.eye(size)) if trace.result else [row]
        weights = np.vstack([-model.stiffness.T, -model.damping.T, *directions]).T
        terms = [*state, *forces]
        return [*v, *(combine(row, terms) for row in (model.inverse_mass @ weights).tolist())]

    def remainder(self, time: float, state: Array, vectors: Array) -> Array:
        """Return what the untraced functions add to x' and to the rates of tangent ``vectors``."""
        model, found = self.model, np.zeros((1 + len(vectors), self.width))
        if isinstance(model, System):
            found[0] = model.rate(time, state)
            if len(vectors):
                found[1:] = vectors @ model.jacobian(time, state).T
            return found
        size = model.size
        forces = np.zeros((len(found), size))
        for part, row, trace in self.parts:
            if trace:
                continue
            if row is None:
                forces[0] += model.excitation((model.frequency or 0.0) * time)
            elif isinstance(part, Custom | Coupled):
                forces[0] -= part._force(row, state[:size], state[size:])
                if len(vectors):
                    by_q, by_v = part._tangents(row, state[:size], state[size:])
                    forces[1:] -= vectors[:, :size] @ by_q.T + vectors[:, size:] @ by_v.T
            else:
                forces[0] += evaluated("the transient load", part.function, (), time) * row
        found[:, size:] = forces @ model.inverse_mass.T
        return found
