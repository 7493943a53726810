"""A mechanism at one instant: its strains, its freedom, its equations and its frequencies."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import eigh

from vibref import InputError, _require
from vibref._types import Array, Indices
from vibref.multibody._assembly import Values, assemble
from vibref.multibody._mechanism import Mechanism
from vibref.multibody._model import Model, independent, split
from vibref.multibody._motion import reduced_mass


@dataclass(frozen=True, eq=False)
class Strains:
    """The strains D_i of (4.1), and their derivatives D_i,j and D_i,jk to the coordinates."""

    values: Array
    first: Array
    second: Array


@dataclass(frozen=True)
class Mobility:
    """The generalised coordinates x^m and ε of (4.41), and the strains that depend on the others.

    There are as many ``rigid`` coordinates as motions without deformation, and as many
    ``redundant`` strains as statically indeterminate stresses, (4.13).
    """

    rigid: tuple[str, ...]
    flexible: tuple[str, ...]
    redundant: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Equations:
    """mass q'' = force, for the named ``coordinates`` q. The force includes the elastic terms.

    ``transfer`` is [Z* Σ°]: a column for each q, with the velocities that a unit q' brings.
    """

    coordinates: tuple[str, ...]
    mass: Array
    force: Array
    transfer: Array


def strains_at(mechanism: Mechanism, position: ArrayLike | None = None) -> Strains:
    """The strains and their exact derivatives, at any values of the coordinates or as drawn."""
    model = Model(mechanism, [0.0])
    n = _require.whole("the number of coordinates", len(model.coordinates), 1, 200)
    x = (model.drawn if position is None else _require.array("position", position, (n,)))[None]
    second = _curvatures(model, x, np.eye(n), model.program.strains, np.eye(len(model.strains)))
    first = model.survey(x, model.times)[0][0]
    return Strains(model.trace(x, 0 * x, 0 * x)[0, 0], first, second.transpose(2, 0, 1))


def mobility(mechanism: Mechanism, *, time: float = 0.0, start: Values = None) -> Mobility:
    """The degrees of freedom and the redundant strains in one position, by rank: (4.11)."""
    model = Model(mechanism, [time])
    held, flexible, rigid = _choose(model, assemble(model, start)[0])
    redundant = np.setdiff1d(np.r_[model.held, model.flexible], np.r_[held, flexible])
    return Mobility(
        tuple(model.coordinates[i] for i in rigid),
        tuple(model.strains[i] for i in flexible),
        tuple(model.strains[i] for i in redundant),
    )


def equations_of_motion(
    mechanism: Mechanism, *, time: float = 0.0, start: Values = None, rates: Values = None
) -> Equations:
    """Equation (4.41) in one state, which for rigid links is (4.38).

    The stresses of redundant flexible strains add to the stiffness of the others.
    """
    model = Model(mechanism, [time])
    x, v = (part[None] for part in assemble(model, start, rates))
    held, flexible, rigid = _choose(model, x[0])
    (d,), (mass,), (force,) = model.survey(x, model.times, v)
    strains = model.trace(x, v, 0 * x)[:, 0]
    inverse = np.linalg.inv(np.r_[np.eye(x.size)[rigid], d[flexible], d[held]])
    g = -strains[2]  # (4.39), to which the drives add their accelerations
    g[model.held] += model.targets(model.times)[2, 0]
    force = force - mass @ inverse[:, len(rigid) :] @ g[np.r_[flexible, held]]
    transfer = inverse[:, : len(rigid) + len(flexible)]
    return Equations(
        (*(model.coordinates[i] for i in rigid), *(model.strains[i] for i in flexible)),
        transfer.T @ mass @ transfer,
        transfer.T @ (force - d.T @ model.hooke(strains)),
        transfer,
    )


def natural_frequencies(mechanism: Mechanism, *, time: float = 0.0, start: Values = None) -> Array:
    """All undamped frequencies in rad/s, about a position at rest, with the drives held there.

    The stiffness includes that of the static stresses and of gravity.

    >>> pendulum = Mechanism(gravity=(0, -9.0))
    >>> pendulum.node("pivot", (0, 0), fixed="xy")
    >>> pendulum.node("bob", (0, -1), mass=2.0)
    >>> pendulum.truss("string", "pivot", "bob")
    >>> natural_frequencies(pendulum).round(9)
    array([3.])
    """
    model = Model(mechanism, [time])
    p, x = model.program, assemble(model, start)[0][None]
    (d,), mass, (force,) = model.survey(x, model.times)
    inverse, null = model.split(d, model.held)
    if not null.size:
        return np.zeros(0)
    inertia = reduced_mass(model, model.times, mass, null[None])[0]
    stress = model.hooke(model.trace(x, 0 * x, 0 * x))[0]
    force = force - d.T @ stress
    force -= mass[0] @ null @ np.linalg.solve(inertia, null.T @ force)
    stress[model.held] += inverse.T @ force
    levers = model.trace(x, 0 * x, 0 * x, p.loads[:, 1])[0, 0]
    loads = p.sizes * levers * model.histories.at(model.times)[0, p.loads[:, 2], 0]
    weights = np.r_[stress, -loads][:, None]
    geometric = _curvatures(model, x, null.T, np.r_[p.strains, p.loads[:, 0]], weights)[..., 0]
    squares, shapes = eigh((d @ null).T @ model.stiffness @ (d @ null) + geometric, inertia)
    # Rayleigh's quotient, from the strains, keeps the digits of the low frequencies.
    strains = d @ null @ shapes
    refined = np.sum(strains * (model.stiffness @ strains), 0) + np.diag(
        shapes.T @ geometric @ shapes
    )
    prestress = np.abs(weights * np.r_[model.unit, np.ones(len(loads))][:, None]).sum()
    noise = 1e-15 * np.abs(squares).max() + 1e-10 * prestress * np.sum(shapes**2, axis=0)
    if (refined < -noise).any():
        name = model.moved_most(null @ shapes[:, refined.argmin()])
        raise InputError(f"the position at t = {time:.6g} s is unstable: {name} runs away")
    return np.sort(np.sqrt(np.where(refined > noise, refined, 0.0)))


def _choose(model: Model, x: Array) -> tuple[Indices, Indices, Indices]:
    """Independent held strains, then flexible strains, then coordinates, that fix a position."""
    d = model.survey(x[None], model.times)[0][0]
    held = model.held[independent(model.scaled(d, model.held))]
    null = split(model.scaled(d, held))[1]
    flexible = model.flexible[independent(model.scaled(d, model.flexible) @ null)]
    return held, flexible, independent(split(model.scaled(d, np.r_[held, flexible]))[1])


def _curvatures(model: Model, x: Array, directions: Array, slots: Indices, mix: Array) -> Array:
    """Second derivatives of mixes of slots along each pair of directions, by polarisation."""
    at = np.repeat(x, len(directions), axis=0)
    rows = [
        model.trace(at, directions + one, 0 * at, slots)[2]
        - model.trace(at, directions - one, 0 * at, slots)[2]
        for one in directions
    ]
    return np.array([row @ mix / 4 for row in rows])
