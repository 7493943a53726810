"""Sparse assembly, and a structure to which supports, masses and springs can be added."""

import warnings
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array, csr_array, eye_array

from vibref import AccuracyWarning, InputError, _require
from vibref._types import Array, Indices

# These two are fractions of the size of the structure.
TOUCHING = 1e-9  # points that are closer count as the same point
NEARBY = 1e-3  # a smaller gap may come from rounded coordinates


def assemble(matrices: ArrayLike, dofs: ArrayLike, size: int) -> csr_array:
    """Add element matrices into a sparse global matrix.

    Parameters
    ----------
    matrices : array_like, shape (elements, m, m) or (m, m)
        A matrix for each element, or one for all.
    dofs : array_like of int, shape (elements, m)
        The global indices of each element's degrees of freedom.
    size : int
        The number of global degrees of freedom.

    Returns
    -------
    scipy.sparse.csr_array, shape (size, size)
        The assembled matrix.

    Examples
    --------
    A ring of three unit springs:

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
    """A finite element model, as ``discretise`` and ``plane_frame`` build it.

    Across an element that is very much shorter or stiffer than the rest, the degrees of freedom
    (dof) are relative displacements, which keeps rounding error out of the stiffness. Use
    ``at_nodes`` to read the motion of such nodes.

    Attributes
    ----------
    nodes : ndarray, shape (nodes, 1) or (nodes, 2)
        The coordinates of the nodes, in m.
    elements : ndarray of int, shape (elements, 2)
        The two nodes of each element.
    directions : tuple of str
        The directions in which a node can move, from "x", "y" and "rotation".
    numbering : ndarray of int, shape (nodes, directions)
        The dof of each node in each direction. It is -1 where the node is held, or where its motion
        is a combination of several dof.
    mass, stiffness : scipy.sparse.csr_array, shape (n, n)
        The matrices for the n free dof.
    """

    nodes: Array
    elements: Indices
    directions: tuple[str, ...]
    numbering: Indices
    mass: csr_array
    stiffness: csr_array
    _motion: csr_array | None = field(default=None, repr=False)  # see _nodal_motion

    def node(self, point: ArrayLike) -> int:
        """Find the node at a point.

        Parameters
        ----------
        point : float or array_like
            The position, x or (x, y), in m.

        Returns
        -------
        int
            The row of ``nodes``, of ``numbering`` and of the result of ``at_nodes``.
        """
        place = _require.array("point", np.atleast_1d(point), self.nodes.shape[1:])
        distances = np.linalg.norm(self.nodes - place, axis=1)
        nearest = int(distances.argmin())
        if distances[nearest] > TOUCHING * self._size:
            found = self.nodes[nearest].tolist()
            raise InputError(f"there is no node at {place.tolist()}: the nearest is at {found}")
        if len(place) == 2 and (distances <= TOUCHING * self._size).sum() > 1:
            raise InputError(f"members cross at {place.tolist()} without a joint: which is meant?")
        return nearest

    def dof(self, point: ArrayLike, direction: str) -> int:
        """Find the row of the matrices that belongs to a node and a direction.

        Parameters
        ----------
        point : float or array_like
            The position of the node, x or (x, y), in m.
        direction : str
            One of ``directions``.

        Returns
        -------
        int
            The index of the degree of freedom.

        Warns
        -----
        AccuracyWarning
            If the node has only relative dof, so that the dof of a node close by is returned.
        """
        node, numbers = self.node(point), self.numbering[:, self._column(direction)]
        if numbers[node] >= 0:
            return int(numbers[node])
        self._free_row(point, direction)
        distances = np.linalg.norm(self.nodes - self.nodes[node], axis=1)
        nearest = np.where(numbers >= 0, distances, np.inf).argmin()
        cause = f"{point!r} has no dof of its own, as it lies on a very short or stiff element"
        if numbers[nearest] < 0 or distances[nearest] > NEARBY * self._size:
            raise InputError(f"{cause}: at_nodes gives its motion")
        message = f"{cause}: this is the dof at {self.nodes[nearest].tolist()}"
        warnings.warn(message, AccuracyWarning, stacklevel=2)
        return int(numbers[nearest])

    def supported(self, point: ArrayLike, *directions: str) -> "Structure":
        """Return a copy with a rigid support at a node.

        Parameters
        ----------
        point : float or array_like
            The position of the node, x or (x, y), in m.
        *directions : str
            The directions to hold, by default all.

        Returns
        -------
        Structure
            Its dof are numbered anew.
        """
        held = self
        for direction in directions or self.directions:
            row = held._row(point, direction)
            if row.nnz:
                # Eliminate the softest of the dof that move the point, so that no digits cancel.
                stiffnesses = np.abs(held.stiffness.diagonal()[row.indices]).clip(1e-200)
                pivot = np.argmax(row.data**2 / stiffnesses)
                dof, unit = row.indices[pivot], eye_array(row.shape[1], format="csr")
                row.data = row.data / row.data[pivot]
                change = unit - unit[:, [dof]] @ row
                held = held._transformed(change[:, np.arange(row.shape[1]) != dof])
        return held

    def attached(
        self, point: ArrayLike, direction: str, *, mass: float = 0.0, spring: float = 0.0
    ) -> "Structure":
        """Return a copy with a point mass and a spring to the ground at a node.

        Parameters
        ----------
        point : float or array_like
            The position of the node, x or (x, y), in m.
        direction : str
            The one direction in which both act.
        mass, spring : float, optional
            In kg and N/m, or for a rotation in kg m² and N m/rad.

        Returns
        -------
        Structure
            Its dof keep their numbers.
        """
        row = self._free_row(point, direction)
        unit = csr_array(row.T @ row)
        return replace(
            self,
            mass=self.mass + _require.real("mass", mass, "[0, inf)") * unit,
            stiffness=self.stiffness + _require.real("spring", spring, "[0, inf)") * unit,
        )

    def at_nodes(self, vector: ArrayLike) -> Array:
        """Arrange a vector of displacements, such as a mode shape, by node.

        Parameters
        ----------
        vector : array_like, shape (n,)
            A value for each free degree of freedom.

        Returns
        -------
        ndarray, shape (nodes, directions)
            The motion of each node, with 0 where it is held.
        """
        values = _require.array("vector", vector, (self.mass.shape[0],))
        return np.asarray(self._nodal_motion @ values).reshape(self.numbering.shape)

    @property
    def _size(self) -> float:
        return float(np.ptp(self.nodes, axis=0).max())

    @property
    def _nodal_motion(self) -> csr_array:
        """The matrix that takes the dof to the motion of each node in each direction."""
        if self._motion is not None:
            return self._motion
        numbers = self.numbering.ravel()
        free, shape = np.flatnonzero(numbers >= 0), (numbers.size, self.mass.shape[0])
        return csr_array((np.ones(len(free)), (free, numbers[free])), shape=shape)

    def _row(self, point: ArrayLike, direction: str) -> csr_array:
        """Return the row of ``_nodal_motion`` for a node and a direction. It is empty if held."""
        index = self.node(point) * len(self.directions) + self._column(direction)
        return self._nodal_motion[[index]]

    def _free_row(self, point: ArrayLike, direction: str) -> csr_array:
        row = self._row(point, direction)
        if not row.nnz:
            raise InputError(f"direction {direction!r} at {point!r} is held, so it has no dof")
        return row

    def _transformed(self, change: csr_array) -> "Structure":
        """Return a copy with new dof q, where the present ones are ``change @ q``."""
        motion = csr_array(self._nodal_motion @ change)
        # A node has a dof of its own if its row holds a single 1.
        own = (np.diff(motion.indptr) == 1) & (motion.sum(axis=1) == 1)
        numbers = np.where(own, motion @ np.arange(motion.shape[1]), -1)
        mass, stiffness = (csr_array(change.T @ a @ change) for a in (self.mass, self.stiffness))
        numbering = numbers.reshape(self.numbering.shape).astype(int)
        return replace(self, numbering=numbering, mass=mass, stiffness=stiffness, _motion=motion)

    def _column(self, direction: str) -> int:
        return self.directions.index(_require.one_of("direction", direction, self.directions))
