r"""The joint forces and the driving torque of a compressor.

Crank and rod have the moments of inertia $I_1$ and $I_2$ about their centres. A torque $M_0$ drives
the crank, and a load $f$ pushes the piston toward O. There is no friction or gravity. Take
$l_2 = 1$ m and $\dot\theta = 1$ rad/s.

1. Find the accelerations of the three centres, and $\ddot\varphi$.
2. Find the force of the frame on the crank at O, of the crank on the rod at A, and of the rod on
   the piston at E.
3. Find the torque.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from vibref import machines
from vibref._types import Array
from vibref_exercises import Answer, Canvas, Exercise, Model, Quantity, Real, Sketch, _models
from vibref_exercises._statements import stated
from vibref_exercises._taylor import derivatives
from vibref_exercises.danias import _chapter_4 as crank

INERTIA = "[0, 1e9]"

exercise = Exercise(
    "danias.joint_forces",
    stated(__doc__, crank.GEOMETRY, crank.INERTIA),
    tags=["multibody"],
    latex=True,
    parameters={
        **crank.MOTION,
        **crank.MASSES,
        "crank_inertia": Real(0.01, "$I_1$", "kg m²", allowed=INERTIA, draw=(0, 0.05)),
        "rod_inertia": Real(0.1, "$I_2$", "kg m²", allowed=INERTIA, draw=(0, 0.3)),
        "load": Real(0.5, "$f$", "N", allowed="[-1e12, 1e12]", draw=(-1, 1)),
    },
    quantities={
        "bearing": Quantity("$(O_x, O_y)$", "N", shape=(2,)),
        "crank_pin": Quantity("$(A_x, A_y)$", "N", shape=(2,)),
        "piston_pin": Quantity("$(E_x, E_y)$", "N", shape=(2,)),
        "torque": Quantity(r"$M_0$, in the sense of $\theta$", "N m", tolerance=crank.NEAR_ZERO),
        "accelerations": Quantity(
            r"$(\ddot x, \ddot y)$, a row each for crank, rod and piston", "m/s²", shape=(3, 2)
        ),
        "rod_acceleration": Quantity(
            r"$\ddot\varphi$, clockwise", "rad/s²", tolerance=crank.NEAR_ZERO
        ),
    },
)


@exercise.model
def model(
    angle: float, crank_acceleration: float, load: float, **sizes: Any
) -> Model[machines.SliderCrank]:
    now: dict[str, Any] = {"axes": ["x", "y"], "times": [0]}
    results = {
        "bearing": _models.result("joint_force", node="O", on="crank", **now),
        "crank_pin": _models.result("joint_force", node="A", on="rod", **now),
        "piston_pin": _models.result("joint_force", node="E", on="rod", **now, scale=-1),
        "torque": _models.result("effort", of=["motor"], times=[0]),
        "accelerations": _models.result("motion", of=["crank", "rod", "E"], orders=[2], **now),
        "rod_acceleration": _models.result("angle", of=["rod"], orders=[2], times=[0], scale=-1),
    }
    drive = angle, 1, crank_acceleration
    return Model(crank.mechanism(**sizes), results, drive=drive, piston_load=load)


@exercise.sketch
def sketch(s: Sketch) -> None:
    """A slider-crank, with a torque on the crank and a load on the piston."""
    at = crank.draw(s, masses=True)
    s.moment(at["O"], "M_0", 175, 250, radius=0.95)
    s.force(at["E"] + 0.45, "left", "f")


@exercise.solution
def solve(angle: float, crank_acceleration: float, load: float, **sizes: Any) -> Answer:
    mechanism, state = crank.mechanism(**sizes), (angle, 1, crank_acceleration)
    return {
        **vars(mechanism.joint_forces(*state, load=load)),
        "accelerations": mechanism.motion(*state).centres.acceleration,
        "rod_acceleration": mechanism.rod_angle(*state).acceleration,
    }


@exercise.second_route("Lagrange's multipliers of the joints, with numerical derivatives")
def by_multipliers(masses: tuple[float, ...], **case: float) -> Answer:
    l1, r1, r2 = case["ratio"], case["crank_centre"], case["rod_centre"]
    motion = case["angle"], case["crank_acceleration"]
    place, _, acceleration = crank.differentiated(*motion, l1, r1, r2)

    def gaps(q: Any) -> Any:
        """What each joint force, the torque and the two reactions of the guide work on."""

        def point(link: int, arm: float) -> Any:
            return q[link, :2] + arm * np.array([np.cos(q[link, 2]), np.sin(q[link, 2])])

        joints = point(0, -r1), point(1, -r2) - point(0, l1 - r1), point(2, 0) - point(1, 1 - r2)
        return np.vstack([*joints, q[0, 2:], q[2, 1:]])

    nudges = np.eye(9).reshape(9, 3, 3, 1)
    jacobian = derivatives(lambda z: [gaps(place[..., None] + z * e) for e in nudges], 0, 2)[1]
    inertias = np.column_stack([masses, masses, [case["crank_inertia"], case["rod_inertia"], 0]])
    forces = (inertias * acceleration).ravel() + case["load"] * np.eye(9)[6]
    found = np.linalg.solve(jacobian, forces)
    values = *found[:6].reshape(3, 2), found[6], acceleration[:, :2], -acceleration[1, 2]
    return dict(zip(exercise.quantities, values, strict=True))


@exercise.figure(
    "Section 4.11",
    f"The forces along x in the joints. {crank.PLOTTED_MASSES} As there, the load is left out.",
)
def forces(canvas: Canvas) -> None:
    def curves(mechanism: Any) -> list[tuple[Array, Array]]:
        found = mechanism.joint_forces(crank.TURN)
        joints = found.bearing, found.crank_pin, found.piston_pin
        return [(crank.TURN, force[:, 0] / mechanism.piston_mass) for force in joints]

    crank.plot(canvas, [(crank.ANGLE, f"{joint}x / (m3 l2 θ'²)") for joint in "OAE"], curves)
