"""Evaluating the tables of a mechanism, with exact derivatives by automatic differentiation."""

import numpy as np

from vibref._compiled import cached, inner
from vibref._types import Array, Indices
from vibref.multibody._kernel._arrays import Tables


@inner
def evaluate_slots(tables: Tables, x: Array, v: Array, a: Array, w: Array) -> None:
    """Fill row k of w with the value of slot k and its first two derivatives in time."""
    for k in range(len(w)):
        w[k, 0] = w[k, 1] = w[k, 2] = 0.0
    w[0, 0] = 1.0
    for n, k in enumerate(tables.coordinates):
        w[k, 0], w[k, 1], w[k, 2] = x[n], v[n], a[n]
    for n in range(len(tables.angles)):
        k, i, j = tables.angles[n, 0], tables.angles[n, 1], tables.angles[n, 2]
        cos, sin, rate, acceleration = np.cos(w[k, 0]), np.sin(w[k, 0]), w[k, 1], w[k, 2]
        w[i, 0], w[i, 1], w[i, 2] = cos, -sin * rate, -sin * acceleration - cos * rate * rate
        w[j, 0], w[j, 1], w[j, 2] = sin, cos * rate, cos * acceleration - sin * rate * rate
    for n, c in enumerate(tables.factors):
        k, i, j = tables.terms[n, 0], tables.terms[n, 1], tables.terms[n, 2]
        w[k, 0] += c * w[i, 0] * w[j, 0]
        w[k, 1] += c * (w[i, 1] * w[j, 0] + w[i, 0] * w[j, 1])
        w[k, 2] += c * (w[i, 2] * w[j, 0] + 2 * w[i, 1] * w[j, 1] + w[i, 0] * w[j, 2])
    for n, length in enumerate(tables.lengths):
        k, i = tables.roots[n, 0], tables.roots[n, 1]
        root = np.sqrt(w[i, 0])
        w[k, 0], w[k, 1] = root - length, w[i, 1] / (2 * root)
        w[k, 2] = (w[i, 2] / 2 - w[k, 1] ** 2) / root


@inner
def evaluate_gradients(tables: Tables, w: Array, gradients: Array) -> None:
    """Differentiate each slot by the coordinates on which it depends, in forward mode."""
    starts, columns = tables.starts, tables.columns
    for k in range(len(w)):
        for m in range(starts[k], starts[k + 1]):
            gradients[k, columns[m]] = 0.0
    for n, k in enumerate(tables.coordinates):
        gradients[k, n] = 1.0
    for n in range(len(tables.angles)):
        i, j, angle = tables.angles[n, 1], tables.angles[n, 2], columns[starts[tables.angles[n, 0]]]
        gradients[i, angle], gradients[j, angle] = -w[j, 0], w[i, 0]
    for n, c in enumerate(tables.factors):
        k = tables.terms[n, 0]
        for side in range(2):  # the product rule
            i, other = tables.terms[n, 1 + side], c * w[tables.terms[n, 2 - side], 0]
            for m in range(starts[i], starts[i + 1]):
                gradients[k, columns[m]] += other * gradients[i, columns[m]]
    for n in range(len(tables.roots)):
        k, i = tables.roots[n, 0], tables.roots[n, 1]
        for m in range(starts[i], starts[i + 1]):
            gradients[k, columns[m]] = gradients[i, columns[m]] / (2 * np.sqrt(w[i, 0]))


@inner
def evaluate_forces(tables: Tables, w: Array, stress: Array, values: Array, forces: Array) -> None:
    """Find the residual force f − Mx'' − Dᵀσ of Meijers (4.27), given the histories' ``values``.

    The stresses, the inertia and the loads act on slots. The principle of virtual work, which is
    reverse-mode differentiation, passes their forces back to ``forces[tables.coordinates]``.
    """
    for k in range(len(forces)):
        forces[k] = 0.0
    for n, k in enumerate(tables.strains):
        forces[k] -= stress[n]
    for n, mass in enumerate(tables.masses):
        forces[tables.mass_slots[n, 0]] -= mass * w[tables.mass_slots[n, 1], 2]
    for n, c in enumerate(tables.load_factors):
        forces[tables.loads[n, 0]] += c * w[tables.loads[n, 1], 0] * values[tables.loads[n, 2]]
    for n in range(len(tables.roots)):
        k, i = tables.roots[n, 0], tables.roots[n, 1]
        forces[i] += forces[k] / (2 * np.sqrt(w[i, 0]))
    for n in range(len(tables.factors) - 1, -1, -1):
        k, i, j = tables.terms[n, 0], tables.terms[n, 1], tables.terms[n, 2]
        force = tables.factors[n] * forces[k]
        forces[i] += force * w[j, 0]
        forces[j] += force * w[i, 0]
    for n in range(len(tables.angles)):
        k, i, j = tables.angles[n, 0], tables.angles[n, 1], tables.angles[n, 2]
        forces[k] += forces[j] * w[i, 0] - forces[i] * w[j, 0]


@cached
def slot_histories(
    tables: Tables, x: Array, v: Array, a: Array, slots: Indices, out: Array
) -> None:
    """Fill out[order, instant, slot] with some slots and their first two derivatives in time."""
    w = np.zeros((len(tables.starts) - 1, 3))
    for t in range(len(x)):
        evaluate_slots(tables, x[t], v[t], a[t], w)
        for n, k in enumerate(slots):
            out[0, t, n], out[1, t, n], out[2, t, n] = w[k, 0], w[k, 1], w[k, 2]


@cached
def system_matrices(
    tables: Tables, x: Array, v: Array, a: Array, values: Array, d: Array, mass: Array, force: Array
) -> None:
    """Fill in the Jacobian D of the strains, the mass matrix M and f − Mx'' at each instant."""
    starts, columns, count = tables.starts, tables.columns, len(tables.starts) - 1
    w, gradients, forces = np.zeros((count, 3)), np.zeros((count, x.shape[1])), np.zeros(count)
    unstressed = np.zeros(len(tables.strains))
    for t in range(len(x)):
        evaluate_slots(tables, x[t], v[t], a[t], w)
        evaluate_gradients(tables, w, gradients)
        evaluate_forces(tables, w, unstressed, values[t], forces)
        for n, k in enumerate(tables.coordinates):
            force[t, n] = forces[k]
        for n, k in enumerate(tables.strains):
            for m in range(starts[k], starts[k + 1]):
                d[t, n, columns[m]] = gradients[k, columns[m]]
        for n, entry in enumerate(tables.masses):
            i, j = tables.mass_slots[n, 0], tables.mass_slots[n, 1]
            for m in range(starts[i], starts[i + 1]):
                for other in range(starts[j], starts[j + 1]):
                    row, column = columns[m], columns[other]
                    mass[t, row, column] += entry * gradients[i, row] * gradients[j, column]
