"""The beam of Fey's chapter 7, whose supports are given by the numbers of its one-dof model."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import product
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from vibref import ConvergenceError, integration, oscillators, periodic
from vibref._types import Array
from vibref_exercises import Canvas, Real
from vibref_exercises.fey._beam import half_beam
from vibref_exercises.fey._branches import AMPLITUDE, FREQUENCY, beam_family, explain_branches

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Family: TypeAlias = "Callable[[float], oscillators.Oscillator]"
Scheme: TypeAlias = "periodic.Differences | periodic.HarmonicBalance | periodic.Shooting"
Window: TypeAlias = tuple[float, float, float, float]  # left, right, bottom and top
FORCE = 19.693  # N
CRITICALITY = ("supercritical", "subcritical")


def damping(default: float, draw: tuple[float, float] | None = None) -> Real:
    """The parameter ξ."""
    return Real(default, r"$\xi$, the damping ratio", allowed="[1e-5, 10]", draw=draw)


def contact(default: float, draw: tuple[float, float] | None = None) -> Real:
    """The parameter α."""
    return Real(
        default,
        r"$\alpha$, the stiffness ratio of the one-sided spring",
        allowed="[1e-4, 1e4]",
        draw=draw,
    )


def natural_hz() -> float:
    """f1, the lowest natural frequency without a support."""
    single = half_beam(dof=1)
    return float(np.sqrt(single.stiffness / single.mass).item() / (2 * np.pi))


def bilinear_hz(alpha: float) -> float:
    """f_b, the frequency of free, undamped motion on a one-sided linear spring (Fey 7.4.1)."""
    return float(2 * natural_hz() / (1 + 1 / np.sqrt(1 + alpha)))


def supported_beam(
    dof: int, xi: float, *, mu: float = 0, mu_p: float = 0, alpha: float = 0, phase: float = 0
) -> Family:
    """The model of Fey 7.1 as a function of the excitation frequency in Hz."""
    single = half_beam(dof=1)
    m, k = single.mass.item(), single.stiffness.item()
    springs = (
        (oscillators.Cubic, mu * k**3 / FORCE**2),
        (oscillators.OneSidedCubic, mu_p * k**3 / FORCE**2),
        (oscillators.OneSidedLinear, alpha * k),
    )
    support = [kind(stiffness) for kind, stiffness in springs if stiffness]
    return beam_family(support, damping=2 * xi * np.sqrt(m * k), force=FORCE, dof=dof, phase=phase)


def long_steps() -> periodic.Steps:
    """Steps for long branches. They may pass over a very narrow unstable interval."""
    return periodic.Steps(wary=False, angle=20, shape_angle=20, largest=0.2, most=3000)


def starts(model: oscillators.Oscillator) -> Iterator[Array]:
    """The state of rest, and then free swings in the first mode, of four sizes and eight phases."""
    values, shapes = np.linalg.eig(np.linalg.solve(model.mass, model.stiffness))
    shape = shapes[:, values.argmin()].real
    shape *= FORCE / half_beam(dof=1).stiffness.item() / shape[0]
    speed = 2 * np.pi * natural_hz()
    for size, angle in [(0, 0), *product((1, 2, 0.5, 4), np.arange(8) * np.pi / 4)]:
        yield size * np.r_[np.cos(angle) * shape, np.sin(angle) * speed * shape]


def settled(model: oscillators.Oscillator, order: int) -> periodic.Orbit:
    """A stable 1/order subharmonic, on which the motion settles from one of the ``starts``."""
    for start in starts(model):
        states = integration.iterate(model, start, order + 1, skip=800, tolerance=1e-8).states
        *shorter, whole = np.linalg.norm(states[1:] - states[0], axis=1)
        if whole < 0.02 * min(shorter) and min(shorter) > 1e-3 * np.linalg.norm(states[0]):
            with suppress(ConvergenceError):
                orbit = periodic.solve(
                    model, periodic.Shooting(), guess=states[-1], subharmonic=order
                )
                if (
                    orbit.stable
                    and np.linalg.norm(orbit.section[0] - states[-1]) < min(shorter) / 4
                ):
                    return orbit
    raise ConvergenceError(f"none of 33 starts settles on a subharmonic of order 1/{order}")


def island(
    family: Family, hz: float, guess: periodic.Orbit, scheme: Scheme | None = None
) -> periodic.Branch:
    """The closed branch through a solution at this frequency."""
    branch = periodic.follow(
        family, hz, 10 * hz, scheme, guess=guess, back=hz / 2, steps=long_steps()
    )
    if branch.ending != "closed":
        raise ConvergenceError(f"the branch through {hz:.4g} Hz does not close", branch)
    return branch


def first(branch: periodic.Branch, *kinds: str, count: int = 1) -> list[periodic.Bifurcation]:
    """The first bifurcations of these kinds that the branch meets."""
    found = [point for point in branch.bifurcations if point.kind in kinds]
    if len(found) < count:
        low, high = branch.parameters.min(), branch.parameters.max()
        what = f"{len(found)} {' or '.join(kinds)} points, not {count}"
        raise ConvergenceError(f"the branch from {low:.4g} to {high:.4g} has {what}", branch)
    return found[:count]


def outermost(branch: periodic.Branch, kind: str) -> list[periodic.Bifurcation]:
    """The lowest and the highest bifurcation of a kind."""
    first(branch, kind)
    return [end(branch.find(kind), key=lambda point: point.parameter) for end in (min, max)]


def places(points: Sequence[periodic.Bifurcation]) -> list[float]:
    """The parameter at each bifurcation, ascending."""
    return sorted(point.parameter for point in points)


def with_details(canvas: Canvas, *titles: str) -> list[Axes]:
    """An amplitude-frequency plot, and below it a panel for each of the source's insets."""
    panels = canvas.panels(FREQUENCY, AMPLITUDE, ["", *titles])
    canvas.figure.set_size_inches(8.5, 7.5)
    grid = canvas.figure.add_gridspec(2, len(titles), height_ratios=(3, 2))
    for axes, cell in zip(
        panels, [grid[0, :], *(grid[1, k] for k in range(len(titles)))], strict=True
    ):
        axes.set_subplotspec(cell)
    return panels


def frame(panels: Sequence[Axes], windows: Sequence[Window]) -> None:
    """Show a window in each panel."""
    for axes, (left, right, bottom, top) in zip(panels, windows, strict=True):
        axes.set(xlim=(left, right), ylim=(bottom, top))


def explained(canvas: Canvas, axes: Axes) -> None:
    """One legend, above these axes, which also names the dashes and the marks."""
    explain_branches(axes)
    if axes.get_yscale() == "linear":
        axes.ticklabel_format(axis="y", style="plain")  # a factor above the axis would meet it
    canvas.legend_above(axes)


def criticality(points: Sequence[periodic.Bifurcation]) -> list[str]:
    """Call each bifurcation supercritical if the branch that leaves it begins stable."""
    return [CRITICALITY[0 if _first_step(point).orbits[0].stable else 1] for point in points]


def _first_step(point: periodic.Bifurcation) -> periodic.Branch:
    """The first step of the branch that leaves a bifurcation."""
    try:
        return periodic.switch(point, steps=periodic.Steps(first=1e-3, most=1))
    except ConvergenceError as error:
        if isinstance(error.partial, periodic.Branch):
            return error.partial
        raise
