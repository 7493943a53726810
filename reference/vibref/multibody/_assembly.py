"""The initial position and velocity of a mechanism, from its reference position and given values.

The constraints and the given values come first. Then the flexible strains, except for those of
springs, keep their reference values as far as they can. The freedom that is left goes to the least
displacement, and to the least kinetic energy.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np

from vibref import InputError, _require
from vibref._types import Array, Indices
from vibref.multibody._model import Model
from vibref.multibody._rank import inverse_and_null_space, largest_entries

Values: TypeAlias = Mapping[str, float] | None
LARGEST_MOVE = 0.2  # over the scale of a coordinate: so little that no branch is jumped
MOST_MOVES = 9999
MOST_ITERATIONS = 100
MOST_RELAXATIONS = 30  # then the flexible strains are left as they are, so the constraints converge
CONVERGED = 1e-14  # the last correction of Newton's method, over the scale
POSITION_RESIDUAL, RATE_RESIDUAL = 1e-9, 1e-7  # what may be left, over the scale or the rates


def assemble(model: Model, start: Values = None, rates: Values = None) -> tuple[Array, Array]:
    """Return the position and the velocity at the first time."""
    assembly, targets = _Assembly(model), model.targets(model.times[:1])[:, 0]
    x = assembly.position(*assembly.conditions("start", start, targets[0]))
    return x, assembly.velocity(x, *assembly.conditions("rates", rates, targets[1]))


class _Assembly:
    """Conditions on the *quantities* of a model: its strains and coordinates, over their scales."""

    def __init__(self, model: Model) -> None:
        self.model, self.names = model, model.strains + model.coordinates
        self.scales = np.r_[model.strain_scale, model.scale]
        springs = np.isin(model.tables.strains[model.flexible], model.tables.roots[:, 0])
        self.links = model.flexible[~springs]

    def conditions(self, kind: str, given: Values, constrained: Array) -> tuple[Indices, Array]:
        """Return the numbers of the quantities that are constrained or given, and their values."""
        if not isinstance(given, Mapping | None):
            raise InputError(f"{kind} must map the names of strains or coordinates to numbers")
        names = [_require.one_of(f"name in {kind}", name, self.names) for name in given or {}]
        values = [_require.real(f"{kind}[{n!r}]", value) for n, value in (given or {}).items()]
        rows = np.r_[self.model.constrained, [self.names.index(n) for n in names]].astype(int)
        return rows, np.r_[constrained, values] / self.scales[rows]

    def position(self, rows: Indices, wanted: Array) -> Array:
        """Move there by continuation, so as to stay on the branch of the reference position."""
        x = self.model.reference.copy()
        reference = self._quantities(x)
        distance = np.abs(wanted - reference[rows]).max(initial=0.0)
        if distance > MOST_MOVES * LARGEST_MOVE:
            raise self._refusal("starts too far from its reference position", rows, wanted)
        for goal in np.linspace(reference[rows], wanted, int(distance / LARGEST_MOVE) + 2)[1:]:
            for iteration in range(MOST_ITERATIONS):  # Newton's method, Meijers (4.20)
                values = self._quantities(x)
                relaxation = (reference - values)[self.links] * (iteration < MOST_RELAXATIONS)
                move, _ = self._solve(x, rows, goal - values[rows], relaxation)
                size = np.abs(move).max()
                if size < CONVERGED * (1 + np.abs(values).max()):
                    break
                x = x + self.model.scale * move * min(1.0, LARGEST_MOVE / size)
        if np.abs(wanted - values[rows]).max(initial=0.0) > POSITION_RESIDUAL:
            raise self._refusal("cannot be assembled", rows, wanted - values[rows])
        return x

    def velocity(self, x: Array, rows: Indices, wanted: Array) -> Array:
        model = self.model
        v, free = self._solve(x, rows, wanted, np.zeros(len(self.links)))
        residual = wanted - self._jacobian(x)[rows] @ v
        if np.abs(residual).max(initial=0.0) > RATE_RESIDUAL * np.abs(wanted).max(initial=0.0):
            raise self._refusal("locks", rows, residual)
        v, free = model.scale * v, model.scale[:, None] * free
        mass = model.matrices(x[None])[1][0]
        return np.asarray(v - free @ np.linalg.pinv(free.T @ mass @ free) @ (free.T @ mass @ v))

    def _quantities(self, x: Array) -> Array:
        return np.asarray(np.r_[self.model.at_rest(x), x] / self.scales)

    def _jacobian(self, x: Array) -> Array:
        d = np.r_[self.model.jacobian(x), np.eye(len(x))]
        return np.asarray(d * self.model.scale / self.scales[:, None])

    def _solve(self, x: Array, rows: Indices, first: Array, second: Array) -> tuple[Array, Array]:
        """Find the least move that changes these rows by ``first``, and the links by ``second``.

        The second demand gives way to the first. Also returns a basis of the freedom that is left.
        """
        d = self._jacobian(x)
        inverse, null = inverse_and_null_space(d[rows])
        link_inverse, free = inverse_and_null_space(d[self.links] @ null)
        move = inverse @ first
        return move + null @ link_inverse @ (second - d[self.links] @ move), null @ free

    def _refusal(self, trouble: str, rows: Indices, residual: Array) -> InputError:
        worst, time = largest_entries(residual, [self.names[r] for r in rows]), self.model.times[0]
        return InputError(f"the mechanism {trouble} at t = {time:.6g} s: {worst} cannot follow")
