"""How many Newton iterations the difference equations need.

Write the difference equations for the motion of period $1/f$ on $N$ points. Their residual is the
vector of the unbalanced forces on all coordinates at all points. Solve them by Newton's method,
starting from $q_i = 0$. In each iteration try the full step first, and halve it until the Euclidean
norm of the residual is smaller than before. Stop when this norm is below $10^{-10}$ times its value
at the start. Find how many iterations that takes, and how far the first two lower the norm.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from vibref import ConvergenceError, oscillators
from vibref._types import Array
from vibref_exercises import Answer, Choice, Count, Exercise, Model, Quantity, Real
from vibref_exercises._statements import stated
from vibref_exercises.fey import _sketches, _texts
from vibref_exercises.fey._grid import flexibility, forces
from vibref_exercises.fey._hardening_beam import short_beam

# The weights of five neighbouring points in q' Δt and in q'' Δt²: (3.8), (3.9), (3.38) and (3.39)
STENCILS = {
    "second": np.array([[0, -6, 0, 6, 0], [0, 12, -24, 12, 0]]) / 12,
    "fourth": np.array([[1, -8, 0, 8, -1], [-1, 16, -30, 16, -1]]) / 12,
}

exercise = Exercise(
    "fey.newton_iterations",
    stated(
        __doc__,
        _texts.short_beam(_texts.CUBIC, "$n = 10$, $b = 2$ N s/m, $F = 15$ N and $f = 8$ Hz"),
        _texts.COORDINATES,
        _texts.BOTH_ORDERS,
    ),
    covers=["Section 3.2", "Section 3.3"],
    tags=["periodic", "fixed-step"],
    latex=True,
    parameters={
        "points": Count(160, "$N$, the number of points", allowed=(16, 640), draw=(60, 160)),
        "order": Choice("second", "the order of the differences", allowed=tuple(STENCILS)),
        "cubic": Real(
            3e9, "$k_3$, the cubic stiffness", "N/m³", allowed="[1e8, 1e10]", draw=(1.5e8, 1e10)
        ),
    },
    regimes={
        "moderate": {"cubic": (2.8e9, 3.2e9)},
        "weak": {"cubic": (1.5e8, 2.2e8)},
        "strong": {"cubic": (8e9, 1e10)},
    },
    quantities={
        "iterations": Quantity("the number of iterations"),
        "residuals": Quantity(
            "the norm after each of the first two iterations, divided by that at the start",
            shape=(2,),
        ),
    },
)
exercise.sketch(_sketches.short_cubic_beam)


def _newton(
    size: int, residual: Callable[[Array], Array], step: Callable[[Array, Array], Array]
) -> Answer:
    z = np.zeros(size)
    norms = [np.linalg.norm(residual(z))]
    while norms[-1] >= 1e-10 * norms[0]:
        trials = z - np.outer(0.5 ** np.arange(12), step(z, residual(z)))
        better = next((x for x in trials if np.linalg.norm(residual(x)) < norms[-1]), None)
        if better is None or len(norms) > 100:
            raise ConvergenceError(f"the residual stops falling after {len(norms) - 1} steps")
        z = better
        norms.append(np.linalg.norm(residual(z)))
    return {"iterations": len(norms) - 1, "residuals": np.divide(norms[1:3], norms[0])}


@exercise.model
def model(cubic: float) -> Model[oscillators.Oscillator]:
    return Model(short_beam(10, cubic)(8))


@exercise.solution
def solve(points: int, order: str, cubic: float) -> Answer:
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    beam, rate, one = short_beam(10, cubic)(8), 8 * points, np.eye(points)
    shifts = [np.roll(one, k, axis=1) for k in range(-2, 3)]
    first, second = np.tensordot(STENCILS[order], shifts, 1)
    terms = (one, beam.stiffness), (rate * first, beam.damping), (rate**2 * second, beam.mass)
    elastic, viscous, inertial = (sparse.kron(sparse.csr_array(a), b, "csc") for a, b in terms)
    linear = elastic + viscous + inertial
    load = beam.excitation(2 * np.pi * np.arange(points) / points).ravel()
    spring = cubic * np.tile(np.eye(10)[0], points)
    return _newton(
        len(load),
        lambda z: linear @ z + spring * z**3 - load,
        lambda z, h: spsolve(sparse.csc_array(linear + sparse.diags(3 * spring * z**2)), h),
    )


@exercise.second_route(
    "the equations of y alone, through the beam's flexibility",
    shares="It uses the same loop of halved steps.",
)
def by_flexibility(points: int, order: str, cubic: float) -> Answer:
    from scipy.linalg import circulant

    beam = short_beam(10, cubic)(8)
    spectrum = flexibility(beam, 1 / (8 * points), points, 2 if order == "second" else 4)
    stiffness = circulant(np.fft.irfft(1 / spectrum, points))
    return _newton(
        points,
        lambda y: stiffness @ y - forces(beam, y)[0],
        lambda y, h: np.asarray(np.linalg.solve(stiffness + np.diag(forces(beam, y)[1]), h), float),
    )
