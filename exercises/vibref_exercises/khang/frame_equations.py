r"""The equations of motion of a mechanism's frame.

Keep the equations in that order, in N and N m, and with the signs that make the diagonal of $M$
positive. At the given crank angle, find $M$, $B$, $C$ and $h$.

Let a link have the mass $m$, the moment of inertia $J$ and the anticlockwise angle $\varphi$ to the
frame. Its centre $(x, y)$ is taken from O, along axes that are fixed in the frame. Find also these
sums over the three links, and the derivatives in time that are asked for:

$$\begin{aligned}
a_1 &= \sum m x, \quad a_2 = \sum m y, \quad a_3 = \sum m (x^2 + y^2), \\
a_4 &= \sum \left(m (x \ddot y - y \ddot x) + J \ddot\varphi\right).
\end{aligned}$$
"""

from __future__ import annotations

import numpy as np

from vibref import machines
from vibref._types import Array, ComplexArray
from vibref_exercises import Answer, Exercise, Model, Quantity, Real, _models
from vibref_exercises._statements import stated
from vibref_exercises.khang import _example as example

exercise = Exercise(
    "khang.frame_equations",
    stated(__doc__, example.STATEMENT),
    covers=["Section 2"],
    tags=["multibody"],
    latex=True,
    parameters={
        "rpm": Real(
            240, r"$\Omega$, the crank's speed", "rev/min", allowed="[0, 1e6]", draw=(100, 1000)
        ),
        "angle": Real(1, r"$\Omega t$", "rad", allowed="[-1000, 1000]", draw=(0, 6.2)),
    },
    quantities={
        "sums": Quantity("$a_1, a_2, a_3, a_4$", "SI", shape=(4,)),
        "rates": Quantity(r"$\dot a_1, \dot a_2, \dot a_3$", "SI", shape=(3,)),
        "accelerations": Quantity(r"$\ddot a_1, \ddot a_2$", "N", shape=(2,)),
        "mass": Quantity("$M$", "SI", shape=(3, 3)),
        "damping": Quantity("$B$", "SI", shape=(3, 3)),
        "stiffness": Quantity("$C$", "SI", shape=(3, 3)),
        "load": Quantity("$h$", "SI", shape=(3,)),
    },
)


@exercise.model
def model(rpm: float, angle: float) -> Model[machines.FourBar]:
    results = {
        n: _models.result("frame_equations", part=n)
        for n in ("mass", "damping", "stiffness", "load")
    }
    drive = angle, rpm * np.pi / 30, 0
    return Model(example.linkage(), results, drive=drive, frame=example.frame())


exercise.sketch(example.sketch)


@exercise.solution
def solve(rpm: float, angle: float) -> Answer:
    links = example.linkage().motion(angle, rpm * np.pi / 30)
    m, place, velocity = links.masses, links.centres.position, links.centres.velocity
    sums = [*m @ place, m @ (place**2).sum(axis=1), -links.shaking_moment]
    rates = [*m @ velocity, 2 * m @ (place * velocity).sum(axis=1)]
    values = sums, rates, -links.shaking_force, *example.frame().equations(links)
    return dict(zip(exercise.quantities, values, strict=True))


@exercise.second_route("Newton's and Euler's laws for each body, linearised by complex steps")
def by_momentum(rpm: float, angle: float) -> Answer:
    place, velocity, acceleration, spin = example.ByFourierSeries(rpm * np.pi / 30).links(angle)
    place = place + example.ORIGIN
    _, masses, _, inertias = np.transpose(example.LINKS)
    supports, across = np.array(example.SUPPORTS), np.array([[0, 1], [-1, 0]])

    def imbalance(q: ComplexArray, rate: ComplexArray, q_ddot: ComplexArray) -> Array:
        """The force and the moment about F that a motion of any size would need from outside."""
        turned = np.cos(q[2]) * np.eye(2) + np.sin(q[2]) * across  # acts on rows (x, y)
        coriolis_and_euler = (2 * rate[2] * velocity + q_ddot[2] * place) @ across
        absolute = q_ddot[:2] + (acceleration + coriolis_and_euler - rate[2] ** 2 * place) @ turned
        arms = np.vstack([place, supports]) @ turned
        stretch = q[:2] + supports @ turned - supports
        forces = np.vstack([masses[:, None] * absolute, example.SPRING * stretch])
        moment = np.sum(arms @ across * forces) + inertias @ (spin + q_ddot[2])
        own = np.array([example.MASS, example.MASS, example.INERTIA]) * q_ddot
        return np.asarray(np.append(forces.sum(axis=0), moment) + own + example.DAMPING * rate)

    steps = 1e-30j * np.eye(9).reshape(9, 3, 3)
    slopes = np.array([imbalance(*step).imag for step in steps]).T / 1e-30
    stiffness, damping, mass = np.hsplit(slopes, 3)
    load = -imbalance(*np.zeros((3, 3)))
    return {"mass": mass, "damping": damping, "stiffness": stiffness, "load": load}


@exercise.second_route("Fourier series of the positions, in the printed equations (1) to (3)")
def by_series(rpm: float, angle: float) -> Answer:
    model = example.ByFourierSeries(rpm * np.pi / 30)
    sums, rates, accelerations = model.sums(angle)
    values = sums, rates[:3], accelerations[:2], *model.equations(angle)
    return dict(zip(exercise.quantities, values, strict=True))
