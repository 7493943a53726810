"""The data of the compiled loops. They allocate nothing, so their workspace is passed in too.

A strain is *constrained* if it is rigid or prescribed, and *flexible* if it has a stiffness or a
damping. The *scale* of a coordinate is the size of the mechanism or one radian, and that of a
strain is about what it changes by when the coordinates move by their scales.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vibref._types import Array, Indices

ROUNDING = 1e-14  # a generous bound on the rounding error of a coordinate, over its scale
TIME, NEXT_STEP, LAST_STEP, DISPLACEMENT = range(4)  # the entries of Simulation.progress

# numba compiles a function anew for each literal argument, but only once for an int64.
integer: Callable[[int], int] = np.int64  # type: ignore[assignment]
# An unsigned index is faster, since numba need not test whether it counts from the end.
unsigned: Callable[[Any], Any] = np.uint64


class Tables(NamedTuple):
    """The formulas of a mechanism, as operations on a list of values w, whose entries are *slots*.

    Slot 0 holds 1. The coordinates are filled in first, then the angles, the terms and the roots.
    """

    coordinates: Indices  # the slot of each coordinate
    angles: Indices  # rows (k, i, j): w[i] = cos w[k] and w[j] = sin w[k]
    terms: Indices  # rows (k, i, j): w[k] += factor × w[i] w[j]
    factors: Array
    roots: Indices  # rows (k, i): w[k] = √w[i] − length
    lengths: Array
    starts: Indices  # slot k depends on the coordinates columns[starts[k]:starts[k + 1]]
    columns: Indices
    strains: Indices  # the slot of each strain
    history: Indices  # the history that each strain must follow, or -1 if it is not constrained
    laws: Indices  # rows (r, s): the stress r depends on the strain s
    moduli: Array  # the stiffness and the damping of each law
    mass_slots: Indices  # rows (i, j): the kinetic energy has a term ½ mass × w[i]' w[j]'
    masses: Array
    loads: Indices  # rows (k, i, n): a load does the virtual work factor × history n × w[i] δw[k]
    load_factors: Array


class BandedSystem(NamedTuple):
    """Linear equations in the coordinates and some stresses, at one instant or at three stages."""

    row: Indices  # the first row of each coordinate and then of each stress, or -1 if it has none
    scale: Array  # the scale of each of these unknowns
    band: Array  # entry (i, j) of the matrix is band[i, j − i + width]
    pivots: Indices
    row_ends: Indices  # the column after the last entry of each row
    lower_rows: Indices  # column k of L has entries in the rows that this lists ...
    lower_starts: Indices  # ... from lower_starts[k] up to lower_starts[k + 1]
    row_scales: Array
    rhs: Array  # the right-hand side, which the solution replaces
    probe: Array  # a right-hand side that changes every constrained strain by about its scale


class Instant(NamedTuple):
    """The mechanism at one instant."""

    state: Array  # x, x' and x'', shape (3, coordinates)
    histories: Array  # their values and two derivatives in time, shape (3, histories)
    slots: Array  # their values and two derivatives in time, shape (slots, 3)
    gradients: Array  # shape (slots, coordinates)
    forces: Array  # the generalised force on each slot


class Step(NamedTuple):
    """The unknowns of one Radau step, and the scales by which its error is judged."""

    increments: Array  # of x from the start of the step to each stage, shape (3, coordinates)
    stresses: Array  # at each stage, shape (3, strains)
    path: Array  # axes: value or rate; the start and the stages; the coordinates and the strains
    interpolated: Array  # those values and rates at one time, and the derivatives of the rates
    strain_scales: Array
    initial_strains: Array
    strain_peaks: Array  # the largest change of each strain since the first time
    strain_floors: Array  # the absolute tolerance of a flexible strain, and 0 for the others


class Modes(NamedTuple):
    """The elastic modes, and the vibration that the steps have taken out of each."""

    frequencies: Array  # in rad/s
    decay_rates: Array  # due to the mechanism's own damping, in 1/s
    projection: Array  # from the strains to the modal coordinates, shape (modes, strains)
    jumps: Array  # workspace, shape (2, strains)
    dissipated: Array  # the energy taken from each mode so far, as a squared amplitude
    dissipated_by: Array  # its value at each output time, shape (times, modes)
    step_at: Array  # the length of the step that holds each output time


class Simulation(NamedTuple):
    """The settings, the progress and the results of a simulation."""

    tolerance: float
    breakpoints: Array  # the times at which a step must end
    discontinuous: NDArray[np.bool_]  # at which of them a load or a drive can start a vibration
    restart_step: float  # the longest step after such a discontinuity
    taylor: Array  # each history's coefficients about the middle between two breakpoints
    times: Array  # of the outputs
    states: Array  # x, x' and x'' at those times
    stresses: Array
    regular: NDArray[np.bool_]  # false at the outputs that lie too near a singular position
    most_sensitivity: float  # what counts as too near: see `make_consistent`
    progress: Array  # the time, the next and the last step, and the largest scaled displacement
    state: Array  # x, x' and x'' at that time
