"""What a run returns: its states, its events, and the cause of a failure."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vibref._errors import ConvergenceError
from vibref._types import Array, Indices
from vibref.integration import _workspace as ws

KINDS = np.array(["contact", "impact", "plane", "stick", "release"])
SMOOTH = "Round the jump off, as SmoothFriction or np.tanh does"
IMPLICIT = "A stiff system needs integrate(..., method='lsoda'), or a model without its fast modes"
CAUSES = {
    ws.UNBOUNDED: "the solution is unbounded or undefined, or its rates are",
    ws.STALLED: "the step has shrunk to the round-off of the time: the equations are singular "
    f"there, or too stiff. {IMPLICIT}",
    ws.STEP_LIMIT: "max_steps is used up: the system may be stiff, chatter at a jump in a force, "
    f"or be unbounded. {IMPLICIT}",
    ws.TWO_STOPS: "the model rests on two stops at once, which is not supported",
    ws.SLIDES: "the state slides along a jump in a force. That can be followed only at a few signs "
    f"or comparisons, and only if every function can be traced. {SMOOTH}",
    ws.CHATTERS: f"the state chatters without end at a jump in a force. {SMOOTH}",
    ws.TANGENT: "the tangent map overflows or is undefined. Over long times use iterate, which "
    "rescales the tangent vectors",
}


class Unbounded(ConvergenceError):
    """The solution runs off to infinity, or to where its equations are singular or undefined.

    The ``message`` tells when, and ``partial`` holds the result up to the last stored time.
    """


@dataclass(frozen=True, eq=False)
class Events:
    """The events of an integration, in the order of time.

    Attributes
    ----------
    times : ndarray, shape (events,)
        In s.
    kinds : ndarray of str
        "contact" where a force changes its law, "impact", "plane", or "stick" and "release" at a
        stop or at a jump in a force such as dry friction.
    surfaces : ndarray of int
        The index of each event's surface. The model's surfaces come first, then its stops, then the
        caller's planes, and then the switches in the user's functions.
    sides : ndarray of int
        The sign of normal · state - level after each event. For a stop it is the free side, and
        for sticking at a jump it is the side towards which the state was moving.
    states : ndarray, shape (events, width)
        The state just after each event.
    """

    times: Array
    kinds: NDArray[np.str_]
    surfaces: Indices
    sides: Indices
    states: Array

    @classmethod
    def of(cls, log: Array) -> "Events":
        """Unpack a ``log`` with a row for each event: its time, kind, surface, side and state."""
        kinds, surfaces, sides = log[:, 1:4].astype(int).T
        return cls(log[:, 0], KINDS[kinds], surfaces, sides, log[:, 4:])


class Outcome(NamedTuple):
    """The raw result of a run over several intervals."""

    states: Array  # at the ends of the intervals that were completed
    vectors: Array  # the tangent vectors at the end, as columns
    growth: Array
    log: Array
    steps: int
    status: int
    time: float  # at which the run ended

    @property
    def failure(self) -> bool:
        return self.status != ws.OK

    def error(self, partial: object, where: str = "") -> ConvergenceError:
        kind = Unbounded if self.status == ws.UNBOUNDED else ConvergenceError
        return kind(f"{where}near t = {self.time:.6g} {CAUSES[self.status]}", partial)
