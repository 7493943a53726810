"""Aligning the entries of a complete or partial answer with the expected entries."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vibref import _require
from vibref_validation._io.format_values import short
from vibref_validation._judging.judge import as_array, judge, pairing
from vibref_validation._judging.likely_causes import ROUGH, likely_cause
from vibref_validation.baseline._target import Target

FROM_ONE = "indices counted from 1, not from 0 (give --index-base 1)"


@dataclass(frozen=True, eq=False)
class Aligned:
    """An answer in the shape of the expected value.

    ``given`` marks the entries that the answer has. ``raw`` holds them as they were written, and
    ``actual`` as they are compared, with a mode rescaled. A set is reordered in all three.
    ``problem`` says why the answer is wrong as a whole, or why some of it cannot be judged.
    """

    raw: NDArray[Any]
    actual: NDArray[Any]
    given: NDArray[np.bool_]
    problem: str = ""
    cause: str = ""


def align_whole(target: Target, answer: Any) -> Aligned:
    """Align a complete answer of any shape and type."""
    if problem := judge(target.quantity, target.value, answer).problem:
        cause = likely_cause(target.quantity, target.value, answer, target.allowance)
        return _refused(target, problem, answer, cause)
    entries = as_array(answer, target.wanted.shape).ravel().tolist()
    return align_entries(target, dict(enumerate(entries)))


def align_entries(target: Target, entries: Mapping[int, Any]) -> Aligned:
    """Align some or all entries, which are given by their flat index from 0."""
    quantity, wanted = target.quantity, target.wanted
    listed = [entries[index] for index in sorted(entries)]
    from_one = FROM_ONE if entries and 0 not in entries and not target.first else ""
    if entries and (last := max(entries)) >= wanted.size:
        cause = from_one if last == wanted.size else ""
        cause = cause or likely_cause(quantity, wanted, listed, target.allowance)
        return _refused(target, f"the index {last + target.first} is too high", listed, cause)
    given = np.array([index in entries for index in range(wanted.size)], dtype=bool)
    given = given.reshape(wanted.shape)
    for axis in target.open_axes:
        length = wanted.shape[axis]
        if (found := len(set(np.nonzero(given)[axis]))) < length:
            problem = f"the length is part of the answer, and {found} of {length} are given"
            cause = likely_cause(quantity, wanted, listed, target.allowance)
            return _refused(target, problem, listed, cause)
    filled = [entries.get(index, entry) for index, entry in enumerate(wanted.ravel().tolist())]
    raw = np.array(filled, dtype=str if quantity.words else float).reshape(wanted.shape)
    if quantity.words or quantity.match == "values" or not (wanted.ndim and wanted.size):
        fits = from_one and _fits_from_one(target, entries)
        return Aligned(raw, raw, given, cause=from_one if fits else "")
    if not np.isfinite(raw).all():  # without these, the others have no scale or order
        return Aligned(raw, raw, ~np.isfinite(raw))
    if quantity.match == "set":
        order = pairing(wanted, raw, target.allowance, given)
        return Aligned(raw[order], raw[order], given[order])
    scalable = _scalable(given, np.abs(wanted) > target.own)
    raw = np.where(scalable, raw, 0.0)
    actual = judge(quantity, np.where(scalable, wanted, 0.0), raw).actual
    assert actual is not None
    problem = ""
    if (unjudged := np.flatnonzero(given & ~scalable) + target.first).size:
        problem = (
            f"the entries {_require._shown(unjudged.tolist())} cannot be judged, as a mode has no "
            "fixed scale: give two or more entries of it, and one that is not at a node"
        )
    return Aligned(raw, actual, scalable, problem)


def _refused(target: Target, problem: str, answer: Any, cause: str) -> Aligned:
    shown = _require._shown(answer.tolist() if isinstance(answer, np.ndarray) else answer)
    problem = f"{problem}: the reference is {short(target.value)[:200]}, the answer {shown}"
    everything = np.ones(target.wanted.shape, dtype=bool)
    return Aligned(target.wanted, target.wanted, everything, problem, cause)


def _fits_from_one(target: Target, entries: Mapping[int, Any]) -> bool:
    places = [index - 1 for index in entries]
    wanted = target.wanted.ravel()[places]
    rough = 0 if target.quantity.words else target.allowance.ravel()[places] + ROUGH * abs(wanted)
    return judge(target.quantity, wanted, list(entries.values()), rough).passed


def _scalable(given: NDArray[np.bool_], nonzero: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Mark the given entries of a mode, unless they are so few that some scale always fits."""
    enough = (given.sum(axis=-1) > 1) & (given & nonzero).any(axis=-1)
    return np.asarray(given & (enough | given.all(axis=-1))[..., None])
