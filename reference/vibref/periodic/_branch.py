"""A branch of periodic solutions, and its bifurcations."""

from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import minimize_scalar

from vibref import ConvergenceError, _require
from vibref._types import Array, ComplexArray
from vibref.periodic._bifurcations import KINDS, locate
from vibref.periodic._newton import newton
from vibref.periodic._orbit import Orbit
from vibref.periodic._path import PathPoint

PROBE = 1e-3  # the fraction of the first or last step over which the slope of the peak is taken
FLAT = 1e-10  # a peak that rises by less than this fraction over that distance is constant
Step = tuple[PathPoint, PathPoint]


@dataclass(frozen=True, eq=False)
class Bifurcation:
    """A point at which a multiplier crosses the unit circle.

    Attributes
    ----------
    kind : str
        "fold" (saddle-node), "flip" (period doubling), "neimark" (Neimark-Sacker),
        "symmetry-breaking" (pitchfork), or another "branch point", such as a transcritical one.
    parameter : float
        The value of the family's parameter there.
    index : int
        Its index among the points of its branch.
    orbit : Orbit
        The solution there.
    """

    kind: str
    parameter: float
    index: int
    orbit: Orbit = field(repr=False)
    _point: PathPoint = field(repr=False)
    _merges: bool = field(repr=False)  # whether the branch ends here, on its parent


@dataclass(frozen=True, eq=False)
class Branch:
    """Periodic solutions in the order of travel, with the bifurcations among them.

    Attributes
    ----------
    ending : str
        Why the branch ends. It is "stop" or "back" at the limit of that name, "closed" if it has
        returned to its start, "merged" if it has met the branch from which it springs,
        "equilibrium" if an autonomous orbit has shrunk to a point (a Hopf bifurcation), and
        "bifurcation" at one that ``until`` names. Only the branch in a ConvergenceError is
        "stalled".
    bifurcations : tuple of Bifurcation
        The bifurcations in the order of travel. Each is also a point of the branch.
    angles : ndarray, shape (steps, 3)
        For each step, the parameter at its end, and the angles β1 and β2 in degrees between its
        chord and the tangent at its start (see ``Steps``).
    """

    ending: str
    bifurcations: tuple[Bifurcation, ...]
    angles: Array = field(repr=False)
    _points: tuple[PathPoint, ...] = field(repr=False)

    def __len__(self) -> int:
        return len(self._points)

    @property
    def parameters(self) -> Array:
        """The parameter at each point."""
        return np.array([point.parameter for point in self._points])

    @property
    def orbits(self) -> tuple[Orbit, ...]:
        """The solution at each point."""
        return tuple(point.orbit for point in self._points)

    @property
    def multipliers(self) -> ComplexArray:
        """The Floquet multipliers, with a row for each point, in order of decreasing modulus."""
        return np.array([orbit.multipliers.values for orbit in self.orbits])

    @property
    def stable(self) -> NDArray[np.bool_]:
        """Whether each point is stable. At a bifurcation, round-off decides."""
        return np.array([orbit.stable for orbit in self.orbits])

    @property
    def stable_steps(self) -> NDArray[np.bool_]:
        """Whether the branch is stable between each point and the next, shape (points - 1,)."""
        singular, stable = {point.index for point in self.bifurcations}, []
        for k, (here, there) in enumerate(pairwise(self._points)):
            regular = there if k in singular else here
            if k in singular and k + 1 in singular:
                with suppress(ConvergenceError):
                    regular = here.between(there, 0.5)
            stable.append(regular.orbit.stable)
        return np.array(stable, dtype=bool)

    def peaks(self, at: int | ArrayLike = 0) -> Array:
        """Return the peak displacement at each point in m, with ``at`` as in ``Orbit.peak``."""
        return np.array([orbit.peak(at) for orbit in self.orbits])

    def find(self, kind: str) -> list[Bifurcation]:
        """Return the bifurcations of one kind, in the order of travel.

        Parameters
        ----------
        kind : str
            "fold" (saddle-node), "flip" (period doubling), "neimark" (Neimark-Sacker),
            "symmetry-breaking" (pitchfork) or "branch point".

        Returns
        -------
        list of Bifurcation
            It is empty if there is none.
        """
        _require.one_of("kind", kind, KINDS)
        return [point for point in self.bifurcations if point.kind == kind]

    def values(self, kind: str) -> Array:
        """Return the parameter at the bifurcations of one ``kind``, in ascending order."""
        return np.sort([point.parameter for point in self.find(kind)])

    def at(self, value: float) -> list[Orbit]:
        """Find every solution at one ``value`` of the parameter, in the order of travel."""
        value, points = _require.real("value", value), self._points
        offsets, orbits = self.parameters - value, []
        closed = self.ending == "closed"
        if closed and offsets[0] == 0:  # the last point is the first again, but for round-off
            offsets[-1] = 0.0
        for k, point in enumerate(points[: -1 if closed else None]):
            if offsets[k] == 0:
                orbits.append(point.orbit)
            elif k + 1 < len(offsets) and offsets[k] * offsets[k + 1] < 0:
                x = locate(point, points[k + 1], lambda p: p.parameter - value)[1].x
                x = newton(point.equations, np.r_[x[:-1], value])
                orbits.append(point.equations.orbit(x))
        return orbits

    def resonances(self, at: int | ArrayLike = 0) -> Array:
        """Locate the resonances, which are the local maxima of ``peaks`` along the branch.

        Parameters
        ----------
        at : int or array_like, optional
            A degree of freedom, or weights, as in ``Orbit.peak``.

        Returns
        -------
        ndarray, shape (resonances, 2)
            The parameter and the peak displacement of each, in the order of travel.
        """
        steps, peaks = list(pairwise(self._points)), self.peaks(at)
        rises = np.diff(peaks) > 0
        around = [steps[k : k + 2] for k in np.flatnonzero(rises[:-1] & ~rises[1:])]
        if self.ending == "closed":
            around = [[steps[-1], steps[0]]] * bool(rises[-1] and not rises[0]) + around
        elif steps:  # a maximum within the first or the last step does not show in the points
            if not rises[0] and _rises_inwards(steps[0], 0, at):
                around.insert(0, steps[:1])
            if rises[-1] and _rises_inwards(steps[-1], 1, at):
                around.append(steps[-1:])
        return np.reshape([_highest_peak(chosen, at) for chosen in around], (-1, 2))


def _rises_inwards(step: Step, end: int, at: int | ArrayLike) -> bool:
    """Tell whether the peak grows from one end of a step (0 or 1) towards the other."""
    with suppress(ConvergenceError):  # the end may be a branch point
        inside = PathPoint.between(*step, abs(end - PROBE))
        return inside.orbit.peak(at) > (1 + FLAT) * step[end].orbit.peak(at)
    return False


def _highest_peak(steps: list[Step], at: int | ArrayLike) -> tuple[float, float]:
    """Maximise the peak over one step or two. Return the parameter and the peak there."""
    point = cache(lambda s: PathPoint.between(*steps[int(s)], s % 1))
    best = minimize_scalar(
        lambda s: -point(s).orbit.peak(at), bounds=(0, len(steps)), options={"xatol": 1e-4}
    )
    return point(best.x).parameter, -float(best.fun)
