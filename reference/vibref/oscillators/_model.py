"""The oscillator: a linear structure with local nonlinearities, stops and loads."""

from collections.abc import Callable, Iterable
from typing import Any, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from vibref import _require
from vibref._errors import InputError
from vibref._tracing import Function
from vibref._types import Array
from vibref.oscillators._arguments import MATRICES, SETTINGS, Memo, attributes, wrap
from vibref.oscillators._elements import Stop, evaluated
from vibref.oscillators._loads import Load, Recorded, Transient
from vibref.oscillators._nonlinearities import Term
from vibref.oscillators._user_forces import Coupled, Custom, Nonlinearity

POSITIONAL = (*MATRICES, "nonlinearities", "load", "frequency", "stops")
ARGUMENTS = POSITIONAL + SETTINGS


class Oscillator:
    """M q'' + B q' + K q + f_nl(y, y') = f(t), in SI units (Fey 2.46).

    A state is the displacements followed by the velocities. A model cannot be changed:
    ``replace`` makes a cheap copy.

    Parameters
    ----------
    mass, damping, stiffness : float or array_like of shape (size, size)
        M in kg, B in N s/m and K in N/m. Numbers serve for one degree of freedom, and
        ``damping=0`` for any number.
    nonlinearities : optional
        One or more parts, such as `Cubic` or `Custom`.
    load : optional
        One or more `Harmonic`, `Transient` and `Recorded` loads, or else any function of the phase
        Ωt in [0, 2π) that returns the force in N on each degree of freedom.
    frequency : float, optional
        The frequency Ω of the load, in rad/s.
    stops : optional
        One or more rigid walls, `Stop`.
    angles : sequence of int, optional
        The degrees of freedom that are angles in rad, so that adding 2π gives the same state.
    breaks : sequence of float, optional
        Where a step of the integration must end, because a function that cannot be traced has a
        pulse or a jump there. They are phases in rad for a function of the phase, else times in s.
    max_step : float, optional
        The longest step in s, for the same purpose.

    Examples
    --------
    >>> from vibref.oscillators import Cubic, Harmonic
    >>> duffing = Oscillator(1, 0.1, 1, [Cubic(0.5)], Harmonic(1.0), frequency=2.0)
    >>> duffing.force([[1.0], [2.0]], [[0.0], [0.0]]).tolist()
    [[0.5], [4.0]]
    >>> duffing.replace(frequency=np.pi).period
    2.0
    """

    mass: Array
    damping: Array
    stiffness: Array
    nonlinearities: tuple[Nonlinearity, ...]
    load: tuple[Load, ...] | Callable[[float], ArrayLike]
    frequency: float | None
    stops: tuple[Stop, ...]
    angles: tuple[int, ...]
    breaks: tuple[float, ...]
    max_step: float | None
    inverse_mass: Array
    _terms: tuple[tuple[Term, Array], ...]  # each with its row of weights, like the two below
    _user_forces: tuple[tuple[Custom | Coupled, Array], ...]
    _harmonics: tuple[Array, Array, Array]  # orders, phases, and a row of amplitudes for each
    _transients: tuple[tuple[Transient | Recorded, Array], ...]
    _load: Function | None  # the function of the phase
    _derived: Memo  # shared by copies at other frequencies

    def __init__(
        self,
        mass: ArrayLike,
        damping: ArrayLike,
        stiffness: ArrayLike,
        nonlinearities: Nonlinearity | Iterable[Nonlinearity] = (),
        load: Load | Iterable[Load] | Callable[[float], ArrayLike] | None = None,
        frequency: float | None = None,
        stops: Stop | Iterable[Stop] = (),
        *,
        angles: ArrayLike = (),
        breaks: ArrayLike = (),
        max_step: float | None = None,
    ) -> None:
        values = (mass, damping, stiffness, nonlinearities, load, frequency, stops)
        self._set(dict(zip(ARGUMENTS, (*values, angles, breaks, max_step), strict=True)), None)

    def replace(self, **changes: Any) -> Self:
        """Return a copy of the same size, with the ``changes`` made to its arguments."""
        for name in changes:
            if name not in ARGUMENTS:
                _require.one_of("argument", name, ARGUMENTS)
        copy = object.__new__(type(self))
        object.__setattr__(copy, "__dict__", vars(self).copy())
        copy._set(changes, len(self.mass))
        return copy

    @property
    def size(self) -> int:
        """The number of degrees of freedom."""
        return len(self.mass)

    @property
    def period(self) -> float | None:
        """2π/Ω in s, or None without a frequency or with a transient load."""
        return None if self.frequency is None or self._transients else 2 * np.pi / self.frequency

    @property
    def transient(self) -> bool:
        """Whether the load has a `Transient` or `Recorded` part, and so never repeats."""
        return bool(self._transients)

    @property
    def ready_made(self) -> bool:
        """Whether the model has only built-in parts, and no function that the user wrote."""
        functions = any(isinstance(part, Transient) for part, _ in self._transients)
        return not (self._user_forces or self._load or functions)

    @property
    def surfaces(self) -> tuple[Array, Array]:
        """The switching surfaces of the built-in nonlinearities, as a pair (normals, levels).

        A force changes its law where normal · state = level. The normals are rows.
        """
        switching = [(term, row) for term, row in self._terms if term.side]
        normals = np.zeros((len(switching), 2, self.size))
        for normal, (term, row) in zip(normals, switching, strict=True):
            normal[int(term.on_velocity)] = row
        levels = np.array([term.level for term, _ in switching])
        return normals.reshape(-1, 2 * self.size), levels

    def force(self, q: ArrayLike, v: ArrayLike) -> Array:
        """Evaluate the nonlinear force f_nl.

        Parameters
        ----------
        q, v : array_like, shape (..., size)
            The displacements in m, and the velocities in m/s.

        Returns
        -------
        ndarray, shape (..., size)
            In N.
        """
        q, v = self._states(q, v)
        total = np.zeros(q.shape)
        for term, row in self._terms:
            total += term.force((v if term.on_velocity else q).dot(row))[..., None] * row
        for part, row in self._user_forces:
            total += part._force(row, q, v)
        return total

    def derivatives(self, q: ArrayLike, v: ArrayLike) -> tuple[Array, Array]:
        """Evaluate the tangent stiffness and damping of the nonlinear force.

        Parameters
        ----------
        q, v : array_like, shape (..., size)
            The displacements in m, and the velocities in m/s.

        Returns
        -------
        by_q, by_v : ndarray, shape (..., size, size)
            ∂f_nl/∂q in N/m, and ∂f_nl/∂q' in N s/m.
        """
        q, v = self._states(q, v)
        both = np.zeros((2, *q.shape, self.size))
        for term, row in self._terms:
            slope = term.slope((v if term.on_velocity else q).dot(row))
            total = both[int(term.on_velocity)]
            total += slope[..., None, None] * (row[:, None] * row)
        for part, row in self._user_forces:
            both += part._tangents(row, q, v)
        return both[0], both[1]

    def excitation(self, phase: ArrayLike) -> Array:
        """Return the periodic load in N, shape (..., size), at each ``phase`` Ωt in rad."""
        phase = np.asarray(phase, dtype=float)
        if self._load:
            phase = phase % (2 * np.pi)
            if phase.size > 1 and (trace := self._load.trace((), result=(self.size,))):
                return trace.values(phase)
            rows = [evaluated("the load", self._load.function, (self.size,), p) for p in phase.flat]
            return np.reshape(rows, (*phase.shape, self.size))
        orders, phases, amplitudes = self._harmonics
        return np.asarray(np.cos(phase[..., None] * orders + phases).dot(amplitudes))

    def rate(self, time: float, state: Array) -> Array:
        """Return the time derivative of a ``state`` (q, q') at a ``time`` in s, ignoring stops."""
        q, v = state[: self.size], state[self.size :]
        load = self.excitation((self.frequency or 0.0) * time)
        for part, row in self._transients:
            load = load + evaluated("the transient load", part.function, (), time) * row
        net = load - self.damping @ v - self.stiffness @ q - self.force(q, v)
        return np.concatenate([v, self.inverse_mass @ net])

    def jacobian(self, time: float, state: Array) -> Array:
        """Return the Jacobian of the rate at a ``time`` in s and a ``state``: Fey (4.1)."""
        size = self.size
        by_q, by_v = self.derivatives(state[:size], state[size:])
        matrix = np.eye(2 * size, k=size)
        matrix[size:] = -self.inverse_mass @ np.hstack([self.stiffness + by_q, self.damping + by_v])
        return matrix

    def wrap(self, states: ArrayLike) -> Array:
        """Return ``states``, or differences of them, with each angle brought into [-π, π)."""
        return wrap(states, self.angles)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"an Oscillator cannot be changed: use replace({name}=...)")

    def __repr__(self) -> str:
        names = [*POSITIONAL, *(name for name in SETTINGS if getattr(self, name))]
        return f"Oscillator({', '.join(f'{name}={getattr(self, name)!r}' for name in names)})"

    def _states(self, q: ArrayLike, v: ArrayLike) -> tuple[Array, Array]:
        q, v = np.asarray(q, dtype=float), np.asarray(v, dtype=float)
        if q.shape != v.shape or q.shape[-1:] != self.mass.shape[1:]:
            raise InputError(
                f"q and v must both have the shape (..., {self.size}), not {q.shape} and {v.shape}"
            )
        return q, v

    def _set(self, changes: dict[str, Any], size: int | None) -> None:
        stored = vars(self)
        if changes.keys() != {"frequency"}:  # continuation changes that alone, thousands of times
            stored.update(attributes(changes, size))
        if "frequency" in changes:
            given = changes["frequency"]
            stored["frequency"] = None if given is None else _require.positive("frequency", given)
        if self.frequency is None and (self._load or self._harmonics[0].any()):
            raise InputError(
                "a periodic load needs a frequency, in rad/s. For a function of the time that does "
                "not repeat, write load=Transient(function)"
            )
