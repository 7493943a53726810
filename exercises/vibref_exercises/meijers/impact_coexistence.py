r"""An impact oscillator after a slow sweep, and after starts from rest.

Take a motion to have the order $n$ if $n$ is the least number, up to 128, for which 256 successive
points of its section repeat after $n$ periods, within $10^{-4}$ of their largest coordinate. If
there is no such number, the motion is irregular and its order is 0.

First sweep the frequency ratio down from 5 to the given $\eta$. Start from rest at $x = 0.1$ and
$\tau = 0$, and run for 100 periods at each of the 50 ratios

$$\eta_j = \eta + (5 - \eta) \cdot 10^{-4j/49}, \qquad j = 0, 1, \ldots, 49,$$

each time from the last state. Then run for 3000 periods at $\eta$ itself, and find the order of the
last 256 points.

Next start at the given $\eta$ and $\tau = 0$ from rest, at each of the 20 positions
$x = 0.05, 0.1, \ldots, 1$. Leave out `transient` periods, and find the fraction of these starts
whose next 256 points are irregular.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from vibref import integration, oscillators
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
from vibref_exercises._attractors import plot_section, repeats_after
from vibref_exercises._statements import stated
from vibref_exercises.meijers._chaos import (
    IMPACTING,
    ZETA,
    exact_flights,
    impacting,
    sketch_impacting,
    thousandths,
)

exercise = Exercise(
    "meijers.impact_coexistence",
    stated(__doc__, IMPACTING),
    covers=["Section 3.4"],
    tags=["chaos", "nonsmooth"],
    latex=True,
    parameters={
        "eta": Real(4.549, r"$\eta$, the frequency ratio", allowed="[4, 5]", draw=(4.02, 4.95)),
        "zeta": ZETA,
        "transient": Count(1000, "the periods that are left out", allowed=(0, 10**6)),
    },
    regimes={
        "chaos beside order 5": {"eta": thousandths(4.552, 4.56)},
        "order 4": {"eta": (4.02, 4.2)},
        "chaos alone": {"eta": thousandths(4.35, 4.359)},
        "order 8": {"eta": (4.27, 4.285)},
        "order 5 alone": {"eta": (4.65, 4.95)},
    },
    quantities={
        "order": Quantity("the order after the slow sweep"),
        "irregular_share": Quantity(
            "the fraction of the starts that are irregular, from 0 to 1",
            tolerance=Tolerance(abs=0.4),
        ),
    },
    slow=True,
)

Flights = Callable[[float, float, Array, int], Array]  # (η, ζ, state, periods) to the section


def _integrated(eta: float, zeta: float, state: Array, periods: int) -> Array:
    return integration.iterate(impacting(eta, zeta), state, periods).states


def _swept(flights: Flights, eta: float, zeta: float) -> Array:
    state = np.array([0.1, 0])
    for distance in (5 - eta) * np.geomspace(1, 1e-4, 50):
        state = flights(eta + distance, zeta, state, 100)[-1]
    return flights(eta, zeta, state, 3000)[-256:]


def _answer(flights: Flights, eta: float, zeta: float, transient: int) -> Answer:
    advance = partial(flights, eta, zeta)
    starts = (np.array([x, 0]) for x in np.linspace(0.05, 1, 20))
    orders = [repeats_after(advance(start, transient + 256)[-256:]) for start in starts]
    order = repeats_after(_swept(flights, eta, zeta))
    return {"order": order, "irregular_share": orders.count(0) / len(orders)}


@exercise.model
def model(eta: float, zeta: float) -> Model[oscillators.Oscillator]:
    return Model(impacting(eta, zeta))


exercise.sketch(sketch_impacting)


@exercise.solution
def solve(eta: float, zeta: float, transient: int) -> Answer:
    return _answer(_integrated, eta, zeta, transient)


@exercise.second_route("the exact linear motion from one impact to the next")
def by_exact_flights(eta: float, zeta: float, transient: int) -> Answer:
    return _answer(exact_flights, eta, zeta, transient)


@exercise.figure(
    "Figure 3.33",
    """Chaos beside the subharmonic of order 10. We chose η = 4.549. The chaos is a transient that
    lasts for tens of thousands of periods.""",
)
def coexistence(canvas: Canvas) -> None:
    axes = canvas.axes("x", "x'")
    runs = (_integrated(4.549, 0.1, np.array([x, 0]), 5000)[1000:] for x in np.linspace(0.1, 1, 10))
    chaotic = next(points for points in runs if not repeats_after(points[-256:]))
    plot_section(axes, chaotic, "C0", "from rest, periods 1000 to 5000")
    plot_section(axes, _swept(_integrated, 4.549, 0.1), "C1", "after a slow sweep from η = 5")
    canvas.legend_above(axes)
