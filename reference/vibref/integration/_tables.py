"""A model, a method and a job as the plain arrays that compiled code reads."""

from typing import NamedTuple

import numpy as np

from vibref._types import Array, Indices
from vibref.integration._compile import CONTACT, IMPACT, PLANE
from vibref.oscillators import Oscillator, System
from vibref.oscillators._elements import SIDES


class Model(NamedTuple):
    linear: Array  # -M⁻¹ [K B]
    terms: Array  # a row a term: COEFFICIENT, POWER, LEVEL, SIDE, SURFACE
    rows: Array  # a row a term: the weights of the state in u, then M⁻¹ w
    harmonics: Array  # a row a load: order, phase, then M⁻¹ f
    surfaces: Array  # a row a surface: HEIGHT, KIND, FACING, RESTITUTION
    normals: Array  # a row a surface: the weights of the state, then M⁻¹ w / (w M⁻¹ w) of a stop
    frequency: float


class Work(NamedTuple):
    series: Array  # [power, column, entry]: column 0 is the state and the others are tangents
    flat: Array  # the same memory, as one row
    probe: Array  # the same for the powers 0 and 1, where one derivative is evaluated
    slopes: Array  # the stages of a Runge-Kutta step
    local: Array  # the series of each nonlinear term
    waves: Array  # the current Taylor coefficients of each load's cosine and sine
    gap: Array  # the polynomial of the distance to one surface
    sides: Array  # ±1 for each surface
    met: Array  # the time at which each was last met
    resting: Indices  # the stop on which the model rests or -1, and whether it is lifting off
    raised: Indices  # whether the user's function has raised an exception
    callback: int  # the address at which to call it, or 0
    duffing: bool  # whether the unrolled series applies
    width: int  # of the state. With stops, one more entry holds the impulse of their reaction
    noise: float  # the accuracy of the Jacobian


class Tableau(NamedTuple):
    a: Array
    b: Array
    c: Array
    errors: Array  # the weights of the error estimate, and of a coarser one that tempers it
    dense: Array  # row k holds the weights of θ^(k + 1) in the solution within the step
    order: float  # the power of the step with which the estimate falls


class Job(NamedTuple):
    begins: Array
    ends: Array
    states: Array  # out: the state at the end of each interval
    growth: Array  # out: ln |U_ii| over each interval. Empty to leave the tangents unscaled
    log: Array  # out: a row an event, of time, kind, surface, side and state
    tolerance: float
    step: float  # fixed, or 0
    max_steps: int


def tabulate(model: Oscillator | System, width: int, planes: tuple[Array, Array] | None) -> Model:
    """The tables of a model, with the planes whose crossings are to be logged."""
    if isinstance(model, System):
        none = np.empty((0, width))
        tables = Model(none, none, none, none, np.empty((0, 4)), none, 0.0)
    else:
        if "tables" not in model._derived:
            model._derived["tables"] = _oscillator(model)
        tables = Model._make((*model._derived["tables"], model.frequency or 0.0))
    if planes is None:
        return tables
    normals, levels = planes
    padding = (0, 0), (0, tables.normals.shape[1] - width)
    return tables._replace(
        surfaces=np.vstack([tables.surfaces, *([level, PLANE, 0, 0] for level in levels)]),
        normals=np.ascontiguousarray(np.vstack([tables.normals, np.pad(normals, padding)])),
    )


def _oscillator(model: Oscillator) -> tuple[Array, ...]:
    size, inverse = model.size, model.inverse_mass
    zero = np.zeros(size)
    terms, rows, normals = [], [], []
    surfaces: list[tuple[float, ...]] = []
    for term, w in model._terms:
        row = np.concatenate([zero, w, inverse @ w] if term.on_velocity else [w, zero, inverse @ w])
        terms.append((term.coefficient, term.power, term.level, term.side, len(surfaces)))
        rows.append(row)
        if term.side:
            surfaces.append((term.level, CONTACT, 0, 0))
            normals.append(row)
    for stop in model.stops:
        w = stop.weights(size)
        surfaces.append((stop.level, IMPACT, -SIDES[stop.side], stop.restitution))
        normals.append(np.concatenate([w, zero, inverse @ w / (w @ inverse @ w)]))
    orders, phases, amplitudes = model._harmonics
    return (
        np.ascontiguousarray(-inverse @ np.hstack([model.stiffness, model.damping])),
        np.array(terms, dtype=float).reshape(-1, 5),
        np.array(rows).reshape(-1, 3 * size),
        np.ascontiguousarray(np.column_stack([orders, phases, amplitudes @ inverse.T])),
        np.array(surfaces, dtype=float).reshape(-1, 4),
        np.array(normals).reshape(-1, 3 * size),
    )
