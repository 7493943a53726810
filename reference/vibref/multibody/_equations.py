"""A mechanism at one instant: its strains, its degrees of freedom and its equations of motion."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vibref import _require
from vibref._types import Array, Indices
from vibref.multibody._assembly import Values, assemble
from vibref.multibody._mechanism import Mechanism
from vibref.multibody._model import Model
from vibref.multibody._rank import independent_rows, inverse_and_null_space

MOST_FOR_SECOND_DERIVATIVES = 200  # coordinates


@dataclass(frozen=True, eq=False)
class Strains:
    """The generalised strains, and their derivatives with respect to the coordinates.

    Attributes
    ----------
    values : ndarray, shape (strains,)
        D_i of Meijers (4.1), in the order of ``Mechanism.strains``.
    first : ndarray, shape (strains, coordinates)
        The first derivatives D_i,j.
    second : ndarray, shape (strains, coordinates, coordinates)
        The second derivatives D_i,jk.
    """

    values: Array
    first: Array
    second: Array


@dataclass(frozen=True)
class Mobility:
    """The degrees of freedom of a mechanism, by name.

    Attributes
    ----------
    rigid : tuple of str
        The coordinates x^m of Meijers (4.41), one for each motion without deformation.
    flexible : tuple of str
        The strains ε that serve as the other generalised coordinates.
    redundant : tuple of str
        The strains that depend on the others, one for each statically indeterminate stress: Meijers
        (4.13).
    """

    rigid: tuple[str, ...]
    flexible: tuple[str, ...]
    redundant: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Equations:
    """The equations of motion in one state: mass q'' = force.

    Attributes
    ----------
    coordinates : tuple of str
        The names of the m generalised coordinates q.
    mass : ndarray, shape (m, m)
        The reduced mass matrix.
    force : ndarray, shape (m,)
        The generalised forces, the elastic ones included.
    transfer : ndarray, shape (n, m)
        Meijers's [Z* Σ°]. Each column holds the velocities of the mechanism's n coordinates for a
        unit rate of one q.
    """

    coordinates: tuple[str, ...]
    mass: Array
    force: Array
    transfer: Array


def strains_at(mechanism: Mechanism, position: ArrayLike | None = None) -> Strains:
    """Evaluate the generalised strains and their exact derivatives.

    Parameters
    ----------
    mechanism : Mechanism
        The model.
    position : array_like, optional
        A value for each of ``mechanism.coordinates``. By default it is the reference position.

    Returns
    -------
    Strains
        The values, and the first and second derivatives.
    """
    model = Model(mechanism, [0.0])
    n = len(model.coordinates)
    _require.whole("the number of coordinates", n, 1, MOST_FOR_SECOND_DERIVATIVES)
    x = model.reference if position is None else _require.array("position", position, (n,))
    each = np.eye(len(model.strains))
    second = second_derivatives(model, x, np.eye(n), model.tables.strains, each)
    return Strains(model.at_rest(x), model.jacobian(x), second.transpose(2, 0, 1))


def mobility(mechanism: Mechanism, *, time: float = 0.0, start: Values = None) -> Mobility:
    """Find the degrees of freedom and the redundant strains, by matrix rank: Meijers (4.11).

    Parameters
    ----------
    mechanism : Mechanism
        The model.
    time : float, optional
        The time at which the drives are evaluated, in s.
    start : mapping of str to float, optional
        Values of coordinates or strains by name, which choose the position.

    Returns
    -------
    Mobility
        The names of the independent coordinates and of the redundant strains.
    """
    model = Model(mechanism, [time])
    constrained, flexible, rigid = _independent_set(model, assemble(model, start)[0])
    redundant = np.setdiff1d(np.r_[model.constrained, model.flexible], np.r_[constrained, flexible])
    return Mobility(
        tuple(model.coordinates[i] for i in rigid),
        tuple(model.strains[i] for i in flexible),
        tuple(model.strains[i] for i in redundant),
    )


def equations_of_motion(
    mechanism: Mechanism, *, time: float = 0.0, start: Values = None, rates: Values = None
) -> Equations:
    """Evaluate the equations of motion in one state: Meijers (4.41), or (4.38) for rigid links.

    The stresses of redundant flexible strains add to the stiffness of the others.

    Parameters
    ----------
    mechanism : Mechanism
        The model.
    time : float, optional
        The time at which the loads and drives are evaluated, in s.
    start, rates : mapping of str to float, optional
        Values of coordinates or strains by name, and of their rates, which choose the state.

    Returns
    -------
    Equations
        The mass matrix and the forces, for independent coordinates.

    Examples
    --------
    A pendulum that is held out level falls freely:

    >>> pendulum = Mechanism(gravity=(0, -9.81))
    >>> pendulum.node("pivot", (0, 0), fixed="xy")
    >>> pendulum.node("bob", (1, 0), mass=2.0)
    >>> pendulum.truss("string", "pivot", "bob")
    >>> equations = equations_of_motion(pendulum)
    >>> equations.coordinates, equations.mass.round(9), equations.force.round(9)
    (('bob.y',), array([[2.]]), array([-19.62]))
    """
    model = Model(mechanism, [time])
    x, v = (part[None] for part in assemble(model, start, rates))
    constrained, flexible, rigid = _independent_set(model, x[0])
    (d,), (mass,), (force,) = model.matrices(x, model.times, v)
    strains = model.evaluate(x, v)[:, 0]
    inverse = np.linalg.inv(np.r_[np.eye(x.size)[rigid], d[flexible], d[constrained]])
    g = -strains[2]  # (4.39), to which the drives add their accelerations
    g[model.constrained] += model.targets(model.times)[2, 0]
    force = force - mass @ inverse[:, len(rigid) :] @ g[np.r_[flexible, constrained]]
    transfer = inverse[:, : len(rigid) + len(flexible)]
    return Equations(
        (*(model.coordinates[i] for i in rigid), *(model.strains[i] for i in flexible)),
        transfer.T @ mass @ transfer,
        transfer.T @ (force - d.T @ model.law_stresses(strains)),
        transfer,
    )


def _independent_set(model: Model, x: Array) -> tuple[Indices, Indices, Indices]:
    """Choose constrained strains, then flexible strains, then coordinates, that determine x."""
    d = model.jacobian(x)
    constrained = model.constrained[independent_rows(model.scaled(d, model.constrained))]
    null = inverse_and_null_space(model.scaled(d, constrained))[1]
    flexible = model.flexible[independent_rows(model.scaled(d, model.flexible) @ null)]
    rigid_motions = inverse_and_null_space(model.scaled(d, np.r_[constrained, flexible]))[1]
    return constrained, flexible, independent_rows(rigid_motions)


def second_derivatives(
    model: Model, x: Array, directions: Array, slots: Indices, weights: Array
) -> Array:
    """Differentiate weighted sums of slots along each pair of directions.

    The second time derivative at the constant velocity u is the quadratic form Q(u), and the mixed
    derivative is (Q(u + v) − Q(u − v)) / 4. The result has the axes (direction, direction, sum).
    """
    at = np.tile(x, (len(directions), 1))

    def quadratic(velocities: Array) -> Array:
        return np.asarray(model.evaluate(at, velocities, slots=slots)[2] @ weights)

    return np.array([quadratic(directions + v) - quadratic(directions - v) for v in directions]) / 4
