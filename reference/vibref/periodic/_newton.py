"""The damped Newton method at a fixed parameter (Fey 3.2), and a homotopy for a start from rest."""

from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from vibref import ConvergenceError
from vibref._types import Array
from vibref.periodic._continuation import Continuation
from vibref.periodic._equations import Equations, Linearisation
from vibref.periodic._path import ROUND_OFF, along_parameter
from vibref.periodic._steps import Steps

TOLERANCE = 1e-10  # the iteration ends with a correction below this fraction of the solution
ITERATIONS, HALVINGS = 50, 12
EQUILIBRIUM = 1e-6  # an autonomous solution that travels this fraction of the guess's way is one
VANISHED = 1e-8  # an iterate that has shrunk to this fraction of the guess may be heading for z = 0
HOMOTOPY = Steps(
    largest=0.5, angle=20, shape_angle=None, smallest=1e-6, most=1000, extrapolate=False
)


@np.errstate(all="ignore")
def newton(equations: Equations, x: Array, tolerance: float = TOLERANCE) -> Array:
    """Solve the equations from the guess x, at its value of the parameter."""
    guessed_travel, guessed_size = _travel(equations, x), equations.size(x[:-2])
    try:
        for _ in range(ITERATIONS):
            x, converged = _damped_step(equations, x, tolerance, guessed_size)
            if converged:
                if _travel(equations, x) > EQUILIBRIUM * guessed_travel:
                    return x
                raise ConvergenceError("it ends in an equilibrium")
        raise ConvergenceError(f"it needs more than {ITERATIONS} iterations")
    except ConvergenceError as cause:
        message = f"Newton's method finds no periodic solution from this guess: {cause}"
        raise ConvergenceError(message, equations.orbit(x)) from None


def _damped_step(
    equations: Equations, x: Array, tolerance: float, guessed_size: float
) -> tuple[Array, bool]:
    """Take Newton's step, halved until the residual falls: Fey (3.25). Tell if it is the last."""
    linear = equations.linearise(x, slope=False)
    undamped = x + linear.step
    size = equations.metric(undamped).norm(linear.step)
    if size <= tolerance:
        return undamped, True
    if equations.size(undamped[:-2]) < VANISHED * guessed_size:  # no relative test ends at z = 0
        rest = np.r_[np.zeros(len(x) - 2), x[-2:]]
        if not equations.residual(rest).any():
            return rest, True
    for halving in range(HALVINGS if size > ROUND_OFF else 1):
        trial = x + linear.step / 2**halving
        with suppress(ConvergenceError):
            if equations.grid.residual_norm(equations.residual(trial)) < linear.residual_norm:
                return trial, False
    if size <= ROUND_OFF:
        return undamped, True
    raise ConvergenceError("the residual stops falling")


def _travel(equations: Equations, x: Array) -> float:
    """Return how far an autonomous solution moves in a period, or 1 for a forced one."""
    if not equations.autonomous:
        return 1.0
    return float(x[-2] * equations.size(equations.grid.time_derivative(*equations.split(x))))


@dataclass(frozen=True, eq=False)
class _Homotopy(Equations):
    """The equations h(z) = (1 - r) h(z₀). From rest on a grid, r is the fraction of the load."""

    first_residual: Array = field(kw_only=True)

    def linearise(self, x: Array, *, slope: bool = True, central: bool = False) -> Linearisation:
        residual, factors, _ = self.grid.linearise(*self.split(x))
        residual -= (1 - x[-1]) * self.first_residual
        linear = Linearisation(self.grid.residual_norm(residual), factors, None)
        return linear.with_slope(residual, self.first_residual)


def by_homotopy(equations: Equations, x: Array) -> Array:
    """Solve the equations by continuation from the guess x, as its residual is brought to zero."""
    model, value, x = equations.split(x)[0], x[-1], x.copy()
    with np.errstate(all="ignore"):
        x += 1e-3 * equations.linearise(x, slope=False).step  # rest may lie on a contact's corner
        residual, x[-1] = equations.residual(x), 0.0
    scheme, grid = equations.scheme, equations.grid
    path = _Homotopy(lambda _: model, scheme, grid, False, (-1.0, 1.0), first_residual=residual)
    continuation = Continuation(path, HOMOTOPY)
    point = continuation.start(x, along_parameter(x))
    for _ in range(HOMOTOPY.most):
        point = continuation.advance(point)[0]
        if point.parameter == 1:
            return newton(equations, np.r_[point.x[:-1], value])
    raise ConvergenceError("the load cannot be raised to its full size")
