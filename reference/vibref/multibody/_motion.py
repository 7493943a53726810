"""The motion of a mechanism, which the kinematic and the dynamic analyses return."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from vibref import _require
from vibref._types import Array
from vibref.multibody._model import Model


@dataclass(frozen=True, eq=False)
class Motion:
    """The motion of a mechanism. Its methods return arrays with time along the first axis.

    Attributes
    ----------
    times : ndarray, shape (instants,)
        In s.
    states : ndarray, shape (3, instants, coordinates)
        The coordinates x, x' and x'', in the order of ``Mechanism.coordinates``.
    stresses : ndarray, shape (instants, strains)
        The generalised stresses, in the order of ``Mechanism.strains``.
    """

    times: Array
    states: Array
    stresses: Array
    _model: Model = field(repr=False)

    def coordinate(self, name: str, order: int = 0) -> Array:
        """Return the coordinate ``name`` in m or rad, or its time derivative of this ``order``."""
        names = self._model.coordinates
        column = names.index(_require.one_of("coordinate", name, names))
        return self.states[_require.whole("order", order, 0, 2), :, column]

    def position(self, node: str, order: int = 0) -> Array:
        """Return the position of a node, or its velocity or acceleration.

        Parameters
        ----------
        node : str
            The name of the node.
        order : {0, 1, 2}, optional
            The order of the time derivative.

        Returns
        -------
        ndarray, shape (instants, dimensions)
            In m, m/s or m/s².
        """
        _require.one_of("node", node, (n[:-2] for n in self._model.coordinates if n[-2:] == ".x"))
        axes = "xyz"[: self._model.dimensions]
        return np.column_stack([self.coordinate(f"{node}.{axis}", order) for axis in axes])

    def strain(self, name: str, order: int = 0) -> Array:
        """Return the strain ``name``, or its time derivative of this ``order``, 1 or 2."""
        slot = self._model.tables.strains[self._row(name)]
        return self._evaluate([slot])[_require.whole("order", order, 0, 2), :, 0]

    def stress(self, name: str) -> Array:
        """Return the stress σ that does the work σ δε on the strain ``name``: Meijers (4.36)."""
        return self.stresses[:, self._row(name)]

    def effort(self, name: str) -> Array:
        """Return the force or torque with which a drive or actuator acts on the strain ``name``.

        It is positive if it tends to increase the strain. A spring or damper on the same strain
        acts in parallel with it. The loads of ``Mechanism.actuate`` are not included.
        """
        row = self._row(name)
        return self._model.law_stresses(self._evaluate())[:, row] - self.stresses[:, row]

    def energy(self) -> Array:
        """Return the sum of the kinetic, elastic and gravitational energy, in J."""
        strains = self._evaluate()[0]
        total = np.sum(strains @ self._model.stiffness * strains, axis=1) / 2
        for vectors, matrix, is_point in self._model.masses:
            x, v = self._vectors(vectors)
            total += np.sum(v * (matrix @ v), axis=(1, 2)) / 2
            total -= is_point @ matrix @ x @ self._model.gravity
        return np.asarray(total)

    def momentum(self) -> Array:
        """Return the momentum and the angular momentum about the origin.

        Returns
        -------
        ndarray, shape (instants, 6)
            Three components in N s, then three in N m s, in the plane too.
        """
        total = np.zeros((len(self.times), 6))
        for vectors, matrix, is_point in self._model.masses:
            x, v = self._vectors(vectors)
            total += np.c_[is_point @ matrix @ v, np.cross(x, matrix @ v).sum(axis=1)]
        return total

    def _row(self, name: str) -> int:
        return self._model.strains.index(_require.one_of("strain", name, self._model.strains))

    def _evaluate(self, slots: ArrayLike | None = None) -> Array:
        return self._model.evaluate(self.states[0], self.states[1], self.states[2], slots)

    def _vectors(self, slots: list[list[int]]) -> Array:
        """Return vectors and their rates, with the axes (order, instant, vector, component)."""
        return self._evaluate(np.ravel(slots))[:2].reshape(2, len(self.times), len(slots), 3)
