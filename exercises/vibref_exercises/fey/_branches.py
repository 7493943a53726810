"""The beam on its nonlinear support (Fey figure 2.4), and the drawing of a branch."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from vibref import oscillators, periodic
from vibref._types import Array
from vibref_exercises.fey._beam import half_beam

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

    from vibref_exercises import Canvas

FREQUENCY, AMPLITUDE = "excitation frequency (Hz)", "largest |y| (m)"
SAME_FOLLOWER = "It follows the branch with the same code, on other equations."
MARKERS = {"fold": "o", "flip": "s", "neimark": "D", "symmetry-breaking": "^", "branch point": "x"}


def beam_family(
    support: oscillators.Nonlinearity | Iterable[oscillators.Nonlinearity],
    *,
    damping: float,
    force: float,
    length: float = 1.5,
    dof: int = 4,
    spring: float = 0.0,
    phase: float = 0.0,
) -> Callable[[float], oscillators.Oscillator]:
    """The reduced half beam as a function of the excitation frequency in Hz.

    The support, the damper in N s/m and the load force · cos(Ωt + phase) in N act on y = q[0].
    """
    beam = half_beam(length, dof, spring)
    damper = np.zeros((dof, dof))
    damper[0, 0] = damping
    load = oscillators.Harmonic(force, phase)
    model = oscillators.Oscillator(beam.mass, damper, beam.stiffness, support, load, 1.0)
    return lambda hz: model.replace(frequency=2 * np.pi * hz)


def stability_runs(branch: periodic.Branch) -> list[tuple[slice, bool]]:
    """Split a branch into stable and unstable parts, which overlap in their end points."""
    steps = branch.stable_steps
    cuts = [0, *(1 + np.flatnonzero(np.diff(steps))), len(steps)]
    return [(slice(a, b + 1), bool(steps[a])) for a, b in pairwise(cuts)]


def draw_branch(
    axes: Axes,
    branch: periodic.Branch,
    colour: str = "C0",
    label: str | None = None,
    *,
    heights: Sequence[float] | Array | None = None,
    marks: bool = True,
) -> None:
    """Two lines, the stable parts solid and the unstable ones dashed, and the bifurcations marked.

    The heights are the peaks of y unless others are given. Each line's gid is "stable" or
    "unstable", and each set of marks has the kind of its bifurcations.
    """
    points = np.c_[branch.parameters, branch.peaks() if heights is None else heights]
    parts = stability_runs(branch)
    for wanted, style, gid in ((True, "-", "stable"), (False, "--", "unstable")):
        rows = [np.vstack([points[part], [np.nan] * 2]) for part, kind in parts if kind == wanted]
        if rows:
            axes.plot(*np.vstack(rows).T, style, color=colour, lw=1.3, label=label, gid=gid)
            label = None
    for kind, marker in MARKERS.items() if marks else ():
        if at := [point.index for point in branch.find(kind)]:
            axes.plot(*points[at].T, marker, color="black", mfc="none", ms=5, gid=kind, zorder=3)


def explain_branches(axes: Axes) -> None:
    """Name the dashed lines and each kind of mark once in the legend, after all are drawn."""
    drawn = {line.get_gid() for line in axes.lines}
    if "unstable" in drawn:
        axes.plot([], [], "--", color="grey", label="unstable")
    for kind, marker in MARKERS.items():
        if kind in drawn:
            name = "Neimark" if kind == "neimark" else kind
            axes.plot([], [], marker, color="black", mfc="none", ms=5, label=name)


def draw_multipliers(
    canvas: Canvas, orbits: Sequence[periodic.Orbit], shades: ArrayLike, label: str
) -> None:
    """The multipliers in the upper half plane, each orbit in the colour of its shade."""
    axes = canvas.axes("real part", "imaginary part")
    values = np.array([orbit.multipliers.values for orbit in orbits])
    upper = values.imag >= 0
    colours = np.broadcast_to(np.reshape(shades, (-1, 1)), values.shape)[upper]
    angles = np.linspace(0, np.pi, 200)
    axes.plot(np.cos(angles), np.sin(angles), color="grey", lw=0.8)
    dots = axes.scatter(values.real[upper], values.imag[upper], 14, colours, zorder=3)
    axes.set_aspect("equal")
    canvas.figure.colorbar(dots, ax=axes, label=label, shrink=0.8)
