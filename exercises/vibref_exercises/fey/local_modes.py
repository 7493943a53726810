r"""Local mode superposition against the pseudo-load method.

Two masses of 1 kg slide along a line without friction, by $q_1$ and $q_2$, and are joined by a
spring $k$. The first is tied to the ground by a spring of 1 N/m, and the second by a spring with
the restoring force $k_3 q_2^3$. Both start at $q_1 = q_2 = 0$ with the velocity 1 m/s. Approximate
the motion with a single mode, in two ways:

1. The pseudo-load method projects the initial velocity and the equations of motion on the lowest
   mode of the two linear springs. It treats the cubic spring's force as a load.
2. Local mode superposition takes the lowest mode of the tangent stiffness matrix anew at the start
   of every time step. It projects the velocity and the spring forces on that mode, and moves the
   masses along it only. Take the limit of short steps.

Find the displacements at $t = 5$ s by both methods. Compare each with the true motion at
$t = 0, 0.25, \ldots, 5$ s. Its error is the largest Euclidean distance from the true $(q_1, q_2)$
at these times, divided by the largest length of the true $(q_1, q_2)$ at these times.
"""

from __future__ import annotations

import numpy as np

from vibref import integration, oscillators, reduction
from vibref._types import Array
from vibref_exercises import Answer, Exercise, Model, Quantity, Real, Sketch, Tolerance

METHODS, CLOSE = ("pseudo-load", "local modes"), Tolerance(abs=5e-4)
exercise = Exercise(
    "fey.local_modes",
    __doc__,
    covers=["Section 2.6"],
    tags=["transient", "reduction"],
    latex=True,
    parameters={
        "coupling": Real(
            10, "$k$, the spring between the masses", "N/m", allowed="[2, 1000]", draw=(8, 20)
        ),
        "cubic": Real(1, "$k_3$, the cubic stiffness", "N/m³", allowed="(0, 5]", draw=(0.7, 1.5)),
    },
    quantities={
        "pseudo_load": Quantity(
            "the final $(q_1, q_2)$ by the pseudo-load method", "m", shape=(2,), tolerance=CLOSE
        ),
        "local": Quantity(
            "the final $(q_1, q_2)$ by local mode superposition", "m", shape=(2,), tolerance=CLOSE
        ),
        "errors": Quantity(
            "the errors of the two methods, in that order", shape=(2,), tolerance=CLOSE
        ),
        "more_accurate": Quantity("the method with the smaller error", words=METHODS, weight=0),
    },
    slow=True,
)


@exercise.sketch
def sketch(s: Sketch) -> None:
    """Two joined masses between walls, held by a linear spring on the left and a cubic one."""
    s.oscillator(
        model(1, 1).system,
        masses=["$1$ kg"] * 2,
        springs=["$1$ N/m", "k"],
        nonlinear=["k_3"],
        coordinates=["q_1", "q_2"],
    )


TIMES, START = np.linspace(0, 5, 21), [0, 0, 1, 1]


@exercise.model
def model(coupling: float, cubic: float) -> Model[oscillators.Oscillator]:
    stiffness = [[1 + coupling, -coupling], [-coupling, coupling]]
    return Model(oscillators.Oscillator(np.eye(2), 0, stiffness, oscillators.Cubic(cubic, at=1)))


def _compared(true: Array, pseudo: Array, local: Array) -> Answer:
    largest, *errors = np.linalg.norm([true, pseudo - true, local - true], axis=2).max(axis=1)
    return {
        "pseudo_load": pseudo[-1],
        "local": local[-1],
        "errors": np.divide(errors, largest),
        "more_accurate": METHODS[np.argmin(errors)],
    }


@exercise.solution
def solve(coupling: float, cubic: float) -> Answer:
    chain = model(coupling, cubic).system
    squares, modes = np.linalg.eigh(chain.stiffness)
    mode = modes[:, 0]
    single = oscillators.Oscillator(1, 0, squares[0], oscillators.Cubic(cubic * mode[1] ** 4))
    local = reduction.local_mode_superposition(
        chain, START, TIMES, 1, tolerance=1e-4, allowed_error=np.inf
    )
    return _compared(
        integration.integrate(chain, START, TIMES).states[:, :2],
        integration.integrate(single, [0, mode.sum()], TIMES).states[:, :1] * mode,
        local.states[:, :2],
    )


@exercise.second_route("the limit of short steps as a differential equation, by SciPy's integrator")
def by_the_limit(coupling: float, cubic: float) -> Answer:
    from scipy.integrate import solve_ivp

    def force(q: Array) -> Array:
        return np.asarray(coupling * (q[::-1] - q) - [q[0], cubic * q[1] ** 3])

    def mode(q2: float) -> Array:
        angle = np.arctan2(2 * coupling, 3 * cubic * q2**2 - 1) / 2
        return np.array([np.cos(angle), np.sin(angle)])

    def along(_: float, state: Array, updated: bool) -> Array:
        """The state is q and the speed along the mode."""
        direction = mode(state[1] * updated)
        return np.append(state[2] * direction, direction @ force(state[:2]))

    start = np.array([0, 0, mode(0).sum()])
    runs = [
        solve_ivp(
            lambda _, s: np.append(s[2:], force(s[:2])), (0, 5), START, t_eval=TIMES, rtol=1e-9
        )
    ]
    runs += [
        solve_ivp(along, (0, 5), start, t_eval=TIMES, args=(u,), rtol=1e-9) for u in (False, True)
    ]
    return _compared(*(np.asarray(run.y[:2].T) for run in runs))
