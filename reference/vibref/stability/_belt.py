"""Stick-slip of a block on a moving belt: Meijers (3.55)-(3.58)."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vibref import ConvergenceError, InputError, _require
from vibref._types import Array
from vibref.stability._equilibria import linearise
from vibref.stability._first_method import Equilibrium
from vibref.stability._flow import crossing, finite, steps

MOST_PERIODS = 1000  # natural periods in one motion
MOST_PHASES = 200  # of slipping, in the search for a cycle
LONGEST_CYCLE = 1e9  # times the natural time scale


@dataclass(frozen=True, eq=False)
class BeltMotion:
    """The motion of a block on a moving belt.

    Attributes
    ----------
    times : ndarray, shape (instants,)
        In s.
    states : ndarray, shape (instants, 2)
        The displacement in m and the velocity in m/s.
    stuck : ndarray of bool, shape (instants - 1,)
        Whether the block sticks to the belt during each interval.
    """

    times: Array
    states: Array
    stuck: NDArray[np.bool_]

    @property
    def duration(self) -> float:
        """The time from the first instant to the last, in s."""
        return float(self.times[-1] - self.times[0])

    @property
    def stick_time(self) -> float:
        """The total time for which the block sticks, in s."""
        return float(np.diff(self.times)[self.stuck].sum())


@dataclass(frozen=True)
class Belt:
    """A block on a moving belt, with stick-slip friction: Meijers (3.55)-(3.58).

    While it slips, m ẍ + c ẋ + k x + R(ẋ − speed) = 0, where R is the friction force.

    Parameters
    ----------
    mass, stiffness : float
        m in kg, and k in N/m.
    speed : float
        The speed of the belt, in m/s.
    friction : callable
        The magnitude of R in N, as a function of a slip speed of 0 or more.
    static : float, optional
        The force in N at which the sticking block breaks loose. It is at least ``friction(0)``,
        which is the default.
    damping : float, optional
        c in N s/m.

    Examples
    --------
    >>> belt = Belt(1, 1, speed=0.5, friction=lambda slip: 1.0, static=1.5)
    >>> cycle = belt.stick_slip_cycle()
    >>> round(cycle.stick_time, 6), round((cycle.duration - cycle.stick_time) / math.pi, 6)
    (2.0, 1.5)
    """

    mass: float
    stiffness: float
    speed: float
    friction: Callable[[float], float]
    static: float | None = None
    damping: float = 0.0

    def __post_init__(self) -> None:
        for name in ("mass", "stiffness", "speed"):
            _require.positive(name, getattr(self, name))
        _require.real("damping", self.damping, "[0, inf)")
        if not callable(self.friction):
            raise InputError("friction must be a function of the slip speed")
        least = _require.positive("friction(0)", self.friction(0.0))
        if self.static is not None:
            _require.real("static", self.static, f"[{least}, inf)")

    def equilibrium(self) -> Equilibrium:
        """Linearise the state of steady sliding.

        Returns
        -------
        Equilibrium
            It is unstable if the friction decreases with the slip speed at a rate of more than c.
        """
        state = [finite(self.friction, self.speed) / self.stiffness, 0.0]
        return linearise(
            lambda y: [y[1], self._sliding(-1, *y)], state, [self._deflection, self.speed]
        )

    def motion(self, start: ArrayLike, duration: float) -> BeltMotion:
        """Integrate the motion, locating each turning point and each change between stick and slip.

        Parameters
        ----------
        start : array_like, shape (2,)
            The initial displacement in m and velocity in m/s.
        duration : float
            In s.

        Returns
        -------
        BeltMotion
            The motion from t = 0.
        """
        x, v = _require.array("start", start, (2,)).tolist()
        longest = MOST_PERIODS * 2 * math.pi * self._time_scale
        duration = _require.real("duration", duration, f"(0, {longest:.6g}]")
        return _joined(list(self._phases(x, v, duration)))

    def stick_slip_cycle(self) -> BeltMotion | None:
        """Compute one period of the stick-slip cycle, from the moment of breaking loose.

        Every motion that sticks breaks loose at the same state, so it joins this cycle exactly.

        Returns
        -------
        BeltMotion or None
            None if the block never sticks again.
        """
        phases = []
        longest = LONGEST_CYCLE * self._time_scale
        for phase in islice(self._phases(self._breakaway, self.speed, longest, True), MOST_PHASES):
            phases.append(phase)
            if phase.stuck.all():
                return _joined(phases)
            if phase.states[-1, 1] != self.speed:
                return None
        raise ConvergenceError(
            "the block keeps overtaking the belt, and never sticks", _joined(phases)
        )

    @property
    def _time_scale(self) -> float:
        return math.sqrt(self.mass / self.stiffness)

    @property
    def _deflection(self) -> float:
        """The deflection of the spring under the static friction force."""
        return (self.friction(0.0) if self.static is None else self.static) / self.stiffness

    @property
    def _breakaway(self) -> float:
        """The displacement at which a sticking block breaks loose."""
        return self._deflection - self.damping * self.speed / self.stiffness

    def _sliding(self, sense: int, x: float, v: float) -> float:
        """The acceleration of a block that is faster (sense = 1) or slower (-1) than the belt."""
        friction_force = finite(self.friction, max(sense * (v - self.speed), 0.0))
        return -(self.stiffness * x + self.damping * v + sense * friction_force) / self.mass

    def _phases(self, x: float, v: float, end: float, once: bool = False) -> Iterator[BeltMotion]:
        """Yield the phases of sticking and slipping up to the time ``end``."""
        t, breakaway = 0.0, self._breakaway
        while (remaining := end - t) > 1e-14 * end:
            stuck = v == self.speed and breakaway - 2 * self._deflection <= x < breakaway
            if stuck:
                wait = (breakaway - x) / v
                rows = [
                    (0.0, x, v),
                    (wait, breakaway, v) if wait < remaining else (remaining, x + v * remaining, v),
                ]
            else:
                sense = 1 if v > self.speed or (v == self.speed and x < breakaway) else -1
                rows = [(0.0, x, v), *self._slip(sense, x, v, remaining, once)]
            table = np.array(rows)
            yield BeltMotion(t + table[:, 0], table[:, 1:], np.full(len(rows) - 1, stuck))
            t, x, v = t + rows[-1][0], *rows[-1][1:]

    def _slip(
        self, sense: int, x: float, v: float, duration: float, once: bool
    ) -> Iterator[tuple[float, float, float]]:
        """Yield t, x and ẋ of a slipping block until it has the belt's speed.

        If ``once``, it also ends when the block first comes nearest to that speed. Steps are cut at
        the turning points, and at the extremes of ẋ so that none can hide a brief touch.
        """
        sliding, last = partial(self._sliding, sense), 0.0
        size = self._deflection + abs(x) + (abs(v) + self.speed) * self._time_scale
        for end, *state, step in steps(sliding, x, v, duration, size, self._time_scale):
            cuts = {end}
            for law in (sliding, lambda _, v: v):
                if law(x, v) * law(*state) < 0:
                    cuts.add(crossing(law, step, last, end))
            nearest = sense * sliding(x, v) < 0 <= sense * sliding(*state)
            for t in sorted(cuts - {last}):
                slipping = sense * (v - self.speed) > 0
                x, v = state if t == end else step(t).tolist()
                if slipping and sense * (v - self.speed) <= 0:
                    t = crossing(lambda _, v: v - self.speed, step, last, t)
                    yield t, float(step(t)[0]), self.speed
                    return
                yield t, x, v
                last = t
            if once and slipping and nearest:
                return


def _joined(phases: list[BeltMotion]) -> BeltMotion:
    """Join phases, each of which begins at the last instant of the one before."""
    return BeltMotion(
        np.concatenate([phases[0].times[:1], *(phase.times[1:] for phase in phases)]),
        np.concatenate([phases[0].states[:1], *(phase.states[1:] for phase in phases)]),
        np.concatenate([phase.stuck for phase in phases]),
    )
