"""The equations h(z, r) = 0 of a family of models, Fey (3.42), and their linearisation.

The unknowns of continuation are x = (z, T, r): those of the scheme, the period and the parameter.
The period is unknown for an autonomous model only. For a forced one that entry stays 0.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from vibref import ConvergenceError, InputError
from vibref._types import Array
from vibref.oscillators import Oscillator
from vibref.periodic._lu import Factors
from vibref.periodic._orbit import Orbit
from vibref.periodic._scheme import Discretisation, Model, Motion, Scheme

# The relative step of the finite differences with respect to T and r
DIFFERENCE_STEP = 1e-6
# If z changes by this fraction over such a step, the family may be discontinuous there.
JUMP = 1e-3
# Near r = 0, changes of r are measured against this fraction of its range.
LEAST_SCALE = 0.1


@dataclass(frozen=True, eq=False)
class FrequencySweep:
    """The family whose parameter is the excitation frequency of one model."""

    model: Oscillator

    def __call__(self, frequency: float) -> Oscillator:
        return self.model.replace(frequency=frequency)


class Metric(NamedTuple):
    """The inner product that defines arclength. It divides z, T and r each by its own scale."""

    grid: Discretisation
    size: float
    period: float
    span: float

    def weigh(self, x: Array) -> Array:
        """Return the vector whose dot product with any y is the inner product of x and y."""
        weighed = np.empty(len(x))
        np.divide(self.grid.weigh(x[:-2]), self.size**2, weighed[:-2])
        weighed[-2], weighed[-1] = x.item(-2) / self.period**2, x.item(-1) / self.span**2
        return weighed

    def inner(self, x: Array, y: Array) -> float:
        grid, size, period, span = self
        of_z = grid.inner(x[:-2], y[:-2]) / size**2
        return of_z + x.item(-2) * y.item(-2) / period**2 + x.item(-1) * y.item(-1) / span**2

    def norm(self, x: Array) -> float:
        (grid, size, period, span), z = self, x[:-2]
        of_z = math.sqrt(abs(grid.inner(z, z))) / size
        return math.hypot(of_z, x.item(-2) / period, x.item(-1) / span)


@dataclass(eq=False)
class Linearisation:
    """The equations near one point, with Newton's ``step`` at fixed r and the ``slope`` dx/dr.

    For an autonomous model the Jacobian J = ∂h/∂z has a ``border``: the column ∂h/∂T, its image
    J⁻¹ ∂h/∂T, and the row of the phase condition.
    """

    residual_norm: float
    factors: Factors
    border: tuple[Array, Array, Array] | None
    step: Array = field(init=False)
    slope: Array = field(init=False)

    def solve(self, residuals: Array) -> Array:
        """Return the change (Δz, ΔT, 0) that cancels each row of residuals."""
        changes = np.zeros((len(residuals), residuals.shape[1] + 2))
        found = self.factors.solve(residuals)
        if self.border is not None:
            # J is singular along an autonomous orbit. The first pass finds ΔT, and with that part
            # taken out of the right-hand side, the second finds Δz without cancellation.
            by_period, response, phase = self.border
            first = found.dot(phase) / phase.dot(response)
            found = self.factors.solve(residuals - np.outer(first, by_period))
            second = found.dot(phase) / phase.dot(response)
            found -= np.outer(second, response)
            changes[:, -2] = -first - second
        np.negative(found, changes[:, :-2])
        return changes

    def with_slope(self, residual: Array, by_parameter: Array) -> "Linearisation":
        """Fill in the step and the slope, from h and ∂h/∂r: Fey (3.24) and (3.43)."""
        changes = self.solve(np.array([residual, by_parameter]))
        changes[1, -1] = 1.0
        self.step, self.slope = changes[0], changes[1]
        return self

    def determinant_sign(self) -> float:
        """Return the sign of the determinant of the Jacobian, with its border if it has one."""
        return math.copysign(1, self.factors.determinant_sign() * self._border_pivot())

    def log_determinant(self) -> float:
        """Return log |det| of the same matrix."""
        return self.factors.log_determinant() + math.log(abs(self._border_pivot()))

    def _border_pivot(self) -> float:
        return 1.0 if self.border is None else float(self.border[2] @ self.border[1])


@dataclass(frozen=True, eq=False)
class Equations:
    """The equations of one scheme for the models ``family(r)``, with r within the ``limits``."""

    family: Callable[[float], Model]
    scheme: Scheme
    grid: Discretisation
    autonomous: bool
    limits: tuple[float, float] = (0.0, 0.0)
    automatic: bool = False  # whether the user named no scheme, so that it may be refined

    @staticmethod
    def create(
        family: Callable[[float], Model],
        limits: tuple[float, float],
        scheme: Scheme,
        motion: Motion,
        value: float,
        automatic: bool,
    ) -> tuple["Equations", Array]:
        """Set up the equations of a scheme, and the x of a motion at a value of the parameter."""
        model = family(value)
        grid, autonomous = scheme._discretise(model, motion), model.period is None
        x = np.concatenate([grid.pack(motion.periodic), [motion.period * autonomous, value]])
        return Equations(family, scheme, grid, autonomous, limits, automatic), x

    @staticmethod
    def of(orbit: Orbit) -> "Equations":
        """Return the equations that an orbit solves. They do not depend on the parameter."""
        orbit._check_model()
        model = orbit.model
        return Equations(lambda _: model, orbit.scheme, orbit._grid, model.period is None)

    def with_scheme(self, new: Scheme, motion: Motion, value: float) -> tuple["Equations", Array]:
        """Do as ``create`` does, for the same family."""
        return self.create(self.family, self.limits, new, motion, value, self.automatic)

    def orbit(self, x: Array) -> Orbit:
        """Wrap a solution x as an Orbit."""
        (model, period, z), grid = self.split(x), self.grid
        return Orbit(model, self.scheme, period, grid.subharmonic, grid, z, self.automatic)

    def unknowns(self, orbit: Orbit, value: float) -> Array:
        """Return the x of an orbit on this grid, at a value of the parameter."""
        return np.concatenate([orbit._z, [orbit.period * self.autonomous, value]])

    def inwards(self, value: float, step: float) -> float:
        """Direct and shorten a step of r from this value, so that it stays within the limits."""
        low, high = self.limits
        return math.copysign(min(step, (high - low) / 2), low + high - 2 * value)

    def split(self, x: Array) -> tuple[Model, float, Array]:
        """Return the model, the period and z at a point x."""
        if not math.isfinite(x.dot(x)) or (self.autonomous and x.item(-2) <= 0):
            raise ConvergenceError("the iteration diverges")
        if self.grid.check_model:
            self.grid.check_model()
        try:
            model = self.family(x.item(-1))
        except InputError as error:
            if self.limits[0] <= x[-1] <= self.limits[1]:
                raise
            raise ConvergenceError(f"the iteration has left the limits: {error}") from None
        period = x.item(-2) if self.autonomous else (model.period or 0.0) * self.grid.subharmonic
        return model, period, x[:-2]

    def residual(self, x: Array) -> Array:
        return self.grid.residual(*self.split(x))

    def linearise(self, x: Array, *, slope: bool = True, central: bool = False) -> Linearisation:
        """Factor the Jacobian at x, and find Newton's step and, if asked for, the slope dx/dr.

        Near a branch point ∂h/∂r all but vanishes, so it needs a ``central`` difference.
        """
        model, period, z = self.split(x)
        residual, factors, by_period = self.grid.linearise(model, period, z)
        border = None
        if self.autonomous:  # the phase condition: no correction may shift the solution in time
            step = DIFFERENCE_STEP * period
            column = by_period() if by_period else self._difference(x, residual, -2, step)
            phase = self.grid.weigh(self.grid.time_derivative(model, period, z))
            border = column, factors.solve(column[None])[0], phase
            if not phase @ border[1]:
                raise ConvergenceError("the iteration has come to an equilibrium")
        linear = Linearisation(self.grid.residual_norm(residual), factors, border)
        if not slope:
            linear.step = linear.solve(residual[None])[0]
            return linear
        (low, high), value = self.limits, x.item(-1)
        if isinstance(self.family, FrequencySweep) and by_period:  # T is proportional to 1/r
            return linear.with_slope(residual, by_period() * (-period / value))
        step = self.inwards(value, DIFFERENCE_STEP * max(abs(value), LEAST_SCALE * (high - low)))
        forward, inside = self._difference(x, residual, -1, step), low <= value - step <= high
        backward = self._difference(x, residual, -1, -step) if central and inside else forward
        linear.with_slope(residual, (forward + backward) / 2)
        jumps = self.size(linear.slope[:-2]) * abs(step) > JUMP * self.size(z)
        if jumps and inside:  # take the side on which h is continuous
            backward = self._difference(x, residual, -1, -step)
            linear.with_slope(residual, min(forward, backward, key=self.grid.residual_norm))
        return linear

    def update_step(self, linear: Linearisation, x: Array) -> None:
        """Recompute Newton's step at a nearby x, with the old Jacobian."""
        residual = self.residual(x)
        linear.residual_norm = self.grid.residual_norm(residual)
        linear.step = linear.solve(residual[None])[0]

    def size(self, z: Array) -> float:
        """Return the root mean square of a solution, weighted with the mass matrix."""
        return math.sqrt(abs(self.grid.inner(z, z)))

    def metric(self, x: Array, least_size: float = 0.0) -> Metric:
        """Return the metric of relative changes at x, which is the same in any units."""
        whole_range = self.limits[1] - self.limits[0] or 1.0
        span = min(whole_range, max(abs(x.item(-1)), LEAST_SCALE * whole_range))
        return Metric(self.grid, max(self.size(x[:-2]), least_size) or 1.0, x.item(-2) or 1.0, span)

    def _difference(self, x: Array, residual: Array, entry: int, step: float) -> Array:
        """Differentiate h with respect to one entry of x, by a one-sided finite difference."""
        moved = x.copy()
        moved[entry] += step
        return np.asarray((self.residual(moved) - residual) / (moved[entry] - x[entry]))
