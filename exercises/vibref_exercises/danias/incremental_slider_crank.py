r"""A slider-crank of two frame elements, by the incremental scheme.

A crank AB of 0.5 m is hinged at A, and pinned at B to a rod of 1.5 m. The rod's end $\Gamma$ slides
on the $x$ axis, which passes through A, and carries no mass. Both links have Young's modulus
$E = 2.1 \cdot 10^{11}$ N/m², the density $\rho = 7700$ kg/m³, the cross-section $10^{-4}$ m² and
the second moment of area $10^{-5}$ m⁴. They start at rest, stretched out along the positive $x$
axis. From $t = 0$, an anticlockwise moment $M_0$ acts on the crank at A for 0.1 s. There is no
friction or gravity.

...

1. Find the time at which the crank completes its first turn if the links are rigid slender rods.
2. By each variant, find the time at which the crank's $\Psi$ reaches $2\pi$, and the distance AB
   then. Take both $\Psi$ and that distance as linear in time between the steps.
"""

from __future__ import annotations

import numpy as np

from vibref import ConvergenceError, incremental, machines, multibody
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

CRANK, ROD, AREA, MOMENT, STEP, THETA = 0.5, 1.5, 1e-4, 1.0, 0.1, 0.55
INERTIA = DENSITY * AREA
ROUNDING = Tolerance(rel=1e-5)  # in a step the stiffness outweighs the mass up to 1e9 times

exercise = Exercise(
    "danias.incremental_slider_crank",
    stated(__doc__, SCHEME),
    covers=["Section 5.1", "Section 5.6"],
    tags=["multibody", "fixed-mesh", "fixed-step", "transient"],
    latex=True,
    parameters={
        "moment": Real(MOMENT, "$M_0$", "N m", allowed="[0.01, 50]", draw=(0.8, 1.3)),
        "step": Real(STEP, "$h$", "s", allowed="[2e-5, 0.1]", draw=(0.04, 0.1)),
        "theta": Real(THETA, r"$\theta$", allowed="[0.5, 1]", draw=(0.55, 0.8)),
    },
    quantities={
        "rigid_turn": Quantity("the time of one turn with rigid links", "s"),
        "turns": Quantity("that time: published, corrected", "s", shape=(2,), tolerance=ROUNDING),
        "lengths": Quantity("AB then: published, corrected", "m", shape=(2,), tolerance=ROUNDING),
    },
    slow=True,
)


def linkage() -> incremental.Linkage:
    links = {"crank": ("A", "B"), "rod": ("B", "Γ")}
    return incremental.Linkage(
        {"A": (0, 0), "B": (CRANK, 0), "Γ": (CRANK + ROD, 0)},
        {name: incremental.Link(*ends, steel(AREA)) for name, ends in links.items()},
        fixed=["A.x", "A.y", "Γ.y"],
    )


def rigid_motion(moment: float) -> tuple[float, multibody.Motion]:
    """The time of one turn with rigid links, and a motion that goes beyond it."""
    from scipy.interpolate import CubicHermiteSpline

    engine = model(moment).system
    motion = multibody.simulate(engine, np.linspace(0, _horizon(moment), 301))
    angle, rate = (motion.coordinate("A.rotation", order) for order in (0, 1))
    return float(
        CubicHermiteSpline(motion.times, angle, rate).solve(2 * np.pi, False, False)[0]
    ), motion


def _horizon(moment: float) -> float:
    """A time that is ample for a turn, from the whole mass put on the crank pin."""
    inertia = INERTIA * (CRANK + ROD) * CRANK**2
    return PULSE + 2 * np.pi * inertia / (moment * PULSE) * 0.75


def turn(step: float, positions: dict[str, Array]) -> tuple[float, float]:
    """When the crank completes its turn, and its length then."""
    pin = positions["B.x"] + 1j * positions["B.y"]
    angle = np.unwrap(np.angle(pin))
    if angle.max() < 2 * np.pi:
        raise ConvergenceError(
            f"the crank has not turned once by t = {step * (len(pin) - 1):.4g} s"
        )
    last = int(np.argmax(angle >= 2 * np.pi))
    fraction = (2 * np.pi - angle[last]) / (angle[last - 1] - angle[last])
    length = abs(pin[last]) + fraction * (abs(pin[last - 1]) - abs(pin[last]))
    return step * (last - fraction), float(length)


@exercise.model
def model(moment: float) -> Model[multibody.Mechanism]:
    """With rigid links."""
    engine = _models.new_mechanism()
    for node, place in linkage().nodes.items():
        engine.node(node, place, fixed={"A": "xy", "Γ": "y"}.get(node, ""))
    engine.beam("crank", "A", "B", inertia=INERTIA)
    engine.truss("rod", "B", "Γ", inertia=INERTIA)
    engine.moment("A", multibody.pulse(moment, PULSE))
    return Model(
        engine, {"rigid_turn": _models.result("time_to_turn", of=["crank"], angle=2 * np.pi)}
    )


@exercise.sketch
def sketch(s: Sketch) -> None:
    """A slider-crank of two elastic links, with a moment on the crank."""
    links = machines.SliderCrank(machines.Link(CRANK), machines.Link(ROD))
    joints = {"O": ("A", 200), "A": ("B", 100)}
    at = s.mechanism(Model(links, drive=(1, 1, 0)), joints=joints, size=8)
    s.label(at["E"] - 0.55j, r"\Gamma", "down")
    s.line(at["O"], at["E"], style="centre")
    s.angle(at["O"], 0, np.degrees(1), r"\Psi")
    s.moment(at["O"], "M_0", 80, 160, radius=0.8)
    s.axes(at["E"] + 1.3j, length=0.8)


@exercise.solution
def solve(moment: float, step: float, theta: float) -> Answer:
    count = round(_horizon(moment) / step)
    runs = pulse_response(linkage(), "crank.A", moment, step, count, theta)
    turns, lengths = np.transpose([turn(step, run.positions) for run in runs])
    return {"rigid_turn": rigid_motion(moment)[0], "turns": turns, "lengths": lengths}


@exercise.second_route(
    "the author's listing, with its angles unwrapped",
    shares=SAME_ELEMENTS,
)
def by_listing(moment: float, step: float, theta: float) -> Answer:
    case = linkage(), "crank.A", moment, step, round(_horizon(moment) / step), theta
    turns, lengths = np.transpose([turn(step, listing(*case, scheme)) for scheme in SCHEMES])
    return {"turns": turns, "lengths": lengths}


@exercise.second_route("the energy balance, with the reduced moment of inertia")
def by_energy(moment: float) -> Answer:
    from scipy.integrate import fixed_quad
    from scipy.optimize import brentq

    crank, rod = (machines.Link(s, INERTIA * s, s / 2, INERTIA * s**3 / 12) for s in (CRANK, ROD))
    engine = machines.SliderCrank(crank, rod)

    def pace(angle: Array) -> Array:  # the time a radian takes, at an energy of 1 J
        return np.sqrt(engine.motion(angle).kinetic_energy)

    def from_rest(root: Array) -> Array:  # the root of the angle takes out the singularity
        return pace(root**2)

    def early(angle: float) -> float:  # the time to reach an angle, less that of the pulse
        integral = fixed_quad(from_rest, 0, angle**0.5, n=40)[0]
        return float(2 * integral / moment**0.5 - PULSE)

    pushed = brentq(early, 0, 2 * np.pi, xtol=1e-15)
    coasting = fixed_quad(pace, pushed, 2 * np.pi, n=120)[0] / np.sqrt(moment * pushed)
    return {"rigid_turn": PULSE + coasting}


def _one_turn() -> list[tuple[str, str, Array, dict[str, Array]]]:
    """The label, the line style, the times and the histories of each scheme's first turn."""
    runs = pulse_response(linkage(), "crank.A", MOMENT, STEP, round(_horizon(MOMENT) / STEP), THETA)
    found = []
    for label, style, run in zip(["as published", "corrected"], ["-", "--"], runs, strict=True):
        kept = run.times < turn(STEP, run.positions)[0] + STEP
        histories = {name: row[kept] for name, row in (run.positions | run.angles).items()}
        found.append((label, style, run.times[kept], histories))
    return found


@exercise.figure(
    "Section 5.6",
    """The path of B in one turn, with h = 0.1 s and θ = 0.55, and the listing's load. As published,
    with its angle unwrapped, the scheme lengthens the crank.""",
)
def path(canvas: Canvas) -> None:
    plane, load = canvas.panels(["x (m)", "t (s)"], ["y (m)", "moment at A (N m)"], columns=2)
    for label, style, _, histories in _one_turn():
        plane.plot(histories["B.x"], histories["B.y"], style, label=label)
    plane.set_aspect("equal", adjustable="datalim")
    load.plot([0, PULSE, PULSE, 0.25], [MOMENT, MOMENT, 0, 0], "C2")
    canvas.legend_above(plane)


@exercise.figure(
    "Section 5.6",
    """The seven coordinates and the links' angles Ψ in that turn. The rotations w are those of the
    crank at A and B, and of the rod at B and Γ.""",
)
def coordinates(canvas: Canvas) -> None:
    names = {
        "w1 (rad)": "crank.A",
        "x of B (m)": "B.x",
        "y of B (m)": "B.y",
        "w12 (rad)": "crank.B",
    }
    names |= {"w21 (rad)": "rod.B", "x of Γ (m)": "Γ.x", "w3 (rad)": "rod.Γ"}
    names |= {"Ψ of the crank (rad)": "crank", "Ψ of the rod (rad)": "rod"}
    panels = canvas.panels("t (s)", list(names), columns=3)
    for label, style, times, histories in _one_turn():
        for axes, name in zip(panels, names.values(), strict=True):
            axes.plot(times, histories[name], style, label=label)
    canvas.legend_above(panels[0])


@exercise.figure(
    "Section 5.3",
    """Not in the source: the error in the time of one turn, against rigid links. The published
    scheme gets worse again below about h = 0.0004 s, because its links creep.""",
)
def convergence(canvas: Canvas) -> None:
    axes, exact = canvas.axes("h (s)", "error in the time of a turn (s)"), rigid_motion(MOMENT)[0]
    steps, errors = PULSE / np.array([1, 4, 16, 64, 256, 1024, 4096]), []
    for step in steps:
        runs = pulse_response(linkage(), "crank.A", MOMENT, step, round(1.15 * exact / step), THETA)
        errors.append([abs(turn(step, run.positions)[0] - exact) for run in runs])
    axes.loglog(steps, errors, "o-", label=["as published", "corrected"])
