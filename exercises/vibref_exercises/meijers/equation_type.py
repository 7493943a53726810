r"""The type of a second-order partial differential equation.

A function $\varphi(x, y)$ obeys

$$A \frac{\partial^2 \varphi}{\partial x^2} + B \frac{\partial^2 \varphi}{\partial x \partial y}
+ C \frac{\partial^2 \varphi}{\partial y^2} = D,$$

where $A$, $B$ and $C$ are constants, and $D$ holds no second derivative. The equation of waves with
the speed $c$, for instance, has the time for $y$, and $A = 1$, $B = 0$ and $C = -1/c^2$. Is the
equation elliptic, parabolic or hyperbolic?
"""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from vibref_exercises import Answer, Exercise, Quantity, Real

KINDS = ("parabolic", "hyperbolic", "elliptic")  # by the sign of the discriminant: 0, 1, -1

exercise = Exercise(
    "meijers.equation_type",
    __doc__,
    covers=["Section 1.1"],
    tags=["formula"],
    latex=True,
    no_sketch="The question is about the form of an equation, whatever system it describes.",
    parameters={
        "a": Real(1, "$A$"),
        "b": Real(0, "$B$", draw=(-4, 4)),
        "c": Real(-1, "$C$", draw=(-1, 3)),
    },
    regimes={
        "elliptic": {"b": (-2, 2), "c": (1.1, 3)},
        "hyperbolic": {"b": (2.5, 4), "c": (-1, 1.5)},
        "parabolic": {  # in quarters, so that the discriminant is 0 without rounding
            "b": lambda fraction: round(24 * fraction - 12) / 4,
            "c": lambda b: b**2 / 4,
        },
    },
    quantities={"kind": Quantity("the type of the equation", words=KINDS)},
)


@exercise.solution
def solve(a: float, b: float, c: float) -> Answer:
    discriminant = Fraction(str(b)) ** 2 - 4 * Fraction(str(a)) * Fraction(str(c))
    return {"kind": KINDS[(discriminant > 0) - (discriminant < 0)]}


@exercise.second_route("the signs of the eigenvalues of the matrix of coefficients")
def by_eigenvalues(a: float, b: float, c: float) -> Answer:
    product = np.linalg.eigvalsh([[a, b / 2], [b / 2, c]]).prod()
    return {"kind": KINDS[-int(np.sign(product.round(12)))]}
