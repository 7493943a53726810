"""One periodic solution, by the scheme that is named or by one that is chosen and refined."""

from numpy.typing import ArrayLike

from vibref.periodic._orbit import Orbit
from vibref.periodic._problem import Problem
from vibref.periodic._scheme import Model, Scheme
from vibref.periodic._scheme_selection import warn_if_unconverged, with_enough_samples
from vibref.periodic._warnings import warn_if_unresolved, watch_functions


def solve(
    model: Model,
    scheme: Scheme | None = None,
    *,
    guess: Orbit | ArrayLike | None = None,
    subharmonic: int | None = None,
    period: float | None = None,
) -> Orbit:
    """Find a periodic solution, stable or not, by the damped Newton method: Fey (3.22) to (3.25).

    It solves M q'' + B q' + K q + f_nl = f(t), or x' = f(t, x), with the same state at t = 0 and
    after one period.

    Parameters
    ----------
    model : Oscillator or System
        A model without a frequency is autonomous. Its orbit is returned with its least period.
    scheme : Differences, HarmonicBalance or Shooting, optional
        A scheme that is named is used as it is. Otherwise one is chosen, and refined until the
        estimated relative error is below 1e-6, and that of the multipliers below 5e-5.
    guess : Orbit or array_like, optional
        An Orbit, one state at t = 0, or rows of displacements or of states at equal intervals over
        the period. An Orbit also supplies the defaults of the other arguments. Without a guess the
        iteration starts from rest, and if it fails there the load is raised step by step.
    subharmonic : int, optional
        The number of load periods after which the solution repeats, by default 1.
    period : float, optional
        An estimate of the period in s, which an autonomous model needs besides a guess.

    Returns
    -------
    Orbit
        With its samples, its multipliers and an estimate of its ``error``.

    Raises
    ------
    ConvergenceError
        If no solution is found. Its ``partial`` is the last iterate, as an Orbit.

    Warns
    -----
    AccuracyWarning
        If the error of a named scheme exceeds 5 %, or that of a chosen one 50 times its target.

    Examples
    --------
    >>> from vibref.oscillators import Cubic, Harmonic, Oscillator
    >>> duffing = Oscillator(1, 0.02, 1, Cubic(0.05), Harmonic(1.0), frequency=2.0)
    >>> orbit = solve(duffing)
    >>> round(orbit.peak(), 5), orbit.stable, orbit.error.displacement < 1e-6
    (0.33378, True, True)
    """
    problem = Problem(lambda _: model, 0.0, (0.0, 0.0), scheme, guess, subharmonic, period)
    equations, orbit = problem.solve()
    if equations.automatic:
        warn_if_unconverged(orbit, orbit.error)
        orbit = with_enough_samples(orbit)
    else:
        warn_if_unresolved(orbit)
    watch_functions(orbit)
    return orbit
