r"""The domains of attraction of Duffing's oscillator, by simple cell mapping.

The oscillator has two stable motions of period $\pi$. Cut the states with $|q| < 4$ m and
$|\dot q| < 9$ m/s at $t = 0$ into 31 by 31 equal cells. Map each cell to the one in which the
motion from its centre lies at $t = \pi$.

A chain of such cells either leaves the region, and then belongs to no attractor, or ends in a
cycle. Take the cycle's cell of lowest $q$, and of several that of lowest $\dot q$. The whole chain
belongs to the attractor on which the true motion from the centre of this cell settles. Find the
state of both attractors at $t = 0$, and the fraction of all cells that belongs to each.
"""

from __future__ import annotations

import warnings

import numpy as np

from vibref import AccuracyWarning, ConvergenceError, chaos, oscillators
from vibref._types import Array
from vibref_exercises import Answer, Canvas, Exercise, Model, Quantity, Real, Tolerance
from vibref_exercises._statements import stated
from vibref_exercises.fey import _sketches, _texts

exercise = Exercise(
    "fey.cell_mapping",
    stated(__doc__, _texts.unit_duffing("$k_3 = 1$")),
    covers=["Chapter 8"],
    tags=["transient", "periodic"],
    latex=True,
    parameters={
        "damping": Real(
            0.2,
            "$b$, the damping coefficient over the mass",
            "1/s",
            allowed="[0.05, 1]",
            draw=(0.15, 0.22),
        ),
        "force": Real(
            1,
            "$F$, the amplitude of the load over the mass",
            "m/s²",
            allowed="(0, 3]",
            draw=(1, 1.4),
        ),
    },
    quantities={
        "attractors": Quantity(
            r"a row $(q, \dot q)$ for each attractor, the small motion first",
            "m, m/s",
            shape=(2, 2),
        ),
        "shares": Quantity(
            "the fraction of the cells of each, from 0 to 1, in the same order",
            shape=(2,),
            tolerance=Tolerance(abs=0.005),
        ),
    },
    slow=True,
)
exercise.sketch(_sketches.unit_duffing)
CELLS, REACH = 31, np.array([4, 9])


@exercise.model
def model(damping: float, force: float) -> Model[oscillators.Oscillator]:
    spring, load = oscillators.Cubic(1), oscillators.Harmonic(force)
    return Model(oscillators.Oscillator(1, damping, 1, spring, load, 2))


def _mapped(damping: float, force: float, cells: int) -> chaos.CellMap:
    with warnings.catch_warnings(action="ignore", category=AccuracyWarning):  # the cells are given
        return chaos.cell_mapping(model(damping, force).system, np.c_[-REACH, REACH], cells)


@exercise.solution
def solve(damping: float, force: float) -> Answer:
    found = _mapped(damping, force, CELLS)
    if (orders := [len(orbit) for orbit in found.attractors]) != [1, 1]:
        raise ConvergenceError(f"the attractors have the orders {orders}, not 1 and 1", found)
    states = np.vstack(found.attractors)
    order = np.linalg.norm(states, axis=1).argsort()
    return {"attractors": states[order], "shares": [np.mean(found.labels == k) for k in order]}


@exercise.second_route("SciPy's integrator, and each chain walked cell by cell")
def by_walking(damping: float, force: float) -> Answer:
    from scipy.integrate import solve_ivp

    def rate(t: float, states: Array) -> Array:
        q, v = states.reshape(2, -1)
        return np.concatenate([v, force * np.cos(2 * t) - damping * v - q - q**3])

    def later(states: Array, periods: int, tolerance: float = 1e-10) -> Array:
        span, start = (0, np.pi * periods), states.T.ravel()
        run = solve_ivp(rate, span, start, "DOP853", rtol=tolerance, atol=tolerance)
        return np.asarray(run.y[:, -1].reshape(2, -1).T)

    cells = list(np.ndindex(CELLS, CELLS))
    centres = REACH * ((2 * np.array(cells) + 1) / CELLS - 1)
    places = np.floor((later(centres, 1) / REACH + 1) * CELLS / 2).astype(int)
    image, firsts = dict(zip(cells, map(tuple, places), strict=True)), []
    for cell in cells:
        chain = [cell]
        while chain[-1] in image and chain[-1] not in chain[:-1]:
            chain.append(image[chain[-1]])
        if chain[-1] in image:
            firsts.append(cells.index(min(chain[chain.index(chain[-1]) :])))
    starts, counts = np.unique(firsts, return_counts=True)
    ends = later(later(centres[starts], int(4 / damping), 1e-7), int(9 / damping), 1e-9)
    sizes = np.linalg.norm(ends, axis=1)
    large = sizes > (sizes.min() + sizes.max()) / 2
    return {
        "attractors": ends[[sizes.argmin(), sizes.argmax()]],
        "shares": np.bincount(large, counts) / len(cells),
    }


@exercise.figure(
    "Chapter 8",
    """The two domains of attraction on 101 by 101 cells, with their attractors. White cells map out
    of the region. Fey only describes the method, so the example is ours.""",
)
def domains(canvas: Canvas) -> None:
    axes, found = canvas.axes("q (m)", "q' (m/s)"), _mapped(0.2, 1, 101)
    q, v = found.centres.T
    axes.pcolormesh(q, v, np.ma.masked_less(found.labels.T, 0), cmap="Pastel1", vmin=0, vmax=8)
    axes.plot(*np.vstack(found.attractors).T, "o", color="black")
