"""Recognising values that were copied from the export, and not computed by a solver."""

import math
from typing import Any

from vibref_validation._judging.likely_causes import printed

COPY_DIGITS = 8  # a shorter number may well equal the frozen one without being a copy of it


def is_copy(frozen: Any, entry: Any, rounded: bool) -> bool:
    """Whether an entry equals the frozen one. If ``rounded``, it may have fewer digits."""
    if isinstance(frozen, str) or isinstance(entry, str) or not math.isfinite(entry):
        return bool(entry == frozen)
    return bool(entry == frozen or (rounded and abs(entry - frozen) <= printed(entry)[1] / 2))


def is_long_copy(frozen: Any, entry: Any) -> bool:
    """Whether an entry repeats so many of the frozen digits that it was probably copied."""
    if isinstance(entry, str) or not is_copy(frozen, entry, rounded=True):
        return False
    return printed(entry)[0] >= COPY_DIGITS
