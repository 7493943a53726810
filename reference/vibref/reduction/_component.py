"""A linear component and its modes: Fey 2.2."""

import numpy as np
from numpy.typing import ArrayLike

from vibref import InputError, _require
from vibref._types import Array
from vibref.fem._eigen import Eigenmodes, eigenmodes
from vibref.fem._matrices import Matrix, factorise, symmetric


class Component:
    """M x'' + K x = f (Fey 2.2), held against rigid motion, and loaded at its ``boundary``."""

    def __init__(self, mass: Matrix, stiffness: Matrix, boundary: ArrayLike) -> None:
        self.mass = symmetric("mass", mass)
        self.size: int = self.mass.shape[0]
        self.stiffness = symmetric("stiffness", stiffness, self.size)
        dofs = _require.array("boundary", boundary, (None,))
        self.boundary = np.array([_require.whole("boundary", n, 0, self.size - 1) for n in dofs])

    def free_interface_modes(self, count: int) -> Eigenmodes:
        """The lowest modes with the boundary left free (2.8)."""
        return eigenmodes(self.mass, self.stiffness, count)

    def residual_flexibility_modes(self, kept: Eigenmodes) -> Array:
        """The static response to unit boundary loads of the modes that are not kept (2.29)."""
        factors, negatives = factorise(self.stiffness)
        if factors is None or negatives or kept.rigid_count:
            raise InputError("stiffness must be positive definite")
        momenta = self.mass @ kept.shapes
        loads = -momenta @ kept.shapes[self.boundary].T
        loads[self.boundary, np.arange(len(self.boundary))] += 1
        response = factors.solve(loads)
        return np.asarray(response - kept.shapes @ (momenta.T @ response))
