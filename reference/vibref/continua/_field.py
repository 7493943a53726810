"""The exact amplitude along a member in harmonic motion, found by multiple shooting in x."""

from dataclasses import dataclass
from typing import cast

import numpy as np
import scipy.linalg
from numpy.typing import ArrayLike

from vibref import _require
from vibref._tracing import is_symbolic, opaque
from vibref._types import Array
from vibref.continua._members import SAME_PLACE, Layout, on_member
from vibref.continua._transfer import (
    propagate,
    state_scales,
    step_counts,
    system_matrix,
    transfer_matrix,
)


@dataclass(frozen=True, eq=False)
class Field:
    """A displacement amplitude along a rod or beam, as a function of position.

    ``harmonic_response`` returns a field, and ``Modes.fields`` holds one for each mode. A field,
    or a function that is built from fields, can serve as a trial shape or an initial condition.

    A quantity that jumps at a support, a point load or a change of section takes its value just to
    the right of the jump. At the right end it takes the value just to the left.

    Examples
    --------
    The deflection, the slope and the shear force of a cantilever under a tip force of 6 N:

    >>> from vibref.continua import Beam, Segment, harmonic_response
    >>> field = harmonic_response(Beam([Segment(1, 1, 1)], "clamped"), 0, forces={1: 6})
    >>> field([0.5, 1]), field([0.5, 1], derivative=1), field.force([0.5, 1])
    (array([0.625, 2.   ]), array([2.25, 3.  ]), array([6., 6.]))
    """

    _nodes: Array
    _systems: Array  # the matrix H of each step, along the last axis
    _starts: Array  # the state at the start of each step, as a column

    def __call__(self, x: ArrayLike, derivative: int = 0) -> Array:
        """Evaluate the displacement or one of its derivatives.

        Parameters
        ----------
        x : array_like
            Positions from the left end, in m.
        derivative : int, optional
            The order of the derivative with respect to x, from 0 to 4.

        Returns
        -------
        ndarray, shaped like x
            The displacement in m (on a shaft, the angle in rad), or its derivative.
        """
        return self._evaluate(x, 0, _require.whole("derivative", derivative, 0, 4))

    def force(self, x: ArrayLike) -> Array:
        """Evaluate the internal force: EA u' in a rod, or N w' - EI w''' in a beam.

        Parameters
        ----------
        x : array_like
            Positions from the left end, in m.

        Returns
        -------
        ndarray, shaped like x
            The force on the part to the left of x in the direction of the displacement, in N.
        """
        return self._evaluate(x, len(self._starts) // 2, 0)

    def _evaluate(self, x: ArrayLike, row: int, derivative: int) -> Array:
        if is_symbolic(x):  # A user's function that calls this field is being traced.
            return cast(Array, opaque(self._state_or_nan, x, row, derivative))
        return self._state(on_member("x", x, self._nodes[-1]), row, derivative)

    def _state_or_nan(self, x: Array, row: int, derivative: int) -> Array:
        """A trace evaluates every branch of a function, so it may ask for points off the member."""
        on = np.abs(x / self._nodes[-1] - 0.5) <= 0.5 + SAME_PLACE
        return self._state(np.where(on, x, np.nan), row, derivative)

    def _state(self, x: Array, row: int | slice, derivative: int) -> Array:
        """Evaluate a row of the state y, or of its derivative Hⁿ y."""
        positions = np.ravel(x)
        step = np.searchsorted(self._nodes[1:-1], positions, side="right")
        matrix = self._systems.take(step, axis=-1)
        state = propagate(matrix, self._starts.take(step, axis=-1), positions - self._nodes[step])
        for _ in range(derivative):
            state = np.einsum("ijn,jn->in", matrix, state)
        return state.reshape(len(state), *np.shape(x))[row, ...]


class Grid:
    """A member cut at ``nodes`` into steps that are short enough for one value of ω²."""

    def __init__(self, layout: Layout, omega2: float) -> None:
        counts = step_counts(layout, omega2)
        self.layout, self.omega2 = layout, omega2
        self.station_nodes = np.r_[0, np.cumsum(counts)]
        self.nodes = np.interp(np.arange(sum(counts) + 1), self.station_nodes, layout.stations)
        self.step_spans = np.repeat(np.arange(len(counts)), counts)

    def field(self, starts: Array) -> Field:
        """Make the field that has these states at the starts of the steps."""
        systems = [system_matrix(s, self.layout.order, self.omega2) for s in self.layout.spans]
        return Field(self.nodes, np.stack(systems, axis=-1)[..., self.step_spans], starts)

    def scales(self) -> Array:
        """Return the factors that make the state dimensionless, with a row for each node."""
        by_span = np.array([state_scales(self.layout, s, self.omega2) for s in self.layout.spans])
        return by_span[np.r_[self.step_spans, -1]]

    def solve(self, loads: Array) -> Array:
        """Solve for the state at the start of each step, under loads with a row for each node.

        The load on a coordinate that is held is its prescribed displacement.
        """
        order, size = self.layout.order, 2 * self.layout.order
        scales = self.scales()
        padded = np.vstack([scales[0], scales, scales[-1]])
        blocks = self._equations() / np.hstack([padded[:-1], padded[1:]])[:, None, :]
        # The first node has no continuity equations, and the extra last one has no equilibrium.
        equations = blocks.reshape(-1, 2 * size)[order:-order]
        right = np.hstack([-loads, np.zeros_like(loads)]).ravel()
        largest = np.abs(equations).max(axis=1)
        rows, within = np.nonzero(equations)
        columns = ((rows + order) // size - 1) * size + within
        width = 3 * order - 1
        band = np.zeros((2 * width + 1, len(equations)))
        band[width + rows - columns, columns] = equations[rows, within] / largest[rows]
        solution = scipy.linalg.solve_banded((width, width), band, right / largest)
        return np.asarray(solution.reshape(scales.shape) / scales)[:-1].T

    def _equations(self) -> Array:
        """Build the equations of continuity and then of equilibrium of each node.

        The axes are the node, the equation, and the state of the previous node followed by its own.
        One extra node says that no force acts beyond the right end.
        """
        layout, order, size = self.layout, self.layout.order, 2 * self.layout.order
        steps = zip(
            layout.spans, np.diff(layout.stations) / np.diff(self.station_nodes), strict=True
        )
        matrices = [transfer_matrix(span, order, np.array([self.omega2]), h) for span, h in steps]
        blocks = np.zeros((len(self.nodes) + 1, size, 2 * size))
        blocks[1:-1, :, :size] = -np.array(matrices)[self.step_spans, ..., 0]
        blocks[:-1, :, size:] = np.eye(size)
        blocks[-1, :order, order:size] = np.eye(order)
        for (station, row), spring in np.ndenumerate(layout.springs):
            equilibrium = blocks[self.station_nodes[station], order + row]
            if np.isfinite(spring):
                equilibrium[size + row] = layout.masses[station, row] * self.omega2 - spring
            else:  # The equation becomes "coordinate = load".
                equilibrium[:], equilibrium[size + row] = 0.0, -1.0
        return blocks
