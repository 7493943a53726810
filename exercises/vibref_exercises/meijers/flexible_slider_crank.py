r"""A slider-crank with a flexible connecting rod.

A rigid crank OA of length $r = 0.15$ m turns anticlockwise about O at the constant speed $\omega$.
A connecting rod AB of length $l = 0.30$ m is hinged to it, and to a slider B that moves along a
line through O. The rod is a solid round bar with a diameter of 6 mm, the density $\rho = 7870$
kg/m³ and Young's modulus $E = 2 \cdot 10^{11}$ N/m². It bends in the plane of the mechanism as an
Euler-Bernoulli beam without rotary inertia, and its axis does not stretch. The slider has half the
mass of the rod. There is no gravity, damping or friction.

At $t = 0$, crank and rod lie outstretched in one line. The rod is then straight, and has the
velocities of a rigid rod. Divide it into `elements` equal beam elements, with cubic shape functions
and consistent mass.

Find the lowest natural frequency of this model in the initial position, with the crank held at
rest. Then let the crank run, and find the first maximum in time of $v/l$. Here $v$ is the distance
of the rod's middle from its chord AB, positive on the side to which A first moves. Include the
effect of the rod's axial force on its bending.
"""

from __future__ import annotations

import numpy as np

from vibref import ConvergenceError, fem, machines, multibody
from vibref._types import Array
from vibref_exercises import (
    Answer,
    Canvas,
    Count,
    Exercise,
    Model,
    Quantity,
    Real,
    Sketch,
    Tolerance,
    _models,
)

CRANK, ROD, DIAMETER, DENSITY, MODULUS = 0.15, 0.30, 0.006, 7870.0, 2e11
INERTIA, STIFFNESS = DENSITY * np.pi * DIAMETER**2 / 4, MODULUS * np.pi * DIAMETER**4 / 64
SLIDER = INERTIA * ROD / 2
PERIOD = 2 * ROD**2 / np.pi * np.sqrt(INERTIA / STIFFNESS)  # of the pinned rod

exercise = Exercise(
    "meijers.flexible_slider_crank",
    __doc__,
    covers=["Section 4.6"],
    tags=["multibody", "fixed-mesh", "transient"],
    latex=True,
    parameters={
        # Below a few rad/s the first maximum is a mere shoulder, which some meshes do not have.
        "speed": Real(
            150, r"$\omega$, the speed of the crank", "rad/s", allowed="[1, 2000]", draw=(80, 160)
        ),
        "elements": Count(2, "the number of elements in the rod", allowed=(1, 64), draw=(2, 6)),
    },
    quantities={
        "frequency": Quantity("the lowest natural frequency, with the crank held", "rad/s"),
        # Beam elements differ in their nonlinear terms, and so in the third digit of the peak.
        "first_peak": Quantity("the first maximum of $v/l$", tolerance=Tolerance(rel=5e-3)),
    },
    slow=True,
)


def mechanism(speed: float, elements: int, stretch: bool = False) -> multibody.Mechanism:
    """The slider-crank. With ``stretch``, the rod's axis is elastic too."""
    engine = _models.new_mechanism()
    engine.node("O", (0, 0), fixed="xy")
    engine.node("A", (CRANK, 0))
    engine.node("B", (CRANK + ROD, 0), fixed="y", mass=SLIDER)
    engine.hinge("motor", "ground", "O", angle=multibody.Prescribed(multibody.steady(speed)))
    engine.beam("crank", "O", "A", triads=("O", "pin"))
    axial = multibody.Elastic(MODULUS * INERTIA / DENSITY) if stretch else multibody.RIGID
    bending = multibody.Elastic(STIFFNESS)
    engine.beam("rod", "A", "B", stretch=axial, bending=bending, inertia=INERTIA, elements=elements)
    return engine


def deflection(motion: multibody.Motion, elements: int) -> tuple[Array, Array]:
    """v / l and its rate. With an odd number of elements, the middle lies on the cubic of one."""
    nodes = ["A", *(f"rod:{i}" for i in range(1, elements)), "B"]
    left, right = nodes[elements // 2], nodes[(elements + 1) // 2]

    def place(node: str) -> np.ndarray:
        return np.array([motion.position(node, order) @ np.array([1, 1j]) for order in (0, 1)])

    def tangent(node: str) -> np.ndarray:
        angle, rate = (motion.coordinate(f"{node}.rotation", order) for order in (0, 1))
        return np.array([np.exp(1j * angle), 1j * rate * np.exp(1j * angle)])

    middle = (place(left) + place(right)) / 2 + ROD / elements / 8 * (
        tangent(left) - tangent(right)
    )
    (arm, arm_rate), (chord, chord_rate) = middle - place("A"), place("B") - place("A")
    along = np.conj(chord) / np.abs(chord) / ROD
    return (arm * along).imag, ((arm_rate - 1j * (chord_rate / chord).imag * arm) * along).imag


def first_maximum(times: Array, values: Array, rates: Array) -> float | None:
    from scipy.interpolate import CubicHermiteSpline

    curve = CubicHermiteSpline(times, values, rates)
    level = curve.derivative().roots(extrapolate=False)
    peaks = level[(curve(level, 2) < 0) & (curve(level) > 1e-3 * np.abs(values).max())]
    return float(curve(peaks[0])) if peaks.size else None


@exercise.model
def model(speed: float, elements: int) -> Model[multibody.Mechanism]:
    return Model(mechanism(speed, elements), {"frequency": _models.frequencies(1)})


@exercise.sketch
def sketch(s: Sketch) -> None:
    """A crank and a slider, joined by a rod that bends away from its chord."""
    pin = 18 * CRANK * np.exp(0.9j)
    slider = pin.real + np.sqrt((18 * ROD) ** 2 - pin.imag**2)
    along, normal = np.linspace(0, 1, 41), 1j * (slider - pin) / abs(slider - pin)
    chord = pin + (slider - pin) * along
    rod = chord + 0.5 * normal * np.sin(np.pi * along)
    s.line(0, slider + 1.3, style="centre")
    s.pin(0)
    s.link(0, pin, "r")
    s.slider(slider)
    s.line(pin, slider, style="dashed")
    s.line(*rod, style="thick", layer=4)
    s.arrow(chord[20], rod[20])
    s.label(chord[20] + 0.25 * normal, "v", "right")
    s.label(rod[14] + 0.1j, r"l, E, \rho", 60)
    s.angle(0, 0, np.degrees(0.9), r"\omega t", 1.1)
    s.hinge(0, r"\mathrm{O}", 150)
    s.hinge(pin, r"\mathrm{A}", 135)
    s.hinge(slider)
    s.words(slider - 0.6j, "B", "down")


@exercise.solution
def solve(speed: float, elements: int) -> Answer:
    engine = mechanism(speed, elements)
    answer = {"frequency": multibody.natural_frequencies(engine)[0]}
    beat = 1 / (1 / PERIOD + speed / (2 * np.pi))  # when a linear rod would have its first peak
    for beats in (1.1, 4, 16, 64, 256):
        times = np.linspace(0, beats * beat, round(120 * beats))
        peak = first_maximum(times, *deflection(multibody.simulate(engine, times), elements))
        if peak is not None:
            return {**answer, "first_peak": peak}
    raise ConvergenceError(f"v has no maximum before t = {times[-1]:.3g} s", answer)


@exercise.second_route("linear beam elements, pinned at both ends")
def by_linear_elements(elements: int) -> Answer:
    from scipy.linalg import eigh

    element = fem.beam_element(ROD / elements, STIFFNESS, INERTIA)
    matrices = np.zeros((2, 2 * elements + 2, 2 * elements + 2))
    for i in range(0, 2 * elements, 2):
        matrices[:, i : i + 4, i : i + 4] += [element.mass, element.stiffness]
    mass, stiffness = np.delete(np.delete(matrices, [0, -2], 1), [0, -2], 2)
    return {"frequency": eigh(mass, stiffness, eigvals_only=True)[-1] ** -0.5}


@exercise.second_route("three sines on the rigid motion, with the rod's axial force")
def by_sines(speed: float) -> Answer:
    from scipy.integrate import solve_ivp
    from scipy.interpolate import CubicSpline

    times = np.linspace(0, 1.5 * PERIOD, 300)
    rigid = machines.SliderCrank(machines.Link(CRANK), machines.Link(ROD))
    piston = rigid.piston(speed * times, speed).acceleration
    turning = rigid.motion(speed * times, speed).angles
    tilt, rate, acceleration = turning.position[1], turning.velocity[1], turning.acceleration[1]
    pin = -CRANK * speed**2 * np.exp(1j * (speed * times - tilt))  # along and across the rod
    shear = INERTIA * ROD * (pin.imag / 2 + acceleration * ROD / 3)
    pull = (shear * np.sin(tilt) - SLIDER * piston) / np.cos(tilt) / INERTIA
    points, weights = np.polynomial.legendre.leggauss(16)
    s, k = ROD * (points[:, None] + 1) / 2, np.pi * np.arange(1, 4) / ROD
    tension = pull - pin.real * (ROD - s) + rate**2 * (ROD**2 - s**2) / 2
    slopes = k * np.cos(k * s)
    stiffness = np.einsum("s,st,si,sj->tij", weights, tension, slopes, slopes)
    stiffness += np.eye(3) * (STIFFNESS / INERTIA * k**4 - rate[:, None, None] ** 2)
    load = -(pin.imag + s * acceleration).T @ (weights[:, None] * np.sin(k * s))
    springs, loads = CubicSpline(times, stiffness), CubicSpline(times, load)

    def rates(t: float, y: Array) -> Array:
        return np.concatenate([y[3:], loads(t) - springs(t) @ y[:3]])

    run = solve_ivp(rates, (0, times[-1]), np.zeros(6), t_eval=times, rtol=1e-7, atol=1e-9)
    values, speeds = np.sin(k * ROD / 2) @ run.y.reshape(2, 3, -1) / ROD
    return {"first_peak": first_maximum(times, values, speeds)}


@exercise.figure(
    "Figure 4.13",
    """The deflection of the rod's middle at 150 rad/s. Eight elements stand in for the results from
    the literature, which the text does not name.""",
)
def rod_deflection(canvas: Canvas) -> None:
    axes, angles = canvas.axes("crank angle (degrees)", "v / l"), np.arange(721.0)
    for elements, style in [(2, "-"), (8, "--")]:
        motion = multibody.simulate(mechanism(150, elements), np.radians(angles) / 150)
        axes.plot(angles, deflection(motion, elements)[0], style, label=f"{elements} elements")
    axes.set_xticks(angles[::90])
    canvas.legend_above(axes)
