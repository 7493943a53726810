r"""A tuned mass on a self-excited system.

A mass $m_1$ on a spring $k_1$ has the displacement $y_1$, and excites itself through the force
$F = (a - e y_1^2) \dot y_1$, with $e > 0$. To calm it, a stabiliser is fitted: a mass $m_2$ that is
joined to $m_1$ by a spring $k_2$ and a damper $c_2$, side by side. The displacement of $m_2$
relative to $m_1$ is $y_2$.

- Give the verdict of Lyapunov's first method on the position of rest at the given $a$, without the
  stabiliser and with it.
- Let $a$ grow from 0. Find the limit at which rest first loses its stability with this stabiliser.
- Now tune the spring to $k_2 = k_1 m_2/(m_1 + m_2)$. Find the $c_2$ that gives the greatest limit,
  and that limit.

...
"""

from __future__ import annotations

import numpy as np

from vibref import oscillators, stability
from vibref_exercises import Answer, Exercise, Quantity, Real, Sketch, Tolerance
from vibref_exercises._roots import roots_between
from vibref_exercises._statements import stated
from vibref_exercises.meijers._phase_plane import FIRST_METHOD, VERDICTS

POSITIVE = "[1e-12, 1e12]"
FOUR_DIGITS = Tolerance(rel=1e-4)  # the peak is a corner, which a search finds to few digits

exercise = Exercise(
    "meijers.stabiliser",
    stated(__doc__, FIRST_METHOD),
    covers=["Section 3.3"],
    tags=["stability"],
    latex=True,
    parameters={
        "m1": Real(1, "$m_1$, the main mass", "kg", allowed=POSITIVE, draw=(0.9, 1.1)),
        "k1": Real(100, "$k_1$, the main spring", "N/m", allowed=POSITIVE, draw=(90, 110)),
        "m2": Real(0.1, "$m_2$, the stabiliser's mass", "kg", allowed=POSITIVE, draw=(0.08, 0.12)),
        "k2": Real(9, "$k_2$, its spring", "N/m", allowed=POSITIVE, draw=(7, 11)),
        "c2": Real(0.5, "$c_2$, its damper", "N s/m", allowed=POSITIVE, draw=(0.5, 0.8)),
        "a": Real(
            0.5, "$a$, the strength of the excitation", "N s/m", allowed="[0, 1e12]", draw=(0.2, 6)
        ),
    },
    regimes={
        "below the limit": {"a": (0.2, 0.7)},
        "beyond the limit": {"a": (4, 6)},
    },
    quantities={
        "verdicts": Quantity(
            "the verdicts without and with the stabiliser", shape=(2,), words=VERDICTS
        ),
        "limit": Quantity("the value of $a$ at which rest first loses its stability", "N s/m"),
        "tuned_damping": Quantity(
            "the best $c_2$ for the tuned spring", "N s/m", tolerance=FOUR_DIGITS
        ),
        "tuned_limit": Quantity(
            "the limit of $a$ with the tuned spring and that damper", "N s/m", tolerance=FOUR_DIGITS
        ),
    },
)


@exercise.sketch
def sketch(s: Sketch) -> None:
    """A self-excited mass on a spring, which carries a second mass on a spring and a damper."""
    coupling = np.array([[1, -1], [-1, 1]])
    chain = oscillators.Oscillator(
        np.eye(2), coupling, coupling + np.diag([1, 0]), (), oscillators.Harmonic(1), 1
    )
    s.oscillator(
        chain,
        masses=["m_1", "m_2"],
        springs=["k_1", "k_2"],
        dampers=["c_2"],
        loads=["F"],
        coordinates=["y_1", "y_1 + y_2"],
    )


@exercise.solution
def solve(m1: float, k1: float, m2: float, k2: float, c2: float, a: float) -> Answer:
    fitted = stability.Stabiliser(m1, k1, m2, k2, c2)
    tuned = stability.Stabiliser.tuned(m1, k1, m2)
    bare = stability.linear_system([[0.0, 1.0], [-k1 / m1, a / m1]])
    rest = stability.linearise(lambda y: fitted.rate(y, a), np.zeros(4))
    return {
        "verdicts": [bare.verdict, rest.verdict],
        "limit": fitted.limit(),
        "tuned_damping": tuned.damping,
        "tuned_limit": np.sqrt(k1 * m2),
    }


@exercise.second_route("the eigenvalues of equation 3.68, and a search over c2")
def by_eigenvalues(m1: float, k1: float, m2: float, k2: float, c2: float, a: float) -> Answer:
    from scipy.optimize import minimize_scalar

    inverse = np.linalg.inv([[m1, 0], [m2, m2]])

    def growth(excitation: float, k: float, c: float) -> float:
        forces = np.array([[k1, -k, -excitation, -c], [0, k, 0, c]])
        return float(np.linalg.eigvals(np.vstack([np.eye(2, 4, 2), -inverse @ forces])).real.max())

    def limit(k: float, c: float) -> float:
        return float(roots_between(lambda a: growth(a, k, c), [0, 2 * c * (1 + m1 / m2)])[0])

    spring, critical = k1 * m2 / (m1 + m2), 2 * m2 * np.sqrt(k1 / m1)
    search = minimize_scalar(
        lambda c: -limit(spring, c), bounds=(critical / 100, critical), options={"xatol": 1e-7}
    )
    return {
        "verdicts": [VERDICTS[a > 0], VERDICTS[growth(a, k2, c2) > 0]],
        "limit": limit(k2, c2),
        "tuned_damping": search.x,
        "tuned_limit": -search.fun,
    }
