"""A reduced component: Fey 2.4."""

from dataclasses import dataclass

from vibref._types import Array


@dataclass(frozen=True, eq=False)
class Reduced:
    """Matrices on the coordinates q, boundary dof first. The displacements are ``basis @ q``."""

    mass: Array
    stiffness: Array
    basis: Array
