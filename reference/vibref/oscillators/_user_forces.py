"""The nonlinearities that users write themselves, with their derivatives over arrays of states."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from vibref._pointwise import tabulated
from vibref._tracing import Trace
from vibref._tracing import TracingWarning as TracingWarning
from vibref._types import Array
from vibref.oscillators._differences import derivative, jacobian, step_for
from vibref.oscillators._elements import HoldsFunction, Local, evaluated
from vibref.oscillators._nonlinearities import ReadyMade


@dataclass(frozen=True, eq=False)
class Custom(Local, HoldsFunction):
    """The user's own local force, ``function(y, v)`` with v = y'.

    The solvers trace the function, which gives them compiled code, exact derivatives and its kinks.
    One that cannot be traced is called as it is, after a `TracingWarning`.

    Parameters
    ----------
    function : callable
        It takes y in m and v in m/s, and returns the force in N. A positive force resists a
        positive y.
    derivatives : callable, optional
        The pair (∂f/∂y, ∂f/∂v) as a function of (y, v). A function that can be traced needs none,
        and for any other they replace finite differences.
    at : int or array_like, optional
        A degree of freedom, or a row of weights w with y = w · q.

    Examples
    --------
    A pendulum with quadratic drag, q'' + sin q + 0.1 q' abs(q') = 0:

    >>> from vibref.oscillators import Oscillator
    >>> pendulum = Oscillator(1, 0, 0, Custom(lambda y, v: np.sin(y) + 0.1 * v * abs(v)))
    >>> pendulum.rate(0.0, np.array([np.pi / 2, 2.0])).round(9)
    array([ 2. , -1.4])
    """

    function: Callable[[Any, Any], Any]
    derivatives: Callable[[Any, Any], Any] | None = None

    def _trace(self, size: int = 1) -> Trace | None:
        return self._function.trace((), (), result=())

    def _force(self, row: Array, q: Array, v: Array) -> Array:
        """Return the force on every degree of freedom, in the shape of q."""
        y, speed = q @ row, v @ row
        trace = self._trace() if y.size > 1 else None  # one call is quicker than a trace
        local = trace.values(y, speed) if trace else self._called(y, speed)
        return local[..., None] * row

    def _tangents(self, row: Array, q: Array, v: Array) -> Array:
        """Return ∂f/∂q and ∂f/∂v, stacked along a new first axis."""
        y, speed = q @ row, v @ row
        if self.derivatives is not None:
            slopes = _at_points("the derivatives", self.derivatives, (2,), y, speed)
        elif trace := self._trace():
            slopes = np.moveaxis(trace.jacobian(y, speed), -1, 0)
        else:
            by_y = derivative(lambda x: self._called(x, speed), y, step_for(y))
            slopes = np.array(
                [by_y, derivative(lambda x: self._called(y, x), speed, step_for(speed))]
            )
        return np.multiply.outer(slopes, np.outer(row, row))

    def _called(self, y: Array, speed: Array) -> Array:
        return _at_points("the function", self.function, (), y, speed)


@dataclass(frozen=True, eq=False)
class Coupled(HoldsFunction):
    """The user's own force on all degrees of freedom, ``function(q, v)`` with v = q'.

    Parameters
    ----------
    function : callable
        It takes the displacements and the velocities of one state, and returns the forces in N,
        each of the shape (size,). Its sign and its tracing are those of `Custom`.
    derivatives : callable, optional
        The matrices (∂f/∂q, ∂f/∂v) as a function of (q, v). A traced function needs none.
    """

    function: Callable[[Array, Array], ArrayLike]
    derivatives: Callable[[Array, Array], Any] | None = None

    def _trace(self, size: int) -> Trace | None:
        return self._function.trace((size,), (size,), result=(size,))

    def _force(self, row: Array, q: Array, v: Array) -> Array:
        if q.size > len(row) and (trace := self._trace(len(row))):
            return trace.values(q, v)
        forces = [self._called(q[i], v[i]) for i in np.ndindex(q.shape[:-1])]
        return np.reshape(forces, q.shape)

    def _tangents(self, row: Array, q: Array, v: Array) -> Array:
        if self.derivatives is None and (trace := self._trace(len(row))):
            return np.array(np.split(trace.jacobian(q, v), 2, axis=-1))
        pairs = [self._matrices(q[i], v[i]) for i in np.ndindex(q.shape[:-1])]
        return np.stack(pairs, axis=1).reshape(2, *q.shape, len(row))

    def _matrices(self, q: Array, v: Array) -> Array:
        if self.derivatives is not None:
            return evaluated("the derivatives", self.derivatives, (2, len(q), len(q)), q, v)
        by_q = jacobian(lambda x: self._called(x, v), q)
        return np.array([by_q, jacobian(lambda x: self._called(q, x), v)])

    def _called(self, q: Array, v: Array) -> Array:
        return evaluated("the function", self.function, q.shape, q, v)


Nonlinearity: TypeAlias = ReadyMade | Custom | Coupled
"""The type of a nonlinear force: a built-in one such as `Cubic`, or the user's own."""


def _at_points(
    name: str, function: Callable[..., Any], shape: tuple[int, ...], y: Array, v: Array
) -> Array:
    """Evaluate a function of (y, v) at all points, into the shape (*shape, *y.shape)."""
    if y.size == 1:
        values = evaluated(name, function, shape, y.flat[0], v.flat[0])
    else:
        values = tabulated(
            lambda i: evaluated(name, function, shape + i.shape, y.flat[i], v.flat[i]),
            np.arange(y.size),
            lambda given: np.reshape(given, (*shape, -1)),
        )
    return values.reshape(shape + y.shape)
