"""The period doublings of a bilinear oscillator.

Follow the harmonic solution from $5 f_b$ down to $0.31 f_b$. It is unstable between two flips
around $2 f_b$ and, if the damping is slight, between two more around $2 f_b / 3$. A branch of 1/2
subharmonics joins each pair. Find all flips above $f_b / 2$, and all folds of those branches of
subharmonics.

Find also every frequency between $0.31 f_b$ and $0.4 f_b$ at which the peak has a local maximum
along the harmonic branch. This is the third superharmonic resonance.
"""

from __future__ import annotations

from functools import lru_cache

from vibref import oscillators, periodic
from vibref._types import Array
from vibref_exercises import Answer, Canvas, Exercise, Model, Quantity, Tolerance, _models
from vibref_exercises._statements import stated
from vibref_exercises.fey import _bilinear, _direct, _sketches, _supports, _texts

exercise = Exercise(
    "fey.bilinear_flips",
    stated(__doc__, _texts.BILINEAR, _texts.BIFURCATIONS),
    covers=["Section 7.4.1", "Section 7.4.2"],
    tags=["continuation", "floquet", "nonsmooth"],
    latex=True,
    parameters={"alpha": _supports.contact(1, draw=(1, 3)), "xi": _supports.damping(0.01)},
    quantities={
        "bilinear_hz": Quantity("$f_b$, the bilinear frequency", "Hz"),
        "flip_hz": Quantity("the flips of the harmonic branch, ascending", "Hz", shape=(None,)),
        "half_fold_hz": Quantity(
            "the folds of the 1/2 subharmonics, ascending, if there are any", "Hz", shape=(None,)
        ),
        "third_peak_hz": Quantity(
            "the frequencies of the maxima, ascending",
            "Hz",
            shape=(None,),
            tolerance=Tolerance(rel=1e-4),
        ),
    },
    slow=True,
)
exercise.sketch(_sketches.bilinear)


def flips(alpha: float, xi: float) -> list[periodic.Bifurcation]:
    """In descending order, so that each pair bounds an unstable interval."""
    lowest = _supports.bilinear_hz(alpha) / 2
    return [flip for flip in _bilinear.harmonic(alpha, xi).find("flip") if flip.parameter > lowest]


def halves(alpha: float, xi: float) -> list[periodic.Branch]:
    return [_bilinear.doubled(flip) for flip in flips(alpha, xi)[::2]]


def half_folds(alpha: float, xi: float) -> list[periodic.Bifurcation]:
    branches = (_bilinear.doubled(flip, stability=False) for flip in flips(alpha, xi)[::2])
    return [fold for branch in branches for fold in branch.find("fold")]


def third_peaks(alpha: float, xi: float) -> list[tuple[float, periodic.Orbit]]:
    """Each frequency, with the highest solution there."""
    branch, highest = _bilinear.harmonic(alpha, xi), 0.4 * _supports.bilinear_hz(alpha)
    places = sorted(hz for hz, _ in branch.resonances() if hz < highest)
    return [(hz, max(branch.at(hz), key=periodic.Orbit.peak)) for hz in places]


@exercise.model
def model(alpha: float, xi: float) -> Model[oscillators.Oscillator]:
    free = _supports.bilinear_hz(alpha)
    return Model(
        _supports.supported_beam(1, xi, alpha=alpha)(5 * free),
        {"flip_hz": _models.bifurcations("flip", 5 * free, free / 2)},
    )


@exercise.solution
def solve(alpha: float, xi: float) -> Answer:
    return {
        "bilinear_hz": _supports.bilinear_hz(alpha),
        "flip_hz": _supports.places(flips(alpha, xi)),
        "half_fold_hz": _supports.places(half_folds(alpha, xi)),
        "third_peak_hz": [hz for hz, _ in third_peaks(alpha, xi)],
    }


@lru_cache(maxsize=1)
def pieced(alpha: float, xi: float) -> tuple[_direct.Shot, Array, list[Array]]:
    """The harmonic branch in closed form, its first solution below f_b / 2, and the flips above."""
    motion = _bilinear.pieced(1, alpha, xi)
    free = _direct.free_hz(motion.family(1))
    branch = _direct.Shot(motion, 5 * free)
    *path, last = branch.to(free / 2)
    return branch, last, list(branch.find("flip", path))


@exercise.second_route(_direct.PIECED)
def flips_by_pieces(alpha: float, xi: float) -> Answer:
    branch, _, found = pieced(alpha, xi)
    return {"flip_hz": branch.places(found)}


@exercise.second_route(_direct.PIECED)
def rest_by_pieces(alpha: float, xi: float) -> Answer:
    branch, last, found = pieced(alpha, xi)
    free, doubled = _direct.free_hz(branch.map.family(1)), map(branch.doubled, found[::2])
    folds = [half.hz(x) for half in doubled for x in half.find("fold", half.until_rejoined())]
    lower = _direct.Shot(branch.map, branch.hz(last), state=branch.state(last))
    tops = lower.places(lower.resonances(lower.to(0.31 * free)))
    return {
        "bilinear_hz": free,
        "half_fold_hz": sorted(folds),
        "third_peak_hz": [hz for hz in tops if 0.31 < hz / free < 0.4],
    }


def response(
    canvas: Canvas, alpha: float, more: list[periodic.Branch], *windows: _supports.Window
) -> None:
    panels = _supports.with_details(canvas, *["detail"] * len(windows))
    light = [_bilinear.harmonic(alpha, 0.01), *halves(alpha, 0.01), *more]
    _bilinear.draw_orders(panels, [*light, _bilinear.third_island(1, alpha, 0.01)])
    _bilinear.draw_damped(panels, [_bilinear.harmonic(alpha, 0.1), *halves(alpha, 0.1)], "C7", 0.1)
    panels[0].set(xlim=(3, 50), yscale="log")
    _supports.frame(panels[1:], windows)
    _supports.explained(canvas, panels[0])


@exercise.figure(
    "Figure 7.8", "The bilinear oscillator with α = 1, for ξ = 0.01 and, in grey, 0.1."
)
def moderate(canvas: Canvas) -> None:
    response(canvas, 1, [], (6.5, 7.3, 0.006, 0.02), (30.8, 32.6, 0, 0.006))


@exercise.figure(
    "Figure 7.9",
    """The bilinear oscillator with α = 6, for ξ = 0.01 and, in grey, 0.1. The details show the
    lower 1/2 subharmonics, and the doublings to 1/4, 1/8 and 1/16.""",
)
def strong(canvas: Canvas) -> None:
    cascade = [halves(6, 0.01)[1]]
    for _ in range(3):
        flip = _supports.first(cascade[-1], "flip")[0]
        cascade.append(periodic.switch(flip, limits=(8.1, 8.5), steps=_supports.long_steps()))
    response(canvas, 6, cascade[1:], (7.4, 9, 0.004, 0.021), (8.14, 8.22, 0.0112, 0.0118))
