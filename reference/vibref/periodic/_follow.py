"""Following a branch, and switching to the one that crosses it."""

from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from vibref import ConvergenceError, InputError, _require
from vibref._types import Array
from vibref.oscillators import Oscillator
from vibref.periodic._bifurcations import KINDS, Event, distance, events, locate
from vibref.periodic._branch import Bifurcation, Branch
from vibref.periodic._equations import Sweep
from vibref.periodic._orbit import Orbit
from vibref.periodic._path import Station, Steps
from vibref.periodic._scheme import Model, Scheme
from vibref.periodic._solve import prepare
from vibref.periodic._switch import secondary
from vibref.periodic._walker import Walker

Progress: TypeAlias = Callable[[int, float], object]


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
    """The branch of ``family(r)`` from r = start towards stop, around its folds (Fey 3.4).

    An Oscillator in place of the function has its frequency varied, in rad/s. The first point is
    found as by ``solve``. A branch that turns round ends at r = ``back``, by default the start:
    give a value beyond it to go all round a closed branch. It also ends at the first bifurcation
    of a kind in ``until``. Without ``stability``, no multipliers are worked out on the way, so
    flips and Neimark points go unseen. ``progress(points, r)`` is called after each step.

    A branch that stalls raises a ConvergenceError, whose ``partial`` is the branch so far.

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
        family = Sweep(family)
    elif not callable(family):
        raise InputError("family must be an Oscillator, or a function that returns a model")
    for end in (stop, back):
        family(end)  # a limit that the model refuses fails now, and not after a long run
    tracer = _Tracer(stop, steps, stability, until, progress)
    limits = min(back, stop), max(back, stop)
    equations, x = prepare(family, start, limits, scheme, guess, subharmonic, period)
    walker = Walker(equations, tracer.steps)
    return tracer.trace(walker, walker.start(x, np.r_[np.zeros(len(x) - 1), stop - start]))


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
    """The branch that springs from a flip, a symmetry-breaking point or another branch point.

    Rheinboldt's method, Fey (5.1), finds its first point on the ``side`` 1 or -1 of the old branch,
    at a relative ``distance`` of up to 0.003, or 0.05 on a grid with contacts. A flip doubles the
    subharmonic. The new branch keeps within the ``limits`` (low, high) of the parameter, by default
    those of the old one, and ends as "back" at the lower and "stop" at the upper. The other
    arguments are those of ``follow``.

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
    old = bifurcation._station
    usual = 0.05 if old.equations.grid.kinked else 0.003
    distance = _require.real("distance", usual if distance is None else distance, "[1e-6, 0.5]")
    low, high = old.equations.limits if limits is None else _require.array("limits", limits, (2,))
    if not low < bifurcation.parameter < high:
        raise InputError(f"limits must rise, and hold the bifurcation at {bifurcation.parameter}")
    tracer = _Tracer(high, steps, stability, until, progress)
    equations, x, heading = secondary(old, bifurcation.kind, side * distance, (low, high))
    walker = Walker(equations, tracer.steps)
    first = walker.start(x, heading)
    walker.length = min(first.metric.norm(heading), tracer.steps.largest)
    return tracer.trace(walker, first)


class _Tracer:
    """Collects the points and the bifurcations of one branch, and decides where it ends."""

    def __init__(
        self,
        stop: float,
        steps: Steps | None,
        stability: bool,
        until: str | Iterable[str],
        progress: Progress | None,
    ) -> None:
        if not isinstance(steps, Steps | None) or not (progress is None or callable(progress)):
            raise InputError("steps must be a Steps, and progress a function")
        kinds = until if isinstance(until, Iterable) and not isinstance(until, str) else [until]
        self.until = {_require.one_of("kind", kind, KINDS) for kind in kinds}
        self.stop, self.steps, self.stability = stop, steps or Steps(), stability
        self.progress, self.widest = progress, 0.0
        self.stations: list[Station] = []
        self.bifurcations: list[Bifurcation] = []
        self.angles: list[tuple[float, float, float]] = []

    def trace(self, walker: Walker, first: Station) -> Branch:
        self.stations.append(first)
        try:
            for _ in range(self.steps.most):
                if ending := self._step(walker):
                    return self._branch(ending)
                if self.progress:
                    self.progress(len(self.stations), self.stations[-1].parameter)
            cause = f"the {self.steps.most} steps that Steps(most=...) allows are used up"
        except ConvergenceError as error:
            cause = str(error)
        where = f"at {self.stations[-1].parameter:.8g}, after {len(self.stations)} points"
        raise ConvergenceError(f"the branch stalls {where}: {cause}", self._branch("stalled"))

    def _step(self, walker: Walker) -> str:
        """Add a point, and the bifurcations before it. Returns the ending, if there is one."""
        here, (low, high) = self.stations[-1], walker.equations.limits
        while True:
            there, angles = walker.advance(here)
            if self._at_equilibrium(here, there):
                return "equilibrium"
            try:
                found = events(here, there, self.stability)
                if not all(low <= event.station.parameter <= high for event in found):
                    raise ConvergenceError("a fold lies beyond the limit")
                closing = self._closing(here, there)
                break
            except ConvergenceError as error:
                walker.length = walker.taken
                walker.shorten(error)
        self.angles.append((there.parameter, *angles))
        for event in found:
            if closing and closing[0] < event.share:
                break
            self._mark(event)
            if event.merges or event.kind in self.until:
                return "merged" if event.merges else "bifurcation"
        self.stations.append(closing[1] if closing else there)
        if closing:
            return "closed"
        if self.stability and self.steps.wary:
            reach = _reach(here, there) * walker.taken
            walker.length = min(walker.length, max(1.5 * reach, self.steps.largest / 100))
        if there.parameter in (low, high):
            return "stop" if there.parameter == self.stop else "back"
        return ""

    def _at_equilibrium(self, here: Station, there: Station) -> bool:
        """Whether an autonomous orbit has shrunk to a thousandth, or passed through a point."""
        equations = here.equations
        if not equations.autonomous:
            return False
        before, after = (
            s.x[-2] * equations.grid.drift(*equations.split(s.x)) for s in (here, there)
        )
        overlap = float(before @ equations.grid.weigh(after))
        self.widest = max(self.widest, overlap)
        return overlap <= 1e-6 * self.widest

    def _mark(self, event: Event) -> None:
        station, index = event.station, len(self.stations)
        self.bifurcations.append(
            Bifurcation(event.kind, station.parameter, index, station.orbit, station, event.merges)
        )
        self.stations.append(station)

    def _closing(self, here: Station, there: Station) -> tuple[float, Station] | None:
        """The point of this step that is the first one again, perhaps shifted in time."""
        first, metric = self.stations[0], self.stations[0].metric
        span = here.metric.scales[2] * self.steps.largest * 2
        if len(self.stations) < 4 or abs(here.parameter - first.parameter) > span:
            return None
        origin = _signature(first, first)
        normal = metric.weigh(_signature(self.stations[1], first) - origin)

        def ahead(station: Station) -> float:
            return float(normal @ (_signature(station, first) - origin))

        gap = metric.norm(_signature(here, first) - origin)
        if gap > 2 * metric.norm(there.x - here.x) or not ahead(here) < 0 <= ahead(there):
            return None
        share, station = locate(here, there, ahead)
        grid, x = first.equations.grid, _signature(station, first)
        copies = [x - origin]
        if not first.equations.autonomous:
            shifts = (grid.shifted(station.x[:-2], k) for k in range(grid.laps))
            copies = [np.r_[z, x[-2:]] - first.x for z in shifts]
        near = 1e-6 + 3e-3 * grid.kinked * metric.norm(there.x - here.x)
        return (share, station) if min(map(metric.norm, copies)) < near else None

    def _branch(self, ending: str) -> Branch:
        angles = np.reshape(self.angles, (-1, 3))
        return Branch(ending, tuple(self.bifurcations), angles, tuple(self.stations))


def _signature(station: Station, first: Station) -> Array:
    """A point that is the same for a solution and for its copies shifted in time."""
    equations, x, z = station.equations, station.x.copy(), station.x[:-2]
    if equations.autonomous:
        mean_squares = (np.square(s.orbit.displacement).mean() for s in (station, first))
        x[:-2] = first.x[:-2] * np.sqrt(np.divide(*mean_squares))
    elif equations.grid.laps > 1:
        x[:-2] = np.mean([equations.grid.shifted(z, k) for k in range(equations.grid.laps)], axis=0)
    return x


def _reach(here: Station, there: Station) -> float:
    """How many more such steps would bring a multiplier to ±1, at the present rate."""
    pairs = [(distance(here, point), distance(there, point)) for point in (1, -1)]
    return min([b / (a - b) for a, b in pairs if a * b > 0 and abs(b) < abs(a)], default=np.inf)
