"""Values as plain data for JSON, and as short text for people."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np


def plain(value: Any) -> Any:
    """Convert a value to lists, dicts, numbers and text. NaN and infinity become None.

    >>> plain({"a": np.array([1.0, np.nan]), "b": (np.int64(2),)})
    {'a': [1.0, None], 'b': [2]}
    """
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def short(value: Any, digits: int = 7) -> str:
    """Format a number, a word, or a list or dict of them for a person to read.

    >>> short({"count": 2, "roots": np.array([np.pi, 2 * np.pi])}, digits=3)
    'count = 2, roots = [3.14, 6.28]'
    """
    value = plain(value)
    if isinstance(value, dict):
        return ", ".join(f"{key} = {short(item, digits)}" for key, item in value.items())
    if isinstance(value, list):
        return f"[{', '.join(short(item, digits) for item in value)}]"
    if isinstance(value, float):
        return f"{value:.{digits}g}"
    return "none" if value is None else str(value)
