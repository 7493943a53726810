r"""How central differences and the deferred correction converge to a periodic solution.

The deferred correction improves a solution of order 2. It adds $J^{-1} \tau$, where $J$ is the
Jacobian of the difference equations at that solution. With the reduced mass matrix $M_r$ and
damping matrix $B_r$, their estimated error at point $i$ is

$$\tau_i = B_r \frac{q_{i+2} - 2 q_{i+1} + 2 q_{i-1} - q_{i-2}}{12 \Delta t}
+ M_r \frac{q_{i+2} - 4 q_{i+1} + 6 q_i - 4 q_{i-1} + q_{i-2}}{12 \Delta t^2}$$

Solve for the motion of period $1/f$ on $N$, $2N$ and $4N$ points, in three ways: by order 2, by
order 2 with the deferred correction, and by order 4. Call the values of $y$ on these grids $y_N$,
$y_{2N}$ and $y_{4N}$. The error on a grid is the mean over its points of the absolute difference
from the exact periodic $y$. Find the errors and the ratios of convergence, and tell whether the
exact motion is stable.

Number the unknowns and the equations point by point, and take $M_r$ as full. The Jacobian is then a
band with two corner blocks. Count the diagonals of this band above the main one.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from vibref import AccuracyWarning, oscillators, periodic, textbook
from vibref._types import Array
from vibref_exercises import (
    Answer,
    Canvas,
    Count,
    Exercise,
    Model,
    Quantity,
    Real,
    Tolerance,
)
from vibref_exercises._statements import stated
from vibref_exercises.fey import _direct, _grid, _sketches, _texts
from vibref_exercises.fey._hardening_beam import STABILITY, odd_harmonics, short_beam, word

METHODS = ("order 2", "deferred correction", "order 4")
POINTS = "points in a period"
SMALL = Tolerance(rel=1e-3)  # these are differences of nearly equal solutions

exercise = Exercise(
    "fey.difference_convergence",
    stated(
        __doc__,
        _texts.short_beam(_texts.CUBIC, "$b = 2$ N s/m, $F = 15$ N and $f = 8$ Hz"),
        _texts.COORDINATES,
        _texts.BOTH_ORDERS,
    ),
    covers=["Section 3.2", "Section 3.3", "Appendix D"],
    tags=["periodic", "fixed-step"],
    latex=True,
    parameters={
        "points": Count(
            160, "$N$, the number of points of the coarsest grid", allowed=(16, 640), draw=(60, 120)
        ),
        "dof": Count(10, "$n$, the dof of the reduced beam", allowed=(2, 12), draw=(3, 6)),
        "cubic": Real(
            3e9, "$k_3$, the cubic stiffness", "N/m³", allowed="[1e8, 1e10]", draw=(3e9, 4e9)
        ),
    },
    quantities={
        "errors": Quantity(
            "the error on $N$ points, for each of the three ways",
            "m",
            shape=(3,),
            tolerance=SMALL,
        ),
        "ratios": Quantity(
            r"for each way, $\sum |y_{4N} - y_{2N}| / \sum |y_{2N} - y_N|$, with both sums over "
            "the $N$ common points",
            shape=(3,),
            tolerance=SMALL,
        ),
        "advantage": Quantity(
            "the error of order 4 on $N$ points, divided by that of the deferred correction on "
            "$2N$ points",
            tolerance=SMALL,
        ),
        "bandwidths": Quantity(
            "the number of diagonals above the main one, for order 2 and for order 4",
            shape=(2,),
        ),
        "stability": Quantity(
            "whether the exact periodic motion is stable", words=STABILITY, weight=0
        ),
    },
    slow=True,
)
exercise.sketch(_sketches.short_cubic_beam)


@lru_cache(maxsize=16)
def _orbits(points: int, dof: int = 10, cubic: float = 3e9) -> list[periodic.Orbit]:
    model = short_beam(dof, cubic)(8)
    with warnings.catch_warnings(action="ignore", category=AccuracyWarning):  # coarse on purpose
        coarse = periodic.solve(model, periodic.Differences(points, order=2))
        fine = periodic.solve(model, periodic.Differences(points, order=4), guess=coarse)
    return [coarse, periodic.deferred_correction(coarse).orbit, fine]


def _exact(points: int, dof: int = 10, cubic: float = 3e9) -> periodic.Orbit:
    """On a multiple of the points."""
    scheme = odd_harmonics(61, points * -(-512 // points))
    return periodic.solve(short_beam(dof, cubic)(8), scheme, guess=_orbits(160, dof, cubic)[2])


def _y(points: int, dof: int = 10, cubic: float = 3e9) -> Array:
    return np.array([orbit.displacement[:, 0] for orbit in _orbits(points, dof, cubic)])


def _error(y: Array, exact: Array) -> Array:
    return np.asarray(np.abs(y - exact[:: len(exact) // y.shape[1]]).mean(axis=1))


def _ratio(one: Array, two: Array, four: Array) -> Array:
    return np.asarray(abs(four[:, ::4] - two[:, ::2]).sum(1) / abs(two[:, ::2] - one).sum(1))


def _compared(y: Callable[[int], Array], exact: Array, points: int) -> Answer:
    one, two, four = y(points), y(2 * points), y(4 * points)
    errors = _error(one, exact)
    advantage = errors[2] / _error(two, exact)[1]
    return {"errors": errors, "ratios": _ratio(one, two, four), "advantage": advantage}


def _bandwidth(orbit: periodic.Orbit) -> int:
    rows, columns = periodic.jacobian(orbit).nonzero()
    above = columns - rows
    return int(above[above < rows.max() / 2].max())


@exercise.model
def model(dof: int, cubic: float) -> Model[oscillators.Oscillator]:
    return Model(short_beam(dof, cubic)(8))


@exercise.solution
def solve(points: int, dof: int, cubic: float) -> Answer:
    exact = _exact(2 * points, dof, cubic)
    return {
        **_compared(lambda n: _y(n, dof, cubic), exact.displacement[:, 0], points),
        "bandwidths": [_bandwidth(orbit) for orbit in _orbits(points, dof, cubic)[::2]],
        "stability": word(exact.stable),
    }


@exercise.second_route("the same difference equations in the frequency domain, and shooting")
def by_receptances(points: int, dof: int, cubic: float) -> Answer:
    from scipy.linalg import circulant

    model = short_beam(dof, cubic)(8)

    def solved(n: int, order: int | None) -> list[Array]:
        """y, and y less its estimated error."""
        second, fourth = (_grid.dynamic_stiffness(model, 1 / (8 * n), n, k) for k in (2, 4))
        flexibility = np.linalg.inv(_grid.dynamic_stiffness(model, 1 / (8 * n), n, order))
        green, defect = (  # the estimated local error is what separates the two orders
            circulant(np.fft.irfft(matrices[:, 0, 0], n))
            for matrices in (flexibility, flexibility @ (second - fourth) @ flexibility)
        )
        load = 15 * np.cos(2 * np.pi * np.arange(n) / n)

        def equations(y: Array) -> tuple[Array, Array]:
            return y - green @ (load - cubic * y**3), np.eye(n) + green * (3 * cubic * y**2)

        y = textbook.damped_newton(equations, np.zeros(n))
        return [y, y + np.linalg.solve(equations(y)[1], defect @ (load - cubic * y**3))]

    def y(n: int) -> Array:
        return np.array([*solved(n, 2), solved(n, 4)[0]])

    motion = _direct.PeriodMap(short_beam(dof, cubic), "taylor", symmetric=True, tolerance=1e-9)
    return {
        **_compared(y, solved(2 * points, None)[0], points),
        "bandwidths": [2 * dof - 1, 3 * dof - 1],
        "stability": word(_direct.TESTS["any"](motion.periodic(8)[1]) < 0),
    }


def _grids() -> list[int]:
    return [20 * 2**k for k in range(7)]


@exercise.figure("Figure 3.1", "The phase portrait of the sliding end, at 8 Hz with 10 dof.")
def phase_portrait(canvas: Canvas) -> None:
    orbit = _exact(1280)
    closed = np.r_[np.arange(1280), 0]
    canvas.axes("y (m)", "y' (m/s)").plot(orbit.displacement[closed, 0], orbit.velocity[closed, 0])


@exercise.figure("Figure 3.2", "The convergence ratios (3.40) tend to 1/4 and 1/16.")
def ratios(canvas: Canvas) -> None:
    axes, grids = canvas.axes(POINTS, "convergence ratio"), _grids()[:-2]
    axes.semilogx(grids, [_ratio(_y(n), _y(2 * n), _y(4 * n)) for n in grids], "o-", label=METHODS)
    axes.hlines([1 / 4, 1 / 16], grids[0], grids[-1], "grey", ":")


@exercise.figure("Figure 3.3", "The mean error (3.41) of y, against 31 odd harmonics in balance.")
def errors(canvas: Canvas) -> None:
    exact = _exact(1280).displacement[:, 0]
    found = [_error(_y(n), exact) for n in _grids()]
    canvas.axes(POINTS, "mean error (m)").loglog(_grids(), found, "o-", label=METHODS)


@exercise.figure(
    "Figure 3.4",
    """In place of processor time, which depends on the machine: the operations of appendix D, from
    the bands of our Jacobians, for Fey's six decompositions and one more for the correction.""",
)
def work(canvas: Canvas) -> None:
    narrow, _, wide = (_bandwidth(orbit) for orbit in _orbits(20))
    each = np.array([6, 7, 6]) * (2 * np.array([narrow, narrow, wide]) + 1) ** 2
    operations = np.outer((np.array(_grids()) - 1) * 10, each)
    canvas.axes(POINTS, "operations").plot(_grids(), operations, "o-", label=METHODS)
