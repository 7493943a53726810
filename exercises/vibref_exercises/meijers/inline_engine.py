r"""The free forces and moments of an in-line engine.

An engine has $N$ equal upright cylinders in a row, a distance $d$ apart. Its shaft turns at the
constant speed $\omega$, and crank $n = 1, \ldots, N$ stands at the angle $\omega t + \alpha_n$ from
top dead centre. The reciprocating mass of that cylinder exerts on the frame the upward force

$$P_n = K_1 \cos(\omega t + \alpha_n) + K_2 \cos 2(\omega t + \alpha_n),$$

whose two terms are called primary and secondary. The rotating masses are balanced. Cylinder $n$
lies at $x_n = (n - (N + 1)/2) d$ from the middle of the shaft. Write the resultant force and its
moment about the middle as

$$\sum P_n = \Re(F_1 e^{i \omega t} + F_2 e^{2 i \omega t}), \quad
\sum x_n P_n = \Re(M_1 e^{i \omega t} + M_2 e^{2 i \omega t}).$$

1. Find the complex amplitudes $F_1$, $F_2$, $M_1$ and $M_2$.
2. Two discs that turn at $\omega$ in opposite senses, each with the unbalance $m r$, are to cancel
   the resultant primary force. How large must $m r$ be?
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from vibref import machines
from vibref._types import ComplexArray
from vibref_exercises import Answer, Canvas, Exercise, Quantity, Reals, Sketch, Tolerance

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Up to the sense of rotation, four cranks at right angles can follow each other in these ways only.
TWO_STROKE = (0, 90, 180, 270), (0, 90, 270, 180), (0, 180, 90, 270)
SCALES = {
    "primary_force": "K1",
    "secondary_force": "K2",
    "primary_moment": "K1 d",
    "secondary_moment": "K2 d",
}
RATIOS = "F_1 / K_1", "F_2 / K_2", "M_1 / (K_1 d)", "M_2 / (K_2 d)"
CLOSE = Tolerance(abs=1e-9, peak=1e-6)


def turned(*arrangements: Sequence[float]) -> dict[str, Callable[[float], list[float]]]:
    """One of some real crankshafts, whose first crank stands at a multiple of 5 degrees."""

    def cranks(fraction: float) -> list[float]:
        steps, kind = divmod(int(fraction * 72 * len(arrangements)), len(arrangements))
        return [(angle + 5 * steps) % 360 for angle in arrangements[kind]]

    return {"cranks": cranks}


def firing(order: str, strokes: int) -> list[float]:
    """The cranks of an engine that fires at equal intervals. One that fires later lags."""
    interval = 180 * strokes / len(order)
    return [-interval * order.index(str(n + 1)) for n in range(len(order))]


exercise = Exercise(
    "meijers.inline_engine",
    __doc__,
    covers=["Section 2.3"],
    tags=["formula"],
    latex=True,
    parameters={
        "cranks": Reals(
            TWO_STROKE[0],
            r"$\alpha_n$, an angle for each cylinder",
            "degrees",
            allowed="[-720, 720]",
            draw=(0, 360),
        ),
    },
    regimes={
        "a twin with its pins 75 degrees apart": turned((0, 285)),
        "engines that fire at equal intervals": turned(
            *(firing(order, strokes=4) for order in ("132", "1342", "12453")),
            *(firing(order, strokes=2) for order in ("1324", "15234", "1725436")),
        ),
        "a twin with its pins 45 degrees apart": turned((0, 315)),
        "a twin and a triple with cranks at right angles": turned((0, 270), (0, 90, 180)),
    },
    quantities={
        **{
            name: Quantity(f"${ratio}$: real and imaginary part", shape=(2,), tolerance=CLOSE)
            for name, ratio in zip(SCALES, RATIOS, strict=True)
        },
        "exciter": Quantity(r"$m r \omega^2 / K_1$", tolerance=CLOSE),
    },
)


def engine(cranks: Sequence[float]) -> machines.InlineEngine:
    """At unit speed it has K1 = 1 and K2 = 1/4."""
    cylinder = machines.SliderCrank(machines.Link(1), machines.Link(4), piston_mass=1)
    positions = np.arange(len(cranks)) - (len(cranks) - 1) / 2
    return machines.InlineEngine(cylinder, np.radians(cranks), positions)


def vectors(line: machines.InlineEngine) -> dict[str, ComplexArray]:
    first, second = line.unbalance(1, speed=1), line.unbalance(2, speed=1)
    rows = first.forces, 4 * second.forces, first.moments, 4 * second.moments
    return dict(zip(SCALES, rows, strict=True))


@exercise.sketch
def sketch(s: Sketch) -> None:
    """Four cylinders in a row on one shaft, and the angle of one crank seen along the shaft."""
    s.bar(-0.8, 5.9, width=0.16)
    places = [1.7 * n for n in range(4)]
    for number, (x, angle) in enumerate(zip(places, TWO_STROKE[0], strict=True), start=1):
        pin = x + 0.6j * np.cos(np.radians(angle + 30))
        s.line(x - 0.25, pin - 0.25, pin + 0.25, x + 0.25, style="thick")
        s.link(pin, pin + 2j)
        s.slider(pin + 2j, "", "up")
        s.force(x + 3.5j, "up", f"P_{number}", pull=True, length=0.8)
    s.dimensions(places, ["d"] * 3, -1.1)
    s.coordinate(2.55 - 2j, "right", "x")
    s.line(8, 8 + 1.8j, style="centre")
    s.pin(8)
    s.link(8, 8 + 1.4 * np.exp(1j * np.radians(30)))
    s.angle(8, 90, 30, r"\omega t + \alpha_n", radius=1.1)


@exercise.solution
def solve(cranks: tuple[float, ...]) -> Answer:
    line = engine(cranks)
    discs = line.exciter(1, planes=[-1, 1], radius=1)
    answer = {name: [z.sum().real, z.sum().imag] for name, z in vectors(line).items()}
    return {**answer, "exciter": abs(discs.masses @ np.exp(1j * discs.angles))}


@exercise.second_route("Fourier analysis of the exact travel of the pistons, for λ = 0.3")
def by_travel(cranks: tuple[float, ...]) -> Answer:
    theta = np.radians([0, *cranks])[:, None] + np.linspace(0, 2 * np.pi, 64, endpoint=False)
    heights = 0.3 * np.cos(theta) + np.sqrt(1 - (0.3 * np.sin(theta)) ** 2)
    arms = np.linspace(-0.5, 0.5, len(cranks)) * (len(cranks) - 1)
    alone, *sums = np.fft.rfft([heights[0], heights[1:].sum(axis=0), arms @ heights[1:]])[:, 1:3]
    z = (np.array(sums) / alone).ravel()
    return {**dict(zip(SCALES, np.c_[z.real, z.imag], strict=True)), "exciter": abs(z[0]) / 2}


def diagram(axes: Axes, arrows: ComplexArray, *, chained: bool = True) -> None:
    """The vectors, head to tail or from one point, with a crank at α = 0 pointing up."""
    from matplotlib.transforms import offset_copy

    turned = 1j * arrows
    gap = 14 if np.abs(turned.real).max() < 1e-9 else 0  # vectors in one line go side by side
    tails = np.cumsum(turned) - turned if chained else 0 * turned
    lines = [*zip(tails, turned, strict=True), *([(0j, turned.sum())] if chained else [])]
    for number, (tail, arrow) in enumerate(lines):
        total = number == len(arrows)
        colour, label = ("black", "resultant") if total else (f"C{number}", f"crank {number + 1}")
        place = offset_copy(axes.transData, x=gap * (number - 2), units="dots")
        x, y = np.array([[z.real, z.imag] for z in (tail, tail + 0.98 * arrow, tail + arrow)]).T
        axes.plot(x[::2], y[::2], "--" if total else "-", label=label, c=colour, transform=place)
        if abs(arrow) > 1e-9:
            head = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0}
            axes.annotate("", (x[2], y[2]), (x[1], y[1]), place, arrowprops=head, size=16)
    reach = np.append(tails, tails + turned)
    half = 0.6 * max(np.ptp(reach.real), np.ptp(reach.imag))
    for part, limit in (reach.real, axes.set_xlim), (reach.imag, axes.set_ylim):
        limit(*(part.min() + part.max()) / 2 + np.array([-half, half]))
    axes.set_aspect("equal")


def diagrams(
    canvas: Canvas, shown: Sequence[tuple[Sequence[int], str]], columns: int
) -> list[Axes]:
    """A polygon for each pair of crank angles and a quantity's name."""
    titles = [f"{name.replace('_', ' ')}s, {'-'.join(map(str, cranks))}" for cranks, name in shown]
    across, up = ([f"{way} ({SCALES[n]})" for _, n in shown] for way in ("across", "up"))
    panels = canvas.panels(across, up, titles, columns)
    for axes, (cranks, name) in zip(panels, shown, strict=True):
        diagram(axes, vectors(engine(cranks))[name])
    return panels


def legend(canvas: Canvas, axes: Axes) -> None:
    canvas.figure.legend(handles=axes.lines, loc="outside right center", frameon=False)
    canvas.figure.set_figwidth(canvas.figure.get_figwidth() + 1.3)
    canvas.has_legend = True


ASIDE = "Vectors in one line are drawn side by side."
CHOSEN = "The sketch is missing, and we take the cranks at 0, 90, 180 and 270 degrees."


@exercise.figure("Figure 2.7", f"The primary forces of a two-stroke four. {CHOSEN}")
def primary_forces(canvas: Canvas) -> None:
    panels = canvas.panels("across (K1)", "up (K1)", ["from one point", "head to tail"], 2)
    for axes, chained in zip(panels, (False, True), strict=True):
        diagram(axes, vectors(engine(TWO_STROKE[0]))["primary_force"], chained=chained)
    legend(canvas, panels[1])


@exercise.figure("Figure 2.8", f"The other vectors of a two-stroke four. {CHOSEN} {ASIDE}")
def other_vectors(canvas: Canvas) -> None:
    legend(canvas, diagrams(canvas, [(TWO_STROKE[0], name) for name in list(SCALES)[1:]], 3)[0])


@exercise.figure("Figure 2.9", f"The moments of a two-stroke four's three crank orders. {ASIDE}")
def crank_orders(canvas: Canvas) -> None:
    shown = [(cranks, name) for name in list(SCALES)[2:] for cranks in TWO_STROKE]
    legend(canvas, diagrams(canvas, shown, 3)[0])


@exercise.figure("Figure 2.10", f"A four-stroke four, whose secondary forces add up. {ASIDE}")
def four_stroke(canvas: Canvas) -> None:
    legend(canvas, diagrams(canvas, [((0, 180, 180, 0), name) for name in SCALES], 2)[0])
