"""What the parts of a model share, and the rigid stop.

A local part acts on one coordinate y. Its ``at`` is the number of a degree of freedom, y = q[at],
or a row of weights, y = at · q, such as (1, -1) for a spring between two masses. A nonlinear force
stands on the left of the equation of motion, so a positive force resists a positive y.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vibref import _require
from vibref._errors import InputError
from vibref._tracing import Function
from vibref._types import Array

SIDES = {"below": -1, "above": 1}


@dataclass(frozen=True, eq=False)
class Local:
    """A part that acts on the coordinate y which ``at`` names."""

    _: KW_ONLY
    at: int | ArrayLike = 0

    def weights(self, size: int) -> Array:
        """Return the row w with y = w · q, in a model of ``size`` degrees of freedom."""
        if np.isscalar(self.at):
            row = np.zeros(size)
            row[_require.whole("at", self.at, 0, size - 1)] = 1.0
            return row
        row = _require.array("at", self.at, (size,))
        if not row.any():
            raise InputError("at must hold a weight that is not zero")
        return row

    def _require_real(self, **allowed: str) -> None:
        for name, interval in allowed.items():
            object.__setattr__(self, name, _require.real(name, getattr(self, name), interval))


@dataclass(frozen=True, eq=False)
class Stop(Local):
    """A rigid stop. An impact turns the velocity y' into -restitution · y'.

    Parameters
    ----------
    level : float, optional
        The position of the stop, in m.
    side : {"below", "above"}, optional
        Whether the stop lies below or above the motion.
    restitution : float, optional
        The coefficient of restitution, from 0 (plastic) to 1 (elastic).
    at : int or array_like, optional
        The degree of freedom y, or weights w with y = w · q.
    """

    level: float = 0.0
    side: str = "below"
    restitution: float = 1.0

    def __post_init__(self) -> None:
        self._require_real(level="(-inf, inf)", restitution="[0, 1]")
        _require.one_of("side", self.side, SIDES)


class HoldsFunction:
    """A base for the dataclasses that hold a user's ``function``, and perhaps its derivatives."""

    function: Any
    _name = "the function"  # in messages

    def __post_init__(self) -> None:
        derivatives = getattr(self, "derivatives", None)
        if not callable(self.function) or not (derivatives is None or callable(derivatives)):
            raise InputError("the function, and its derivatives if given, must be callable")

    @cached_property
    def _function(self) -> Function:
        return Function(self.function, self._name)


def evaluated(
    name: str, function: Callable[..., Any], shape: tuple[int, ...], *arguments: Any
) -> Array:
    """Call a user's function with numbers, and require real numbers of a given shape from it.

    Arrays are copied both ways, since it may change an argument or reuse the array that it returns.
    """
    value = function(*[x.copy() if isinstance(x, np.ndarray) else x for x in arguments])
    with suppress(ValueError):  # rows of unequal length
        found = np.asarray(value)
        fits = found.shape == shape or found.size == 1 == math.prod(shape)
        if fits and found.dtype.kind in "biuf":
            return found.astype(float).reshape(shape)
    wanted = f"real numbers of the shape {shape}" if shape else "one real number"
    raise InputError(f"{name} must return {wanted}")
