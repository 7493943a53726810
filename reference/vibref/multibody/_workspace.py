"""The workspace of a simulation, and the order of its equations that makes them banded."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from vibref._types import Array, Indices
from vibref.multibody._kernel._arrays import ROUNDING, BandedSystem, Instant, Step
from vibref.multibody._kernel._output import make_consistent
from vibref.multibody._model import Model
from vibref.multibody._rank import independent_rows

STRAIN_FLOOR = 100 * ROUNDING  # the absolute tolerance of a flexible strain, over its scale


class Workspace:
    """The arrays in which the compiled loops work, for a simulation that starts at x.

    ``jacobian`` and ``mass`` are D and M at x. There ``rank`` of the constrained strains are
    independent, and ``rows`` are the numbers of such a set.
    """

    def __init__(self, model: Model, x: Array) -> None:
        n, strains, slots = len(x), len(model.strains), len(model.tables.starts) - 1
        self.model, constrained = model, model.constrained
        (self.jacobian,), (self.mass,), _ = model.matrices(x[None])
        self.rows: Indices = constrained[independent_rows(model.scaled(self.jacobian, constrained))]
        self.rank, inertia = len(self.rows), np.diag(self.mass) @ model.scale**2 or 1.0
        self._scale = np.r_[model.scale, inertia / model.strain_scale]
        self._pattern = _sparsity_pattern(model)
        self._systems: dict[bytes, tuple[BandedSystem, ...]] = {}  # for the latest constraints
        self.instant = Instant(
            state=np.zeros((3, n)),
            histories=np.zeros((3, len(model.histories.pieces))),
            slots=np.zeros((slots, 3)),
            gradients=np.zeros((slots, n)),
            forces=np.zeros(slots),
        )
        floors = np.zeros(strains)
        floors[model.flexible] = STRAIN_FLOOR * model.strain_scale[model.flexible]
        self.step = Step(
            increments=np.zeros((3, n)),
            stresses=np.zeros((3, strains)),
            path=np.zeros((2, 4, n + strains)),
            interpolated=np.zeros((3, n + strains)),
            strain_scales=model.strain_scale,
            initial_strains=model.at_rest(x),
            strain_peaks=np.zeros(strains),
            strain_floors=floors * max(1.0, model.norm(x)),
        )

    def constraints(self, x: Array) -> Indices:
        """Return the constrained strains without those that are redundant in the position x."""
        model, rows = self.model, self.model.constrained
        if self.rank == len(rows):
            return rows
        return rows[independent_rows(model.scaled(model.jacobian(x), rows), self.rank)]

    def systems(self, rows: Indices) -> tuple[BandedSystem, ...]:
        """Return the three systems that `advance` needs, for these constraints."""
        if (key := rows.tobytes()) not in self._systems:
            flexible, rigid = self._order(np.r_[rows, self.model.flexible]), self._order(rows)
            kinds = [(*flexible, 3), (*flexible, 1), (*rigid, 1)]
            self._systems = {key: tuple(self._new_system(rows, *kind) for kind in kinds)}
        return self._systems[key]

    def _order(self, strains: Indices) -> tuple[Indices, int]:
        """Order the coordinates and these stresses for a narrow band, and return its half width."""
        n = len(self.model.coordinates)
        unknowns = np.r_[:n, n + strains]
        pattern = self._pattern[np.ix_(unknowns, unknowns)]
        order = reverse_cuthill_mckee(csr_array(pattern), symmetric_mode=True)
        i, j = np.nonzero(pattern[np.ix_(order, order)])
        return unknowns[order], int((i - j).max())

    def _new_system(
        self, rows: Indices, unknowns: Indices, width: int, stages: int
    ) -> BandedSystem:
        """Allocate a system in which each unknown has adjacent rows, one for each stage."""
        model, n = self.model, len(self.model.coordinates)
        size, width = stages * len(unknowns), stages * (width + 1) - 1
        row = np.full(len(self._scale), -1, dtype=np.int64)
        row[unknowns] = np.arange(0, size, stages)
        probe = np.zeros(size)  # irregular, so that no symmetry of the mechanism can cancel it
        probe[row[n + rows]] = model.strain_scale[rows] * np.cos(1.0 + rows**2)
        return BandedSystem(
            row=row,
            scale=self._scale,
            band=np.zeros((size, 3 * width + 1)),
            pivots=np.zeros(size, np.uint64),
            row_ends=np.zeros(size, np.uint64),
            lower_rows=np.zeros(size * (width + 1), np.uint64),
            lower_starts=np.zeros(size + 1, np.uint64),
            row_scales=np.zeros(size),
            rhs=np.zeros(size),
            probe=probe,
        )

    def make_consistent(self, rows: Indices, time: float, state: Array) -> tuple[Array, float]:
        """Project x and x' in ``state`` onto the constraints, and fill in x''.

        Returns the stresses, and the sensitivity, which is large near a singular position.
        """
        model, instant, stress = self.model, self.instant, np.zeros(len(self.model.strains))
        instant.state[:], instant.histories[:] = state, model.histories.at(np.array([time]))[0].T
        sensitivity = make_consistent(model.tables, instant, self.systems(rows)[-1], stress)
        state[:] = instant.state
        return stress, sensitivity


def _sparsity_pattern(model: Model) -> Array:
    """Mark which of the coordinates and stresses appear in each other's equations."""
    tables, n = model.tables, len(model.coordinates)
    depends = np.zeros((len(tables.starts) - 1, n), dtype=np.float32)
    depends[np.repeat(np.arange(len(depends)), np.diff(tables.starts)), tables.columns] = 1
    coupled = np.eye(len(model.strains)) + np.abs(model.stiffness) + np.abs(model.damping)
    pattern = np.eye(n + len(model.strains))
    pattern[:n, :n] += depends[tables.mass_slots[:, 0]].T @ depends[tables.mass_slots[:, 1]]
    pattern[n:, :n] = coupled @ depends[tables.strains]
    return pattern + pattern.T
