"""The loads of an oscillator: harmonic ones, and those that do not repeat."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from vibref import _require
from vibref._errors import InputError
from vibref._tracing import Function, Trace
from vibref.oscillators._elements import HoldsFunction, Local


@dataclass(frozen=True, eq=False)
class Harmonic(Local):
    """The harmonic load amplitude · cos(order · Ωt + phase), where Ω is the model's frequency.

    Parameters
    ----------
    amplitude : float
        In N.
    phase : float, optional
        In rad.
    order : int, optional
        The multiple of Ω. The order 0 gives a constant load.
    at : int or array_like, optional
        The loaded degree of freedom, or weights that distribute the load over several.
    """

    amplitude: float
    phase: float = 0.0
    order: int = 1

    def __post_init__(self) -> None:
        self._require_real(amplitude="(-inf, inf)", phase="(-inf, inf)")
        _require.whole("order", self.order, 0, 10_000)


@dataclass(frozen=True, eq=False)
class Transient(Local, HoldsFunction):
    """A load on y that is any function of time, such as a pulse, a step or a sweep.

    Parameters
    ----------
    function : callable
        It takes a time in s, and returns the force in N.
    at : int or array_like, optional
        A degree of freedom, or a row of weights that spreads the force over several.
    """

    function: Callable[[Any], Any]
    _name = "the transient load"

    def _trace(self, size: int) -> Trace | None:
        return self._function.trace((), result=())


@dataclass(frozen=True, eq=False)
class Recorded(Local):
    """A measured load on y: straight lines between its samples, and zero before and after.

    Parameters
    ----------
    times : array_like, shape (n,)
        In s, ascending. A time that is given twice makes a jump.
    values : array_like, shape (n,)
        The force in N at each time.
    at : int or array_like, optional
        A degree of freedom, or a row of weights. For an acceleration of the ground, in m/s², take
        the weights -M r, where r is the motion of the structure as a rigid body.
    """

    times: ArrayLike
    values: ArrayLike

    def __post_init__(self) -> None:
        times = _require.array("times", self.times, (None,))
        if len(times) < 2 or (np.diff(times) < 0).any():
            raise InputError("times must hold at least two times, in rising order")
        values = _require.array("values", self.values, times.shape)
        times.flags.writeable = values.flags.writeable = False
        vars(self).update(times=times, values=values)

    def function(self, time: Any) -> Any:
        """Return the force in N at a ``time`` in s."""
        return np.interp(time, np.asarray(self.times), np.asarray(self.values), 0.0, 0.0)

    def _trace(self, size: int) -> Trace | None:
        return self._table

    @cached_property
    def _table(self) -> Trace | None:
        return Function(self.function, "the recorded load").trace((), result=())


Load: TypeAlias = Harmonic | Transient | Recorded
