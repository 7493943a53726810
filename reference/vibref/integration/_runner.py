"""Calls the compiled loop: prepares its arrays, serves its callbacks, and collects its results."""

import copy
import ctypes
import math
from collections.abc import Generator
from typing import Any

import numpy as np

from vibref import _require
from vibref._compiled import Callback
from vibref._errors import InputError
from vibref._types import Array
from vibref.integration import _workspace as ws
from vibref.integration._checks import require_memory
from vibref.integration._hybrid_system import HybridSystem, Planes, hybrid_system
from vibref.integration._outcome import Outcome
from vibref.integration._stepping import march
from vibref.integration._tableaus import ORDERS, tableau
from vibref.integration._tape import Tape
from vibref.integration._warnings import warn_if_power_is_low, warn_if_stiff
from vibref.oscillators import Oscillator, System
from vibref.oscillators._equations import Equations

COMPILED_STEPS, PYTHON_STEPS = 10_000_000, 100_000  # the defaults of max_steps
LONG_RUN = 10**10  # instructions. Like either number of steps, they take about ten seconds
PAUSE = 2000  # Runge-Kutta steps between two returns to Python, where Ctrl-C is noticed
MOST_NODES = 20_000  # of a graph to which sliding on one more switch is added
ROUGH = 1e-3  # the loosest tolerance
DIFFERENCE_ERROR = 1e-10  # of a Jacobian by finite differences
NO_ANGLES = np.empty(0, dtype=np.int64)


class Runner:
    """A model, a one-step method and its settings, traced and checked once for many runs."""

    sliding: tuple[int, ...] = ()  # the monitors on which the state has been seen to slide
    accuracy_checked = warned = False  # the warnings of inaccuracy and of stiffness come once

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
        self.usual_steps = COMPILED_STEPS if traced else PYTHON_STEPS
        self.settings = {  # fields of `_workspace.RUN`
            "width": width,
            "taylor": self.method == "taylor",
            "tolerance": _require.real("tolerance", tolerance, "[1e-15, 1e-3]"),
            "fixed_step": 0.0 if step is None else _require.positive("step", step),
            "max_steps": max_steps or self.usual_steps,
            "max_step": model.max_step or math.inf,
            "period": period,
            "jacobian_noise": 0.0 if self.equations.exact else DIFFERENCE_ERROR,
        }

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
        """Advance the state and the tangent vectors through the intervals.

        ``rescale`` keeps the vectors orthonormal, and ``wrap`` wraps the angles. ``events`` lists
        the events on the declared surfaces, and ``switches`` also those in the user's functions.
        """
        width, columns = self.width, vectors.shape[1]
        angles = np.array(self.equations.model.angles, dtype=np.int64) if wrap else NO_ANGLES
        while True:
            system = hybrid_system(self.equations, columns, self.planes, self.sliding)
            work, entries = self._workspace(system), system.tape.entries
            tangents = work.series[0, entries : entries + width * columns].reshape(width, columns)
            work.series[0, :width], tangents[:] = state, vectors
            states, log = np.empty((len(ends), width)), np.empty((64 * events, 4 + width))
            growth = np.zeros((len(ends) if rescale else 0, columns))
            job = ws.Job(begins, ends, self.breaks, angles, states, growth, log)
            (status, log), run = self._march(system.tape, work, job), work.run[0]
            if status != ws.SLIDES or not self._can_slide(system.tape, run["last_event"]):
                break
            self.sliding += (int(run["last_event"]),)  # start again, with the equations for that
        warn_if_power_is_low(system.least_power, work.monitors)
        for name in "peak", "mean_step", "peak_rate":  # a later run may continue this motion
            self.settings[name] = run[name]
        log = _label_events(log[: run["logged"]], system, switches) if events else log
        found = states[: run["done"]], tangents.copy(), growth[: run["done"]], log
        return Outcome(*found, int(run["steps"]), status, run["time"])

    def _can_slide(self, tape: Tape, index: int) -> bool:
        at_sign = tape.formula.monitors[index].kind == ws.SIGN
        return self.equations.traced and at_sign and len(tape.formula.nodes) < MOST_NODES

    def _workspace(self, system: HybridSystem) -> ws.Workspace:
        tape, memory, size = system.tape, system.memory.copy(), (ws.ORDER + 1) * system.tape.stride
        series, numbers = memory[:size].reshape(ws.ORDER + 1, -1), memory[size:]
        series[0, system.frequency] = getattr(self.equations.model, "frequency", None) or 0.0
        count = tape.entries * (1 + tape.columns)
        scratch = np.empty((ws.STAGES + ws.MOST_STAGES, max(count, ws.ORDER + 1)))
        monitors = np.frombuffer(bytearray(system.monitors), ws.MONITOR)
        run = np.frombuffer(bytearray(system.run), ws.RUN)
        fields = run[0]
        for name, value in self.settings.items():
            fields[name] = value
        constants = tape.records, tape.terms, numbers
        return ws.Workspace(series, *constants, monitors, system.normals, scratch, run)

    def _march(self, tape: Tape, work: ws.Workspace, job: ws.Job) -> tuple[int, Array]:
        """Run the compiled loop to its end, and return its status and the log of events.

        It pauses now and then, to unroll the tape, lengthen the log, or look at a slow run.
        """
        run, taylor, next_check = work.run[0], self.method == "taylor", PAUSE
        from_rest = not taylor and not work.series[0, : self.width].any()
        method, errors = tuple(tableau(self.method, len(work.monitors) > 0)), list[BaseException]()
        if not self.equations.traced:
            server = self._serve(work.series[0], tape, errors)
            next(server)
            callback = Callback(server.send)
            run["callback"] = ctypes.cast(callback, ctypes.c_void_p).value
        while True:
            before = run["steps"]
            run["pause_at"] = before + (tape.steps_until_pause() if taylor else PAUSE)
            run["unrolled"] = tape.unrolled[0]
            with np.errstate(all="ignore"):  # a trial step may overflow, and is then rejected
                status = march(tuple(work), method, tuple(job))
            if errors:
                raise errors[0]
            tape.steps += run["steps"] - before if taylor else 0
            if status != ws.PAUSED:
                return status, job.log
            if run["logged"] == len(job.log) > 0:
                require_memory("the events", 2 * job.log.size)
                job = job._replace(log=np.concatenate([job.log, job.log]))
            time_left = job.ends[run["done"]] - run["time"]
            time_left += (job.ends - job.begins)[run["done"] + 1 :].sum()
            if from_rest and time_left > PYTHON_STEPS * run["mean_step"]:
                run["rate_noise"], from_rest = self._rate_noise(job), False
            if run["steps"] >= next_check:
                next_check *= 2
                self._check_stiffness(tape, work, time_left)

    def _check_stiffness(self, tape: Tape, work: ws.Workspace, time_left: float) -> None:
        """Look for stiffness if a long run lies ahead, and max_steps will not end it soon."""
        run, many = work.run[0], min(self.usual_steps, LONG_RUN // tape.cost)
        step, state = run["next_step"], work.series[0, : self.width].copy()
        long = time_left > many * step and run["max_steps"] >= many
        if long and not run["fixed_step"] and not self.warned:
            model = self.equations.model
            self.warned = warn_if_stiff(model, self.method, run["time"], state, step, time_left)

    def _rate_noise(self, job: ws.Job) -> float:
        """The round-off of the largest rates in a rough run from rest.

        A load such as 1 + tanh u begins as round-off of its later size. An error control that is
        relative to the state alone would try to resolve that noise.
        """
        if self.settings["tolerance"] == ROUGH:
            return 0.0
        rough = copy.copy(self)
        rough.settings, rough.warned = self.settings | {"tolerance": ROUGH}, True
        rough.run(np.zeros(self.width), np.empty((self.width, 0)), job.begins, job.ends)
        return 1e-15 * float(rough.settings["peak_rate"])

    def _serve(self, row: Array, tape: Tape, errors: list[Any]) -> Generator[int, int, None]:
        """Compute the untraced rates whenever the loop asks. Yields 0, or 1 after an exception.

        No exception can pass through compiled code. This is a generator because that resumes inside
        its ``try``, and so also catches a Ctrl-C that would interrupt a function on entry.
        """
        width, entries, columns = self.width, tape.entries, tape.columns
        vectors = row[entries : entries + width * columns].reshape(width, columns)
        untraced = row[entries * (1 + columns) :][: width * (1 + columns)]
        try:
            while True:
                yield 0
                try:
                    if not np.isfinite(row[:width]).all():
                        raise OverflowError
                    time, state = row.item(tape.clock), row[:width].copy()
                    found = self.equations.remainder(time, state, vectors.T)
                    untraced[:width], untraced[width:] = found[0], found[1:].T.ravel()
                except OverflowError:
                    untraced[:] = np.nan
        except GeneratorExit:
            return
        except BaseException as error:
            errors.append(error)
        yield 1


def _label_events(log: Array, system: HybridSystem, switches: bool) -> Array:
    """Replace the monitors in the log by surfaces. One monitor may stand for several."""
    rows, order = [log[:0]], [np.empty(0, dtype=np.intp)]
    for monitor, surface, sign in system.labels:
        if switches or surface < system.declared:
            order.append(np.flatnonzero(log[:, 2] == monitor))
            rows.append(log[order[-1]])
            rows[-1][:, 2] = surface
            rows[-1][:, 3] *= sign
    return np.concatenate(rows)[np.argsort(np.concatenate(order), kind="stable")]
