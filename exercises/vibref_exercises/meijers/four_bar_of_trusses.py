r"""A four-bar linkage of three truss elements.

Three rigid, slender bars with the mass $m$ per unit length join the nodes 1, 2, 3 and 4 in turn, by
hinges. They are the crank, the coupler and the rocker. Node 1 is fixed at the origin, and node 4 on
the positive $x$ axis. Node 3 lies to the left of the line from node 2 to node 4. At the instant
considered, the crank has the angle $\varphi$ and the angular velocity $\dot\varphi$, and a moment
$M$ acts on it. All three count anticlockwise. There is no gravity or friction.

Find the number of degrees of freedom, and the position, velocity and acceleration of node 3.

As a truss element, a bar of the length $l_0$ whose nodes are a distance $l$ apart has the strain

$$\varepsilon = \frac{l^2 - l_0^2}{2 l_0^2},$$

and is rigid because this strain is held at zero. Take the coupler's strain as a function of the
coordinates $(x_2, y_2, x_3, y_3)$ of its nodes, and find its first and second derivatives in the
present position.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from vibref import InputError, machines, multibody
from vibref_exercises import Answer, Exercise, Model, Quantity, Real, Sketch, Tolerance, _models

LENGTH = "[1e-3, 1e3]"
COUPLER = ["2.x", "2.y", "3.x", "3.y"]
SMALL = Tolerance(rel=1e-6, peak=1e-9, abs=1e-9)

exercise = Exercise(
    "meijers.four_bar_of_trusses",
    __doc__,
    covers=["Section 4.2", "Section 4.3", "Figure 4.2"],
    tags=["multibody"],
    latex=True,
    parameters={
        "ground": Real(
            4, "the distance from node 1 to node 4", "m", allowed=LENGTH, draw=(3.5, 4.5)
        ),
        "crank": Real(
            1,
            "the length of the crank, from node 1 to node 2",
            "m",
            allowed=LENGTH,
            draw=(0.6, 1.4),
        ),
        "coupler": Real(
            4,
            "the length of the coupler, from node 2 to node 3",
            "m",
            allowed=LENGTH,
            draw=(3.7, 4.2),
        ),
        "rocker": Real(
            3,
            "the length of the rocker, from node 3 to node 4",
            "m",
            allowed=LENGTH,
            draw=(2.8, 3.4),
        ),
        "inertia": Real(
            2, "$m$, the mass per unit length", "kg/m", allowed="[1e-6, 1e6]", draw=(1, 5)
        ),
        "angle": Real(
            1, r"$\varphi$, the angle of the crank from the $x$ axis", "rad", draw=(0.3, 6)
        ),
        "speed": Real(
            2,
            r"$\dot\varphi$, the angular velocity of the crank",
            "rad/s",
            allowed="[-1e6, 1e6]",
            draw=(1, 4),
        ),
        "moment": Real(
            10, "$M$, the moment on the crank", "N m", allowed="[-1e12, 1e12]", draw=(5, 50)
        ),
    },
    quantities={
        "freedom": Quantity("the number of degrees of freedom"),
        "position": Quantity("the coordinates $(x_3, y_3)$ of node 3", "m", shape=(2,)),
        "velocity": Quantity(
            "the velocity of node 3, along $x$ and $y$", "m/s", shape=(2,), tolerance=SMALL
        ),
        "acceleration": Quantity(
            "the acceleration of node 3, along $x$ and $y$", "m/s²", shape=(2,), tolerance=SMALL
        ),
        "gradient": Quantity(
            "the derivatives of the coupler's strain with respect to $(x_2, y_2, x_3, y_3)$",
            "1/m",
            shape=(4,),
        ),
        "curvature": Quantity(
            "the matrix of its second derivatives, in the same order", "1/m²", shape=(4, 4)
        ),
    },
    slow=True,
)


@exercise.model
def model(
    angle: float, speed: float, moment: float, inertia: float, **bars: float
) -> Model[multibody.Mechanism]:
    pin = bars["crank"] * np.exp(1j * angle)
    gap, b, c = bars["ground"] - pin, bars["coupler"], bars["rocker"]
    if not abs(b - c) < abs(gap) < b + c:
        raise InputError("coupler and rocker cannot reach each other at this angle")
    sketch = pin + gap / abs(gap) * b * np.exp(1j)  # on the left, for Newton's method to close
    linkage = _models.new_mechanism()
    linkage.node("1", (0, 0), fixed="xy")
    linkage.node("2", (pin.real, pin.imag))
    linkage.node("3", (sketch.real, sketch.imag))
    linkage.node("4", (bars["ground"], 0), fixed="xy")
    for name, ends in [("crank", "12"), ("coupler", "23"), ("rocker", "34")]:
        linkage.truss(name, ends[0], ends[1], inertia=inertia, length=bars[name])
    across = np.array([-pin.imag, pin.real])
    linkage.force("2", across, moment / bars["crank"])
    start = {"node": "2", "position": [pin.real, pin.imag], "velocity": speed * across}
    now: dict[str, Any] = {"of": ["3"], "axes": ["x", "y"], "times": [0], "start": start}
    names = "position", "velocity", "acceleration"
    return Model(
        linkage, {n: _models.result("motion", orders=[i], **now) for i, n in enumerate(names)}
    )


@exercise.sketch
def sketch(s: Sketch) -> None:
    """A crank, a coupler and a rocker between two pins, with a moment on the crank."""
    linkage = model(**exercise.case(crank=1.4, coupler=3, ground=4.5))
    names = {name: rf"\mathrm{{{name}}}" for name in ("coupler", "rocker")}
    at = s.mechanism(
        linkage,
        links=names,
        joints={"1": ("1", 170), "2": "2", "3": ("3", "up"), "4": ("4", 20)},
        size=6.5,
    )
    s.label(0.72 * at["2"] + 0.2, r"\mathrm{crank}", -20)
    s.axes(0, length=2.3)
    s.angle(0, 0, np.degrees(1), r"\varphi", 0.9)
    s.moment(0, "M", 100, 175, 0.9)


@exercise.solution
def solve(angle: float, speed: float, moment: float, inertia: float, **bars: float) -> Answer:
    linkage, pin = model(angle, speed, moment, inertia, **bars).system, np.exp(1j * angle)
    start = {"2.x": bars["crank"] * pin.real, "2.y": bars["crank"] * pin.imag}
    rates = {"2.x": -speed * start["2.y"], "2.y": speed * start["2.x"]}
    now = multibody.simulate(linkage, [0], start=start, rates=rates)
    strains = multibody.strains_at(linkage, now.states[0, 0])
    row = linkage.strains.index("coupler.stretch")
    columns = [linkage.coordinates.index(name) for name in COUPLER]
    return {
        "freedom": len(multibody.mobility(linkage, start=start).rigid),
        "position": now.position("3")[0],
        "velocity": now.position("3", 1)[0],
        "acceleration": now.position("3", 2)[0],
        "gradient": strains.first[row, columns],
        "curvature": strains.second[row][np.ix_(columns, columns)],
    }


@exercise.second_route("the closed loop's geometry, the power balance, and differences")
def by_geometry(angle: float, speed: float, moment: float, inertia: float, **bars: float) -> Answer:
    lengths = [bars[name] for name in ("crank", "coupler", "rocker")]
    links = (machines.Link(s, inertia * s, s / 2, inertia * s**3 / 12) for s in lengths)
    linkage = machines.FourBar(bars["ground"], next(links), next(links), next(links))
    behind, energy, ahead = linkage.motion(angle + np.array([-1e-5, 0, 1e-5])).kinetic_energy
    acceleration = (moment - speed**2 * (ahead - behind) / 2e-5) / (2 * energy)
    # The centre of the rocker lies halfway to node 3.
    centre = linkage.motion(angle, speed, acceleration).centres
    node = 2 * centre.position[2] - [bars["ground"], 0]
    x = np.r_[bars["crank"] * np.array([np.cos(angle), np.sin(angle)]), node]

    def strain(at: np.ndarray) -> np.ndarray:  # quadratic, so that any difference is exact
        return np.asarray(np.sum((at[..., 2:] - at[..., :2]) ** 2, -1) / (2 * lengths[1] ** 2))

    i, j = np.eye(4), np.eye(4)[:, None]
    return {
        "freedom": 3 * 3 - 2 * 4,  # Grübler's count, for three bodies and four pins
        "position": node,
        "velocity": 2 * centre.velocity[2],
        "acceleration": 2 * centre.acceleration[2],
        "gradient": (strain(x + i) - strain(x - i)) / 2,
        "curvature": strain(x + i + j) - strain(x + i) - strain(x + j) + strain(x),
    }
