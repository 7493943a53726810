"""A user's function: it is traced along all its paths and checked, or else a warning is given."""

import functools
import itertools
import math
import sys
import warnings
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Any

import numpy as np

from vibref._errors import InputError
from vibref._tracing._algebra import select
from vibref._tracing._graph import SCALAR, Condition, Graph, Untraceable
from vibref._tracing._numpy import symbols
from vibref._tracing._sandbox import SIDE_EFFECT, Sandbox, snapshot
from vibref._tracing._trace import Shape, Trace

MOST_PATHS = 512
ADVICE = (
    "If it holds a pulse or a jump, give the model its breaks=[...] or a max_step=..., or a step "
    "may pass over it. The tangent map ignores a jump in such a force."
)
CHECK_SIZES, CHECK_POINTS = (1e-3, 1.0, 10.0), 8  # the sizes of the arguments, and how many of each
CHECK_TOLERANCE = 1e-7  # a trace rearranges the arithmetic, so its round-off is not the function's
MOST_CHECKED = 1000
_checked: set[Hashable] = set()  # the pairs of code and formula that have passed the check


class TracingWarning(UserWarning):
    """A function cannot be traced. It is called in Python, slowly, and its kinks are not known."""


class Function:
    """A user's function, with its ``name`` in messages and the ``advice`` that ends its warning.

    >>> spring = Function(lambda y: 3 * y if y < 0 else y**3, "the spring").trace(())
    >>> spring.values([-2.0, 2.0]).tolist(), spring.jacobian([-2.0, 2.0]).tolist()
    ([-6.0, 8.0], [[3.0], [12.0]])
    """

    accepts_opaque = False  # whether values are enough, without derivatives or compiled code

    def __init__(self, function: Callable[..., Any], name: str, advice: str = ADVICE) -> None:
        self.function, self.name, self.advice = function, name, advice
        self.refused = False
        self.last: tuple[Any, Trace | None] = None, None  # a snapshot, and its trace

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"last": (None, None)}  # a snapshot holds code, which does not pickle

    def trace(self, *shapes: Shape, result: Shape | None = None) -> Trace | None:
        """Return the present formula for arguments of these shapes, or None if there is none.

        It is recorded anew unless everything that it reads is known to be unchanged, so a number in
        a closure, a global or an attribute is never stale. It is checked against the function the
        first time that this code gives this formula.
        """
        if self.refused:
            return None
        source, (last_source, last_trace) = (shapes, result, snapshot(self.function)), self.last
        if source == last_source:
            return last_trace
        try:
            with np.errstate(all="ignore"):
                trace = self._record(shapes, result)
                if not self.accepts_opaque and any(name == "opaque" for name, _ in trace.nodes):
                    raise Untraceable("it calls a computed shape, which has no formula")
                key = _code(self.function), trace.nodes, trace.outputs
                if key not in _checked:
                    self._check(trace, self._record(shapes, result))
                    if len(_checked) > MOST_CHECKED:
                        _checked.clear()
                    _checked.add(key)
        except Untraceable as cause:
            self.refused = True
            self._warn(str(cause))
            return None
        self.last = source, trace
        return trace

    def _record(self, shapes: tuple[Shape, ...], result: Shape | None) -> Trace:
        try:
            return self._all_paths(Sandbox(writable_copies=False), shapes, result)
        except Untraceable as cause:
            with suppress(Untraceable):
                return self._all_paths(Sandbox(writable_copies=True), shapes, result)
            raise cause from None

    def _all_paths(self, box: Sandbox, shapes: tuple[Shape, ...], result: Shape | None) -> Trace:
        """Call the function once for each path through its branches, and merge the results."""
        graph, paths = Graph(), itertools.count(1)
        inputs = [np.fromiter(graph.leaves(math.prod(s)), object).reshape(s) for s in shapes]

        def explore(outcomes: dict[int, bool]) -> list[Any]:
            """Merge all paths that begin with these outcomes. A new condition is first true."""
            nonlocal result
            if next(paths) > MOST_PATHS:
                raise Untraceable("it has too many branches. Write np.where or max for an if")
            graph.outcomes = dict(outcomes)
            returned = self._call(box, graph, [symbols(x.copy()[()]) for x in inputs])
            result = returned.shape if result is None else result
            found, path = _entries(returned, result), list(graph.outcomes.items())
            if found is None:
                raise self._wrong_result(shapes, result, branched=bool(path))
            for depth in reversed(range(len(outcomes), len(path))):
                test = Condition(graph, path[depth][0])
                other = explore(dict(path[:depth]) | {test.test: False})
                found = [select(test, a, b) for a, b in zip(found, other, strict=True)]
            return found

        outputs = explore({})
        return Trace.of(graph, outputs, shapes, result or ())

    def _call(self, box: Sandbox, graph: Graph, arguments: list[Any]) -> Any:
        try:
            returned = np.array(box.enter(self.function)(*arguments), dtype=object)
        except Exception as error:
            cause = graph.refusal or f"with symbols it raises {error!r:.150}. Keep to NumPy"
            if "read-only" in cause:
                cause = SIDE_EFFECT.format("writes into an array outside itself")
            raise Untraceable(cause) from None
        box.require_untouched()  # after each path, since the next may undo the change
        if graph.refusal:
            raise Untraceable(graph.refusal)
        return returned

    def _wrong_result(self, shapes: tuple[Shape, ...], result: Shape, branched: bool) -> Any:
        """Return the error for a result of the wrong kind, which need not be the user's fault."""
        wanted = f"real numbers of the shape {result}" if result else "one real number"
        if branched:  # perhaps on a path that no argument takes
            return Untraceable(f"one of its branches does not return {wanted}. End with else")
        with suppress(Exception):
            returned = self.function(*(np.ones(shape)[()] for shape in shapes))
            if _entries(np.array(returned, dtype=object), result) is not None:
                return Untraceable("it gives another shape with symbols. Write @ for a product")
        return InputError(f"{self.name} must return {wanted}")

    def _check(self, trace: Trace, again: Trace) -> None:
        """Compare the trace with the function, at small and large arguments of either sign."""
        if again.numbers != trace.numbers and repr(again) != repr(trace):  # NaN equals nothing
            raise Untraceable("it gives another result each time. Compute from the arguments alone")
        for size in CHECK_SIZES:
            points = trace.probes(CHECK_POINTS, size)
            traced = trace.values(*points).reshape(CHECK_POINTS, -1)
            called = np.full(traced.shape, np.nan)
            for row, *arguments in zip(called, *points, strict=True):
                try:
                    with suppress(ArithmeticError, ValueError, LookupError):  # outside its domain
                        row[:] = np.ravel(self.function(*arguments))
                except TypeError as error:
                    raise Untraceable(f"with numbers it raises {error!r:.150}") from None
            if size <= 1 and (np.isfinite(called) & np.isnan(traced)).any():  # larger may overflow
                raise Untraceable("its formula is undefined where it has a value")
            finite = np.isfinite(called) & np.isfinite(traced)
            sizes = np.where(finite, np.abs(called), 0.0)
            round_off = 1e-12 * max(sizes.max(), size)  # of a result whose terms cancel
            allowed = CHECK_TOLERANCE * (sizes + np.median(sizes, axis=0)) + round_off
            if (np.abs(called - traced) > allowed)[finite].any():
                raise Untraceable("it treats symbols and numbers differently. Do not test types")

    def _warn(self, cause: str) -> None:
        code = _code(self.function)
        label = getattr(code, "co_name", None) or code.__name__
        message = (
            f"{self.name} ({label}) cannot be traced, because {cause}. Until then it is called "
            f"in Python, which is far slower. {self.advice}"
        )
        warn(message, TracingWarning, once_for=code)


def warn(message: str, kind: type[Warning], once_for: Hashable = None) -> None:
    """Give a warning that points at the user's line which called the library.

    With ``once_for``, that call warns only once of it, however many models a sweep makes.
    """
    level, frame = 2, sys._getframe()
    while frame.f_back and frame.f_back.f_globals.get("__name__", "").startswith("vibref."):
        level, frame = level + 1, frame.f_back
    warned = frame.f_locals.setdefault("_warned_of", set())  # it lasts as long as that call
    if once_for is None or once_for not in warned:
        warned.add(once_for)
        warnings.warn(message, kind, stacklevel=level)


def _entries(returned: Any, shape: Shape) -> list[Any] | None:
    """Return the entries of an array of objects, or None unless they are real and fit the shape."""
    entries = [x.item() if isinstance(x, np.ndarray) and not x.ndim else x for x in returned.flat]
    fits = returned.shape == shape or returned.size == 1 == math.prod(shape)
    return entries if fits and all(isinstance(entry, SCALAR) for entry in entries) else None


def _code(function: Any) -> Any:
    """Return what all closures of one function share: its code, or the class of an object."""
    while isinstance(function, functools.partial):
        function = function.func
    return getattr(function, "__code__", type(function))
