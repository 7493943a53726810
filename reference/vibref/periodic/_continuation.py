"""Pseudo-arclength continuation: the predictor, the step control and the guards (Fey 3.4).

All lengths are arclengths in the relative ``Metric``, and all angles are in degrees.
"""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from vibref import ConvergenceError
from vibref._types import Array
from vibref.periodic._equations import Equations, Linearisation, Metric
from vibref.periodic._path import PathPoint, along_parameter, correct
from vibref.periodic._steps import Steps

# Relative steps would never leave or pass z = 0, so the scale of z has a lower bound:
LEAST_SIZE = 1e-3  # this fraction of the largest size so far, and for a start from rest
SIZE_AT_REST = 1e-2  # the size that z would reach over this fraction of the parameter's range.

# The step control
MOST_GROWTH = 2.0  # the largest ratio of one step to the one before
ANGLE_MARGIN = 0.7  # the next step aims at this fraction of the allowed angles
SLOW_CONTRACTION = 0.25  # above this fraction of the allowed contraction, the step does not grow
LEAST_CHORD = 0.25  # a step that the corrector shortens to less than this fraction is rejected
LEAST_SHAPE_CHANGE = 1e-6  # β2 is round-off if z and T make up less of a step than this

# At a shallow crossing, a step can change over to the other branch and keep its orientation
CLEARANCE = 4.0  # so other solutions must lie this many times farther off than the path bends away
LEAST_KINK = 0.1  # a smaller β1 at the end of a step is no sign of a crossing
NEAR_CROSSING = 10.0  # a step below this multiple of Steps.crossing needs an accurate tangent

# The cubic predictor needs a last step that was smooth, and a correction that is small
SMOOTH_ANGLE = 10.0  # β1 of that step was below this,
SMOOTH_CHORD = 1e-3  # and it was longer than this.
REUSE_JACOBIAN = 3e-3  # after a correction below this fraction of the step, the Jacobian is kept
NEAR_FOLD = 0.03  # below this parameter rate, the tangent needs the Jacobian on the path itself

# Where a contact opens or closes the path has a corner, which no short step straightens
CORNER = 1e-5  # a step this short that still bends too much is at a corner
CONTACT_CORNER = 3e-3  # the same length on a grid with contacts, where each point makes a corner
CORNER_ANGLE = 45.0  # a corner that turns by less than this is passed like any other step
PROBE_STEPS = 2  # at a sharper one, the new tangent is taken this many steps ahead,
CORNER_STEPS = 8  # and followed for this many

Angles = tuple[float, float]  # β1 and β2


class Continuation:
    """Takes one predictor-corrector step after another, and adapts their length."""

    def __init__(self, equations: Equations, steps: Steps, parent_size: float = 0.0) -> None:
        self.equations, self.steps = equations, steps
        self.length = min(steps.first, steps.largest)  # of the next step
        self.last_length = 0.0
        self.least_size = LEAST_SIZE * parent_size
        # The ends and the chord of the last step, if it was smooth enough to be extrapolated
        self.smooth_step: tuple[PathPoint, PathPoint, float] | None = None

    def start(self, x: Array, forward: Array) -> PathPoint:
        """Make the first point of the path from a solution x and a direction of travel."""
        linear, (low, high) = self.equations.linearise(x), self.equations.limits
        if not (self.least_size or x[:-2].any()):
            self.least_size = SIZE_AT_REST * (high - low) * self.equations.size(linear.slope[:-2])
        return PathPoint.at(self.equations, x, linear, self._metric(x), forward)

    def advance(self, here: PathPoint) -> tuple[PathPoint, Angles]:
        """Take one step, halved as often as it is rejected. Return its end and its angles."""
        self.least_size = max(self.least_size, LEAST_SIZE * here.metric.size)
        while True:
            self.last_length = self.length
            try:
                return self._attempt(here)
            except ConvergenceError as error:
                if self.length < CORNER:
                    with suppress(ConvergenceError):
                        return self._turn_corner(here)
                self.reject(error)

    def reject(self, cause: ConvergenceError) -> None:
        """Halve the last step for another attempt, or give up if it is already the smallest."""
        self.length, self.smooth_step = self.last_length / 2, None
        if self.length < self.steps.smallest:
            raise ConvergenceError(f"even at the smallest step, {cause}") from None

    def _metric(self, x: Array) -> Metric:
        if self.steps.scales is None:
            return self.equations.metric(x, self.least_size)
        size, span = self.steps.scales
        return Metric(self.equations.grid, size, x[-2] or 1.0, span)

    def _predict(self, here: PathPoint) -> tuple[Array, float]:
        """Return the predicted point, and the correction below which the Jacobian is reused."""
        if not (self.steps.extrapolate and self.smooth_step and self.smooth_step[1] is here):
            return here.x + self.length * here.tangent, 0.0  # Fey (3.46)
        before, _, chord = self.smooth_step
        return before.interpolate(here, 1 + self.length / chord), REUSE_JACOBIAN * self.length

    def _attempt(self, here: PathPoint) -> tuple[PathPoint, Angles]:
        """Predict, correct and apply the guards. A rejection raises a ConvergenceError."""
        equations, steps, metric = self.equations, self.steps, here.metric
        low, high = equations.limits
        x, reuse_below = self._predict(here)
        if low <= x.item(-1) <= high:
            x, linear, sizes = correct(equations, x, metric, steps, reuse_below=reuse_below)
        if at_limit := not low <= x.item(-1) <= high:  # cut the step off at the limit
            limit = min(max(x[-1], low), high)
            if limit == here.parameter:
                raise ConvergenceError("the path leaves its limits at once")
            x = here.x + (limit - here.x[-1]) / (x[-1] - here.x[-1]) * (x - here.x)
            x[-1] = limit
            x, linear, sizes = correct(equations, x, metric, steps, normal=along_parameter(x))
        there = self._with_tangent(x, linear, here.tangent)

        chord, angles, end_angles = step_angles(here, there)
        if at_limit and chord < CORNER:
            return there, angles
        beta1, beta2 = map(max, angles, end_angles)
        bend = max(beta1 / (steps.angle or math.inf), beta2 / (steps.shape_angle or math.inf))
        crosses, has_contacts = there.orientation != here.orientation, equations.grid.has_contacts
        at_corner = chord <= (CONTACT_CORNER if has_contacts else CORNER)
        if at_corner and beta1 < CORNER_ANGLE and not crosses:
            bend = 0.0
        if bend > 1 or (chord < LEAST_CHORD * self.length and not at_limit):
            raise ConvergenceError("the path bends too sharply")
        near = not (at_corner or has_contacts) and may_change_over(chord, angles, end_angles, sizes)
        if steps.crossing and (chord > steps.crossing if crosses else near):
            raise ConvergenceError("the step crosses another branch")

        slow = steps.contraction and sizes[1] > SLOW_CONTRACTION * steps.contraction * sizes[0]
        smooth = beta1 < SMOOTH_ANGLE and chord > SMOOTH_CHORD and not (slow or has_contacts)
        self.smooth_step = (here, there, chord) if smooth else None
        growth = min(1.0 if slow else MOST_GROWTH, ANGLE_MARGIN / bend if bend else math.inf)
        self.length = min(max(self.length * growth, steps.smallest), steps.largest)
        return there, angles

    def _with_tangent(self, x: Array, linear: Linearisation, forward: Array) -> PathPoint:
        """Make the end of a step, from the corrector's last linearisation where that will do.

        It was made slightly off the path, which spoils the tangent near a fold or a branch point.
        """
        equations, metric = self.equations, self._metric(x)
        there = PathPoint.at(equations, x, linear, metric, forward)
        short = self.length < NEAR_CROSSING * (self.steps.crossing or 0)
        if equations.grid.has_contacts or not (short or abs(there.parameter_rate) < NEAR_FOLD):
            return there
        return PathPoint.at(equations, x, equations.linearise(x, central=short), metric, forward)

    def _turn_corner(self, here: PathPoint) -> tuple[PathPoint, Angles]:
        """Pass a sharp corner along the tangent from just beyond it, keeping the orientation."""
        equations, metric = self.equations, here.metric
        probe = here.x + PROBE_STEPS * self.length * here.tangent
        beyond = PathPoint.at(equations, probe, equations.linearise(probe), metric, here.tangent)
        forward = beyond.tangent if beyond.orientation == here.orientation else -beyond.tangent
        length = CORNER_STEPS * self.length
        guess = probe + length * forward
        x, linear, _ = correct(equations, guess, metric, normal=metric.weigh(forward))
        there = PathPoint.at(equations, x, linear, self._metric(x), forward)
        low, high = equations.limits
        if metric.norm(x - guess) > length / 2 or not low < x[-1] < high:
            raise ConvergenceError("there is no way round the corner")
        if there.orientation != here.orientation:
            there = replace(there, tangent=-there.tangent)
        self.length = length
        return there, step_angles(here, there)[1]


def may_change_over(chord: float, start: Angles, end: Angles, sizes: tuple[float, float]) -> bool:
    """Tell whether a step may end on another branch, from its angles and its first two corrections.

    Newton's method converges as if the next solution were first² / second away. If the predictor
    was too good to tell, it may have hit the other branch, and then the step ends in a kink.
    """
    first, second = sizes
    if not second:
        return end[0] > max(CLEARANCE * start[0], LEAST_KINK)
    return CLEARANCE * math.radians(max(start[0], end[0])) * chord > first**2 / second


def step_angles(here: PathPoint, there: PathPoint) -> tuple[float, Angles, Angles]:
    """Return the length of a step's chord, and its angles with the tangent at either end.

    The angle β1 of Fey (3.54) is between the whole vectors, and β2 of (3.55) leaves r out.
    """
    rows = np.array([there.x - here.x, here.tangent, there.tangent])
    (grid, size, period, span), z = here.metric, rows[:, :-2]
    of_z, of_rest = grid.weigh(z).dot(z.T).tolist(), rows[:, -2:].tolist()
    whole, shape = [], []  # the inner products that the angles need, with r and without it
    for i, j in (0, 0), (0, 1), (1, 1), (0, 2), (2, 2):
        shape.append(of_z[i][j] / size**2 + of_rest[i][0] * of_rest[j][0] / period**2)
        whole.append(shape[-1] + of_rest[i][1] * of_rest[j][1] / span**2)
    beta1, end_beta1 = _angle(*whole[:3]), _angle(whole[0], *whole[3:])
    beta2, end_beta2 = _angle(*shape[:3]), _angle(shape[0], *shape[3:])
    if shape[0] < LEAST_SHAPE_CHANGE**2 * whole[0]:
        beta2 = end_beta2 = 0.0
    return math.sqrt(abs(whole[0])), (beta1, beta2), (end_beta1, end_beta2)


def _angle(uu: float, uv: float, vv: float) -> float:
    """Return the angle between two vectors u and v, from their inner products."""
    return math.degrees(math.atan2(math.sqrt(abs(uu * vv - uv * uv)), uv))
