"""A copy of a user's function that is safe to call with symbols.

The copy has its own globals and closure. There, np.zeros and similar functions make arrays that can
hold symbols. Lists are copies and arrays are read-only, so that a side effect is noticed and does
not reach the user's data. Nothing that the original function or another thread sees is changed.
"""

import builtins
import collections
import copy
import dis
import functools
import logging
import random
import sys
import time
from collections.abc import Callable, Iterator
from types import (
    BuiltinFunctionType,
    CellType,
    CodeType,
    FunctionType,
    MethodType,
    ModuleType,
    SimpleNamespace,
)
from typing import Any, NoReturn

import numpy as np

from vibref._tracing._graph import Untraceable
from vibref._tracing._numpy import SUBSTITUTES, each, symbols

SIDE_EFFECT = "it has a side effect or a memory: it {}. Compute from the arguments alone"
LIBRARIES = sys.stdlib_module_names | {"numpy", "scipy", "numba", "vibref"}
STATEFUL = np.random.Generator, np.random.RandomState, random.Random, Iterator, logging.Logger
MOST_DENSE_ENTRIES = 4e6  # of a sparse matrix, which is traced as a dense one
# An object with other special methods than these may be an operand, so it gets no proxy.
PLAIN = {"init", "post_init", "call", "repr", "str", "eq", "hash", "setattr", "delattr", "replace"}
_SUBSTITUTES = {id(original): other for original, other in SUBSTITUTES.items()}


class Sandbox:
    """The copies of everything that one function can reach.

    With ``writable_copies``, its arrays hold objects, so that a ``.copy()`` of one can take
    symbols. That is slower to trace.
    """

    def __init__(self, writable_copies: bool) -> None:
        self.writable_copies = writable_copies
        self.copies: dict[int, tuple[Any, Any]] = {}
        self.containers: list[tuple[Any, list[int]]] = []

    def enter(self, value: Any) -> Any:
        """Return what takes the place of a value inside the sandbox."""
        if isinstance(value, float | int | str | np.ufunc | type) or value is None:
            return value
        if id(value) in _SUBSTITUTES:
            return _SUBSTITUTES[id(value)]
        if id(value) not in self.copies:
            self.copies[id(value)] = value, value  # for a container that holds itself
            self.copies[id(value)] = value, self._copy(value)
        return self.copies[id(value)][1]

    def require_untouched(self) -> None:
        if any(_contents(container) != before for container, before in self.containers):
            raise Untraceable(SIDE_EFFECT.format("changes a list or a dictionary outside itself"))

    def _copy(self, value: Any) -> Any:
        if isinstance(value, FunctionType):
            return value if _is_library(value.__module__) else self._function(value)
        if isinstance(value, np.ndarray):
            as_objects = self.writable_copies and value.dtype == float
            view = symbols(value.astype(object)) if as_objects else value.view()
            view.flags.writeable = False
            return view
        owner = value.__self__ if isinstance(value, MethodType | BuiltinFunctionType) else value
        if isinstance(owner, STATEFUL) or any(value is x for x in (print, time, random, np.random)):
            return _Refused()
        if isinstance(value, MethodType):
            return MethodType(self.enter(value.__func__), self.enter(owner))
        if isinstance(value, BuiltinFunctionType):  # such as the append of a list
            return getattr(self.enter(owner), value.__name__) if type(owner) is list else value
        if isinstance(value, functools.partial):
            named = self.enter(value.keywords)
            return functools.partial(self.enter(value.func), *self.enter(value.args), **named)
        if isinstance(value, np.vectorize):
            return functools.partial(each, self.enter(value.pyfunc))
        if type(value) is tuple:
            return tuple(map(self.enter, value))
        if isinstance(value, list | dict | set | collections.deque):
            return self._container(value)
        kind: type = type(value)
        if hasattr(kind, "toarray") and np.prod(value.shape) <= MOST_DENSE_ENTRIES:
            return value.toarray()
        if kind.__module__.startswith("numba.") and hasattr(value, "py_func"):
            return self.enter(value.py_func)
        return _Proxy(self, value) if _is_plain(kind) else value

    def _function(self, function: FunctionType) -> FunctionType:
        names, assigned = _outer_names(function.__code__)
        if assigned:
            raise Untraceable(SIDE_EFFECT.format(f"assigns to {assigned}"))
        scope: dict[str, Any] = {"__builtins__": builtins, "__name__": function.__module__}
        closure = function.__closure__ or ()
        cells = tuple([CellType() for _ in closure])
        clone = FunctionType(function.__code__, scope, None, None, cells)
        self.copies[id(function)] = function, clone  # it may call itself
        for name in names:
            if name in function.__globals__ and name != "__builtins__":
                scope[name] = self.enter(function.__globals__[name])
            elif name in ("max", "min", "print"):
                scope[name] = self.enter(getattr(builtins, name))
        for cell, original in zip(cells, closure, strict=True):
            if original != CellType():  # not empty
                cell.cell_contents = self.enter(original.cell_contents)
        clone.__defaults__ = self.enter(function.__defaults__)
        clone.__kwdefaults__ = self.enter(function.__kwdefaults__)
        clone.__dict__ = self._container(vars(function))
        return clone

    def _container(self, value: Any) -> Any:
        clone = copy.copy(value)
        if isinstance(value, list | dict):
            for key in range(len(value)) if isinstance(value, list) else value:
                clone[key] = self.enter(value[key])
        self.containers.append((clone, _contents(clone)))
        return clone


class _Proxy:
    """A module or an object, whose attributes enter the sandbox as they are read."""

    def __init__(self, sandbox: Sandbox, original: Any) -> None:
        object.__setattr__(self, "held", (sandbox, original))

    def __getattribute__(self, name: str) -> Any:
        sandbox, original = object.__getattribute__(self, "held")
        return sandbox.enter(getattr(original, name))

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise Untraceable(SIDE_EFFECT.format(f"sets the attribute {name}"))

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return _Proxy.__getattribute__(self, "__call__")(*arguments, **named)


class _Refused:
    """Output, the clock or a source of random numbers: any use of it ends the tracing."""

    def __call__(self, *_: Any, **__: Any) -> NoReturn:
        raise Untraceable(SIDE_EFFECT.format("writes output, or reads random numbers or the clock"))

    __getattr__: Callable[..., Any] = __call__
    __next__ = __iter__ = __call__


def snapshot(value: Any, depth: int = 8) -> Any:
    """Capture everything that a function can read, in order to tell later whether it has changed.

    That works for numbers, arrays, lists, NumPy and other such functions. For anything else the
    result equals no other, so that the function is traced anew each time.
    """
    kind = type(value)
    if kind in (float, int, np.float64, bool, str, np.ufunc) or value is None or value is np:
        return kind, value
    if kind is np.ndarray and value.dtype != object:
        return value.shape, value.dtype, value.tobytes()
    if kind in (tuple, list) and depth:
        return kind, [snapshot(entry, depth - 1) for entry in value]
    if kind is FunctionType and depth and not (value.__kwdefaults__ or vars(value)):
        scope, code = value.__globals__, value.__code__
        read = [scope.get(name) for name in _outer_names(code)[0]]
        read += [cell.cell_contents for cell in value.__closure__ or () if cell != CellType()]
        if not _is_library(value.__module__):
            return code, [snapshot(entry, depth - 1) for entry in [*read, value.__defaults__]]
    return object()


def _contents(container: Any) -> list[int]:
    return [*map(id, container.values() if isinstance(container, dict) else container)]


def _is_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in LIBRARIES


@functools.lru_cache(256)
def _is_plain(kind: type) -> bool:
    """Whether instances only hold attributes and methods, so that a proxy can replace one."""
    special = {
        name.strip("_")
        for base in kind.__mro__[:-1]
        for name, member in vars(base).items()
        if name.startswith("__") and name.endswith("__") and callable(member)
    }
    own = not _is_library(kind.__module__)
    return kind in (ModuleType, SimpleNamespace) or (own and special <= PLAIN)


@functools.lru_cache(1024)
def _outer_names(code: CodeType) -> tuple[frozenset[str], str]:
    """Find the globals that code reads, and an outer variable to which it assigns, if any."""
    names, assigned = set(), ""
    for step in dis.get_instructions(code):
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            names.add(step.argval)
        nonlocal_store = step.opname == "STORE_DEREF" and step.argval in code.co_freevars
        if step.opname == "STORE_GLOBAL" or nonlocal_store:
            assigned = step.argval
        if step.opname == "IMPORT_NAME" and not _is_library(step.argval):
            names.add("__builtins__")  # what it imports is unknown, so no snapshot may match
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            more, outer = _outer_names(inner)
            names |= more
            assigned = assigned or ("" if outer in code.co_cellvars else outer)
    return frozenset(names), assigned
