"""The one model of the nonlinear methods."""

from collections.abc import Callable, Iterable
from typing import Any, NoReturn, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from vibref import _require
from vibref._errors import InputError
from vibref._tracing import Function
from vibref._types import Array
from vibref.oscillators import _own, _settings
from vibref.oscillators._differences import returned
from vibref.oscillators._elements import Coupled, Custom, Harmonic, Nonlinearity, Stop, Term
from vibref.oscillators._loads import Recorded, Transient

MOST_DOF = 1000
_FIELDS = ("mass", "damping", "stiffness", "nonlinearities", "load", "frequency", "stops")
_SETTINGS = ("angles", "breaks", "max_step")
Load: TypeAlias = Harmonic | Transient | Recorded


class Oscillator:
    """M q'' + B q' + K q + f_nl(y, y') = f(t), in SI units (Fey 2.46).

    A state is the displacements followed by the velocities. A model cannot be changed:
    ``replace`` makes a cheap copy.

    Parameters
    ----------
    mass, damping, stiffness
        Square matrices, or numbers for one degree of freedom. ``damping=0`` fits any size.
    nonlinearities
        One or more parts, such as `Cubic` or `Custom`.
    load
        One or more `Harmonic`, `Transient` and `Recorded` loads, or else any function of the phase
        Ωt in [0, 2π) that returns the force in N on each degree of freedom.
    frequency
        Ω in rad/s.
    stops
        One or more rigid walls, `Stop`.
    angles
        The degrees of freedom that are angles in rad, so that 2π more is the same state.
    breaks
        Where a step must end: phases in rad if the load is a function of the phase, and else times
        in s. They tell where a function that cannot be traced has its pulses and jumps.
    max_step
        The longest step in s, for the same purpose.

    Examples
    --------
    >>> from vibref.oscillators import Cubic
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
    _terms: tuple[tuple[Term, Array], ...]
    _user_forces: tuple[tuple[Custom | Coupled, Array], ...]
    _harmonics: tuple[Array, Array, Array]  # orders, phases, and a row of amplitudes for each
    _transients: tuple[tuple[Transient | Recorded, Array], ...]
    _load: Function | None  # the function of the phase
    _derived: _settings.Memo  # shared by copies at other frequencies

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
        self._set(dict(zip(_FIELDS + _SETTINGS, (*values, angles, breaks, max_step), strict=True)))

    def replace(self, **changes: Any) -> Self:
        """A copy of the same size with other arguments. Only those are checked again."""
        for name in changes:
            if name not in _FIELDS:
                _require.one_of("argument", name, _FIELDS + _SETTINGS)
        copy = object.__new__(type(self))
        object.__setattr__(copy, "__dict__", vars(self).copy())
        copy._set(changes)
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
        """Whether the model holds no function of the user's."""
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
            total += _own.force(part, row, q, v)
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
            both += _own.derivatives(part, row, q, v)
        return both[0], both[1]

    def excitation(self, phase: ArrayLike) -> Array:
        """Return the periodic load in N, shape (..., size), at phases Ωt in rad."""
        phase = np.asarray(phase, dtype=float)
        if callable(self.load):
            if (
                self._load
                and phase.size > 1
                and (trace := self._load.trace((), result=(self.size,)))
            ):
                return trace.values(phase % (2 * np.pi))
            loads = [self.load(angle % (2 * np.pi)) for angle in phase.flat]
            rows = [returned("the load", load, (self.size,)) for load in loads]
            return np.reshape(rows, (*phase.shape, self.size))
        orders, phases, amplitudes = self._harmonics
        return np.asarray(np.cos(phase[..., None] * orders + phases).dot(amplitudes))

    def rate(self, time: float, state: Array) -> Array:
        """Return the time derivative of one state (q, q') at a time in s, away from the stops."""
        q, v = state[: self.size], state[self.size :]
        load = self.excitation((self.frequency or 0.0) * time)
        for part, row in self._transients:
            load = load + returned("the transient load", part.function(time), ()) * row
        net = load - self.damping @ v - self.stiffness @ q - self.force(q, v)
        return np.concatenate([v, self.inverse_mass @ net])

    def jacobian(self, time: float, state: Array) -> Array:
        """The derivative of ``rate`` with respect to the state (Fey 4.1, in real time)."""
        size = self.size
        by_q, by_v = self.derivatives(state[:size], state[size:])
        matrix = np.eye(2 * size, k=size)
        matrix[size:] = -self.inverse_mass @ np.hstack([self.stiffness + by_q, self.damping + by_v])
        return matrix

    def wrap(self, states: ArrayLike) -> Array:
        """States, or differences of states, with each of the ``angles`` brought into [-π, π)."""
        return _settings.wrap(states, self.angles)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"an Oscillator cannot be changed: use replace({name}=...)")

    def __repr__(self) -> str:
        names = [*_FIELDS, *(name for name in _SETTINGS if getattr(self, name))]
        return f"Oscillator({', '.join(f'{name}={getattr(self, name)!r}' for name in names)})"

    def _states(self, q: ArrayLike, v: ArrayLike) -> tuple[Array, Array]:
        q, v = np.asarray(q, dtype=float), np.asarray(v, dtype=float)
        if q.shape != v.shape or q.shape[-1:] != self.mass.shape[1:]:
            raise InputError(
                f"q and v must both have the shape (..., {self.size}), not {q.shape} and {v.shape}"
            )
        return q, v

    def _set(self, changes: dict[str, Any]) -> None:
        if changes.keys() != {"frequency"}:
            self._set_parts(changes)
        if "frequency" in changes:
            given = changes["frequency"]
            vars(self)["frequency"] = (
                None if given is None else _require.positive("frequency", given)
            )
        if self.frequency is None and (callable(self.load) or self._harmonics[0].any()):
            raise InputError(
                "a periodic load needs a frequency, in rad/s. For a function of the time that does "
                "not repeat, write load=Transient(function)"
            )

    def _set_parts(self, changes: dict[str, Any]) -> None:
        own = vars(self)
        own["_derived"] = _settings.Memo()
        for name in _FIELDS[:3]:
            if name in changes:
                own[name] = _matrix(name, changes[name], self.size if "mass" in own else None)
        if "mass" in changes:
            own["inverse_mass"] = _inverse(self.mass)
        size = self.size
        if "nonlinearities" in changes:
            parts = _parts("nonlinearities", changes["nonlinearities"], Nonlinearity)
            rows = [np.ones(size) if isinstance(p, Coupled) else p.weights(size) for p in parts]
            placed = list(zip(parts, rows, strict=True))
            own["nonlinearities"] = parts
            own["_user_forces"] = tuple(
                pair for pair in placed if isinstance(pair[0], Custom | Coupled)
            )
            own["_terms"] = tuple(
                (term, row) for p, row in placed if hasattr(p, "terms") for term in p.terms()
            )
        if "load" in changes:
            load = changes["load"]
            parts = () if callable(load) else _parts("load", load, Load)
            own["load"] = load if callable(load) else parts
            own["_load"] = Function(load, "the load") if callable(load) else None
            own["_transients"] = tuple(
                (part, part.weights(size)) for part in parts if not isinstance(part, Harmonic)
            )
            parts = tuple(part for part in parts if isinstance(part, Harmonic))
            own["_harmonics"] = (
                np.array([part.order for part in parts], dtype=float),
                np.array([part.phase for part in parts]),
                np.array([part.amplitude * part.weights(size) for part in parts]).reshape(-1, size),
            )
        if "stops" in changes:
            own["stops"] = _parts("stops", changes["stops"], Stop)
            for stop in self.stops:
                stop.weights(size)
        for name in changes.keys() & _SETTINGS:
            own[name] = _settings.clean(name, changes[name], size)


def _matrix(name: str, value: Any, size: int | None) -> Array:
    matrix = _require.array(name, value.toarray() if hasattr(value, "toarray") else value)
    if matrix.ndim == 0:
        matrix = np.zeros((size, size)) if size and matrix == 0 else matrix.reshape(1, 1)
    size = size or len(matrix)
    if matrix.shape != (size, size):
        raise InputError(f"{name} must have the shape {(size, size)}, not {matrix.shape}")
    _require.whole("the number of degrees of freedom", size, 1, MOST_DOF)
    matrix.flags.writeable = False
    return matrix


def _inverse(mass: Array) -> Array:
    try:
        np.linalg.cholesky(mass + mass.T)
    except np.linalg.LinAlgError:
        raise InputError("mass must be positive definite") from None
    return np.asarray(np.linalg.inv(mass), dtype=float)


def _parts(name: str, value: Any, kind: Any) -> tuple[Any, ...]:
    parts = () if value is None else tuple(value) if isinstance(value, Iterable) else (value,)
    for part in parts:
        if not isinstance(part, kind):
            wanted = {"load": "Harmonic, Transient", "stops": "Stop"}.get(name, "Cubic, Custom")
            raise InputError(f"{name} must hold parts such as {wanted}, not {type(part).__name__}")
    return parts
