r"""Every kind of component mode, on three masses that float.

The chain is a component whose boundary is the two outer masses. The first serves as the support
that stops the rigid motion. Find these shapes, each as $(q_1, q_2, q_3)$:

- The rigid mode $\varphi_0$, positive and of unit modal mass.
- The constraint mode: the static shape for $q_1 = 0$ and $q_3 = 1$.
- The attachment mode: the static deflection under a unit force on the third mass, with $q_1 = 0$.
- The inertia-relief mode: the static deflection under the inertia forces $-M \varphi_0$, with
  $q_1 = q_3 = 0$. Find also the force that holds the third mass in place.
- The flexibility mode: the static deflection under a unit force on the first mass and the inertia
  forces of the rigid acceleration that it causes. It is orthogonal to $M \varphi_0$.

Of the two elastic modes of the free chain, keep the lower and delete the higher. A force
$e^{j \omega t}$ on the first mass gives $q_1 = H(\omega) e^{j \omega t}$. Expand the deleted mode's
part of $H$ about $\omega = 0$ as $H_0 + H_1 \omega + H_2 \omega^2$.
"""

from __future__ import annotations

import numpy as np

from vibref import fem, oscillators, reduction
from vibref_exercises import Answer, Exercise, Model, Quantity, Real, Sketch, _models
from vibref_exercises._statements import stated
from vibref_exercises.fey import _sketches, _texts

exercise = Exercise(
    "fey.floating_chain",
    stated(__doc__, _texts.CHAIN),
    covers=["Appendix B"],
    tags=["modal", "reduction"],
    latex=True,
    parameters={
        "mass": Real(2, "$m$, each of the masses", "kg", allowed="[1e-6, 1e6]", draw=(0.5, 5)),
        "first_spring": Real(
            3, "$k_1$, the first spring", "N/m", allowed="[1e-3, 1e6]", draw=(2, 10)
        ),
        "second_spring": Real(
            5, "$k_2$, the second spring", "N/m", allowed="[1e-3, 1e6]", draw=(2, 10)
        ),
        "damping_time": Real(
            0.02,
            r"$\beta$, the ratio of damping to stiffness",
            "s",
            allowed="[0, 1e3]",
            draw=(0.01, 0.1),
        ),
    },
    quantities={
        "rigid_mode": Quantity(r"$\varphi_0$, the rigid mode", "1/√kg", shape=(3,)),
        "constraint_mode": Quantity("the constraint mode", shape=(3,)),
        "attachment_mode": Quantity("the attachment mode", "m/N", shape=(3,)),
        "inertia_relief_mode": Quantity("the inertia-relief mode", "s²/√kg", shape=(3,)),
        "reaction": Quantity(
            "the force that holds the third mass in that mode, positive along $q_3$", "√kg"
        ),
        "flexibility_mode": Quantity("the flexibility mode", "m/N", shape=(3,)),
        "modal_stiffness": Quantity(
            "the modal stiffness of the kept mode, at unit modal mass", "1/s²"
        ),
        "static_term": Quantity("$H_0$, the static term", "m/N"),
        "damping_term": Quantity(
            "$H_1$, the damping term, as (real, imaginary)", "m s/N", shape=(2,)
        ),
        "inertia_term": Quantity("$H_2$, the inertia term", "m s²/N"),
    },
)


@exercise.sketch
def sketch(s: Sketch) -> None:
    """Three masses in a row, joined by springs and dampers, and not tied to the ground."""
    _sketches.floating_chain(s, model(1, 1, 1, 1).system)


@exercise.model
def model(
    mass: float, first_spring: float, second_spring: float, damping_time: float
) -> Model[oscillators.Oscillator]:
    springs = np.multiply.outer([first_spring, second_spring], [[1, -1], [-1, 1]])
    m, k = mass * np.eye(3), fem.assemble(springs, [[0, 1], [1, 2]], 3).toarray()
    return Model(
        oscillators.Oscillator(m, damping_time * k, k),
        {"modal_stiffness": _models.frequencies(1, skip=1, power=2)},
    )


@exercise.solution
def solve(mass: float, first_spring: float, second_spring: float, damping_time: float) -> Answer:
    system = model(mass, first_spring, second_spring, damping_time).system
    m, k = system.mass, system.stiffness
    chain = reduction.Component(m, k, [0, 2], system.damping, supports=[0])
    rigid, relief = chain.rigid_body_modes()[:, 0], chain.inertia_relief_modes()[:, 0]
    kept = chain.free_interface_modes(1)
    static, damping, inertia = reduction.residual_series(chain, kept)[:, 0, 0]
    return {
        "rigid_mode": rigid,
        "constraint_mode": chain.redundant_constraint_modes()[:, 0],
        "attachment_mode": chain.attachment_modes()[:, 0],
        "inertia_relief_mode": relief,
        "reaction": (k @ relief + m @ rigid)[2],
        "flexibility_mode": chain.flexibility_modes()[:, 0],
        "modal_stiffness": kept.shapes[:, 0] @ k @ kept.shapes[:, 0],
        "static_term": static.real,
        "damping_term": [damping.real, damping.imag],
        "inertia_term": inertia.real,
    }


@exercise.second_route("the forces in the two springs, and the deleted mode", closed_form=True)
def by_hand(mass: float, first_spring: float, second_spring: float, damping_time: float) -> Answer:
    k1, k2 = first_spring, second_spring
    root = np.sqrt(k1**2 - k1 * k2 + k2**2)
    high = k1 + k2 + root  # m ω² of the deleted mode
    fraction = 1 / (1 + (1 - high / k1) ** 2 * (1 + (1 - high / k2) ** -2))  # its m φ² at R
    pushed = -np.cumsum([0, 2 / (3 * k1), 1 / (3 * k2)])
    return {
        "rigid_mode": np.full(3, (3 * mass) ** -0.5),
        "constraint_mode": [0, k2 / (k1 + k2), 1],
        "attachment_mode": [0, 1 / k1, 1 / k1 + 1 / k2],
        "inertia_relief_mode": [0, -np.sqrt(mass / 3) / (k1 + k2), 0],
        "reaction": np.sqrt(mass / 3) * (1 + k2 / (k1 + k2)),
        "flexibility_mode": pushed - pushed.mean(),
        "modal_stiffness": (k1 + k2 - root) / mass,
        "static_term": fraction / high,
        "damping_term": [0, -damping_time * fraction / high],
        "inertia_term": fraction / high * (mass / high - damping_time**2),
    }
