"""The pitchforks of the second superharmonic resonance of Duffing's oscillator.

Follow the symmetric solution down in frequency from the main resonance towards $f_1 / 2$. If the
damping is slight, it is unstable in a narrow interval on the way. At each end of this interval a
multiplier passes $+1$, and a pair of solutions without the symmetry branches off. Find both ends,
and tell whether each of these pitchforks is supercritical or subcritical.
"""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from vibref import ConvergenceError, oscillators, periodic, textbook
from vibref_exercises import (
    Answer,
    Canvas,
    Exercise,
    Model,
    Quantity,
    Real,
    Tolerance,
    _models,
)
from vibref_exercises._statements import stated
from vibref_exercises.fey import _direct, _duffing, _sketches, _supports, _texts
from vibref_exercises.fey._branches import draw_branch

exercise = Exercise(
    "fey.duffing_pitchforks",
    stated(__doc__, _texts.DUFFING, _texts.PERIODIC + _texts.SYMMETRIC + _texts.CRITICALITY),
    covers=["Section 7.2.1", "Section 7.2.2"],
    tags=["continuation", "floquet"],
    latex=True,
    parameters={
        "mu": Real(
            0.05, r"$\mu$, the dimensionless cubic stiffness", allowed="(0, 10]", draw=(0.05, 0.5)
        ),
        "xi": Real(0.0002, r"$\xi$, the damping ratio", allowed="[0, 10]", draw=(0.0001, 0.0004)),
    },
    quantities={
        "pitchfork_hz": Quantity("the two ends of the interval, ascending", "Hz", shape=(2,)),
        "width_hz": Quantity(
            "the width of the interval", "Hz", tolerance=Tolerance(rel=1e-6, abs=1e-6)
        ),
        "criticality": Quantity(
            "the kind of each pitchfork, in the same order", shape=(2,), words=_supports.CRITICALITY
        ),
    },
    slow=True,
)
exercise.sketch(_sketches.duffing)
MU, TOP_HZ = 0.05, 19.5  # figure 7.1 ends where the free vibration has this frequency, at 60 mm
START = 1.12  # the free vibration's frequency over f1, where a resonance is first sought
FOLD_MARKERS = {0.0001: "s", 0.0003: "^", 0.001: "v", 0.003: "D"}


def pitchforks(mu: float, xi: float) -> list[periodic.Bifurcation]:
    """The first two below the main resonance, ascending."""
    family, natural = _supports.supported_beam(1, xi, mu=mu), _supports.natural_hz()
    start = natural * (0.6 + mu**0.25 / 2)
    branch = periodic.follow(family, start, 0.49 * natural, periodic.Shooting())
    return _supports.first(branch, "symmetry-breaking", count=2)[::-1]


def interval(ends_hz: list[float]) -> Answer:
    low, high = ends_hz
    return {"pitchfork_hz": [low, high], "width_hz": high - low}


@exercise.model
def model(mu: float, xi: float) -> Model[oscillators.Oscillator]:
    sweep = _supports.natural_hz() * np.array([0.6 + mu**0.25 / 2, 0.49])
    ends = _models.bifurcations("symmetry-breaking", sweep[0], sweep[1], take=2)
    return Model(_supports.supported_beam(1, xi, mu=mu)(sweep[0]), {"pitchfork_hz": ends})


@exercise.solution
def solve(mu: float, xi: float) -> Answer:
    points = pitchforks(mu, xi)
    return interval(_supports.places(points)) | {"criticality": _supports.criticality(points)}


@exercise.second_route(_direct.INTEGRATED)
def by_half_periods(mu: float, xi: float) -> Answer:
    natural, motion = _supports.natural_hz(), _duffing.symmetric_map(mu, xi, "dop853")
    branch = _direct.Shot(motion, natural * (0.6 + mu**0.25 / 4), step=0.1)
    path = list(branch.to(0.49 * natural))
    # The interval may be shorter than a step, so its middle joins the path.
    middle = next(textbook.branch_maxima(branch.equations, path, lambda x: -branch.test("flip", x)))
    points = list(branch.find("flip", sorted([*path, middle], key=branch.hz)))
    return interval(branch.places(points)) | {"criticality": branch.criticality(points)}


def symmetric_branches() -> list[periodic.Branch]:
    """Without damping, from each valley between two resonances up both its sides."""
    family, steps = _supports.supported_beam(1, 0, mu=MU), _supports.long_steps()
    # The phase of the fifth is barely tied to the load, so its stability needs many points.
    scheme = periodic.HarmonicBalance(range(1, 30, 2), points=2048)
    fifth, third, top = 2.2, TOP_HZ / 3, TOP_HZ
    runs = [(1.7, fifth, 1.7), (2.1, 1.7, fifth), (2.1, third, 2.1), (4, 2.1, third), (4, top, 4)]
    runs += [(top, 4, top), (top, 3 * top, top)]
    return [periodic.follow(family, a, b, scheme, back=c, steps=steps) for a, b, c in runs]


def side_branches(ratio: Fraction, *phases: float) -> list[periodic.Branch]:
    """Without damping, up and down from a resonant solution of each phase."""
    family, natural = _supports.supported_beam(1, 0, mu=MU), _supports.natural_hz()
    hz, foot, steps = START * natural / ratio, natural / ratio, _supports.long_steps()
    scheme = periodic.HarmonicBalance(range(20), points=1024)
    found: list[periodic.Branch] = []
    for phase in phases:
        orbit = _duffing.undamped(MU, hz, ratio, phase, scheme)
        for stop in TOP_HZ / ratio, foot:
            if stop == foot and any(branch.ending == "back" for branch in found):
                continue  # the first descent has come back up by this way
            try:
                branch = periodic.follow(family, hz, stop, guess=orbit, steps=steps)
            except ConvergenceError as error:
                # Four 1/2 subharmonics meet at their foot, where no path goes on.
                branch = error.partial
                if stop > hz or not isinstance(branch, periodic.Branch):
                    raise
            found.append(branch)
    return found


def damped_folds(xi: float) -> list[tuple[float, float]]:
    """(f, largest |y|) at the folds of every resonance of figure 7.1 that survives this damping."""
    family, natural = _supports.supported_beam(1, xi, mu=MU), _supports.natural_hz()
    odd, points = periodic.HarmonicBalance(range(1, 16, 2), points=128), []
    for start, stop, back in (TOP_HZ, 4, TOP_HZ), (6, 1.7, TOP_HZ / 3):
        points += periodic.follow(family, start, stop, odd, back=back).find("fold")
    for ratio in Fraction(2), Fraction(1, 2), _duffing.THIRD:
        hz, scheme = START * natural / ratio, periodic.HarmonicBalance(range(16), points=64)
        try:
            orbit = _duffing.damped(MU, xi, hz, _duffing.undamped(MU, hz, ratio, 0, scheme))
        except ConvergenceError:
            continue
        for stop in natural / ratio, TOP_HZ / ratio:
            branch = periodic.follow(family, hz, stop, guess=orbit, stability=False, until="fold")
            points += branch.find("fold")
    return [(point.parameter, point.orbit.peak()) for point in points]


@exercise.figure(
    "Figure 7.1",
    """The resonances without damping, for μ = 0.05, up to 60 mm (the fifth to 25 mm). Solid parts
    are marginally stable. The marks are the folds that four dampings would give.""",
)
def undamped_resonances(canvas: Canvas) -> None:
    panels = _supports.with_details(canvas, "superharmonics", "foot of the 1/2", "foot of the 1/3")
    kinds = {
        "harmonic": symmetric_branches(),
        "second superharmonic": side_branches(Fraction(2), 0, np.pi / 2),
        "1/2 subharmonic": side_branches(Fraction(1, 2), 0, np.pi / 4),
        "1/3 subharmonic": side_branches(_duffing.THIRD, 0, np.pi),
    }
    for number, (name, branches) in enumerate(kinds.items()):
        for k, branch in enumerate(branches):
            for axes in panels:
                draw_branch(axes, branch, f"C{number}", None if k else name, marks=False)
    for xi, marker in FOLD_MARKERS.items():
        points = np.transpose(damped_folds(xi))
        for axes in panels:
            axes.plot(*points, marker, color="black", mfc="none", ms=5, label=f"ξ = {xi}")
    details = (1.6, 5.4, 0, 0.03), (17.8, 18.4, 0, 0.01), (26.8, 27.2, 0, 0.006)
    _supports.frame(panels, [(0, 60, 0, 0.065), *details])
    _supports.explained(canvas, panels[0])


@exercise.figure(
    "Figure 7.2",
    """The second superharmonic resonance for μ = 0.05 and ξ = 0.0002, its two pitchforks, and the
    three stable solutions at 5 Hz.""",
)
def second_superharmonic(canvas: Canvas) -> None:
    whole, detail, history = _supports.with_details(canvas, "the pitchforks", "stable at 5 Hz")
    family = _supports.supported_beam(1, 0.0002, mu=MU)
    symmetric = periodic.follow(family, 4.6, 5.3, periodic.Shooting())
    left = _supports.first(symmetric, "symmetry-breaking")[0]
    pair = [periodic.switch(left, side=side) for side in (1, -1)]
    for axes in whole, detail:
        draw_branch(axes, symmetric, "C0", "symmetric")
        draw_branch(axes, pair[0], "C1", "asymmetric pair")
    detail.set(xlim=(4.73, 4.76), ylim=(0.007, 0.011))
    for number, branch in enumerate([symmetric, *pair]):
        (orbit,) = (orbit for orbit in branch.at(5) if orbit.stable)
        history.plot(orbit.times, orbit.displacement[:, 0], color=f"C{number}")
    history.set(xlabel="time (s)", ylabel="y (m)")
    _supports.explained(canvas, whole)
