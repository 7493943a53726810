"""Finding one solution from a guess: which schemes and which starts are tried, in which order."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from vibref import ConvergenceError, InputError
from vibref._types import Array
from vibref.oscillators import Oscillator, System
from vibref.periodic._differences import Differences
from vibref.periodic._equations import Equations
from vibref.periodic._guess import read_guess, settled_motion, single_loop
from vibref.periodic._newton import by_homotopy, newton
from vibref.periodic._orbit import Orbit
from vibref.periodic._scheme import Grid, Model, Motion, Scheme
from vibref.periodic._scheme_selection import (
    WARNING_RATIO,
    SchemeSearch,
    error_ratio,
    is_provisional,
    needs_more_segments,
    with_enough_samples,
)
from vibref.periodic._shooting import Shooting

LAST_RESORT = 1024  # the finest grid to try if no scheme has found any solution
GOOD_GUESS = 0.05  # the first Newton correction of a good guess is below this fraction of it
Solution = tuple[Equations, Orbit]


class Problem:
    """A family of models, one value of its parameter, and the arguments of ``solve``, checked."""

    def __init__(
        self,
        family: Callable[[float], Model],
        value: float,
        limits: tuple[float, float],
        scheme: Scheme | None,
        guess: Orbit | ArrayLike | None,
        subharmonic: int | None,
        period: float | None,
    ) -> None:
        model = family(value)
        if not isinstance(model, Oscillator | System):
            kind = type(model).__name__
            raise InputError(f"the model must be an Oscillator or a System, not {kind}")
        if model.transient:
            raise InputError("a transient load has no periodic solution: integrate the model")
        if not isinstance(scheme, Scheme | None):
            raise InputError("scheme must be Differences(), HarmonicBalance() or Shooting()")
        if scheme is None and isinstance(guess, Orbit) and not guess._automatic:
            scheme = guess.scheme
        self.family, self.value, self.limits, self.model = family, value, limits, model
        self.named, self.guess, self.search = scheme, guess, SchemeSearch()
        self.motion = read_guess(model, guess, subharmonic, period)
        self.has_stops = isinstance(model, Oscillator) and bool(model.stops)

    def solve(self) -> Solution:
        """Find the solution, by the named scheme or else by the best one that the search finds."""
        if self.named is None:
            return self._solve_refining()
        try:
            return self._solve_from(self.motion, self.named)
        except ConvergenceError:
            if self.guess is None and isinstance(self.named, Shooting) and not self.has_stops:
                with suppress(ConvergenceError):  # a grid is easier to solve from rest
                    on_grid = self._solve_from(self.motion, Differences())[1]
                    return self._solve_from(on_grid._motion, self.named)
            raise

    def _solve_refining(self) -> Solution:
        """Try one scheme after another until one meets the target, and return the best."""
        found: list[Solution] = []
        failures: list[ConvergenceError] = []
        shooting_first = isinstance(self.guess, Orbit) and isinstance(self.guess.scheme, Shooting)
        ratio = math.inf
        while scheme := self.search.next_scheme(self.model, self.motion, shooting_first, ratio):
            last = found[-1][1] if found else None
            if last and needs_more_segments(last, scheme):
                continue
            if not last and isinstance(scheme, Differences) and scheme.points > LAST_RESORT:
                continue
            for motion in self._starts(scheme, last):
                try:
                    found.append(self._solve_from(motion, scheme, homotopy=not (found or failures)))
                except ConvergenceError as failure:
                    failures.append(failure)
                    continue
                orbit = found[-1][1]
                if not is_provisional(orbit) and error_ratio(orbit.error) < ratio:
                    best, ratio = found[-1], error_ratio(orbit.error)
                break
        if not found:
            raise failures[0]
        if ratio <= WARNING_RATIO:
            return best
        return min(found, key=lambda solution: error_ratio(solution[1].error))

    def _starts(self, scheme: Scheme, coarser: Orbit | None) -> Iterator[Motion]:
        """Yield the motions from which to try a scheme, the most promising first."""
        starts = [coarser._motion] if coarser else []
        # A coarse grid may have strayed to another solution, from a guess that was good.
        starts.insert(0 if coarser and self._guess_is_good(scheme) else 1, self.motion)
        yield from starts
        if isinstance(scheme, Shooting):
            yield from self._attractors

    def _guess_is_good(self, scheme: Scheme) -> bool:
        with suppress(ConvergenceError), np.errstate(all="ignore"):
            equations, x = self._equations(self.motion, scheme)
            step = equations.linearise(x, slope=False).step
            return equations.metric(x + step).norm(step) < GOOD_GUESS
        return False

    @cached_property
    def _attractors(self) -> list[Motion]:
        """The motion on which the transient settles, unless the guess asks for a particular one."""
        if isinstance(self.guess, Orbit):
            return []
        if self.guess is None or self.model.period is None or np.ndim(self.guess) == 1:
            with suppress(ConvergenceError, InputError):
                return [settled_motion(self.model, self.motion)]
        return []

    def _equations(self, motion: Motion, scheme: Scheme) -> tuple[Equations, Array]:
        automatic = self.named is None
        return Equations.create(self.family, self.limits, scheme, motion, self.value, automatic)

    def _solve_from(self, motion: Motion, scheme: Scheme, homotopy: bool = True) -> Solution:
        """Apply Newton's method, or the homotopy if that fails from rest."""
        equations, start = self._equations(motion, scheme)
        try:
            orbit = equations.orbit(newton(equations, start))
        except ConvergenceError:
            from_rest = self.guess is None and motion is self.motion
            if homotopy and from_rest and (self.has_stops or isinstance(equations.grid, Grid)):
                with suppress(ConvergenceError):
                    return equations, equations.orbit(by_homotopy(equations, start))
            raise
        if equations.autonomous and (loop := single_loop(with_enough_samples(orbit)._motion)):
            return self._solve_from(loop, scheme)
        return equations, orbit
