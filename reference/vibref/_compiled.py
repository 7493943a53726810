"""Compiling an inner loop with numba. Import this only where such a loop is defined."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def cached(function: Function, **options: Any) -> Function:
    """The function, compiled on first use and kept on disk if any place for that is writable."""
    options = {"error_model": "numpy", **options}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # a read-only installation, and no home either: compile in each process
        return cast(Function, numba.njit(**options)(function))
