"""How the inner loops are compiled, and the names that they share with their callers."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir  # type: ignore[import-untyped]
from numba.extending import intrinsic

F = TypeVar("F", bound=Callable[..., Any])
njit: Any = numba.njit

ORDER = 20  # of the Taylor series

# Columns of the table of terms, and of the table of surfaces.
COEFFICIENT, POWER, LEVEL, SIDE, SURFACE = range(5)
HEIGHT, KIND, FACING, RESTITUTION = range(4)
CONTACT, IMPACT, PLANE, STICK, RELEASE = range(5)  # the first three are the kinds of surface
DONE, UNBOUNDED, STALLED, TOO_LONG, WEDGED, RAISED = range(6)

# The loops allocate nothing, so they need no reference counts. They may fuse a product and a sum,
# but not reorder sums: freshly compiled and cached code would then round differently, and a
# chaotic result would depend on which process compiled it.
OPTIONS = {
    "_nrt": False,
    "error_model": "numpy",
    "fastmath": {"contract"},
    "no_cfunc_wrapper": True,
}


def compiled(function: F) -> F:
    """A function that only other compiled functions call."""
    return cast(F, njit(no_cpython_wrapper=True, **OPTIONS)(function))


def inlined(function: F) -> F:
    """The same, for a function that is worth copying into each of its callers."""
    return cast(F, njit(no_cpython_wrapper=True, forceinline=True, **OPTIONS)(function))


def merged(function: F) -> F:
    """A function with one caller, which is compiled as part of it. That shortens compilation."""
    return cast(F, njit(inline="always", **OPTIONS)(function))


def _call(context: Any, address: Any, time: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(32), [ir.DoubleType()])
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), arguments[1:])

    return numba.int32(numba.int64, numba.float64), emit


# Calls the C function int f(double) at an address. The user's Python code is reached this way, so
# that one cached kernel serves every model.
call = cast("Callable[[int, float], int]", intrinsic(_call))
