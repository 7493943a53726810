"""Choosing and refining the scheme, if the user names none.

A smooth model starts on a finite difference grid, which is quick. Whatever that cannot resolve
goes to shooting, whose integrator locates contacts and short loads, and adapts its steps to rapid
changes. Finer grids serve where shooting is too slow or fails.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from vibref import ConvergenceError, InputError
from vibref._types import Array
from vibref.oscillators import Oscillator
from vibref.oscillators._equations import Equations as StateEquations
from vibref.periodic._branch import Branch
from vibref.periodic._differences import Differences
from vibref.periodic._equations import DIFFERENCE_STEP, Equations
from vibref.periodic._error_estimate import UNKNOWN, aliasing, estimate_error
from vibref.periodic._orbit import ErrorEstimate, Orbit
from vibref.periodic._path import PathPoint, correct
from vibref.periodic._scheme import MOST_ENTRIES, Model, Motion, Scheme
from vibref.periodic._shooting import Segments, Shooting
from vibref.periodic._shooting_cost import AFFORDABLE, CHEAP, shooting_schemes
from vibref.periodic._smoothness import suits_grid
from vibref.periodic._warnings import warn_of_error

TARGET = ErrorEstimate(displacement=1e-6, period=1e-6, multipliers=5e-5)
WARNING_RATIO = 50  # an error of more than this multiple of the target comes with a warning
GRIDS = 256, 1024, 4096, 16384  # points in a load period
SEGMENTS = 16, 128  # of multiple shooting in a load period, for very unstable solutions
MOST_UNKNOWNS = 2000  # of multiple shooting, whose Jacobian is dense
SEGMENT_GROWTH = 1e4  # if a disturbance grows more over one segment, more segments are needed
ALIASING = 1e-5  # shooting gets more samples until they miss less than this fraction of the motion
MOST_SAMPLES = 65536


class FinerSchemeNeeded(Exception):
    """A branch must be followed again from its start, with this scheme."""

    def __init__(self, scheme: Scheme) -> None:
        self.scheme = scheme


class SchemeSearch:
    """The search for a scheme for one solution or one branch. It tries none twice."""

    def __init__(self, *tried: Scheme) -> None:
        # The number of samples does not affect the accuracy of shooting.
        self.tried = {
            Shooting(s.segments, modes=s.modes) if isinstance(s, Shooting) else s for s in tried
        }
        self.worst: tuple[Orbit | PathPoint, ErrorEstimate] | None = None

    def next_scheme(
        self, model: Model, motion: Motion, shooting_first: bool, ratio: float
    ) -> Scheme | None:
        """Return a scheme that has not been tried, if the error is ``ratio`` times the target.

        The result is None if the target is met, or if no scheme is left. A slow one is not
        worth its time once the error is too small for a warning.
        """
        budget = AFFORDABLE if ratio > WARNING_RATIO else CHEAP
        for scheme in _candidates(model, motion, shooting_first, budget) if ratio > 1 else ():
            if scheme not in self.tried:
                self.tried.add(scheme)
                return scheme
        return None

    def check(self, point: PathPoint) -> None:
        """Raise FinerSchemeNeeded if a point misses the target, and a scheme does much better."""
        orbit, error = point.orbit, _error_on_branch(point)
        best, ratio = None, error_ratio(error)
        while ratio > 1 and (scheme := self.next_scheme(orbit.model, orbit._motion, True, ratio)):
            with suppress(ConvergenceError, InputError):
                equations, x, forward = transferred(point, scheme)
                metric = point.metric._replace(grid=equations.grid)
                x, linear, _ = correct(equations, x, metric)
                new = _error_on_branch(PathPoint.at(equations, x, linear, metric, forward))
                if error_ratio(new) < max(ratio / 4, 1):
                    best, ratio = scheme, error_ratio(new)
        if best:
            self.worst = None
            raise FinerSchemeNeeded(best)
        if self.worst is None or ratio > error_ratio(self.worst[1]):
            self.worst = point, error


def warn_if_unconverged(solution: Orbit | PathPoint, error: ErrorEstimate) -> None:
    """Warn if the best scheme that was found leaves the error far above the target."""
    if error_ratio(error) > WARNING_RATIO:
        remedy = (
            "It may be degenerate (a bifurcation, an undamped resonance, a free rigid-body"
            " motion), or the model too large or stiff: reduce it, or name a finer scheme"
        )
        warn_of_error(solution, "no scheme within reach converges on the solution", error, remedy)


def error_ratio(error: ErrorEstimate) -> float:
    """Return the largest ratio of an error to its target."""
    return float(max(value / getattr(TARGET, name) for name, value in vars(error).items()))


def is_provisional(orbit: Orbit) -> bool:
    """Tell whether an orbit lies on a grid that cannot locate its contacts or resolve its load."""
    scheme = orbit.scheme
    return isinstance(scheme, Differences) and not suits_grid(orbit.model, scheme.points)


def needs_more_segments(orbit: Orbit, scheme: Scheme) -> bool:
    """Tell whether an orbit is too unstable for a shooting scheme that could have more segments."""
    if not isinstance(scheme, Shooting) or scheme.modes or scheme.segments == SEGMENTS[-1]:
        return False
    try:
        growth = math.log(max(orbit.multipliers.largest, 1.0))
    except ConvergenceError:  # the multipliers overflow
        return True
    return growth > scheme._segments(orbit.model) * orbit.subharmonic * math.log(SEGMENT_GROWTH)


def with_enough_samples(orbit: Orbit) -> Orbit:
    """Give an orbit by shooting enough samples to resolve its harmonics. Others stay the same."""
    while isinstance(scheme := orbit.scheme, Shooting) and len(orbit.states) < MOST_SAMPLES:
        missed = aliasing(orbit)
        if missed <= ALIASING or 8 * orbit.states.size > MOST_ENTRIES:
            break
        finer = replace(scheme, points=scheme.points * (2 if missed < 10 * ALIASING else 4))
        assert isinstance(orbit._grid, Segments)
        orbit = replace(orbit, scheme=finer, _grid=orbit._grid.with_samples(finer, orbit.model))
    return orbit


def branch_with_enough_samples(branch: Branch) -> Branch:
    """Give all orbits of a branch the samples that the most demanding of about 17 of them needs."""
    points, equations = branch._points, branch._points[0].equations
    if not isinstance(equations.scheme, Shooting):
        return branch
    finest = points[0].orbit
    for point in (*points[:: len(points) // 16 + 1], points[-1]):
        finest = with_enough_samples(replace(point.orbit, scheme=finest.scheme, _grid=finest._grid))
    if finest.scheme == equations.scheme:
        return branch
    equations = replace(equations, scheme=finest.scheme, grid=finest._grid)
    points = tuple(replace(point, equations=equations) for point in points)
    bifurcations = tuple(
        replace(old, orbit=points[old.index].orbit, _point=points[old.index])
        for old in branch.bifurcations
    )
    return replace(branch, bifurcations=bifurcations, _points=points)


def transferred(point: PathPoint, scheme: Scheme) -> tuple[Equations, Array, Array]:
    """Return the equations of another scheme, and a point and its tangent in their unknowns."""
    equations, x = point.equations.with_scheme(scheme, point.orbit._motion, point.parameter)
    beside = point.x + DIFFERENCE_STEP * point.tangent
    beside[-1] = point.parameter  # the family need not exist beyond a limit
    moved = equations.grid.pack(point.equations.orbit(beside)._motion.periodic)
    return equations, x, np.r_[(moved - x[:-2]) / DIFFERENCE_STEP, point.tangent[-2:]]


def _error_on_branch(point: PathPoint) -> ErrorEstimate:
    orbit = point.orbit
    if isinstance(orbit.scheme, Shooting) and orbit.scheme.modes is None:  # it controls its error
        return UNKNOWN if needs_more_segments(orbit, orbit.scheme) else ErrorEstimate(0.0, 0.0, 0.0)
    error = estimate_error(point)
    if error_ratio(error) <= 1 and is_provisional(orbit):  # a contact may begin at the next point
        return replace(error, displacement=10 * TARGET.displacement)
    return error


def _candidates(
    model: Model, motion: Motion, shooting_first: bool, budget: float
) -> Iterator[Scheme]:
    """Yield the schemes that fit a model and a budget of work, in the order in which to try."""
    width, grids = len(motion.rotation), []
    if isinstance(model, Oscillator) and not model.stops:
        # A point has 15 blocks in the band matrix, and the error estimate needs twice the points.
        entries = 15 * motion.subharmonic * model.size**2
        memory = MOST_ENTRIES * budget / AFFORDABLE
        grids = [Differences(n) for n in GRIDS if n == GRIDS[0] or 4 * n * entries <= memory]
    if not shooting_first:
        yield from grids[:1]
    if grids and not StateEquations(model, width).traced:  # shooting would call Python each step
        yield from (grid for grid in grids[1:3] if suits_grid(model, grid.points))
    for scheme in shooting_schemes(model, motion.period, budget):
        yield scheme
        if scheme.modes is None:
            unknowns = motion.subharmonic * width
            yield from (Shooting(n) for n in SEGMENTS if n * unknowns <= MOST_UNKNOWNS)
    yield from grids[1:] + grids[:1]
