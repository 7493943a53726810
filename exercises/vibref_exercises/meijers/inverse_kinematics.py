r"""The inverse kinematics and dynamics of an arm with one joint.

A massless rigid arm of length $l$ turns about the origin in a vertical plane, and carries a point
mass $m$ at its tip. Gravity, with $g = 9.81$ m/s², acts in the direction of negative $y$. A motor
in the joint drives the arm so that the height $y$ of the tip rises at the constant speed $v$. The
tip lies on the side of positive $x$.

At the given height, find the angle $\varepsilon$ of the arm from the $x$ axis, its first two
derivatives in time, and the torque $M$ of the motor on the arm. Angle and torque count
anticlockwise.
"""

from __future__ import annotations

import numpy as np

from vibref import multibody
from vibref_exercises import Answer, Exercise, Model, Quantity, Real, Sketch, _models

GRAVITY = 9.81

exercise = Exercise(
    "meijers.inverse_kinematics",
    __doc__,
    covers=["Section 4.5"],
    tags=["multibody"],
    latex=True,
    parameters={
        "length": Real(
            0.7, "$l$, the length of the arm", "m", allowed="[1e-4, 1e4]", draw=(0.5, 2)
        ),
        "height": Real(
            0.5,
            "the height of the tip over the length of the arm, $y/l$",
            allowed="[-0.9999, 0.9999]",
            draw=(0.1, 0.9),
        ),
        "speed": Real(
            2, "$v$, the vertical speed of the tip", "m/s", allowed="[-1e4, 1e4]", draw=(0.5, 3)
        ),
        "mass": Real(30, "$m$, the mass at the tip", "kg", allowed="[0, 1e9]", draw=(5, 50)),
    },
    quantities={
        "angle": Quantity(r"$\varepsilon$, the angle of the arm", "rad"),
        "rate": Quantity(r"$\dot\varepsilon$, its angular velocity", "rad/s"),
        "acceleration": Quantity(r"$\ddot\varepsilon$, its angular acceleration", "rad/s²"),
        "torque": Quantity("$M$, the torque on the arm", "N m"),
    },
    slow=True,
)


@exercise.model
def model(length: float, height: float, speed: float, mass: float) -> Model[multibody.Mechanism]:
    arm = _models.new_mechanism(gravity=(0, -GRAVITY))
    arm.node("joint", (0, 0), fixed="xy")
    arm.node("tip", (length, 0), mass=mass)
    arm.beam("arm", "joint", "tip")
    arm.hinge("motor", "ground", "joint")
    arm.support(
        "path", "tip", (0, 1), multibody.Prescribed(multibody.steady(speed, height * length))
    )
    names = "angle", "rate", "acceleration"
    results = {
        n: _models.result("joint", of=["motor"], orders=[i], times=[0]) for i, n in enumerate(names)
    }
    return Model(arm, {**results, "torque": _models.result("effort", of=["motor"], times=[0])})


@exercise.sketch
def sketch(s: Sketch) -> None:
    """An arm on a pin, raised by a torque, with a mass at its tip whose height rises steadily."""
    tip = 4.5 * np.exp(1j * np.radians(30))
    s.pin(0)
    s.link(0, tip, "l")
    s.hinge(0)
    s.mass(tip, "m", "right", 0.25)
    s.axes(0, length=2.8)
    s.angle(0, 0, 30, r"\varepsilon", 1.7)
    s.moment(0, "M", 100, 190, 0.75)
    s.arrow(tip + 0.3j, tip + 1.2j, "normal")
    s.label(tip + 0.9j, r"\dot y = v", "right")
    s.gravity(5.3 + 1.1j)


@exercise.solution
def solve(length: float, height: float, speed: float, mass: float) -> Answer:
    arm = model(length, height, speed, mass).system
    motion = multibody.inverse_dynamics(arm, [0], ["motor.angle"])
    angle, rate, acceleration = (motion.strain("motor.angle", order)[0] for order in range(3))
    torque = motion.effort("motor.angle")[0]
    return {"angle": angle, "rate": rate, "acceleration": acceleration, "torque": torque}


@exercise.second_route("the derivatives of arcsin(y / l), and Euler's law", closed_form=True)
def by_arcsine(length: float, height: float, speed: float, mass: float) -> Answer:
    reach = length * np.sqrt(1 - height**2)
    acceleration = speed**2 * height * length / reach**3
    torque = mass * (length**2 * acceleration + GRAVITY * reach)
    return {
        "angle": np.arcsin(height),
        "rate": speed / reach,
        "acceleration": acceleration,
        "torque": torque,
    }
