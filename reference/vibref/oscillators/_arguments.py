"""The arguments of a model: their checks, and the arrays that the solvers derive from them."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vibref import _require
from vibref._errors import InputError
from vibref._tracing import Function
from vibref._types import Array
from vibref.oscillators._elements import Stop
from vibref.oscillators._loads import Harmonic, Load
from vibref.oscillators._user_forces import Coupled, Custom, Nonlinearity

MOST_DOF = 1000
MATRICES = ("mass", "damping", "stiffness")
SETTINGS = ("angles", "breaks", "max_step")  # which a System has too


class Memo(dict[str, Any]):
    """What solvers work out once for a model. It may hold compiled code, so it is not pickled."""

    def __reduce__(self) -> tuple[Any, ...]:
        return Memo, ()


def attributes(given: dict[str, Any], size: int | None) -> dict[str, Any]:
    """Check arguments of an Oscillator, and return the attributes that follow from them."""
    found: dict[str, Any] = {"_derived": Memo()}
    for name in MATRICES:
        if name in given:
            found[name] = _matrix(name, given[name], size)
            size = len(found[name])
    assert size is not None
    if "mass" in given:
        found["inverse_mass"] = _inverse(found["mass"])
    if "nonlinearities" in given:
        found |= _nonlinearities(given["nonlinearities"], size)
    if "load" in given:
        found |= _loads(given["load"], size)
    if "stops" in given:
        found["stops"] = _parts("stops", given["stops"], Stop, "Stop")
        for stop in found["stops"]:
            stop.weights(size)  # only to check its place
    return found | {name: setting(name, given[name], size) for name in SETTINGS if name in given}


def setting(name: str, value: Any, entries: int) -> Any:
    """Check one of the SETTINGS. An angle is the index of one of so many entries."""
    if name == "max_step":
        return None if value is None else _require.positive(name, value)
    if isinstance(value, tuple) and not value:  # the default, quickly
        return ()
    listed = _require.array(name, value).ravel().tolist()
    if name == "angles":
        listed = [_require.whole("each of the angles", i, 0, entries - 1) for i in listed]
    return tuple(sorted(set(listed)))


def wrap(states: ArrayLike, angles: tuple[int, ...]) -> Array:
    """Return a copy in which the given entries of the last axis lie in [-π, π)."""
    wrapped = np.array(states, dtype=float)
    if angles and (not wrapped.ndim or angles[-1] >= wrapped.shape[-1]):
        raise InputError(f"the state has no entry {angles[-1]}, which angles names")
    for i in angles:
        wrapped[..., i] -= 2 * np.pi * np.floor(wrapped[..., i] / (2 * np.pi) + 0.5)
    return wrapped


def _nonlinearities(given: Any, size: int) -> dict[str, Any]:
    parts = _parts("nonlinearities", given, Nonlinearity, "Cubic, Custom")
    terms, user_forces = [], []
    for part in parts:
        row = np.ones(size) if isinstance(part, Coupled) else part.weights(size)
        if isinstance(part, Custom | Coupled):
            user_forces.append((part, row))
        else:
            terms += [(term, row) for term in part.terms()]
    return {"nonlinearities": parts, "_terms": tuple(terms), "_user_forces": tuple(user_forces)}


def _loads(given: Any, size: int) -> dict[str, Any]:
    parts = () if callable(given) else _parts("load", given, Load, "Harmonic, Transient")
    harmonics = [part for part in parts if isinstance(part, Harmonic)]
    return {
        "load": given if callable(given) else parts,
        "_load": Function(given, "the load") if callable(given) else None,
        "_transients": tuple((p, p.weights(size)) for p in parts if not isinstance(p, Harmonic)),
        "_harmonics": (
            np.array([part.order for part in harmonics], dtype=float),
            np.array([part.phase for part in harmonics]),
            np.reshape([part.amplitude * part.weights(size) for part in harmonics], (-1, size)),
        ),
    }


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


def _parts(name: str, value: Any, kind: Any, examples: str) -> tuple[Any, ...]:
    parts = () if value is None else tuple(value) if isinstance(value, Iterable) else (value,)
    for part in parts:
        if not isinstance(part, kind):
            found = type(part).__name__
            raise InputError(f"{name} must hold parts such as {examples}, not {found}")
    return parts
