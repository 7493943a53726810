"""Bar, beam and plane-frame elements with consistent mass: Danias 5.3, parts A, B and Γ."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vibref import InputError, _require
from vibref._types import Array


@dataclass(frozen=True)
class Section:
    """The material and the cross-section of a frame member.

    Parameters
    ----------
    youngs_modulus : float
        E in N/m².
    density : float
        ρ in kg/m³.
    area : float
        A in m².
    second_moment : float
        The second moment of area I, in m⁴.
    """

    youngs_modulus: float
    density: float
    area: float
    second_moment: float

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            _require.positive(name, value)


@dataclass(frozen=True, eq=False)
class Element:
    """The matrices of a finite element with n degrees of freedom.

    Attributes
    ----------
    mass, stiffness : ndarray, shape (n, n)
        The consistent mass matrix and the stiffness matrix.
    load : ndarray, shape (n,) or (n, 2)
        The nodal loads that are equivalent to a uniform load of 1 N/m.
    """

    mass: Array
    stiffness: Array
    load: Array


def bar_element(length: float, stiffness: float, inertia: float) -> Element:
    """Build a bar element with linear shape functions. Its frequencies converge at order 2.

    Parameters
    ----------
    length : float
        In m.
    stiffness : float
        The axial rigidity EA, in N.
    inertia : float
        The mass per length ρA, in kg/m.

    Returns
    -------
    Element
        The 2 × 2 matrices for the axial displacements (u1, u2).

    Examples
    --------
    >>> bar_element(length=1, stiffness=1, inertia=6).mass
    array([[2., 1.],
           [1., 2.]])
    """
    h = _require.positive("length", length)
    return Element(
        _require.positive("inertia", inertia) * h / 6 * np.array([[2, 1], [1, 2]]),
        _require.positive("stiffness", stiffness) / h * np.array([[1, -1], [-1, 1]]),
        np.full(2, h / 2),
    )


def beam_element(length: float, stiffness: float, inertia: float, tension: float = 0.0) -> Element:
    """Build a beam element with cubic shape functions. Its frequencies converge at order 4.

    Parameters
    ----------
    length : float
        In m.
    stiffness : float
        The flexural rigidity EI, in N m².
    inertia : float
        The mass per length ρA, in kg/m.
    tension : float, optional
        The axial force in N, which adds the consistent geometric stiffness.

    Returns
    -------
    Element
        The 4 × 4 matrices for the deflections and slopes (w1, w1', w2, w2').

    Examples
    --------
    >>> beam_element(length=1, stiffness=1, inertia=1).stiffness[0]
    array([ 12.,   6., -12.,   6.])
    """
    h = _require.positive("length", length)
    mass = [[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]]
    bending = [[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]]
    elastic = _require.positive("stiffness", stiffness) / h**3 * np.array(bending)
    return Element(
        _require.positive("inertia", inertia) * h / 420 * np.array(mass) * _powers_of_length(h),
        elastic * _powers_of_length(h) + geometric_stiffness(h, tension),
        h / 12 * np.array([6, h, 6, -h]),
    )


def geometric_stiffness(length: float, tension: float) -> Array:
    """Build the matrix that a tension in N adds to the stiffness of a beam element."""
    pattern = [[36, 3, -36, 3], [3, 4, -3, -1], [-36, -3, 36, -3], [3, -1, -3, 4]]
    factor = _require.real("tension", tension) / (30 * length)
    return np.asarray(factor * _powers_of_length(length) * pattern)


def _powers_of_length(h: float) -> Array:
    """Return the factors of a beam matrix's entries: one h for a row or a column of a slope."""
    return np.outer([1, h, 1, h], [1, h, 1, h])


def beam_shape_functions(length: float, x: ArrayLike) -> Array:
    """Evaluate the four cubic (Hermite) shape functions of a beam element.

    Parameters
    ----------
    length : float
        The length of the element, in m.
    x : array_like
        Distances from the first node, in m.

    Returns
    -------
    ndarray, shape (4, ...)
        N1 to N4, which multiply w1, w1', w2 and w2'.
    """
    h = _require.positive("length", length)
    s = _require.array("x", x) / h
    step = 3 * s**2 - 2 * s**3
    return np.array([1 - step, h * s * (1 - s) ** 2, step, h * s**2 * (s - 1)])


def frame_element(length: float, section: Section, angle: float = 0.0) -> Element:
    """Build a plane frame element, which combines a bar and a beam.

    Parameters
    ----------
    length : float
        In m.
    section : Section
        The material and the cross-section.
    angle : float, optional
        The direction of the element, anticlockwise from the x axis, in rad.

    Returns
    -------
    Element
        The 6 × 6 matrices for (x1, y1, θ1, x2, y2, θ2) in global axes. The load has two columns,
        for 1 N/m along x and along y.
    """
    if not isinstance(section, Section):
        raise InputError(f"section must be a Section, not a {type(section).__name__}")
    inertia = section.density * section.area
    bar = bar_element(length, section.youngs_modulus * section.area, inertia)
    beam = beam_element(length, section.youngs_modulus * section.second_moment, inertia)
    cos, sin = np.cos(_require.real("angle", angle)), np.sin(angle)
    rotation = np.kron(np.eye(2), np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]))
    along, across = rotation[[0, 3]], rotation[[1, 2, 4, 5]]
    return Element(
        along.T @ bar.mass @ along + across.T @ beam.mass @ across,
        along.T @ bar.stiffness @ along + across.T @ beam.stiffness @ across,
        np.outer(along.T @ bar.load, [cos, sin]) + np.outer(across.T @ beam.load, [-sin, cos]),
    )
