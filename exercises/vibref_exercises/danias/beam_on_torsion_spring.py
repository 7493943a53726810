r"""A hinged beam on a torsion spring, by the incremental scheme.

A steel beam of length $L = 0.5$ m has Young's modulus $E = 2.1 \cdot 10^{11}$ N/m², the density
$\rho = 7700$ kg/m³, the cross-section $A = 0.01$ m² and the second moment of area $J = 10^{-5}$ m⁴.
It lies at rest along the $x$ axis, and is hinged at its end 1, where a torsion spring $k$ holds it.
End 2 carries a point mass $m$. From $t = 0$, an anticlockwise moment $M_0 = 0.1$ N m acts at the
hinge for 0.1 s. There is no gravity.

...

In both variants, $f$ holds the spring's moment $-k w_1$ at the start of the step. Only the
corrected one also adds $k$ to $K$.

1. Find the beam's mass. Taking it as a rigid slender rod, with $m$ at its end, find the moment of
   inertia about the hinge, the angular frequency, the period $T$ and the amplitude after the pulse.
2. By each variant, take as many whole steps as fit into $T/2$, and find the largest $w_1$.
"""

from __future__ import annotations

import numpy as np

from vibref import fem, incremental, multibody
from vibref._types import Array
from vibref_exercises import Answer, Canvas, Exercise, Model, Quantity, Real, Sketch, Tolerance
from vibref_exercises._statements import stated
from vibref_exercises.danias._listing import (
    DENSITY,
    PULSE,
    SAME_ELEMENTS,
    SCHEME,
    SCHEMES,
    listing,
    pulse_response,
    steel,
)

LENGTH, AREA, MOMENT, SPRING, STEP, THETA = 0.5, 1e-2, 0.1, 10.0, 1e-3, 0.9

exercise = Exercise(
    "danias.beam_on_torsion_spring",
    stated(__doc__, SCHEME),
    covers=["Section 5.4", "Section 5.5"],
    tags=["multibody", "fixed-mesh", "fixed-step"],
    latex=True,
    parameters={
        "spring": Real(SPRING, "$k$", "N m/rad", allowed="[0.1, 1000]", draw=(20, 60)),
        "end_mass": Real(0, "$m$", "kg", allowed="[0, 1e4]", draw=(0, 100)),
        "step": Real(STEP, "$h$", "s", allowed="[1e-5, 0.01]", draw=(4e-3, 1e-2)),
        "theta": Real(THETA, r"$\theta$", allowed="[0.5, 1]", draw=(0.6, 1)),
    },
    quantities={
        "mass": Quantity("of the beam alone", "kg"),
        "inertia": Quantity("about the hinge", "kg m²"),
        "frequency": Quantity("of the rigid beam", "rad/s"),
        "period": Quantity("$T$, of the rigid beam", "s"),
        "amplitude": Quantity("of the rigid beam, after the pulse", "rad"),
        # In each step the stiffness outweighs the mass up to 1e5 times, which costs digits.
        "peaks": Quantity(
            "the largest $w_1$: published, corrected",
            "rad",
            shape=(2,),
            tolerance=Tolerance(rel=1e-5),
        ),
    },
    slow=True,
)


def beam(spring: float, end_mass: float) -> incremental.Linkage:
    return incremental.Linkage(
        {"1": (0, 0), "2": (LENGTH, 0)},
        {"beam": incremental.Link("1", "2", steel(AREA))},
        fixed=["1.x", "1.y"],
        springs={"beam.1": spring},
        masses={"2": end_mass},
    )


def rigid(spring: float, end_mass: float) -> Answer:
    """From the element's mass matrix, on a translation and on a rotation."""
    mass = fem.frame_element(LENGTH, steel(AREA)).mass
    shift, turn = np.array([[0, 1, 0, 0, 1, 0], [0, 0, 1, 0, LENGTH, 1]])
    inertia = turn @ mass @ turn + end_mass * LENGTH**2
    omega = np.sqrt(spring / inertia)
    kick = MOMENT / spring * np.array([1 - np.cos(omega * PULSE), np.sin(omega * PULSE)])
    return {
        "mass": shift @ mass @ shift,
        "inertia": inertia,
        "frequency": omega,
        "period": 2 * np.pi / omega,
        "amplitude": np.linalg.norm(kick),
    }


@exercise.model
def model(spring: float, end_mass: float) -> Model[incremental.Linkage]:
    return Model(beam(spring, end_mass), loads={"beam.1": multibody.pulse(MOMENT, PULSE)})


@exercise.sketch
def sketch(s: Sketch) -> None:
    """A beam with a torsion spring and a moment at its hinge, and a mass at its tip."""
    s.bar(0, 7, r"EA, EJ, \rho A")
    s.pin(0)
    s.torsion_spring(0)
    s.label(-1, "k", "left")
    s.mass(7, "m", "right")
    s.moment(0, "M_0, w_1", 30, 130, radius=0.8)
    s.angle(7, 40, 140, "w_2", radius=0.6)
    s.dimension(0, 7, "L", -1.25)
    s.axes(-2.6 + 0.6j, length=0.8)


@exercise.solution
def solve(spring: float, end_mass: float, step: float, theta: float) -> Answer:
    answer = rigid(spring, end_mass)
    count = int(answer["period"] / 2 / step)
    runs = pulse_response(beam(spring, end_mass), "beam.1", MOMENT, step, count, theta)
    return {**answer, "peaks": [run.positions["beam.1"].max() for run in runs]}


@exercise.second_route("the slender rod's formulas, and the author's listing", shares=SAME_ELEMENTS)
def by_listing(spring: float, end_mass: float, step: float, theta: float) -> Answer:
    mass = DENSITY * AREA * LENGTH
    inertia = (mass / 3 + end_mass) * LENGTH**2
    period = 2 * np.pi * np.sqrt(inertia / spring)
    case = beam(spring, end_mass), "beam.1", MOMENT, step, int(period / 2 / step), theta
    return {
        "mass": mass,
        "inertia": inertia,
        "frequency": 2 * np.pi / period,
        "period": period,
        "amplitude": 2 * MOMENT / spring * abs(np.sin(np.pi * PULSE / period)),
        "peaks": [listing(*case, scheme)["beam.1"].max() for scheme in SCHEMES],
    }


def _draw(canvas: Canvas, end_mass: float) -> None:
    body = rigid(SPRING, end_mass)
    count = int(3 * body["period"] / STEP)
    run, _ = pulse_response(beam(SPRING, end_mass), "beam.1", MOMENT, STEP, count, THETA)
    t, at, omega = run.times[::10], run.positions, body["frequency"]
    angle = MOMENT / SPRING * (np.cos(omega * np.maximum(t - PULSE, 0)) - np.cos(omega * t))
    curves: dict[str, tuple[Array, Array]] = {
        "w1 (mrad)": (at["beam.1"], angle),
        "u2 (μm)": (1e3 * (at["2.x"] - LENGTH), 1e3 * LENGTH * (np.cos(angle) - 1)),
        "v2 (mm)": (at["2.y"], LENGTH * np.sin(angle)),
        "w2 (mrad)": (at["beam.2"], angle),
        "Ψ (mrad)": (run.angles["beam"], angle),
    }
    panels = canvas.panels("t (s)", list(curves), columns=2)
    for axes, (scheme, exact) in zip(panels, curves.values(), strict=True):
        axes.plot(t, 1e3 * scheme[::10], label="as published")
        axes.plot(t, 1e3 * exact, "--", label="rigid")
    canvas.legend_above(panels[0])


@exercise.figure(
    "Section 5.4",
    """The rotations w, the free end's displacements u and v, and the chord's angle Ψ, with
    h = 0.001 s and θ = 0.9. The load is the listing's.""",
)
def bare(canvas: Canvas) -> None:
    _draw(canvas, 0)


@exercise.figure(
    "Section 5.5",
    """The same with a mass at the free end. The section gives no data: we take 100 kg, from lines
    that the listing has commented out, and the rest from section 5.4.""",
)
def with_end_mass(canvas: Canvas) -> None:
    _draw(canvas, 100)
