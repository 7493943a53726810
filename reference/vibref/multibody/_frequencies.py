"""The natural frequencies of a mechanism, with the geometric stiffness of its static stresses."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh

from vibref import AccuracyWarning, InputError
from vibref._tracing import warn
from vibref._types import Array
from vibref.multibody._assembly import Values, assemble
from vibref.multibody._equations import second_derivatives
from vibref.multibody._mechanism import Mechanism
from vibref.multibody._model import Model
from vibref.multibody._rank import inverse_and_null_space

EIGENVALUE_ROUNDING = 1e-15  # the error of each squared frequency, over the highest
PRESTRESS_ROUNDING = 1e-10  # the error of the geometric stiffness, over the sum of its terms
SMALL_DEFLECTION = 1e-4  # a static deflection below this part of the scale changes no frequency
MOST_CHANGE = 0.01  # the relative change of a frequency that a larger one may cause


class _Vibrations(NamedTuple):
    """The linearised mechanism in one position."""

    squares: Array  # of the frequencies
    rounding: Array  # the error of each
    shapes: Array  # a column for each mode
    deflection: Array  # of the coordinates under the static loads


def natural_frequencies(mechanism: Mechanism, *, time: float = 0.0, start: Values = None) -> Array:
    """Compute the natural frequencies of small, undamped vibrations about a position at rest.

    The drives are locked in that position. The stiffness includes the geometric stiffness of
    gravity and of the static stresses, which linear theory gives for the loads at that ``time``. If
    the loads would set the mechanism moving as a rigid body, its inertia balances them.

    Parameters
    ----------
    mechanism : Mechanism
        The model.
    time : float, optional
        The time at which the loads and drives are evaluated, in s.
    start : mapping of str to float, optional
        Values of coordinates or strains by name, which choose the position.

    Returns
    -------
    ndarray
        A frequency in rad/s for each degree of freedom, ascending.

    Warns
    -----
    AccuracyWarning
        If the static deflection is large enough to change a frequency by a hundredth, or if the
        low frequencies are lost in the rounding error of the highest.

    Examples
    --------
    >>> pendulum = Mechanism(gravity=(0, -9.0))
    >>> pendulum.node("pivot", (0, 0), fixed="xy")
    >>> pendulum.node("bob", (0, -1), mass=2.0)
    >>> pendulum.truss("string", "pivot", "bob")
    >>> natural_frequencies(pendulum).round(9)
    array([3.])
    """
    model = Model(mechanism, [time])
    x = assemble(model, start)[0]
    if not model.split(model.jacobian(x), model.constrained)[1].size:
        return np.zeros(0)
    found = _linearise(model, x)
    squares = found.squares
    if (squares < -found.rounding).any():
        name = model.moves_most(found.shapes[:, squares.argmin()])
        raise InputError(f"the position at t = {time:.6g} s is unstable: {name} runs away")
    if (squares <= EIGENVALUE_ROUNDING * squares.max()).sum() > _rigid_motions(model, x).shape[1]:
        warn(
            "frequencies below 3e-8 of the highest are lost in rounding and given as 0: make the "
            f"very stiff or short link at {model.moves_most(found.shapes[:, -1])} rigid",
            AccuracyWarning,
        )
    elif model.norm(found.deflection) > SMALL_DEFLECTION:
        _warn_of_deflection(model, x, found)
    return np.sort(np.sqrt(np.where(squares > found.rounding, squares, 0.0)))


def _linearise(model: Model, x: Array) -> _Vibrations:
    tables, ((d,), (mass,), (force,)) = model.tables, model.matrices(x[None], model.times)
    inverse, null = model.split(d, model.constrained)
    inertia, strains = model.reduced_mass(model.times[0], mass, null), d @ null

    # Linear statics. Inertia takes the loads on the rigid motions, the elastic strains take what
    # they can of the rest, and the constraints react to the remainder.
    stress, rigid = model.stiffness @ model.at_rest(x), _rigid_motions(model, x)
    force = force - stress @ d
    acceleration = rigid @ np.linalg.solve(rigid.T @ mass @ rigid, rigid.T @ force)
    force -= mass @ acceleration
    stiffness = strains.T @ model.stiffness @ strains
    values, vectors = (part[..., rigid.shape[1] :] for part in eigh(stiffness, inertia))
    values = np.maximum(values, EIGENVALUE_ROUNDING * values.max(initial=0.0))
    deflection = null @ vectors @ (force @ null @ vectors / values)
    added = model.stiffness @ d @ deflection
    stress += added
    stress[model.constrained] += (force - added @ d) @ inverse

    # The geometric stiffness comes from the stresses, the loads and those forces of inertia.
    levers = model.at_rest(x, tables.loads[:, 1])
    loads = tables.load_factors * levers * model.histories.at(model.times)[0, tables.loads[:, 2], 0]
    moved, moving = tables.mass_slots.T
    inertial = model.evaluate(x[None], a=acceleration[None], slots=moving)[2, 0]
    slots = np.r_[tables.strains, tables.loads[:, 0], moved]
    weights = np.r_[stress, -loads, tables.masses * inertial]
    geometric = second_derivatives(model, x, null.T, slots, weights[:, None])[..., 0]
    rough, shapes = eigh(stiffness + geometric, inertia)
    # Rayleigh's quotient, from the strains, keeps the digits of the low frequencies.
    squares = np.sum(strains @ shapes * (model.stiffness @ strains @ shapes), axis=0)
    squares += np.sum(shapes * (geometric @ shapes), axis=0)
    at = np.tile(x, (len(x), 1))  # each stress and load counts by its work over the scales
    prestress = np.abs(weights * model.evaluate(at, np.diag(model.scale), slots=slots)[1]).sum()
    rounding = PRESTRESS_ROUNDING * prestress * np.sum(shapes**2, axis=0)
    rounding += EIGENVALUE_ROUNDING * np.abs(rough).max()
    return _Vibrations(squares, rounding, null @ shapes, deflection)


def _rigid_motions(model: Model, x: Array) -> Array:
    """Return a basis of the motions that change no constrained or elastic strain."""
    rows = np.union1d(model.constrained, np.flatnonzero(np.diag(model.stiffness)))
    return model.scale[:, None] * inverse_and_null_space(model.scaled(model.jacobian(x), rows))[1]


def _warn_of_deflection(model: Model, x: Array, found: _Vibrations) -> None:
    """Warn if the frequencies in the deflected position differ from those at x."""
    moved = _linearise(model, x + found.deflection)
    if len(moved.squares) == len(found.squares):
        allowed = 2 * MOST_CHANGE * found.squares + found.rounding + moved.rounding
        if (np.abs(moved.squares - found.squares) <= allowed).all():
            return
    name = model.moves_most(found.deflection)
    size = found.deflection[model.coordinates.index(name)]
    warn(
        f"the position is not one of equilibrium: the loads move {name} by about {size:.2g}, which "
        "changes the frequencies. Give the position of equilibrium as start",
        AccuracyWarning,
    )
