"""The compiled loops: a recorded mechanism's derivatives, and the steps of its motion.

They share a file because numba renews its disk cache only when the caller's own file changes.
"""

from typing import NamedTuple

import numpy as np

from vibref._compiled import cached
from vibref._types import Array, Indices

# The Radau IIA method of order 5: its three stages, and the matrices that differentiate there.
STAGES = np.array([(4 - 6**0.5) / 10, (4 + 6**0.5) / 10, 1.0])
_POWERS = np.linalg.inv(STAGES[:, None] ** np.arange(1, 4))
SLOPE = (np.arange(1, 4) * STAGES[:, None] ** np.arange(3)) @ _POWERS
CURVATURE = SLOPE @ SLOPE
FIRST_SLOPE = _POWERS[0].copy()


class Program(NamedTuple):
    """A tape and what is attached to its slots. Each table of indices has one of factors."""

    inputs: Indices  # the slot of each coordinate
    circles: Indices  # the slots of an angle, its cosine and its sine
    terms: Indices  # w[k] += c w[i] w[j]
    factors: Array
    starts: Indices  # slot k depends on the coordinates columns[starts[k]:starts[k + 1]]
    columns: Indices
    strains: Indices  # the slot of each strain
    held: Indices  # the history that it follows, or -1
    laws: Indices  # two strains
    moduli: Array  # the stiffness and the damping between them
    pairs: Indices  # two slots
    masses: Array
    loads: Indices  # the slot that is moved, that of the lever, and the history
    sizes: Array


@cached
def _forward(p: Program, x: Array, v: Array, a: Array, w: Array) -> None:
    """Each slot's value and its first and second derivatives in time, into w."""
    for k in range(len(w)):
        w[k, 0] = w[k, 1] = w[k, 2] = 0.0
    w[0, 0] = 1.0
    for n, k in enumerate(p.inputs):
        w[k, 0], w[k, 1], w[k, 2] = x[n], v[n], a[n]
    for n in range(len(p.circles)):
        k, i, j = p.circles[n, 0], p.circles[n, 1], p.circles[n, 2]
        cos, sin, rate, gain = np.cos(w[k, 0]), np.sin(w[k, 0]), w[k, 1], w[k, 2]
        w[i, 0], w[i, 1], w[i, 2] = cos, -sin * rate, -sin * gain - cos * rate * rate
        w[j, 0], w[j, 1], w[j, 2] = sin, cos * rate, cos * gain - sin * rate * rate
    for n, c in enumerate(p.factors):
        k, i, j = p.terms[n, 0], p.terms[n, 1], p.terms[n, 2]
        w[k, 0] += c * w[i, 0] * w[j, 0]
        w[k, 1] += c * (w[i, 1] * w[j, 0] + w[i, 0] * w[j, 1])
        w[k, 2] += c * (w[i, 2] * w[j, 0] + 2 * w[i, 1] * w[j, 1] + w[i, 0] * w[j, 2])


@cached
def _gradients(p: Program, w: Array, grad: Array) -> None:
    """Each slot's derivatives to the coordinates, into grad."""
    for k in range(len(w)):
        for m in range(p.starts[k], p.starts[k + 1]):
            grad[k, p.columns[m]] = 0.0
    for n, k in enumerate(p.inputs):
        grad[k, n] = 1.0
    for n in range(len(p.circles)):
        i, j, column = p.circles[n, 1], p.circles[n, 2], p.columns[p.starts[p.circles[n, 0]]]
        grad[i, column], grad[j, column] = -w[j, 0], w[i, 0]
    for n, c in enumerate(p.factors):
        k = p.terms[n, 0]
        for side in range(2):
            i, other = p.terms[n, 1 + side], c * w[p.terms[n, 2 - side], 0]
            for m in range(p.starts[i], p.starts[i + 1]):
                grad[k, p.columns[m]] += other * grad[i, p.columns[m]]


@cached
def _unbalance(p: Program, w: Array, stress: Array, drives: Array, work: Array) -> None:
    """f − Mx'' − Dᵀσ of (4.27) into work[p.inputs], by passing virtual work back along the tape."""
    for k in range(len(work)):
        work[k] = 0.0
    for n, k in enumerate(p.strains):
        work[k] -= stress[n]
    for n, mass in enumerate(p.masses):
        work[p.pairs[n, 0]] -= mass * w[p.pairs[n, 1], 2]
    for n, size in enumerate(p.sizes):
        work[p.loads[n, 0]] += size * w[p.loads[n, 1], 0] * drives[p.loads[n, 2]]
    for n in range(len(p.factors) - 1, -1, -1):
        i, j, share = p.terms[n, 1], p.terms[n, 2], p.factors[n] * work[p.terms[n, 0]]
        work[i] += share * w[j, 0]
        work[j] += share * w[i, 0]
    for n in range(len(p.circles)):
        i, j = p.circles[n, 1], p.circles[n, 2]
        work[p.circles[n, 0]] += work[j] * w[i, 0] - work[i] * w[j, 0]


@cached
def trace(p: Program, x: Array, v: Array, a: Array, slots: Indices, out: Array) -> None:
    """Some slots and their two derivatives in time at each instant: out[order, instant, slot]."""
    w = np.zeros((len(p.starts) - 1, 3))
    for t in range(len(x)):
        _forward(p, x[t], v[t], a[t], w)
        for n, k in enumerate(slots):
            out[0, t, n], out[1, t, n], out[2, t, n] = w[k, 0], w[k, 1], w[k, 2]


@cached
def survey(
    p: Program, x: Array, v: Array, a: Array, drives: Array, d: Array, mass: Array, force: Array
) -> None:
    """At each instant: the strains' derivatives D, the mass matrix, and f − Mx''."""
    slots = len(p.starts) - 1
    w, grad, work = np.zeros((slots, 3)), np.zeros((slots, len(p.inputs))), np.zeros(slots)
    unstressed = np.zeros(len(p.strains))
    for t in range(len(x)):
        _forward(p, x[t], v[t], a[t], w)
        _gradients(p, w, grad)
        _unbalance(p, w, unstressed, drives[t], work)
        for n, k in enumerate(p.inputs):
            force[t, n] = work[k]
        for n, k in enumerate(p.strains):
            for m in range(p.starts[k], p.starts[k + 1]):
                d[t, n, p.columns[m]] = grad[k, p.columns[m]]
        for n, size in enumerate(p.masses):
            i, j = p.pairs[n, 0], p.pairs[n, 1]
            for m in range(p.starts[i], p.starts[i + 1]):
                for other in range(p.starts[j], p.starts[j + 1]):
                    row, column = p.columns[m], p.columns[other]
                    mass[t, row, column] += size * grad[i, row] * grad[j, column]


@cached
def _factorise(band: Array, pivots: Indices, ends: Indices, weights: Array) -> None:
    """LU in place, with scaled rows and pivoting. Entry (i, j) is band[i, j − i + width]."""
    count, width = len(band), band.shape[1] // 3
    for i in range(count):
        largest = 0.0
        for m in range(2 * width + 1):
            if band[i, m] != 0:
                largest, ends[i] = max(largest, abs(band[i, m])), i + m - width + 1
        weights[i] = 1 / largest
    scale = weights.copy()
    for k in range(count):
        best, last, largest = k, min(count, k + width + 1), 0.0
        for i in range(k, last):
            if abs(band[i, k - i + width]) * scale[i] > largest:
                best, largest = i, abs(band[i, k - i + width]) * scale[i]
        pivots[k] = best
        for m in range(max(ends[k], ends[best]) - k):
            here, there = m + width, m + k - best + width
            band[k, here], band[best, there] = band[best, there], band[k, here]
        ends[k], ends[best], scale[best] = ends[best], ends[k], scale[k]
        for i in range(k + 1, last):
            if band[i, k - i + width] != 0:
                band[i, k - i + width] = ratio = band[i, k - i + width] / band[k, width]
                ends[i] = max(ends[i], ends[k])
                target, source = np.uint64(k - i + width + 1), np.uint64(width + 1)
                for step in range(np.uint64(max(0, ends[k] - k - 1))):  # unsigned, to vectorise
                    band[i, target + step] -= ratio * band[k, source + step]


@cached
def _substitute(band: Array, pivots: Indices, ends: Indices, right: Array) -> None:
    count, width = len(band), band.shape[1] // 3
    for k in range(count):
        right[k], right[pivots[k]] = right[pivots[k]], right[k]
        for i in range(k + 1, min(count, k + width + 1)):
            right[i] -= band[i, k - i + width] * right[k]
    for k in range(count - 1, -1, -1):
        total = right[k]
        for j in range(k + 1, ends[k]):
            total -= band[k, j - k + width] * right[j]
        right[k] = total / band[k, width]


@cached
def _tangent(
    p: Program, grad: Array, stage: int, h: float, place: Indices, unit: Array, band: Array
) -> None:
    """One stage's rows of Newton's matrix [[M, Dᵀ], [D or −SD, 0 or I]], in scaled unknowns."""
    n, width = len(p.inputs), band.shape[1] // 3
    for pair, size in enumerate(p.masses):
        i, j = p.pairs[pair, 0], p.pairs[pair, 1]
        for m in range(p.starts[i], p.starts[i + 1]):
            row, left = place[p.columns[m]] + stage, size * grad[i, p.columns[m]] / h**2
            for other in range(p.starts[j], p.starts[j + 1]):
                c = p.columns[other]
                entry = left * grad[j, c] * unit[c]
                for s in range(3):
                    band[row, place[c] + s - row + width] += entry * CURVATURE[stage, s]
    for strain, k in enumerate(p.strains):
        if place[n + strain] >= 0:
            row, stress = place[n + strain] + stage, unit[n + strain] / h**2
            for m in range(p.starts[k], p.starts[k + 1]):
                c = p.columns[m]
                column = place[c] + stage
                band[column, row - column + width] = grad[k, c] * stress
                if p.held[strain] >= 0:
                    band[row, column - row + width] = grad[k, c] * unit[c]
            if p.held[strain] < 0:
                band[row, width] = stress
    for law in range(len(p.laws)):
        if p.held[p.laws[law, 0]] < 0:
            row, k = place[n + p.laws[law, 0]] + stage, p.strains[p.laws[law, 1]]
            for m in range(p.starts[k], p.starts[k + 1]):
                c = p.columns[m]
                for s in range(3):
                    modulus = p.moduli[law, 0] * (s == stage)
                    modulus += p.moduli[law, 1] * SLOPE[stage, s] / h
                    band[row, place[c] + s - row + width] -= modulus * grad[k, c] * unit[c]


@cached
def advance(
    p: Program,
    place: Indices,
    unit: Array,
    band: Array,
    stops: Array,
    taylor: Array,
    tolerance: float,
    clock: Array,
    state: Array,
    out: Array,
) -> int:
    """Take up to 2000 Radau steps on (4.27) and the strain laws. Returns the stops that are done.

    ``clock`` holds the time, the next step and the largest displacement yet. ``state`` holds x, x'
    and x'', which go into ``out`` at each stop. ``place`` and ``unit`` are the row and the scale of
    each coordinate's and each stress's unknown.
    """
    n, slots, count = len(p.inputs), len(p.starts) - 1, len(band)
    w, grad, work = np.zeros((slots, 3)), np.zeros((slots, n)), np.zeros(slots)
    shift, now, stress = np.zeros((3, n)), np.zeros((3, n)), np.zeros((3, len(p.strains)))
    right, weights, drives = np.zeros(count), np.zeros(count), np.zeros(taylor.shape[1])
    pivots, ends = np.zeros(count, np.int64), np.zeros(count, np.int64)
    done = 1
    while done < len(stops) and stops[done] <= clock[0]:
        done += 1
    for _ in range(2000):
        if done == len(stops) or clock[1] < 1e-13 * (stops[-1] - stops[0] + abs(clock[0])):
            break
        steps = np.ceil((stops[done] - clock[0]) / clock[1] * 0.999)
        h, noise, change = (stops[done] - clock[0]) / steps, 1e-14, np.inf
        for c in range(n):
            noise = max(noise, 1e-14 * abs(state[0, c]) / unit[c])
            for s in range(3):
                shift[s, c] = STAGES[s] * h * (state[1, c] + STAGES[s] * h / 2 * state[2, c])
        allowed = reach = 0.0
        for iteration in range(10):
            fresh = iteration % 4 == 0
            if fresh:
                band.fill(0.0)
            for s in range(3):
                since = clock[0] + STAGES[s] * h - (stops[done - 1] + stops[done]) / 2
                for k in range(len(drives)):
                    drives[k] = 0.0
                    for order in range(taylor.shape[2] - 1, -1, -1):
                        drives[k] = drives[k] * since + taylor[done - 1, k, order]
                _stage(state, shift, s, h, now)
                _forward(p, now[0], now[1], now[2], w)
                _unbalance(p, w, stress[s], drives, work)
                for c, k in enumerate(p.inputs):
                    right[place[c] + s] = work[k]
                for r, k in enumerate(p.strains):
                    if place[n + r] >= 0:
                        miss = drives[p.held[r]] - w[k, 0] if p.held[r] >= 0 else -stress[s, r]
                        right[place[n + r] + s] = miss
                for law in range(len(p.laws)):
                    r, k = p.laws[law, 0], p.strains[p.laws[law, 1]]
                    if p.held[r] < 0:
                        hooke = p.moduli[law, 0] * w[k, 0] + p.moduli[law, 1] * w[k, 1]
                        right[place[n + r] + s] += hooke
                if fresh:
                    _gradients(p, w, grad)
                    _tangent(p, grad, s, h, place, unit, band)
            if fresh:
                _factorise(band, pivots, ends, weights)
            _substitute(band, pivots, ends, right)
            change, reach = 0.0, clock[2]
            for s in range(3):
                for c in range(n):
                    shift[s, c] += right[place[c] + s] * unit[c]
                    size = abs(right[place[c] + s])
                    change = max(change, size) if size < 1 else np.inf
                    reach = max(reach, abs(state[0, c] + shift[s, c] - out[0, 0, c]) / unit[c])
                for r in range(len(p.strains)):
                    if place[n + r] >= 0:
                        stress[s, r] += right[place[n + r] + s] * unit[n + r] / h**2
            allowed = tolerance * min(reach, 1.0) + 10 * noise
            if change > 1 or (iteration and change <= 1e-3 * allowed + noise):
                break
        if change > 1e-3 * allowed + noise:
            clock[1] = h / 4
            stress.fill(0.0)
            continue
        error = 0.0  # from the mismatch between x' and the slope of the step's cubic, at its start
        for c in range(n):
            slope = 0.0
            for s in range(3):
                slope += FIRST_SLOPE[s] * shift[s, c]
            error = max(error, 0.275 * abs(slope - h * state[1, c]) / (unit[c] * allowed))
        clock[1] = h * min(4.0, max(0.2, 0.85 / error**0.25))
        if error <= 1:
            _stage(state, shift, 2, h, now)
            clock[0], clock[2] = stops[done] if steps == 1 else clock[0] + h, reach
            for order in range(3):
                for c in range(n):
                    state[order, c] = out[order, done, c] = now[order, c]
            done += steps == 1
    return done


@cached
def _stage(state: Array, shift: Array, stage: int, h: float, now: Array) -> None:
    """x, x' and x'' at a stage, from the three stages' shifts in position."""
    for c in range(shift.shape[1]):
        now[0, c], now[1, c], now[2, c] = state[0, c] + shift[stage, c], state[1, c], 0.0
        for s in range(3):
            gained = shift[s, c] - STAGES[s] * h * state[1, c]
            now[1, c] += SLOPE[stage, s] * gained / h
            now[2, c] += CURVATURE[stage, s] * gained / h**2
