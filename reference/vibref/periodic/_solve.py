"""One periodic solution, by the damped Newton method (Fey 3.2)."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from vibref import ConvergenceError, InputError, _require
from vibref._types import Array
from vibref.oscillators import Oscillator, System
from vibref.periodic._differences import Differences
from vibref.periodic._equations import Equations, Linear
from vibref.periodic._orbit import Orbit
from vibref.periodic._path import NOISE, Steps, orbit_at
from vibref.periodic._scheme import Grid, Model, Scheme
from vibref.periodic._walker import Walker

TOLERANCE = 1e-10  # on the last correction, relative to the solution
ITERATIONS, HALVINGS = 50, 12


def solve(
    model: Model,
    scheme: Scheme | None = None,
    *,
    guess: Orbit | ArrayLike | None = None,
    subharmonic: int | None = None,
    period: float | None = None,
) -> Orbit:
    """A solution that repeats after ``subharmonic`` periods of the load: Fey (3.22) to (3.25).

    The ``guess`` is an Orbit of any scheme, one state at t = 0, or rows of displacements or of
    states at equal intervals over the period. An Orbit also supplies the defaults of the other
    arguments. Without a guess, the iteration starts from rest, and if it fails there the load is
    raised step by step. The scheme is Differences(), or Shooting() where only that applies.

    A model without a frequency is autonomous. It needs a guess, and an estimate of the ``period``
    in s. A ConvergenceError carries the last iterate as an Orbit.

    >>> from vibref.oscillators import Cubic, Harmonic
    >>> duffing = Oscillator(1, 0.02, 1, Cubic(0.05), Harmonic(1.0), frequency=2.0)
    >>> orbit = solve(duffing)
    >>> round(orbit.peak(), 5), orbit.stable
    (0.33378, True)
    """
    equations, x = prepare(lambda _: model, 0.0, (0.0, 0.0), scheme, guess, subharmonic, period)
    return orbit_at(equations, x)


def prepare(
    family: Callable[[float], Model],
    value: float,
    limits: tuple[float, float],
    scheme: Scheme | None,
    guess: Orbit | ArrayLike | None,
    subharmonic: int | None,
    period: float | None,
) -> tuple[Equations, Array]:
    """The equations of a family, and their solution at one value of the parameter."""
    model = family(value)
    if not isinstance(model, Oscillator | System):
        raise InputError(f"the model must be an Oscillator or a System, not {type(model).__name__}")
    known = guess if isinstance(guess, Orbit) else None
    scheme = _scheme(model, known.scheme if known and scheme is None else scheme)
    usual = known.subharmonic if known else 1
    laps = _require.whole("subharmonic", usual if subharmonic is None else subharmonic, 1, 1000)
    if model.period is not None:
        if period is not None:
            raise InputError("period is for an autonomous model: this one has a frequency")
        period = laps * model.period
    elif guess is None or (period is None and not known):
        raise InputError("a model without a frequency needs a guess and an estimate of the period")
    else:
        period = _require.positive(
            "period", known.period * laps / usual if known and period is None else period
        )
    if known:
        if laps % usual:
            raise InputError(f"subharmonic must be a multiple of the guess's, {usual}, not {laps}")
        guess = np.tile(known.states, (laps // usual, 1))
    states = _states(model, guess, period, laps)
    grid = scheme._discretise(model, laps, period, states.shape[1])
    equations = Equations(family, scheme, grid, model.period is None, limits)
    start = np.r_[grid.pack(states), period * equations.autonomous, value]
    try:
        return equations, newton(equations, start)
    except ConvergenceError as failure:
        if guess is not None:
            raise
        try:
            if isinstance(grid, Grid) or (isinstance(model, Oscillator) and model.stops):
                return equations, newton(equations, _by_homotopy(equations, start))
            start[:-2] = grid.pack(solve(model, subharmonic=laps).states)
            return equations, newton(equations, start)
        except ConvergenceError:
            raise failure from None


def newton(equations: Equations, x: Array) -> Array:
    """The solution at the r of x. Each step is halved until the residual falls: Fey (3.25)."""
    cause = f"it needs more than {ITERATIONS} iterations"
    motion = _motion(equations, x)
    with np.errstate(all="ignore"):
        try:
            for _ in range(ITERATIONS):
                linear = equations.linearise(x, slope=False)
                size = equations.metric(x + linear.step).norm(linear.step)
                if size <= TOLERANCE:
                    x = x + linear.step
                    break
                better = _damped(equations, x, linear, HALVINGS if size > NOISE else 1)
                if better is None and size <= NOISE:
                    x = x + linear.step
                    break
                if better is None:
                    raise ConvergenceError("the residual stops falling")
                x = better
            else:
                raise ConvergenceError(cause)
            if _motion(equations, x) > 1e-6 * motion:
                return x
            cause = "it ends in an equilibrium"
        except ConvergenceError as error:
            cause = str(error)
    message = f"Newton's method finds no periodic solution from this guess: {cause}"
    raise ConvergenceError(message, orbit_at(equations, x))


def _damped(equations: Equations, x: Array, linear: Linear, halvings: int) -> Array | None:
    for halving in range(halvings):
        trial = x + linear.step / 2**halving
        try:
            if equations.grid.misfit(equations.residual(trial)) < linear.misfit:
                return np.asarray(trial)
        except ConvergenceError:
            continue
    return None


def _motion(equations: Equations, x: Array) -> float:
    """How far an autonomous solution moves. A forced one may be at rest."""
    if not equations.autonomous:
        return 1.0
    return float(x[-2] * equations.size(equations.grid.drift(*equations.split(x))))


@dataclass(frozen=True, eq=False)
class _Homotopy(Equations):
    """h(z) = (1 - r) h(start). From rest on a grid, r is the share of the load that is applied."""

    offset: Array = field(kw_only=True)

    def linearise(self, x: Array, *, slope: bool = True) -> Linear:
        residual, factors, _ = self.grid.linearise(*self.split(x))
        residual -= (1 - x[-1]) * self.offset
        return Linear(self.grid.misfit(residual), factors, None).complete(residual, self.offset)


def _by_homotopy(equations: Equations, x: Array) -> Array:
    model, value, x = equations.split(x)[0], x[-1], x.copy()
    with np.errstate(all="ignore"):
        x += 1e-3 * equations.linearise(x, slope=False).step  # rest may lie on a contact
        offset, x[-1] = equations.residual(x), 0.0
    scheme, grid = equations.scheme, equations.grid
    path = _Homotopy(lambda _: model, scheme, grid, False, (-1.0, 1.0), offset=offset)
    walker = Walker(path, Steps(largest=0.5, angle=20, shape_angle=None, smallest=1e-6))
    station = walker.start(x, np.eye(1, len(x), len(x) - 1)[0])
    for _ in range(1000):
        station = walker.advance(station)[0]
        if station.parameter == 1:
            return np.asarray(np.r_[station.x[:-1], value])
    raise ConvergenceError("the load cannot be raised to its full size")


def _scheme(model: Model, scheme: Scheme | None) -> Scheme:
    if scheme is None and isinstance(model, Oscillator) and not model.stops:
        return Differences()
    if scheme is None:
        from vibref.periodic._shooting import Shooting

        return Shooting()
    if not isinstance(scheme, Scheme):
        raise InputError("scheme must be Differences(), HarmonicBalance() or Shooting()")
    return scheme


def _states(model: Model, guess: Orbit | ArrayLike | None, period: float, laps: int) -> Array:
    """Any kind of guess, as states at equal intervals."""
    size = model.size if isinstance(model, Oscillator) else None
    if guess is None:
        if size is None:
            raise InputError("a System needs a guess, which also tells the size of its state")
        return np.zeros((1, 2 * size))
    rows = _require.array("guess", guess)
    if rows.ndim == 1 and len(rows) == (2 * size if size else len(rows)):
        from vibref.integration import integrate

        return integrate(model, rows, np.linspace(0, period, 240 * laps + 1)).states[:-1]
    if rows.ndim != 2 or not rows.size or (size and rows.shape[1] not in (size, 2 * size)):
        columns = f"{size} or {2 * size}" if size else "any number of"
        raise InputError(f"guess must be one state, or rows of {columns} columns: not {rows.shape}")
    if rows.shape[1] != size:
        return rows
    rise = np.roll(rows, -1, axis=0) - np.roll(rows, 1, axis=0)
    return np.hstack([rows, rise * len(rows) / (2 * period)])
