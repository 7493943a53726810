"""One call of the compiled loop: its arrays, the way back to the user's code, and its errors."""

import copy
import ctypes
import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vibref import _require
from vibref._compiled import Callback
from vibref._errors import ConvergenceError, InputError
from vibref._types import Array, Indices
from vibref.integration import _layout as at
from vibref.integration._kernel import march
from vibref.integration._methods import ORDERS, tableau
from vibref.integration._plan import Plan, Planes, plan
from vibref.oscillators import Oscillator, System
from vibref.oscillators._equations import Equations

MOST_NUMBERS = 200_000_000  # in any one array
MOST_NODES = 20_000  # of a graph to which sliding on one more switch is added
ROUGH = 1e-3  # the loosest tolerance
KINDS = np.array(["contact", "impact", "plane", "stick", "release"])
SMOOTH = "Round the jump off, as SmoothFriction or np.tanh does"
CAUSES = {
    at.UNBOUNDED: "the solution is unbounded or undefined",
    at.STALLED: "the step has shrunk to nothing: the equations are singular there, or too stiff",
    at.TOO_LONG: "max_steps is used up: the system may be stiff, chatter at a jump in a force, or "
    "be unbounded",
    at.WEDGED: "the model rests on two stops at once, which is not supported",
    at.SLIDES: "the state slides along a jump in a force. That is followed only at a sign or a "
    f"comparison, at a few of them, and if every function is traced. {SMOOTH}",
    at.CHATTERS: f"the state chatters without end at a jump in a force. {SMOOTH}",
    at.TANGENTS: "the tangent map overflows or is undefined: iterate keeps it in range",
}
NO_ANGLES = np.empty(0, dtype=np.int64)


class Unbounded(ConvergenceError):
    """The solution runs off to infinity, or to where its equations are undefined."""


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
        The sign of normal · state - level after each event.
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
        kinds, surfaces, sides = log[:, 1:4].astype(int).T
        return cls(log[:, 0], KINDS[kinds], surfaces, sides, log[:, 4:])


class Outcome(NamedTuple):
    states: Array  # of the intervals that were completed
    vectors: Array  # the tangent vectors at the end, as columns
    growth: Array
    log: Array
    steps: int
    failure: str  # empty after a success
    unbounded: bool

    def error(self, partial: object, where: str = "") -> ConvergenceError:
        return (Unbounded if self.unbounded else ConvergenceError)(where + self.failure, partial)


def start_state(model: Oscillator | System, state: ArrayLike) -> Array:
    """The state as an array, if it fits the model and lies on the free side of every stop."""
    if isinstance(model, System):
        clean = _require.array("state", state, (None,))
        _require.whole("the length of the state", len(clean), 1, 2000)
        return clean
    if not isinstance(model, Oscillator):
        raise InputError(f"model must be an Oscillator or a System, not {type(model).__name__}")
    clean = _require.array("state", state, (2 * model.size,))
    for number, stop in enumerate(model.stops):
        row, q = stop.weights(model.size), clean[: model.size]
        depth = (stop.level - row @ q) * (1 if stop.side == "below" else -1)
        if depth > 1e-9 * (abs(stop.level) + abs(row).sum() * abs(clean).max()) + 1e-15:
            raise InputError(f"state lies {depth:.3g} beyond stop {number}")
    return clean


def room(name: str, numbers: int) -> None:
    """Refuse a result that would not fit in memory."""
    if numbers > MOST_NUMBERS:
        raise InputError(f"{name} would hold {numbers:.3g} numbers, above {MOST_NUMBERS:.0e}")


class Runner:
    """A model, a method and its settings, traced and checked once for any number of runs."""

    def __init__(
        self,
        model: Oscillator | System,
        width: int,
        method: str | None,
        tolerance: float,
        step: float | None = None,
        max_steps: int | None = None,
        planes: Planes = None,
    ) -> None:
        self.equations, self.width, self.planes = Equations(model, width), width, planes
        traced = self.equations.traced
        self.method = ("taylor" if traced else "dop853") if method is None else method
        if _require.one_of("method", self.method, ORDERS) == "taylor" and not traced:
            raise InputError("the method 'taylor' needs functions that can be traced: use 'dop853'")
        self.breaks, period = self.equations.breaks()
        usual = 10_000_000 if traced else 100_000
        most = usual if max_steps is None else _require.whole("max_steps", max_steps, 1, 10**12)
        self.settings = {  # fields of `_layout.RUN`
            "width": width,
            "taylor": self.method == "taylor",
            "tolerance": _require.real("tolerance", tolerance, "[1e-15, 1e-3]"),
            "fixed": 0.0 if step is None else _require.positive("step", step),
            "max_steps": most,
            "longest": model.max_step or math.inf,
            "period": period,
            "noise": 0.0 if self.equations.exact else 1e-10,
        }
        self.fresh = True  # until `carry` has looked at the sizes of the entries
        self.sliding: tuple[int, ...] = ()  # the watches on which the state has been seen to slide

    def run(
        self,
        state: Array,
        vectors: Array,
        begins: Array,
        ends: Array,
        *,
        rescale: bool = False,
        wrap: bool = False,
        events: bool = False,
        switches: bool = False,
    ) -> Outcome:
        """Carry the state and the tangent vectors through the intervals.

        With ``events`` they are listed, and with ``switches`` those of the user's functions too.
        """
        width, columns = self.width, vectors.shape[1]
        angles = np.array(self.equations.model.angles, dtype=np.int64) if wrap else NO_ANGLES
        while True:
            made = plan(self.equations, columns, self.planes, self.sliding)
            work, entries = self._work(made), made.program.entries
            tangents = work.series[0, entries : entries + width * columns].reshape(width, columns)
            work.series[0, :width], tangents[:] = state, vectors
            states, log = np.empty((len(ends), width)), np.empty((64 * events, 4 + width))
            growth = np.zeros((len(ends) if rescale else 0, columns))
            job = at.Job(begins, ends, self.breaks, angles, states, growth, log)
            status, log = self._march(made, work, job)
            run = work.run
            if status != at.SLIDES or not self._can_slide(made, run["culprit"].item()):
                break
            self.sliding += (run["culprit"].item(),)  # and start again, with the equations for that
        for name in "peak", "usual", "fastest":  # a later run may go on with this motion
            self.settings[name] = run[name].item()
        done, steps = run["done"].item(), run["steps"].item()
        failure = f"near t = {run['time'].item():.6g} {CAUSES[status]}" if status else ""
        log = _labelled(log[: run["logged"].item()], made, switches) if events else log
        found = states[:done], tangents.copy(), growth[:done], log
        return Outcome(*found, steps, failure, status == at.UNBOUNDED)

    def _can_slide(self, made: Plan, watch: int) -> bool:
        small = len(made.program.formula.nodes) < MOST_NODES
        return bool(self.equations.traced and small and made.watches[watch]["kind"] == at.SIGN)

    def _work(self, made: Plan) -> at.Work:
        program, numbers = made.program, made.numbers
        memory = np.zeros((at.ORDER + 1) * program.stride + len(numbers))  # as `_unroll` expects
        series = memory[: (at.ORDER + 1) * program.stride].reshape(at.ORDER + 1, -1)
        memory[series.size :] = numbers
        series[0, program.slots[0]] = series[1, program.clock] = 1.0
        series[0, made.frequency] = getattr(self.equations.model, "frequency", None) or 0.0
        count = program.entries * (1 + program.columns)
        scratch = np.empty((at.STAGES + 16, max(count, at.ORDER + 1)))
        run, watches = program.run.copy(), made.watches.copy()
        fields = run[0]
        for name, value in self.settings.items():
            fields[name] = value
        fields["memory"] = series.ctypes.data
        return at.Work(
            series, program.tape, program.terms, numbers, watches, made.normals, scratch, run
        )

    def _march(self, made: Plan, work: at.Work, job: at.Job) -> tuple[int, Array]:
        """Run the compiled loop. In its pauses Ctrl-C is heard, and the code or the log grows."""
        program, run, steps = made.program, work.run, 0
        from_rest = self.settings["tolerance"] < ROUGH and not np.count_nonzero(
            work.series[0, : self.width]
        )
        method, errors = tuple(tableau(self.method, len(work.watches) > 0)), list[BaseException]()
        if not self.equations.traced:
            server = self._serve(work.series, program, errors)
            next(server)
            callback = Callback(server.send)
            run["callback"] = ctypes.cast(callback, ctypes.c_void_p).value
        while True:
            patience = program.patience() if self.method == "taylor" else 2000
            run["pause"], run["unrolled"] = steps + patience, program.unrolled[0]
            with np.errstate(all="ignore"):  # a trial step may overflow, and is then refused
                status = march(tuple(work), method, tuple(job))
            if errors:
                raise errors[0]
            before, steps = steps, run["steps"].item()
            program.steps += steps - before if self.method == "taylor" else 0
            if status != at.PAUSED:
                return status, job.log
            crawls = 1e5 * run["usual"] < job.ends[-1] - run["time"]
            if from_rest and crawls and self.method != "taylor":
                run["floor"], from_rest = 1e-15 * self._fastest(job), False
            if run["logged"] == len(job.log):
                room("the events", 2 * job.log.size)
                job = job._replace(log=np.concatenate([job.log, job.log]))

    def _fastest(self, job: at.Job) -> float:
        """The largest rates of a rough run from rest. A load such as 1 + tanh u begins with the
        round-off of that, which an error relative to the state alone would chase."""
        rough = copy.copy(self)
        rough.settings = self.settings | {"tolerance": ROUGH}
        rough.run(np.zeros(self.width), np.empty((self.width, 0)), job.begins, job.ends)
        return float(rough.settings["fastest"])

    def _serve(
        self, series: Array, program: Any, errors: list[BaseException]
    ) -> Generator[int, int, None]:
        """Compute what is not traced whenever the loop asks, and answer 0, or 1 after an exception.

        None can pass through compiled code. A generator resumes inside its ``try``, so it also
        catches a Ctrl-C that would strike a function on entry.
        """
        width, entries, columns, row = self.width, program.entries, program.columns, series[0]
        vectors = row[entries : entries + width * columns].reshape(width, columns)
        added = row[entries * (1 + columns) :][: width * (1 + columns)]
        try:
            while True:
                yield 0
                try:
                    if not np.isfinite(row[:width]).all():
                        raise OverflowError
                    time, state = row.item(program.clock), row[:width].copy()
                    found = self.equations.remainder(time, state, vectors.T)
                    added[:width], added[width:] = found[0], found[1:].T.ravel()
                except OverflowError:
                    added[:] = np.nan
        except GeneratorExit:
            return
        except BaseException as error:
            errors.append(error)
        yield 1


def _labelled(log: Array, made: Plan, switches: bool) -> Array:
    """The log with surfaces in the place of watches, of which one may stand for several."""
    rows, order = [log[:0]], [np.empty(0, dtype=np.intp)]
    for watch, surface, sense in made.labels:
        if switches or surface < made.known:
            order.append(np.flatnonzero(log[:, 2] == watch))
            rows.append(log[order[-1]])
            rows[-1][:, 2] = surface
            rows[-1][:, 3] *= sense
    return np.concatenate(rows)[np.argsort(np.concatenate(order), kind="stable")]
