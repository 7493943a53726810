"""The checks that issue an AccuracyWarning about a result that is returned all the same."""

import inspect
import warnings
from functools import partial
from itertools import pairwise

import numpy as np

from vibref import AccuracyWarning, InputError
from vibref._types import Array
from vibref.oscillators import Oscillator
from vibref.periodic._branch import Branch
from vibref.periodic._error_estimate import GROSS, UNKNOWN, aliasing, estimate_error, orbit_of
from vibref.periodic._orbit import ErrorEstimate, Orbit
from vibref.periodic._path import PathPoint
from vibref.periodic._scheme import Model
from vibref.periodic._shooting import Shooting

SPOT_CHECKS = 4  # equally spaced points of a branch at which a named scheme is checked
AT_REST = 1e-3  # a solution below this fraction of its branch's scale may be round-off about zero
FALSE_FOLDS = 0.05  # on a grid with contacts, two folds within this arclength are put down to it


def warn(message: str) -> None:
    """Issue an AccuracyWarning that points to the line which called this package."""
    level, frame, inner = 1, inspect.currentframe(), ("vibref.", "functools", "numpy.", "scipy.")
    while frame and frame.f_globals.get("__name__", "").startswith(inner):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, AccuracyWarning, stacklevel=level)


def warn_of_error(
    solution: Orbit | PathPoint, fault: str, error: ErrorEstimate, remedy: str
) -> None:
    """Say what is wrong, where, by how much, and what to do about it."""
    where = "" if isinstance(solution, Orbit) else f" at the parameter {solution.parameter:.6g}"
    parts = [f"{value:.1e} in the {name}" for name, value in vars(error).items() if value]
    size = f"the relative error is about {', '.join(parts)}"
    if error is UNKNOWN:
        size = "a finer scheme finds no solution near it"
    warn(f"{fault}{where}: {size}. {remedy}.")


def warn_if_unresolved(solution: Orbit | PathPoint) -> bool:
    """Warn, and return True, if a scheme that the user named is grossly wrong here."""
    scheme = orbit_of(solution).scheme
    if isinstance(scheme, Shooting) and scheme.modes is None:  # the integration is converged
        if isinstance(solution, PathPoint):
            if solution.equations.size(solution.x[:-2]) < AT_REST * solution.metric.size:
                return False
            solution = solution.orbit
        if gross := aliasing(solution) > GROSS:
            warn(f"{scheme} has too few points to sample the solution: give it more.")
        return gross
    try:
        error = estimate_error(solution, rough=True)
    except InputError:  # a second scheme would not fit in memory
        return False
    if gross := max(error.displacement, error.period) > GROSS:
        remedy = "Refine the scheme, or name none, so that one is chosen and refined"
        warn_of_error(solution, f"{scheme} does not resolve the solution", error, remedy)
    return gross


def spot_check(branch: Branch, starts_at_bifurcation: bool) -> None:
    """Warn if a named scheme is grossly wrong on a branch, or gives it false folds.

    It is checked at a few points away from the bifurcations, and at the largest such solution.
    """
    points, equations = branch._points, branch._points[0].equations
    singular = [point.index for point in branch.bifurcations] + [0] * starts_at_bifurcation
    if regular := sorted({*range(len(points))} - {k + j for k in singular for j in (-1, 0, 1)}):
        chosen = {regular[k * (len(regular) - 1) // (SPOT_CHECKS - 1)] for k in range(SPOT_CHECKS)}
        chosen.add(max(regular, key=lambda k: points[k].metric.size))
        if any(warn_if_unresolved(points[k]) for k in sorted(chosen)):
            return
    for a, b in pairwise(fold._point for fold in branch.find("fold")):
        if equations.grid.has_contacts and a.metric.norm(b.x - a.x) < FALSE_FOLDS:
            warn(
                f"{equations.scheme} does not locate contacts, and the folds in close succession"
                f" from the parameter {a.parameter:.6g} on are probably its artefacts."
                " Use Shooting(), or name no scheme."
            )
            return


def watch_functions(orbit: Orbit) -> None:
    """Arrange for a warning if this orbit, or its branch, later evaluates a changed model.

    Results compute much on demand, and by then a variable that the user's function reads may have
    another value, as in a loop. The rates at four states of the orbit are kept for comparison.
    """
    if not (isinstance(orbit.model, Oscillator) and orbit.model.ready_made):
        chosen = slice(1, None, len(orbit.states) // 4)
        samples = list(zip(orbit.times[chosen].tolist(), orbit.states[chosen], strict=True))
        rates = [orbit.model.rate(*sample) for sample in samples]
        orbit._grid.check_model = partial(_warn_if_changed, orbit.model, samples, rates)


def _warn_if_changed(model: Model, samples: list[tuple[float, Array]], rates: list[Array]) -> None:
    if not np.array_equal([model.rate(*sample) for sample in samples], rates):
        warn(
            "a function of the model has changed since its solution was found, so this result may"
            " be wrong. Give each model its own values, as in lambda y, v, k=k: k * y."
        )
