"""The periodic solutions of Fey's models as equations for `vibref.textbook`: for second routes.

Nothing here uses `vibref.periodic`, so the branches are followed and searched independently.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice, pairwise, takewhile
from typing import Any

import numpy as np
from numpy.linalg import det, eigvals, norm
from numpy.typing import ArrayLike

from vibref import ConvergenceError, integration, oscillators, textbook
from vibref._types import Array
from vibref_exercises.fey._supports import CRITICALITY, Family, starts

PIECED = "textbook continuation of the motion in closed form, with a search of its own"
INTEGRATED = "textbook shooting and continuation, with a search of its own"
MOST_STEPS = 5000
WEIGHT = 5  # a relative change of the frequency counts this many times one of the motion
TESTS: dict[str, Callable[[Array], float]] = {  # functions of Θ that change sign at a bifurcation
    "fold": lambda theta: det(theta - np.eye(len(theta))),
    "flip": lambda theta: det(theta + np.eye(len(theta))),
    "neimark": lambda theta: max((abs(m) for m in eigvals(theta) if m.imag), default=0) - 1,
    "any": lambda theta: np.abs(eigvals(theta)).max() - 1,
}


class Branch:
    """The solutions z of some equations as the frequency varies, through the one near a guess.

    The unknowns x of the continuation are z, on a scale that turns logarithmic as z grows, and the
    logarithm of the frequency. So the ``step`` is a relative change.
    """

    angle = 0.35  # rad, the largest between a step and the tangents at its ends
    precision = 1e-7  # the fraction of a step to which a bifurcation is located

    def __init__(self, hz: float, guess: Array, step: float) -> None:
        self.first_hz, self.size, self.step = hz, norm(guess), step
        if not (found := textbook.correct(self.equations, self.unknowns(guess))):
            raise ConvergenceError(f"there is no solution near the guess at {hz:.6g} Hz")
        self.start = found[0]
        self.known: dict[bytes, Array] = {}  # the monodromy matrices so far

    def balance(self, z: Array, hz: float) -> tuple[Array, Array, Array]:
        """The residual, and its derivatives by z and by the frequency."""
        raise NotImplementedError

    def monodromy(self, x: Array) -> Array:
        raise NotImplementedError

    def unknowns(self, z: Array) -> Array:
        """The x that belongs to z at the first frequency."""
        return np.append(z / norm(z) * np.arcsinh(norm(z) / self.size), 0)

    def motion(self, x: Array) -> Array:
        """The z that belongs to x."""
        return np.asarray(self.size * np.sinh(norm(x[:-1])) * x[:-1] / norm(x[:-1]))

    def hz(self, x: Array) -> float:
        return float(self.first_hz * np.exp(x[-1] / WEIGHT))

    def equations(self, x: Array) -> tuple[Array, Array]:
        """The residual, and its Jacobian by the chain rule."""
        residual, by_z, by_hz = self.balance(self.motion(x), self.hz(x))
        length = norm(x[:-1])
        unit, ratio = x[:-1] / length, np.sinh(length) / length
        by_x = ratio * by_z + np.outer((np.cosh(length) - ratio) * (by_z @ unit), unit)
        return residual / self.size, np.c_[by_x, by_hz * self.hz(x) / (WEIGHT * self.size)]

    def path(self, factor: float) -> Iterator[Array]:
        """Solutions along the branch, at a factor times the step. A negative one sets off down."""
        path = textbook.continuation(self.equations, self.start, factor * self.step, self.angle)
        yield from islice(path, MOST_STEPS)
        raise ConvergenceError(f"the branch has not ended after {MOST_STEPS} steps")

    def to(self, hz: float) -> Iterator[Array]:
        """The path as far as its first solution beyond a frequency."""
        direction = np.sign(hz - self.first_hz)
        for x in self.path(direction):
            yield x
            if direction * (self.hz(x) - hz) > 0:
                return

    def test(self, kind: str, x: Array) -> float:
        if (key := x.tobytes()) not in self.known:
            self.known[key] = self.monodromy(x)
        return float(TESTS[kind](self.known[key]))

    def find(self, kind: str, path: Iterable[Array]) -> Iterator[Array]:
        """The bifurcations of a kind in TESTS, in the order of travel."""
        return textbook.branch_zeros(self.equations, path, partial(self.test, kind), self.precision)

    def at(self, hz: float, path: Iterable[Array]) -> Iterator[Array]:
        """The solutions at a frequency, in the order of travel."""
        return textbook.branch_zeros(self.equations, path, lambda x: self.hz(x) - hz)

    def places(self, points: Iterable[Array]) -> list[float]:
        """The frequencies of some solutions, ascending."""
        return sorted(map(self.hz, points))

    def stable(self, x: Array) -> bool:
        return self.test("any", x) < 0


class PeriodMap:
    """The map from the state at t = 0 to the state after some periods of the load.

    The ``method`` is one of `vibref.integration`, or "pieces" for the closed forms on a one-sided
    linear spring. A ``symmetric`` map takes half periods and reverses the sign after each. Its
    fixed points are the symmetric solutions, and its flips are their pitchforks.
    """

    def __init__(
        self, family: Family, method: str, *, symmetric: bool = False, tolerance: float = 1e-11
    ) -> None:
        self.family, self.tolerance, model = family, tolerance, family(1)
        self.turn = 0.5 if symmetric else 1.0  # in periods of the load
        self.sign = -1 if symmetric else 1
        self.exact = exact(model) if method == "pieces" else None
        self.method = "dop853" if self.exact else method  # for transients and peaks
        zero = 0 * model.mass
        self.energy = np.linalg.cholesky(np.block([[model.stiffness, zero], [zero, model.mass]])).T

    def __call__(self, state: Array, hz: float, periods: int = 1) -> tuple[Array, Array]:
        """The last state, and its derivative by the first."""
        if self.exact:
            end, tangent = self.exact.advance(state, 2 * np.pi * hz, periods)
            return end, tangent[:, :-1]
        run = self.run(state, hz, [0, periods * self.turn], tangent=True)
        return self.sign**periods * run.states[-1], self.sign**periods * np.asarray(run.tangent)

    def linearised(self, state: Array, hz: float, periods: int) -> tuple[Array, Array, Array]:
        """The last state, and its derivatives by the first state and by the frequency."""
        if self.exact:
            end, tangent = self.exact.advance(state, 2 * np.pi * hz, periods)
            return end, tangent[:, :-1], 2 * np.pi * tangent[:, -1]
        (end, tangent), shift = self(state, hz, periods), hz * self.tolerance**0.5
        shifted = self.run(state, hz + shift, [0, periods * self.turn]).states[-1]
        return end, tangent, (self.sign**periods * shifted - end) / shift

    def run(self, state: Array, hz: float, turns: ArrayLike, **more: Any) -> integration.Trajectory:
        """The motion at times that are counted in periods of the load."""
        options = {"method": self.method, "tolerance": self.tolerance, **more}
        return integration.integrate(self.family(hz), state, np.divide(turns, hz), **options)

    def peak(self, state: Array, hz: float, periods: int = 1) -> float:
        """The largest |y|, which lies where y' = 0."""
        turning = np.eye(len(state))[[len(state) // 2]], [0]
        events = self.run(state, hz, [0, 1.01 * periods], planes=turning).events
        assert events is not None
        return float(np.abs(events.states[:, 0]).max())

    def periodic(
        self, hz: float, guess: Array | None = None, periods: int = 1
    ) -> tuple[Array, Array]:
        """The state and the monodromy matrix of the solution near a guess or the `rough_state`."""
        start = rough_state(self.family(hz), 2 * np.pi * hz) if guess is None else guess
        return textbook.shooting(lambda state: self(state, hz, periods), start)

    def change(self, state: Array, hz: float, periods: int) -> Array:
        """The change of a state in some periods, relative to its size in the energy norm."""
        return self.energy @ (self(state, hz, periods)[0] - state) / norm(self.energy @ state)

    def settled(self, hz: float, order: int) -> Array:
        """The state of a stable 1/order subharmonic on which the motion settles."""
        for state in starts(self.family(hz)):
            for _ in range(8):
                state = self.run(state, hz, [0, 100], tolerance=1e-6).states[-1]
                if norm(self.change(state, hz, order)) < 0.01:
                    with suppress(RuntimeError):
                        found, monodromy = self.periodic(hz, state, order)
                        shorter = min(norm(self.change(found, hz, n)) for n in range(1, order))
                        if TESTS["any"](monodromy) < 0 and shorter > 1e-3:
                            return found
        raise ConvergenceError(f"no start settles on a subharmonic of order 1/{order}")


class Shot(Branch):
    """The fixed points of a period map. Their z is the state, scaled so that z² is its energy."""

    def __init__(
        self,
        period_map: PeriodMap,
        hz: float,
        periods: int = 1,
        step: float = 0.4,
        state: Array | None = None,
    ) -> None:
        """Without a state, the map finds its own harmonic solution or settled subharmonic."""
        self.map, self.periods, self.inverse = period_map, periods, np.linalg.inv(period_map.energy)
        if state is None:
            state = period_map.settled(hz, periods) if periods > 1 else period_map.periodic(hz)[0]
        super().__init__(hz, period_map.energy @ state, step)

    def balance(self, z: Array, hz: float) -> tuple[Array, Array, Array]:
        end, by_state, by_hz = self.map.linearised(self.inverse @ z, hz, self.periods)
        scale = self.map.energy
        return scale @ end - z, scale @ by_state @ self.inverse - np.eye(len(z)), scale @ by_hz

    def state(self, x: Array) -> Array:
        return self.inverse @ self.motion(x)

    def monodromy(self, x: Array) -> Array:
        return self.map(self.state(x), self.hz(x), self.periods)[1]

    def peak(self, x: Array) -> float:
        return self.map.peak(self.state(x), self.hz(x), self.periods)

    def resonances(self, path: Iterable[Array]) -> Iterator[Array]:
        """The solutions at which the peak has a maximum."""
        return textbook.branch_maxima(self.equations, path, self.peak)

    def island(self) -> list[Array]:
        """The path all round, to its start or to the same motion some periods of the load later."""
        state, hz = self.state(self.start), self.hz(self.start)
        later = (self.map.energy @ self.map(state, hz, n + 1)[0] for n in range(self.periods))
        copies = np.array([[*self.unknowns(z)[:-1], self.start[-1]] for z in later])

        def subharmonic(x: Array) -> bool:
            return bool(norm(self.map.change(self.state(x), self.hz(x), 1)) > 1e-5)

        for factor in 1, 1 / 3, 1 / 10, 1 / 30:  # a long step may jump to the harmonic branch
            points: list[Array] = []
            for a, b in pairwise(takewhile(subharmonic, self.path(factor))):
                points.append(a)
                detours = norm(copies - a, axis=1) + norm(copies - b, axis=1)
                if len(points) > 1 and detours.min() < 1.05 * norm(b - a):
                    return [*points, copies[detours.argmin()]]
        raise ConvergenceError(f"the branch through {hz:.6g} Hz does not close")

    def doubled(self, flip: Array) -> Shot:
        """The branch of twice the period, which leaves a flip along the critical eigenvector."""
        values, vectors = np.linalg.eig(self.monodromy(flip))
        vector = vectors[:, np.abs(values + 1).argmin()].real
        offset = 2e-3 * norm(self.motion(flip)) / norm(self.map.energy @ vector) * vector
        return Shot(self.map, self.hz(flip), 2 * self.periods, self.step, self.state(flip) + offset)

    def until_rejoined(self) -> Iterator[Array]:
        """The path of a ``doubled`` branch, until it meets that of half its period again."""
        before = None
        for x in self.path(np.sign(self.start[-1])):
            change = self.map.change(self.state(x), self.hz(x), self.periods // 2)
            if before is not None and (before @ change < 0 or norm(change) < 1e-5):
                return
            before = change
            yield x

    def criticality(self, flips: list[Array]) -> list[str]:
        """Each end of an unstable interval is supercritical if the new branch sets off into it."""
        low, high = self.places(flips)
        new = (self.doubled(flip) for flip in sorted(flips, key=self.hz))
        return [CRITICALITY[0 if low < branch.hz(branch.start) < high else 1] for branch in new]


def rough_state(model: oscillators.Oscillator, omega: float) -> Array:
    """The state at t = 0 by a balance of one harmonic, which is sought from rest."""

    def force(t: float, q: Array, v: Array) -> Array:
        linear = model.damping @ v + model.stiffness @ q
        return np.asarray(linear + model.force(q, v) - model.excitation(omega * t))

    mean, cos, sin = textbook.harmonic_balance(model.mass, force, omega, np.zeros((3, model.size)))
    return np.append(mean + cos, omega * sin)


def exact(model: oscillators.Oscillator) -> textbook.Bilinear:
    """The closed forms of a model on a one-sided linear spring."""
    below = -np.eye(model.size)[0]
    spring = model.derivatives(below, 0 * below)[0][0, 0]
    load = model.excitation(0.0) - 1j * model.excitation(np.pi / 2)
    return textbook.Bilinear(model.mass, model.damping, model.stiffness, spring, load)


def free_hz(model: oscillators.Oscillator) -> float:
    """f_b of a one-dof model, from the time of half a free swing on each side."""
    halves = [np.pi / np.sqrt(rates.prod().real) for rates, *_ in exact(model).sides.values()]
    return float(1 / sum(halves))
