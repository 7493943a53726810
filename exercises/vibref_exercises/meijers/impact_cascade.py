r"""The period doublings of an impact oscillator.

At $\eta = 4$, a start from rest at $x = 0.1$ and $\tau = 0$ settles on a motion of order 4. Follow
this motion as $\eta$ grows. Its order doubles again and again, each time where a Floquet multiplier
passes through $-1$. Find the first `count` values $\eta_1, \eta_2, \ldots$ at which this happens,
where the orders 4, 8, 16 and so on lose their stability. Find the ratios of the successive
intervals between them,

$$\delta_j = \frac{\eta_{j+1} - \eta_j}{\eta_{j+2} - \eta_{j+1}}.$$

At $\eta = 5$, the same start settles on a motion of order 5. Follow it as $\eta$ falls, and find
where its order first doubles.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from vibref import ConvergenceError, InputError, chaos, integration, oscillators, textbook
from vibref._types import Array
from vibref_exercises import Answer, Canvas, Count, Exercise, Model, Quantity, Tolerance
from vibref_exercises._statements import stated
from vibref_exercises.meijers._chaos import (
    IMPACTING,
    ZETA,
    exact_flights,
    impacting,
    sketch_impacting,
)

exercise = Exercise(
    "meijers.impact_cascade",
    stated(__doc__, IMPACTING),
    covers=["Section 3.4"],
    tags=["continuation", "floquet", "nonsmooth"],
    latex=True,
    parameters={
        "zeta": replace(ZETA, allowed="[0.08, 0.11]", draw=(0.095, 0.105)),
        "count": Count(6, "the number of doublings", allowed=(3, 7), draw=(3, 4)),
    },
    quantities={
        "doublings": Quantity(r"the values $\eta_j$ at the doublings, ascending", shape=("count",)),
        "ratios": Quantity(
            r"the ratios $\delta_j$, which are two fewer than the doublings",
            shape=(None,),
            tolerance=Tolerance(rel=1e-3),
        ),
        "upper_doubling": Quantity(r"the value of $\eta$ at which the order 5 doubles"),
    },
    slow=True,
)

# (η, state, periods) to the state after them, and its derivative with respect to the first
Map = Callable[[float, Array, int], tuple[Array, Array]]


def _flip(step: Map, eta: float, state: Array, order: int, stride: float) -> tuple[float, Array]:
    """Follow the attractor of this order from η, in strides, until a multiplier passes -1."""
    from scipy.optimize import brentq

    state = step(eta, state, 60 * order)[0]

    def margin(eta: float) -> float:
        nonlocal state
        points = [state]
        for _ in range(3):
            points.append(step(eta, points[-1], 1)[0])
        state = max(points, key=lambda point: point[0])  # Newton's method must keep off the wall
        try:
            state, monodromy = textbook.shooting(lambda x: step(eta, x, order), state)
        except (RuntimeError, InputError):  # the second if an iterate lies beyond the wall
            raise ConvergenceError(f"no orbit of order {order} is found at η = {eta:.7f}") from None
        return float(np.linalg.det(np.eye(2) + monodromy))

    for _ in range(200):
        if margin(eta + stride) < 0:
            return brentq(margin, eta, eta + stride, xtol=1e-11), state
        eta += stride
    raise ConvergenceError(f"the orbit of order {order} has not doubled by η = {eta:.7f}")


def _cascade(step: Map, count: int) -> Answer:
    start = np.array([0.1, 0.0])
    eta, state = _flip(step, 4, start, 4, 0.01)
    etas, width = [eta], 0.03  # a rough first width. The later ones shrink by about 4.7
    for order in 8 * 2 ** np.arange(count - 1):
        eta, state = _flip(step, eta + width / 2, state, int(order), width / 8)
        width = (eta - etas[-1]) / 4.7
        etas.append(eta)
    widths = np.diff(etas)
    upper = _flip(step, 5, start, 5, -0.01)[0]
    return {"doublings": etas, "ratios": widths[:-1] / widths[1:], "upper_doubling": upper}


@exercise.model
def model(zeta: float) -> Model[oscillators.Oscillator]:
    """At η = 4, where the cascade starts."""
    return Model(impacting(4, zeta))


exercise.sketch(sketch_impacting)


@exercise.solution
def solve(zeta: float, count: int) -> Answer:
    def step(eta: float, state: Array, periods: int) -> tuple[Array, Array]:
        model, times = impacting(eta, zeta), [0, 2 * np.pi * periods]
        motion = integration.integrate(model, state, times, tangent=True, tolerance=1e-14)
        assert motion.tangent is not None
        return motion.states[-1], motion.tangent

    return _cascade(step, count)


@exercise.second_route(
    "the exact motion between impacts, with derivatives by differences",
    shares="It searches for the doublings in the same way as the solution.",
)
def by_exact_flights(zeta: float, count: int) -> Answer:
    def step(eta: float, state: Array, periods: int) -> tuple[Array, Array]:
        def end(shift: Array) -> Array:
            return np.asarray(exact_flights(eta, zeta, state + shift, periods)[-1])

        tangent = np.transpose([end(h) - end(-h) for h in 1e-8 * np.eye(2)]) / 2e-8
        return end(np.zeros(2)), tangent

    return _cascade(step, count)


@exercise.figure(
    "Figure 3.32", "The cascade for ζ = 0.1, and one branch of it from the order 16 onwards."
)
def cascade(canvas: Canvas) -> None:
    etas = solve(0.1, 6)["doublings"]
    whole, detail = canvas.panels(["η", "η"], "x at τ = 2πi", columns=2)
    for axes, first, last, every in (whole, 4.24, 4.32, 1), (detail, etas[2] - 5e-4, 4.3067, 16):
        values = np.linspace(first, last, 200)
        points = chaos.bifurcation_diagram(
            lambda eta: impacting(eta, 0.1), values, [0.1, 0], 64 * every, follow=True, skip=1600
        )[..., 0]
        branch = points[:, points[0, :every].argmax() :: every]
        axes.plot(values.repeat(branch.shape[1]), branch.ravel(), ".", ms=1.5, mew=0)
        axes.vlines(etas, 0, 1, "C1", lw=0.5, transform=axes.get_xaxis_transform())
        axes.set_xlim(first, last)
        axes.locator_params("x", nbins=4)
        axes.ticklabel_format(useOffset=False)
