"""A general system of first-order differential equations."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from vibref import _require
from vibref._types import Array
from vibref.oscillators._arguments import SETTINGS, Memo, setting, wrap
from vibref.oscillators._differences import jacobian
from vibref.oscillators._elements import HoldsFunction, evaluated

MOST_ENTRIES = 2000


@dataclass(frozen=True, eq=False)
class System(HoldsFunction):
    """The user's own equations x' = function(t, x), in plain Python and NumPy.

    The solvers trace the function and compile it. One that cannot be traced is called as it is,
    after a `TracingWarning`.

    Parameters
    ----------
    function : callable
        It takes the time in s and the state, shape (n,), and returns the rates x', shape (n,).
    derivatives : callable, optional
        The matrix ∂f/∂x as a function of (t, x). A function that can be traced needs none.
    period : float, optional
        The period of the function in t, in s, or None if it has none.
    angles : sequence of int, optional
        The entries of the state that are angles in rad, so that adding 2π gives the same state.
    breaks : sequence of float, optional
        Times in s at which a step must end, repeated in each period if there is one. They tell
        where a function that cannot be traced has its pulses and jumps.
    max_step : float, optional
        The longest step in s, for the same purpose.

    Examples
    --------
    >>> System(lambda t, x: [x[1], -4 * x[0]]).jacobian(0.0, np.ones(2)).tolist()
    [[0.0, 1.0], [-4.0, 0.0]]
    """

    function: Callable[[float, Array], ArrayLike]
    derivatives: Callable[[float, Array], ArrayLike] | None = None
    period: float | None = None
    _: KW_ONLY
    angles: Sequence[int] = ()
    breaks: Sequence[float] = ()
    max_step: float | None = None
    transient: ClassVar[bool] = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.period is not None:
            object.__setattr__(self, "period", _require.positive("period", self.period))
        for name in SETTINGS:
            object.__setattr__(self, name, setting(name, getattr(self, name), MOST_ENTRIES))

    def rate(self, time: float, state: Array) -> Array:
        """Return the time derivative x' of one ``state``, shape (n,), at a ``time`` in s."""
        return evaluated("the function", self.function, np.shape(state), time, state)

    def jacobian(self, time: float, state: Array) -> Array:
        """Return ∂x'/∂x, shape (n, n), at a ``time`` in s and one ``state``.

        It comes from the user's derivatives, if given. Otherwise it is exact for a function that
        can be traced, and from finite differences for any other.
        """
        width = len(state)
        if self.derivatives is not None:
            return evaluated("the derivatives", self.derivatives, (width, width), time, state)
        if trace := self._function.trace((), (width,), result=(width,)):
            return trace.jacobian(time, state)[:, 1:]
        return jacobian(lambda x: self.rate(time, x), state)

    def wrap(self, states: ArrayLike) -> Array:
        """Return ``states``, or differences of them, with each angle brought into [-π, π)."""
        return wrap(states, tuple(self.angles))

    @cached_property
    def _derived(self) -> Memo:
        return Memo()
