"""Continuation of a branch of periodic solutions, and switching to the one that crosses it."""

from collections.abc import Callable, Iterable

from numpy.typing import ArrayLike

from vibref import InputError, _require
from vibref._types import Array
from vibref.oscillators import Oscillator
from vibref.periodic._branch import Bifurcation, Branch
from vibref.periodic._branch_builder import BranchBuilder, Options, Progress
from vibref.periodic._branch_switching import secondary_start
from vibref.periodic._continuation import Continuation
from vibref.periodic._equations import Equations, FrequencySweep
from vibref.periodic._orbit import Orbit
from vibref.periodic._path import along_parameter, correct
from vibref.periodic._problem import Problem
from vibref.periodic._scheme import Model, Scheme
from vibref.periodic._scheme_selection import (
    FinerSchemeNeeded,
    SchemeSearch,
    branch_with_enough_samples,
    transferred,
    warn_if_unconverged,
)
from vibref.periodic._steps import Steps
from vibref.periodic._warnings import spot_check, watch_functions

# The default distance of a new branch's first point from the bifurcation. On a grid with contacts
# it must be beyond the corners that single points of the grid make.
DISTANCE, DISTANCE_ON_CONTACTS = 0.003, 0.05


def follow(
    family: Oscillator | Callable[[float], Model],
    start: float,
    stop: float,
    scheme: Scheme | None = None,
    *,
    guess: Orbit | ArrayLike | None = None,
    subharmonic: int | None = None,
    period: float | None = None,
    back: float | None = None,
    steps: Steps | None = None,
    stability: bool = True,
    until: str | Iterable[str] = (),
    progress: Progress | None = None,
) -> Branch:
    """Follow a branch of periodic solutions by pseudo-arclength continuation (Fey 3.4).

    The branch is followed around its folds (saddle-node bifurcations), and its flips (period
    doublings), Neimark-Sacker points and branch points are located on the way.

    Parameters
    ----------
    family : Oscillator or callable
        ``family(r)`` is the model at the parameter r. An Oscillator has its frequency varied,
        in rad/s.
    start, stop : float
        The branch starts at r = ``start``, and heads for r = ``stop``.
    scheme, guess, subharmonic, period : optional
        As for ``solve``, which finds the first point. If no scheme is named, the error is checked
        along the way, and the branch is begun again whenever a finer scheme is needed.
    back : float, optional
        The value of r at which a branch ends if it turns back, by default ``start``. A value
        behind the start lets it go all round a closed branch (an isola).
    steps : Steps, optional
        The step control.
    stability : bool
        Whether to compute the multipliers at each step. Without them, flips and Neimark-Sacker
        points are not detected.
    until : str or iterable of str
        The branch ends at the first ``Bifurcation`` of these kinds.
    progress : callable, optional
        ``progress(points, r)`` is called after each step, with the number of points so far.

    Returns
    -------
    Branch
        The solutions in the order of travel, with their stability and the bifurcations.

    Raises
    ------
    ConvergenceError
        If the branch stalls. Its ``partial`` is the branch so far.

    Examples
    --------
    >>> from vibref.oscillators import Cubic, Harmonic
    >>> duffing = Oscillator(1, 0.02, 1, Cubic(0.05), Harmonic(1.0), frequency=1.0)
    >>> branch = follow(duffing, 0.5, 4.0)
    >>> branch.values("fold").round(5), branch.ending
    (array([1.27786, 3.20333]), 'stop')
    >>> [orbit.stable for orbit in branch.at(2.0)]
    [True, False, True]
    """
    start, stop = _require.real("start", start), _require.real("stop", stop)
    back = start if back is None else _require.real("back", back)
    if not (back <= start < stop or stop < start <= back):
        raise InputError(f"start must differ from stop, and lie between it and back: not {start}")
    if isinstance(family, Oscillator):
        family = FrequencySweep(family)
    elif not callable(family):
        raise InputError("family must be an Oscillator, or a function that returns a model")
    limits, options = (min(back, stop), max(back, stop)), Options(steps, stability, until, progress)
    for limit in limits:
        family(limit)  # a limit that the model refuses fails now, and not after a long run
    problem = Problem(family, start, limits, scheme, guess, subharmonic, period)
    equations, orbit = problem.solve()
    x = equations.unknowns(orbit, start)
    forward = (stop - start) * along_parameter(x)
    branch = _continue(equations, x, forward, stop, options, problem.search)
    for limit in limits:  # this warns if the family alters the models that it made before
        family(limit)
        branch._points[-1].orbit._check_model()
    return branch


def switch(
    bifurcation: Bifurcation,
    *,
    side: int = 1,
    limits: tuple[float, float] | None = None,
    distance: float | None = None,
    steps: Steps | None = None,
    stability: bool = True,
    until: str | Iterable[str] = (),
    progress: Progress | None = None,
) -> Branch:
    """Switch to the branch that springs from a bifurcation, by Rheinboldt's method: Fey (5.1).

    The new branch has the scheme of the old one, which is refined further if it was not named.

    Parameters
    ----------
    bifurcation : Bifurcation
        A flip (period doubling), which doubles the subharmonic, a symmetry-breaking (pitchfork)
        point, or another branch point, such as a transcritical one.
    side : {1, -1}
        The side of the old branch on which the new one starts.
    limits : (float, float), optional
        The lowest and the highest parameter, by default those of the old branch. The new one ends
        as "back" at the lower and as "stop" at the upper.
    distance : float, optional
        The distance of the first point from the bifurcation, relative to the solution: 0.003 by
        default, or 0.05 on a grid with contacts. If no point is found there, others are tried.
    steps, stability, until, progress : optional
        As for ``follow``.

    Returns
    -------
    Branch
        It starts just beside the bifurcation.

    Raises
    ------
    ConvergenceError
        If no new branch is found, or if it stalls.

    Examples
    --------
    >>> from vibref.oscillators import Harmonic, OneSidedLinear
    >>> from vibref.periodic import Differences
    >>> bilinear = Oscillator(1, 0.1, 1, OneSidedLinear(1.0), Harmonic(1.0), frequency=1.0)
    >>> harmonic = follow(bilinear, 3.0, 2.0, Differences(400, order=2), until="flip")
    >>> half = switch(harmonic.find("flip")[0])
    >>> half.orbits[0].subharmonic, half.ending
    (2, 'merged')
    """
    if not isinstance(bifurcation, Bifurcation):
        raise InputError("switch needs a Bifurcation, such as branch.find('flip')[0]")
    if bifurcation.kind in ("fold", "neimark") or bifurcation._merges:
        which = "the end of a merged branch" if bifurcation._merges else f"a {bifurcation.kind}"
        raise InputError(f"no new branch of periodic solutions springs from {which}")
    if side not in (1, -1):
        raise InputError(f"side must be 1 or -1, not {side!r}")
    old = bifurcation._point
    usual = DISTANCE_ON_CONTACTS if old.equations.grid.has_contacts else DISTANCE
    distance = _require.real("distance", usual if distance is None else distance, "[1e-6, 0.5]")
    low, high = old.equations.limits if limits is None else _require.array("limits", limits, (2,))
    if not low < bifurcation.parameter < high:
        raise InputError(f"limits must rise, and hold the bifurcation at {bifurcation.parameter}")
    options = Options(steps, stability, until, progress)
    old.orbit._check_model()
    equations, x, step, size = secondary_start(old, bifurcation.kind, side * distance, (low, high))
    return _continue(equations, x, step, high, options, SchemeSearch(equations.scheme), size)


def _continue(
    equations: Equations,
    x: Array,
    forward: Array,
    stop: float,
    options: Options,
    search: SchemeSearch,
    parent_size: float = 0.0,
) -> Branch:
    """Follow the branch from a solution x, and begin again whenever a finer scheme is needed.

    A branch that springs from a bifurcation has the size of the solution there as ``parent_size``.
    Then ``forward`` is the step from the bifurcation to x, and the first step is as long.
    """
    length, check = None, search.check if equations.automatic else lambda point: None
    while True:
        continuation = Continuation(equations, options.steps, parent_size)
        first = continuation.start(x, forward)
        if parent_size:
            length = length or min(first.metric.norm(forward), options.steps.largest)
            continuation.length = length
        try:
            branch = BranchBuilder(continuation, stop, options, check).build(first)
            break
        except FinerSchemeNeeded as finer:
            equations, x, forward = transferred(first, finer.scheme)
        metric = first.metric._replace(grid=equations.grid)
        normal = metric.weigh(forward) if parent_size else along_parameter(x)
        x = correct(equations, x, metric, normal=normal)[0]
    if equations.automatic:
        branch = branch_with_enough_samples(branch)
    else:
        spot_check(branch, starts_at_bifurcation=bool(parent_size))
    if search.worst:
        warn_if_unconverged(*search.worst)
    watch_functions(branch._points[-1].orbit)
    return branch
