"""What the exercises of chapter 1 share. Their members have unit length, stiffness and inertia."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from vibref import continua
from vibref._types import Array
from vibref_exercises import Count
from vibref_exercises._roots import roots_between

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BEAM = r"""
    A uniform Euler-Bernoulli beam has the bending stiffness $EI$ and the mass $\rho A$ per length.
    Its deflection $w(x, t)$ is small. An angular frequency $\omega$ is expressed by the wavenumber
    $\mu$, where

    $$\mu^4 = \frac{\rho A \omega^2}{EI}.$$
    """

COUNT = Count(3, "how many modes", allowed=(1, 1000), draw=(2, 6))
FIFTHS = np.array([0.2, 0.4, 0.6, 0.8, 1.0])


def unit_rod(left: str, right: str, *points: continua.Point) -> continua.Rod:
    """Its natural frequencies are the values of ω l / c."""
    return continua.Rod([continua.Segment(length=1, stiffness=1, inertia=1)], left, right, points)


def unit_beam(left: str, right: str, *points: continua.Point) -> continua.Beam:
    """Its natural frequencies are the values of (μl)², with μ⁴ = ρAω²/EI."""
    return continua.Beam([continua.Segment(length=1, stiffness=1, inertia=1)], left, right, points)


def loaded_beam(load_ratio: float) -> continua.Beam:
    """A simply supported unit beam, compressed by a fraction of its buckling load."""
    segment = continua.Segment(length=1, stiffness=1, inertia=1, tension=-load_ratio * np.pi**2)
    return continua.Beam([segment], "pinned", "pinned")


def hinge_coefficients(mode: continua.Field, root: float) -> Array:
    """(a, b) in a sinh μx + b sin μx, for a mode of a unit beam with a hinge at x = 0."""
    first, third = mode(0.0, 1) / root, mode(0.0, 3) / root**3
    return np.array([first + third, first - third]) / 2


def tangent_roots(ratio: float, count: int) -> Array:
    """The roots of x tan x = ratio."""
    return roots_between(lambda x: x * np.sin(x) - ratio * np.cos(x), np.pi * np.arange(count + 1))


def hinge_roots(count: int) -> Array:
    """The roots of tan x = tanh x above zero."""
    edges = np.pi * np.arange(1, count + 2)
    return roots_between(lambda x: np.sin(x) - np.cos(x) * np.tanh(x), edges)


def plot_modes(axes: Axes, modes: continua.Modes, symbol: str, skip: int = 0) -> None:
    """Each mode with a largest value of 1, labelled with its frequency."""
    x = np.linspace(0, modes.member.length, 401)
    for shape, frequency in zip(modes.shapes(x)[skip:], modes.frequencies[skip:], strict=True):
        axes.plot(x, shape / np.abs(shape).max(), label=f"{symbol} = {frequency:.4g}")
