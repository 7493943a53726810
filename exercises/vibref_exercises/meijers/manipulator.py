r"""The inverse kinematics and dynamics of a manipulator in space.

A motor turns a column about the vertical $z$ axis. On top of the column, at the origin O, a level
hinge carries the upper arm, and at the elbow a parallel hinge carries the forearm. Both arms lie in
one vertical plane through the column, with the elbow above the line from O to the tip. They are
rigid, slender and 0.7 m long. The upper arm has a mass of 4 kg/m, and the forearm one of 2 kg/m.
There are point masses of 10 kg at the elbow and 30 kg at the tip. Gravity, with $g = 9.81$ m/s²,
acts on these two point masses only: the arms have inertia, but their weight is neglected.

Two linear actuators move the arms. Actuator 1 joins the point of the column 0.4 m below O to a
lever that extends the upper arm 0.1 m backward beyond O. Actuator 2 joins a bracket to a lever that
extends the forearm 0.1 m backward beyond the elbow. The bracket is fixed to the upper arm at O,
stands square to it on its upper side, and is 0.1 m long. The column, the actuators, the levers and
the bracket have no inertia, and there is no friction.

The tip moves in a straight line from rest at $A = (0.536, 0, 0)$ m to rest at $B = (0, 1.3, 0)$ m.
It accelerates uniformly for the time `ramp`, goes on at `top_speed`, and brakes uniformly for the
time `ramp`. Consider the instant at which the fraction `share` of the whole time has passed. Find
the lengths $s_1$ and $s_2$ of the actuators and the angle $\varphi$ of the arms' plane, which
counts from the $x$ axis toward the $y$ axis. Find also their rates, and the two forces and the
torque that drive them.
"""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from vibref import InputError, multibody
from vibref._types import Array
from vibref_exercises import (
    Answer,
    Canvas,
    Exercise,
    Model,
    Quantity,
    Real,
    Sketch,
    Tolerance,
    _models,
)

if TYPE_CHECKING:
    from scipy.interpolate import PPoly

A, B = np.array([0.536, 0, 0]), np.array([0, 1.3, 0])
DISTANCE = float(np.linalg.norm(B - A))
ARM, LEVER, COLUMN, GRAVITY = 0.7, 0.1, 0.4, 9.81
UPPER, FORE, ELBOW, TIP = 4.0, 2.0, 10.0, 30.0  # kg/m and kg
SPEED, RAMP = 1.76, 0.2
DRIVES = ["1.stretch", "2.stretch", "3.angle"]
SMALL = Tolerance(rel=1e-6, peak=1e-8, abs=1e-9)

exercise = Exercise(
    "meijers.manipulator",
    __doc__,
    covers=["Section 4.6"],
    tags=["multibody"],
    latex=True,
    notes="""The text gives the lengths and masses of the arms, the points A and B and the top
    speed. The ramps and the places where the actuators attach are our assumptions.""",
    parameters={
        "top_speed": Real(
            SPEED, "the top speed of the tip", "m/s", allowed="[1e-3, 1e3]", draw=(1, 2.5)
        ),
        "ramp": Real(
            RAMP,
            "the time to gain that speed, and to lose it",
            "s",
            allowed="[1e-4, inf)",
            draw=(0.1, 0.4),
        ),
        "share": Real(
            0.4,
            "the time since the start, over that of the whole move",
            allowed="[0, 1]",
            draw=(0.03, 0.97),
        ),
    },
    quantities={
        "positions": Quantity(
            r"the lengths $s_1$ and $s_2$, and the angle $\varphi$", "m, m, rad", shape=(3,)
        ),
        "rates": Quantity(
            "their derivatives in time", "m/s, m/s, rad/s", shape=(3,), tolerance=SMALL
        ),
        "efforts": Quantity(
            "the forces of actuators 1 and 2, positive when they push, and the motor's torque "
            r"on the column, positive in the direction of $\varphi$",
            "N, N, N m",
            shape=(3,),
        ),
    },
    slow=True,
)


def travel(top_speed: float, ramp: float) -> PPoly:
    """The distance along AB in time."""
    from scipy.interpolate import PPoly

    braking, acceleration = DISTANCE / top_speed, top_speed / ramp
    if braking <= ramp:
        raise InputError(f"ramp must be below {braking:.4g} s, or the tip cannot reach top_speed")
    corners = [0, ramp, braking, braking + ramp]
    return PPoly([[acceleration, 0, -acceleration]], corners).antiderivative(2)


def joints(tip: np.ndarray) -> dict[str, np.ndarray]:
    """Where the nodes lie for a level tip, or for one that is raised by an imaginary step."""
    reach, level = np.sqrt(tip @ tip), tip * np.array([1, 1, 0])
    outward, z = level / np.sqrt(level @ level), np.array([0, 0, 1])

    def raised(vector: np.ndarray) -> np.ndarray:  # turned up by a right angle in the arm's plane
        return np.asarray((vector @ outward) * z - vector[2] * outward)

    elbow = tip / 2 + raised(tip) * np.sqrt(ARM**2 / reach**2 - 1 / 4)
    return {
        "foot": -COLUMN * z,
        "shoulder": 0 * z,
        "elbow": elbow,
        "tip": tip,
        "heel": -LEVER / ARM * elbow,
        "bracket": LEVER / ARM * raised(elbow),
        "lever": elbow - LEVER / ARM * (tip - elbow),
    }


def mechanism(path: PPoly | None = None) -> multibody.Mechanism:
    """The manipulator with its tip at A, and with Meijers's numbers for the elements."""
    from scipy.interpolate import PPoly

    robot = _models.new_mechanism(3)
    for node, place in joints(A).items():
        mass = {"elbow": ELBOW, "tip": TIP}.get(node, 0.0)
        robot.node(node, place, fixed="xyz" if node == "foot" else "", mass=mass)
        robot.force(node, (0, 0, -1), mass * GRAVITY)
    robot.truss("1", "foot", "heel", stretch=multibody.FREE)
    robot.truss("2", "bracket", "lever", stretch=multibody.FREE)
    robot.hinge("3", "ground", "foot")
    robot.beam("4", "foot", "shoulder", triads=("foot", "top"))
    robot.hinge("5", "top", "shoulder", axis=(0, 1, 0))
    robot.beam("6", "shoulder", "elbow", triads=("shoulder", "upper"), inertia=UPPER)
    robot.hinge("7", "upper", "elbow", axis=(0, 1, 0))
    robot.beam("8", "elbow", "tip", inertia=FORE)
    robot.beam("9", "shoulder", "heel")
    robot.beam("10", "shoulder", "bracket")
    robot.beam("11", "elbow", "lever")
    if path is not None:
        for axis, along, cosine in zip("xyz", np.eye(3), (B - A) / DISTANCE, strict=True):
            law = multibody.Prescribed(PPoly(cosine * path.c, path.x))
            robot.support(f"path.{axis}", "tip", along, law)
    return robot


def drives(path: PPoly, times: ArrayLike) -> Array:
    """Positions, rates and efforts, with the axes (those three, drive, instant)."""
    motion = multibody.inverse_dynamics(mechanism(path), times, DRIVES)
    values = np.array([[motion.strain(n), motion.strain(n, 1), motion.effort(n)] for n in DRIVES])
    at = joints(A)
    drawn = np.linalg.norm([at["heel"] - at["foot"], at["lever"] - at["bracket"]], axis=1)[:, None]
    values[:2, 0] = drawn * np.sqrt(1 + 2 * values[:2, 0])  # from the strain (4.45) to the length
    values[:2, 1] *= drawn**2 / values[:2, 0]
    values[:2, 2] *= values[:2, 0] / drawn**2
    return values.transpose(1, 0, 2)


@exercise.model
def model(top_speed: float, ramp: float, share: float) -> Model[multibody.Mechanism]:
    path = travel(top_speed, ramp)
    now: dict[str, Any] = {"of": ["1", "2", "3"], "times": [share * path.x[-1]]}
    results = {
        "positions": _models.result("joint", orders=[0], **now),
        "rates": _models.result("joint", orders=[1], **now),
        "efforts": _models.result("effort", **now),
    }
    return Model(mechanism(path), results)


@exercise.sketch
def sketch(s: Sketch) -> None:
    """The manipulator in the plane of its arms, and the path of its tip seen from above."""
    at = {name: 6 * complex(x, z) for name, (x, _, z) in joints(np.array([1.1, 0, 0])).items()}
    s.bar(at["foot"] - 0.5j, 0)
    s.wall(at["foot"] - 0.5j)
    for start, end in ("heel", "elbow"), ("lever", "tip"), ("shoulder", "bracket"):
        s.link(at[start], at[end])
    for start, end, name, side in ("foot", "heel", "s_1", 190), ("bracket", "lever", "s_2", 125):
        middle = (at[start] + at[end]) / 2
        s.line(at[start], at[end], style="thick")
        s.bar(0.8 * middle + 0.2 * at[start], 0.5 * middle + 0.5 * at[end], width=0.16)
        s.label(middle + 0.15 * np.exp(1j * np.radians(side)), name, side)
    s.mass(at["elbow"], r"10\ \mathrm{kg}", 45)
    s.mass(at["tip"], r"30\ \mathrm{kg}", "down", 0.26)
    for name in ("foot", "heel", "bracket", "lever", "elbow"):
        s.hinge(at[name])
    s.hinge(0, r"\mathrm{O}", -25)
    s.words(0.45 * at["elbow"] + 0.15, "upper arm", -35)
    s.words((at["elbow"] + at["tip"]) / 2 + 0.15, "forearm", 40)
    s.axes(-1.3 + 1.2j, "", "z")
    s.gravity(3.3 - 0.7j)
    plan = 8.6 - 1.8j
    first, last = (plan + 3 * complex(x, y) for x, y, _ in (A, B))
    tip = first + 0.45 * (last - first)
    s.axes(plan, "x", "", length=2.4)
    s.axes(plan, "", "y", length=4.6)
    s.line(first, last, style="dashed")
    s.link(plan, tip)
    s.mass(tip)
    s.angle(plan, 0, np.degrees(np.angle(tip - plan)), r"\varphi", 0.7)
    s.hinge(plan, r"\mathrm{O}", 225)
    s.hinge(first, "A", "down")
    s.hinge(last, "B", "left")
    s.words(plan + 1 - 0.7j, "from above", "down")


@exercise.solution
def solve(top_speed: float, ramp: float, share: float) -> Answer:
    path = travel(top_speed, ramp)
    values = drives(path, np.unique([0, share * path.x[-1]]))[..., -1]
    return dict(zip(exercise.quantities, values, strict=True))


@exercise.second_route("the triangle of the two arms, and virtual work by complex steps")
def by_virtual_work(top_speed: float, ramp: float, share: float) -> Answer:
    def geometry(tip: np.ndarray) -> np.ndarray:
        at = joints(tip)
        spans = np.array([at["heel"] - at["foot"], at["lever"] - at["bracket"]])
        slew = 2 * np.arctan(tip[1] / (np.sqrt(tip[:2] @ tip[:2]) + tip[0]))
        return np.asarray(np.r_[np.sqrt(np.sum(spans**2, axis=1)), slew, at["elbow"]])

    def slopes(tip: Array) -> Array:
        return np.array([geometry(tip + 1e-30j * step).imag / 1e-30 for step in np.eye(3)]).T

    path, line = travel(top_speed, ramp), (B - A) / DISTANCE
    gone, speed, acceleration = (path(share * path.x[-1], order) for order in range(3))
    tip = A + gone * line
    bend = (slopes(tip + 1e-6 * line) - slopes(tip - 1e-6 * line))[3:] @ line / 2e-6
    jacobian, elbow = np.split(slopes(tip), 2)
    accelerations = np.array([elbow @ line * acceleration + bend * speed**2, line * acceleration])
    bars = ARM / 6 * np.array([[2 * UPPER + 2 * FORE, FORE], [FORE, 2 * FORE]])
    forces = (bars + np.diag([ELBOW, TIP])) @ accelerations + np.outer(
        [ELBOW, TIP], [0, 0, GRAVITY]
    )
    return {
        "positions": geometry(tip)[:3],
        "rates": jacobian @ line * speed,
        "efforts": np.linalg.solve(jacobian.T, elbow.T @ forces[0] + forces[1]),
    }


@cache
def _nominal() -> tuple[Array, Array, Array]:
    """The times, with one just before each corner of the speed; the tip's position and velocity."""
    path = travel(SPEED, RAMP)
    times = np.unique(np.r_[np.linspace(0, path.x[-1], 81), path.x, path.x[1:-1] - 1e-6])
    line = (B - A)[:, None] / DISTANCE
    return times, A[:, None] + line * path(times), line * path(times, 1)


@exercise.figure("Figure 4.15", "The tip's path and speed. We chose ramps of 0.2 s.")
def task(canvas: Canvas) -> None:
    times, place, velocity = _nominal()
    plan, speed = canvas.panels(["x (m)", "t (s)"], ["y (m)", "speed (m/s)"], columns=2)
    plan.plot(place[0], place[1], marker="o", markevery=[0, -1])
    for name, point in [("A", A), ("B", B)]:
        plan.annotate(name, (point[0], point[1]), (8, -3), textcoords="offset points")
    plan.set_aspect("equal", adjustable="datalim")
    speed.plot(times, np.linalg.norm(velocity, axis=0))


@exercise.figure("Figure 4.16", "The tip's coordinates and velocities. We chose ramps of 0.2 s.")
def tip_motion(canvas: Canvas) -> None:
    times, *histories = _nominal()
    panels = canvas.panels("t (s)", ["position (m)", "velocity (m/s)"])
    for axes, rows in zip(panels, histories, strict=True):
        axes.plot(times, rows.T, label=list("xyz"))
    canvas.legend_above(panels[0])


@exercise.figure(
    "Figure 4.17",
    """What the actuators must do. The ramps and the places where the actuators attach are our
    assumptions, so the curves need not be those of the missing figure.""",
)
def actuators(canvas: Canvas) -> None:
    labels = [
        "length (m)",
        "angle (rad)",
        "rate (m/s)",
        "rate (rad/s)",
        "force (N)",
        "torque (N m)",
    ]
    panels, times = canvas.panels("t (s)", labels, columns=2), _nominal()[0]
    for row, values in enumerate(drives(travel(SPEED, RAMP), times)):
        panels[2 * row].plot(times, values[:2].T, label=["actuator 1", "actuator 2"])
        panels[2 * row + 1].plot(times, values[2], "C2")
    panels[1].set_title("the column's motor")
    canvas.legend_above(panels[0])
