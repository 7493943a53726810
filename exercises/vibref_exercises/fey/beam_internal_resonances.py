"""Internal resonances on the main resonance of a beam on a cubic spring.

Let $f_2$ and $f_3$ be the second and the third natural frequency of the beam without spring and
damper. Follow the symmetric solutions from 8 Hz up the main resonance. Along this branch the peak
has small local maxima near $f_2 / 5$ and $f_3 / 9$. Find the frequency of the highest local maximum
within 5 % of each of the two. Then find both again by the differences of order 2 on 320 points.
"""

from __future__ import annotations

from functools import lru_cache
from itertools import pairwise, product

import numpy as np

from vibref import ConvergenceError, oscillators, periodic, textbook
from vibref._types import Array
from vibref_exercises import Answer, Canvas, Exercise, Model, Quantity, Real, Tolerance
from vibref_exercises._statements import stated
from vibref_exercises.fey import _beam, _grid, _sketches, _supports, _texts
from vibref_exercises.fey._branches import draw_branch

exercise = Exercise(
    "fey.beam_internal_resonances",
    stated(
        __doc__,
        _texts.supported_beam(_texts.CUBIC),
        _texts.HARMONIC + _texts.SYMMETRIC,
        _texts.SECOND_ORDER,
    ),
    covers=["Section 7.2.4"],
    tags=["continuation"],
    latex=True,
    parameters={
        "mu": Real(
            0.05, r"$\mu$, the dimensionless cubic stiffness", allowed="(0, 10]", draw=(0.05, 0.06)
        ),
        "xi": _supports.damping(0.005, draw=(0.005, 0.006)),
    },
    not_homework="Both maxima stay near fractions of the natural frequencies, so they can be "
    "guessed nearly within the tolerances.",
    quantities={
        "peak_hz": Quantity(
            "the frequencies of the maxima near $f_2 / 5$ and $f_3 / 9$",
            "Hz",
            shape=(2,),
            tolerance=Tolerance(rel=1e-4),
        ),
        "grid_peak_hz": Quantity(
            "the same two frequencies on the grid",
            "Hz",
            shape=(2,),
            tolerance=Tolerance(rel=2e-3),
        ),
    },
    slow=True,
)
exercise.sketch(_sketches.cubic_beam)


def ranges() -> Array:
    """A row (low, high) in Hz around each of the two frequencies."""
    from scipy.linalg import eigvalsh

    beam = _beam.half_beam()
    natural = np.sqrt(eigvalsh(beam.stiffness, beam.mass)) / (2 * np.pi)
    return np.outer(natural[1:3] / [5, 9], [0.95, 1.05])


@lru_cache(maxsize=4)
def ascent(mu: float, xi: float, scheme: _supports.Scheme) -> list[periodic.Branch]:
    """Up to the first peak, across it, up to the second, and across that."""
    family, edges = _supports.supported_beam(4, xi, mu=mu), [8, *ranges().flat]
    parts: list[periodic.Branch] = []
    for (start, stop), largest in zip(pairwise(edges), [0.2, 0.04] * 2, strict=True):
        steps = periodic.Steps(largest=largest, angle=15, shape_angle=20)  # the peaks are narrow
        guess = parts[-1].orbits[-1] if parts else None
        parts.append(
            periodic.follow(family, start, stop, scheme, guess=guess, steps=steps, stability=False)
        )
        if parts[-1].ending != "stop":
            raise ConvergenceError(f"the main resonance ends below {stop:.4g} Hz", parts)
    return parts


def climb(mu: float, xi: float, scheme: _supports.Scheme) -> list[float]:
    maxima = [part.resonances() for part in ascent(mu, xi, scheme)[1::2]]
    if not all(map(len, maxima)):
        raise ConvergenceError("the main resonance lacks one of the two peaks", maxima)
    return [rows[rows[:, 1].argmax(), 0] for rows in maxima]


@exercise.model
def model(mu: float, xi: float) -> Model[oscillators.Oscillator]:
    return Model(_supports.supported_beam(4, xi, mu=mu)(8))


@exercise.solution
def solve(mu: float, xi: float) -> Answer:
    return {
        "peak_hz": climb(mu, xi, periodic.HarmonicBalance(range(1, 30, 2))),
        "grid_peak_hz": climb(mu, xi, periodic.Differences(320, order=2)),
    }


def climb_by_flexibility(mu: float, xi: float, order: int) -> list[float]:
    def height(x: Array) -> float:
        return float(np.abs(np.fft.irfft(np.fft.rfft(grid.motion(x)), 32 * 320)).max())

    family, windows = _supports.supported_beam(4, xi, mu=mu), ranges()
    grid = _grid.Grid(family, 8, np.zeros(320), step=0.05, order=order)
    tops = list(textbook.branch_maxima(grid.equations, grid.to(windows.max()), height))
    within = ([top for top in tops if low < grid.hz(top) < high] for low, high in windows)
    return [grid.hz(max(some, key=height)) for some in within]


@exercise.second_route("central differences of order 4, followed by the textbook's continuation")
def by_differences(mu: float, xi: float) -> Answer:
    return {"peak_hz": climb_by_flexibility(mu, xi, order=4)}


@exercise.second_route(_grid.HOW)
def by_flexibility(mu: float, xi: float) -> Answer:
    return {"grid_peak_hz": climb_by_flexibility(mu, xi, order=2)}


@exercise.figure(
    "Figure 7.5",
    """The main resonance for ξ = 0.005, with 320 points of order 4. The details add order 2, whose
    folds lie a little higher, and its deferred correction, which fails near them. On the unstable
    side, the steps pass over the narrow peak near f3 / 9.""",
)
def resonances(canvas: Canvas) -> None:
    panels = _supports.with_details(canvas, "near f2 / 5", "its folds", "near f3 / 9")
    scheme = periodic.Differences(320)
    steps = periodic.Steps(wary=False, angle=20, shape_angle=20, largest=0.05)
    for number, mu in enumerate((0.05, 0.7)):
        family, parts = _supports.supported_beam(4, 0.005, mu=mu), ascent(mu, 0.005, scheme)
        hz, top = parts[-1].parameters[-1], parts[-1].orbits[-1]
        parts.append(periodic.follow(family, hz, 35, guess=top, back=8, steps=steps))
        for axes, part in product(panels, parts):
            draw_branch(axes, part, f"C{number}", f"μ = {mu}" if part is parts[0] else None)
    coarse = ascent(0.05, 0.005, periodic.Differences(320, order=2))[1]
    corrected = [periodic.deferred_correction(orbit).orbit.peak() for orbit in coarse.orbits]
    for axes in panels:
        axes.plot(coarse.parameters, coarse.peaks(), color="C2", lw=0.8, label="order 2")
        shown = slice(0 if axes is panels[0] else None)  # it would dwarf the whole plot
        axes.plot(coarse.parameters[shown], corrected[shown], ":", color="C3", label="corrected")
    windows = (16.3, 17, 0.04, 0.062), (16.62, 16.69, 0.054, 0.06), (24.9, 25.6, 0.079, 0.088)
    _supports.frame(panels[1:], windows)
    _supports.explained(canvas, panels[0])
