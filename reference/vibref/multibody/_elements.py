"""The strains and consistent masses of the truss, the beam and the hinge: Meijers 4.4.

Vectors have three components, which are numbers or symbols. An element's kinetic
energy is ½ Σ m_ab v_a'·v_b' over a few such vectors v, with a constant matrix m.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vibref import _require, fem
from vibref._tracing import combine, terms_of
from vibref._types import Array

Vector: TypeAlias = NDArray[Any]

BENDING = np.array([[4.0, -2.0], [-2.0, 4.0]])  # on a pair of bending strains, times EI / l


def dot(a: Vector, b: Vector) -> Any:
    """Return a·b. It skips the zeros, of which a mechanism in the plane has many, to save time."""
    products = [x * y for x, y in zip(a, b, strict=True) if terms_of(x) and terms_of(y)]
    return combine([1.0] * len(products), products)


def rotation(euler: Vector) -> Vector:
    """Return the rotation matrix of four Euler parameters: Meijers (4.51)."""
    a, b, c, d = euler
    return np.array(
        [
            [a * a + b * b - c * c - d * d, 2 * (b * c - a * d), 2 * (b * d + a * c)],
            [2 * (b * c + a * d), a * a - b * b + c * c - d * d, 2 * (c * d - a * b)],
            [2 * (b * d - a * c), 2 * (c * d + a * b), a * a - b * b - c * c + d * d],
        ]
    )


def spin(euler: Vector) -> Vector:
    """Return the 3 × 4 matrix that maps the rates of Euler parameters to the angular velocity."""
    a, b, c, d = euler
    return np.asarray(2 * np.array([[-b, a, -d, c], [-c, d, a, -b], [-d, -c, b, a]]))


def local_axes(along: Array, normal: Array | None = None) -> Array:
    """Return an element's axes n_x, n_y and n_z as rows, with n_z nearest to ``normal``."""
    x = along / np.linalg.norm(along)
    if normal is None:  # the global z axis, or the x axis for an element that is nearly upright
        normal = np.eye(3)[2 if abs(x[2]) < 0.99 else 0]
    crossed = np.array([[0, -x[2], x[1]], [x[2], 0, -x[0]], [-x[1], x[0], 0]])  # x × a vector
    y = -crossed @ normal
    y /= np.linalg.norm(y)
    return np.array([x, y, crossed @ y])


def truss_strain(chord: Vector, length: float) -> Any:
    """Return Green's strain (l² − l0²) / 2l0²: Meijers (4.3) and (4.45)."""
    return dot(chord, chord) * (0.5 / length**2) - 0.5


def truss_mass(length: float, inertia: float) -> Array:
    """Return the mass matrix on the positions of the two ends: Meijers (4.24)."""
    return inertia * fem.bar_element(length, 1, 1).mass


def beam_strains(chord: Vector, first: Vector, second: Vector, length: float) -> list[Any]:
    """Return ε1 to ε6 of Meijers (4.52).

    The rows of ``first`` and ``second`` are the rotated axes R n_x, R n_y and R n_z of each end.
    """
    e2 = (dot(first[2], second[1]) - dot(first[1], second[2])) / 2
    e3, e4 = dot(first[2], chord) / -length, dot(second[2], chord) / length
    e5, e6 = dot(first[1], chord) / length, dot(second[1], chord) / -length
    bowing = combine(
        [2 / 30, 1 / 30, 2 / 30] * 2, [e3 * e3, e3 * e4, e4 * e4, e5 * e5, e5 * e6, e6 * e6]
    )
    return [truss_strain(chord, length) + bowing, e2, e3, e4, e5, e6]


def beam_mass(length: float, inertia: float) -> Array:
    """Return the mass matrix on the position and the tangent of each end of a cubic axis."""
    return inertia * fem.beam_element(length, 1, 1).mass


def hinge_strains(first: Vector, second: Vector, cos: Any, sin: Any) -> list[Any]:
    """Return the two tilts of a hinge's axis n_x, and the strain that ties its angle to the triads.

    The angle is a coordinate of its own, so that it can count whole turns.
    """
    across = (first[2] @ second[1] - first[1] @ second[2]) / 2
    along = (first[1] @ second[1] + first[2] @ second[2]) / 2
    return [-(first[2] @ second[0]), first[1] @ second[0], across * cos - along * sin]


def rotation_matrix(euler: ArrayLike) -> Array:
    """Build the rotation matrix of a triad from its Euler parameters: Meijers (4.51).

    Parameters
    ----------
    euler : array_like, shape (4,)
        The parameters e0 to e3 (a unit quaternion), where e0 = cos ½μ for a rotation by μ.

    Returns
    -------
    ndarray, shape (3, 3)
        The rotation matrix.
    """
    return rotation(_require.array("euler", euler, (4,)))
