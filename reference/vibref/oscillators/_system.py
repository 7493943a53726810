"""A general system of first order."""

from collections.abc import Callable
from dataclasses import dataclass

from numpy.typing import ArrayLike

from vibref import _require
from vibref._types import Array
from vibref.oscillators import _differences
from vibref.oscillators._elements import require_functions


@dataclass(frozen=True, eq=False)
class System:
    """The user's own equations x' = function(t, x), in plain Python.

    ``derivatives(t, x)`` returns the matrix ∂f/∂x, and without it differences are taken.
    ``period`` is that of the function in t, in s, or None if it has none.

    >>> import numpy as np
    >>> System(lambda t, x: [x[1], -4 * x[0]]).jacobian(0.0, np.ones(2)).round(6).tolist()
    [[0.0, 1.0], [-4.0, 0.0]]
    """

    function: Callable[[float, Array], ArrayLike]
    derivatives: Callable[[float, Array], ArrayLike] | None = None
    period: float | None = None

    def __post_init__(self) -> None:
        require_functions(self.function, self.derivatives)
        if self.period is not None:
            object.__setattr__(self, "period", _require.positive("period", self.period))

    def rate(self, time: float, state: Array) -> Array:
        """x' at one state."""
        return _differences.returned("the function", self.function(time, state), state.shape)

    def jacobian(self, time: float, state: Array) -> Array:
        """∂x'/∂x at one state."""
        if self.derivatives is None:
            return _differences.jacobian(lambda x: self.rate(time, x), state)
        shape = (len(state), len(state))
        return _differences.returned("the derivatives", self.derivatives(time, state), shape)
