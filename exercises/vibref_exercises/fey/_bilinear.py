"""The amplitude-frequency plot of the beam on a one-sided linear spring (Fey 7.4)."""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING

from vibref import periodic
from vibref_exercises.fey import _direct, _supports
from vibref_exercises.fey._branches import draw_branch

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@lru_cache(maxsize=8)
def harmonic(alpha: float, xi: float) -> periodic.Branch:
    """The one-dof model's harmonic branch, from above 4 f_b down past its third superharmonic."""
    family, free = _supports.supported_beam(1, xi, alpha=alpha), _supports.bilinear_hz(alpha)
    steps = periodic.Steps(angle=20, shape_angle=20, largest=0.2)
    return periodic.follow(family, 5 * free, 0.31 * free, periodic.Shooting(), steps=steps)


@lru_cache(maxsize=16)
def doubled(flip: periodic.Bifurcation, stability: bool = True) -> periodic.Branch:
    """The branch of twice the period that leaves a flip. Its folds need no ``stability``."""
    return periodic.switch(flip, steps=_supports.long_steps(), stability=stability)


@lru_cache(maxsize=8)
def third_island(dof: int, alpha: float, xi: float, mu: float = 0) -> periodic.Branch:
    """The closed branch of 1/3 subharmonics around 3 f_b."""
    family = _supports.supported_beam(dof, xi, alpha=alpha, mu=mu)
    hz = 3 * _supports.bilinear_hz(alpha)
    return _supports.island(family, hz, _supports.settled(family(hz), 3))


def pieced(dof: int, alpha: float, xi: float) -> _direct.PeriodMap:
    """The period map in closed form, for the second routes."""
    return _direct.PeriodMap(_supports.supported_beam(dof, xi, alpha=alpha), "pieces")


def draw_orders(panels: list[Axes], branches: list[periodic.Branch]) -> None:
    """Draw each branch in every panel, with a colour and a label for each subharmonic order."""
    orders = [branch.orbits[0].subharmonic for branch in branches]
    for number, (order, branch) in enumerate(zip(orders, branches, strict=True)):
        name = "harmonic" if order == 1 else f"1/{order}"
        colour = f"C{sorted(set(orders)).index(order)}"
        for axes in panels:
            draw_branch(axes, branch, colour, name if orders.index(order) == number else None)


def draw_damped(
    panels: list[Axes], branches: list[periodic.Branch], colour: str, xi: float
) -> None:
    """Draw the branches at a second damping in one colour, beneath those drawn so far."""
    for axes in panels:
        for line in axes.lines:
            line.set(zorder=line.get_zorder() + 0.5, gapcolor="white")
        for number, branch in enumerate(branches):
            draw_branch(axes, branch, colour, None if number else f"all for ξ = {xi}")
