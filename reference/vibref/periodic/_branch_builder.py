"""The main loop of continuation: it collects a branch's points and bifurcations, and ends it."""

from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np

from vibref import ConvergenceError, InputError, _require
from vibref._types import Array
from vibref.periodic._bifurcations import KINDS, find_bifurcations, locate
from vibref.periodic._branch import Bifurcation, Branch
from vibref.periodic._continuation import Continuation
from vibref.periodic._path import PathPoint
from vibref.periodic._steps import Steps

Progress: TypeAlias = Callable[[int, float], object]
CHECK_EVERY = 5  # the steps between two checks of the error, besides those at bifurcations
WARY_OVERSHOOT = 1.5  # a wary step is this multiple of the way to where a multiplier reaches ±1,
WARY_LEAST = 0.01  # and at least this fraction of the largest step
EQUILIBRIUM = 1e-3  # an autonomous orbit that has shrunk to this fraction has become a point
AT_TIP = 1e-9  # a fold this close to a branch point, relative to the parameter, is that point
CLOSED = 1e-6  # the distance within which a branch has come back to its first point,
CLOSED_ON_CONTACTS = 3e-3  # and the fraction of the step that a grid with contacts adds to it


class Options:
    """The arguments that ``follow`` and ``switch`` have in common, checked."""

    def __init__(
        self, steps: Steps | None, stability: bool, until: object, progress: Progress | None
    ) -> None:
        if not isinstance(steps, Steps | None) or not (progress is None or callable(progress)):
            raise InputError("steps must be a Steps, and progress a function")
        kinds = until if isinstance(until, Iterable) and not isinstance(until, str) else [until]
        self.until = {_require.one_of("kind", kind, KINDS) for kind in kinds}
        self.steps, self.stability, self.progress = steps or Steps(), stability, progress


class BranchBuilder:
    """One run of continuation towards the parameter ``stop``.

    ``check`` is called with some of the points. It may raise an exception to abandon the run.
    """

    def __init__(
        self,
        continuation: Continuation,
        stop: float,
        options: Options,
        check: Callable[[PathPoint], None],
    ) -> None:
        self.continuation, self.stop, self.options, self.check = continuation, stop, options, check
        self.largest_overlap = 0.0
        self.points: list[PathPoint] = []
        self.bifurcations: list[Bifurcation] = []
        self.angles: list[tuple[float, float, float]] = []

    def build(self, first: PathPoint) -> Branch:
        """Follow the branch from its first point to its end."""
        most, progress = self.options.steps.most, self.options.progress
        self.points.append(first)
        try:
            for _ in range(most):
                if ending := self._step():
                    return self._branch(ending)
                if progress:
                    progress(len(self.points), self.points[-1].parameter)
            cause = f"the {most} steps that Steps(most=...) allows are used up"
        except ConvergenceError as error:
            cause = str(error)
        self.check(self.points[-1])  # too coarse a scheme may be the cause
        where = f"at {self.points[-1].parameter:.8g}, after {len(self.points)} points"
        raise ConvergenceError(f"the branch stalls {where}: {cause}", self._branch("stalled"))

    def _step(self) -> str:
        """Add a point, and the bifurcations before it. Return the branch's ending, or ""."""
        continuation, options = self.continuation, self.options
        here, (low, high) = self.points[-1], continuation.equations.limits
        while True:
            there, angles = continuation.advance(here)
            if here.equations.autonomous and self._reaches_equilibrium(here, there):
                return "equilibrium"
            try:
                events = find_bifurcations(here, there, options.stability)
                if not all(low <= event.point.parameter <= high for event in events):
                    raise ConvergenceError("a fold lies beyond the limit")
                closing = self._return_to_start(here, there)
                break
            except ConvergenceError as error:
                continuation.reject(error)
        at_limit = there.parameter in (low, high)
        if events or at_limit or len(self.angles) % CHECK_EVERY == 0:
            self.check(here if any(event.merges for event in events) else there)
        self.angles.append((there.parameter, *angles))
        for fraction, kind, point, merges in events:
            if closing and closing[0] < fraction:
                break
            self.bifurcations.append(
                Bifurcation(kind, point.parameter, len(self.points), point.orbit, point, merges)
            )
            self.points.append(point)
            if merges or kind in options.until:
                return "merged" if merges else "bifurcation"
        self.points.append(closing[1] if closing else there)
        if closing:
            return "closed"
        if at_limit:
            return "stop" if there.parameter == self.stop else "back"
        if options.stability and options.steps.wary:
            wary = WARY_OVERSHOOT * _steps_to_bifurcation(here, there) * continuation.last_length
            least = WARY_LEAST * options.steps.largest
            continuation.length = min(continuation.length, max(wary, least))
        return ""

    def _reaches_equilibrium(self, here: PathPoint, there: PathPoint) -> bool:
        """Tell whether an autonomous orbit shrinks to a point in this step (a Hopf bifurcation).

        The inner product of the two velocities then vanishes, or is negative beyond the point.
        """
        equations, grid = here.equations, here.equations.grid
        velocities = (p.x[-2] * grid.time_derivative(*equations.split(p.x)) for p in (here, there))
        overlap = grid.inner(*velocities)
        self.largest_overlap = max(self.largest_overlap, overlap)
        return overlap <= EQUILIBRIUM**2 * self.largest_overlap

    def _return_to_start(self, here: PathPoint, there: PathPoint) -> tuple[float, PathPoint] | None:
        """Locate the first point again in this step, perhaps shifted in time, if it is there.

        The path must cross the plane through the first point at right angles to the first step.
        """
        first, metric, grid = self.points[0], self.points[0].metric, here.equations.grid
        within_reach = 2 * self.options.steps.largest * here.metric.span
        if len(self.points) < 4 or abs(here.parameter - first.parameter) > within_reach:
            return None
        shifts = range(1 if first.equations.autonomous else grid.subharmonic)
        shift = min(
            shifts, key=lambda k: sum(metric.norm(_offset(p, first, k)) for p in (here, there))
        )
        normal = metric.weigh(_offset(self.points[1], first, 0))

        def height(point: PathPoint) -> float:
            return float(normal @ _offset(point, first, shift))

        step, distance = metric.norm(there.x - here.x), metric.norm(_offset(here, first, shift))
        if distance > 2 * step or not height(here) < 0 <= height(there):
            return None
        fraction, point = locate(here, there, height)
        allowed = CLOSED + CLOSED_ON_CONTACTS * grid.has_contacts * step
        return (fraction, point) if metric.norm(_offset(point, first, shift)) < allowed else None

    def _branch(self, ending: str) -> Branch:
        # At the tip of a pitchfork of equilibria, round-off can turn the path several times.
        tips = [point._point for point in self.bifurcations if point.kind == "branch point"]
        bifurcations = tuple(
            point
            for point in self.bifurcations
            if point.kind != "fold"
            or all(abs(point.parameter - tip.parameter) > AT_TIP * tip.metric.span for tip in tips)
        )
        return Branch(ending, bifurcations, np.reshape(self.angles, (-1, 3)), tuple(self.points))


def _offset(point: PathPoint, first: PathPoint, shift: int) -> Array:
    """Subtract the first point from another, which is shifted by whole periods of the load.

    The phase of an autonomous orbit drifts along a branch, so only its size is compared.
    """
    offset = point.x - first.x
    if point.equations.autonomous:
        mean_squares = (np.square(p.orbit.displacement).mean() for p in (point, first))
        offset[:-2] = first.x[:-2] * (np.sqrt(np.divide(*mean_squares)) - 1)
    elif shift:
        offset[:-2] = point.equations.grid.shifted(point.x[:-2], shift) - first.x[:-2]
    return offset


def _steps_to_bifurcation(here: PathPoint, there: PathPoint) -> float:
    """Extrapolate how many more such steps would bring a multiplier to ±1."""
    pairs = zip(here.characteristic, there.characteristic, strict=True)
    return min([b / (a - b) for a, b in pairs if a * b > 0 and abs(b) < abs(a)], default=np.inf)
