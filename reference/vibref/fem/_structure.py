"""Sparse assembly, and a structure to which supports, masses and springs can be added."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array, csr_array

from vibref import InputError, _require
from vibref._types import Array, Indices


def assemble(matrices: ArrayLike, dofs: ArrayLike, size: int) -> csr_array:
    """Add element matrices into a sparse matrix. ``dofs`` has a row an element.

    ``matrices`` is one matrix an element, or one for them all. A ring of three unit springs:

    >>> assemble([[1, -1], [-1, 1]], [[0, 1], [1, 2], [2, 0]], 3).toarray()
    array([[ 2., -1., -1.],
           [-1.,  2., -1.],
           [-1., -1.,  2.]])
    """
    size = _require.whole("size", size, 1, 10**8)
    numbers = _require.array("dofs", dofs, (None, None))
    if ((numbers < 0) | (numbers >= size) | (numbers % 1 != 0)).any():
        raise InputError(f"dofs must be whole numbers from 0 to {size - 1}")
    count, width = numbers.shape
    blocks = _require.array("matrices", matrices)
    if blocks.shape not in ((width, width), (count, width, width)):
        raise InputError(f"matrices must have the shape {count, width, width}, not {blocks.shape}")
    index = numbers.astype(int)
    values, rows, columns = np.broadcast_arrays(blocks, index[:, :, None], index[:, None, :])
    return coo_array((values.ravel(), (rows.ravel(), columns.ravel())), shape=(size, size)).tocsr()


@dataclass(frozen=True, eq=False)
class Structure:
    """A finite-element model, whose sparse ``mass`` and ``stiffness`` act on its free dof.

    ``nodes`` has a row of coordinates in m a node, and ``elements`` a pair of nodes an element.
    ``numbering`` gives the dof of each node in each of the ``directions``, or -1 where it is held.
    """

    nodes: Array
    elements: Indices
    directions: tuple[str, ...]
    numbering: Indices
    mass: csr_array
    stiffness: csr_array

    def node(self, point: ArrayLike) -> int:
        """The number of the node at a point."""
        place = _require.array("point", np.atleast_1d(point), self.nodes.shape[1:])
        distances = np.linalg.norm(self.nodes - place, axis=1)
        nearest = int(distances.argmin())
        if distances[nearest] > 1e-9 * np.ptp(self.nodes, axis=0).max():
            found = self.nodes[nearest].round(9).tolist()
            raise InputError(f"there is no node at {place.tolist()}: the nearest is at {found}")
        return nearest

    def dof(self, point: ArrayLike, direction: str) -> int:
        """The row of the matrices that belongs to a point and a direction."""
        number = int(self.numbering[self.node(point), self._column(direction)])
        if number < 0:
            raise InputError(f"direction {direction!r} at {point!r} is held, so it has no dof")
        return number

    def supported(self, point: ArrayLike, *directions: str) -> "Structure":
        """A copy that is held at a point in the given directions, or in all if none is given."""
        free = self.numbering >= 0
        free[self.node(point), [self._column(d) for d in directions or self.directions]] = False
        kept = self.numbering[free]
        return replace(
            self,
            numbering=np.where(free, np.cumsum(free).reshape(free.shape) - 1, -1),
            mass=self.mass[kept][:, kept],
            stiffness=self.stiffness[kept][:, kept],
        )

    def attached(
        self, point: ArrayLike, direction: str, *, mass: float = 0.0, spring: float = 0.0
    ) -> "Structure":
        """A copy with a mass, and a spring to the ground, on one dof."""
        unit = assemble([[1.0]], [[self.dof(point, direction)]], self.mass.shape[0])
        return replace(
            self,
            mass=self.mass + _require.real("mass", mass, "[0, inf)") * unit,
            stiffness=self.stiffness + _require.real("spring", spring, "[0, inf)") * unit,
        )

    def at_nodes(self, vector: ArrayLike) -> Array:
        """A vector on the free dof as a row a node and a column a direction, 0 where held."""
        values = _require.array("vector", vector, (self.mass.shape[0],))
        return np.append(values, 0.0)[self.numbering]

    def _column(self, direction: str) -> int:
        return self.directions.index(_require.one_of("direction", direction, self.directions))
