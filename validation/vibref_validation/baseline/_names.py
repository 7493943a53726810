"""Matching the names and parameters in a user's file with those of the baseline."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from vibref_validation._io.read_table import fold
from vibref_validation.baseline._frozen import Case

_RESERVED = ("xcase", "xend")


def matching_name(text: str, names: Iterable[str]) -> str | None:
    """Find the name that a text stands for. MATLAB puts an x before reserved words.

    >>> matching_name("Mass-Ratio", ["mass_ratio"]), matching_name("xEnd", ["end"])
    ('mass_ratio', 'end')
    """
    known, folded = {_folded(name): name for name in names}, fold(text)
    return known.get(folded) or (known.get(folded[1:]) if folded in _RESERVED else None)


def differing_parameters(case: Case, stated: Mapping[str, Any]) -> list[str]:
    """List the stated parameters that the case lacks, or that differ by more than 1e-5."""
    own = {name: matching_name(name, case.parameters) for name in stated}
    return [
        name
        for name, known in own.items()
        if known is None or not _same(case.parameters[known], stated[name])
    ]


def _same(ours: Any, theirs: Any) -> bool:
    if isinstance(ours, str):
        theirs = theirs[0] if isinstance(theirs, list) and len(theirs) == 1 else theirs
        return isinstance(theirs, str) and fold(theirs) == fold(ours)
    try:
        first, second = (np.ravel(np.asarray(item, dtype=float)) for item in (ours, theirs))
    except (ValueError, TypeError, OverflowError):
        return False
    return first.shape == second.shape and bool(np.allclose(first, second, rtol=1e-5, atol=0))


def _folded(name: str) -> str:
    """A faster ``fold`` for the baseline's own names, which have no spaces."""
    return name.lower().replace("-", "_")
