"""The functions of the module under test, each with its exercise."""

import importlib
import inspect
import sys
import traceback
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import Any

import pytest

from vibref import InputError, _require
from vibref_exercises import Exercise, Quantity
from vibref_validation.baseline._check import Check, check_whole


@dataclass(frozen=True)
class Solver:
    """A function that claims to solve an exercise. It gets the parameters that it names."""

    exercise: Exercise
    name: str
    function: Callable[..., object]

    @cached_property
    def takes(self) -> list[str]:
        """The parameters that the function can be given. The others stay at their defaults."""
        named = _arguments(self.function)
        everything = named is None or any(item.kind is item.VAR_KEYWORD for item in named.values())
        return [name for name in self.exercise.parameters if everything or name in (named or ())]

    @property
    def lacks(self) -> list[str]:
        """The arguments that the function needs and the exercise does not have."""
        return [
            name
            for name, item in (_arguments(self.function) or {}).items()
            if item.default is item.empty and name not in self.exercise.parameters
            if item.kind not in (item.VAR_KEYWORD, item.VAR_POSITIONAL)
        ]

    def held(self, parameters: Mapping[str, Any]) -> list[str]:
        """The parameters of a case that are off their defaults and that the function lacks."""
        case, defaults = self.exercise.case(**parameters), self.exercise.case()
        return [name for name in case if name not in self.takes and case[name] != defaults[name]]

    def disagreement(
        self, case: str, parameters: Mapping[str, Any], expected: Mapping[str, tuple[Quantity, Any]]
    ) -> str:
        """Call the function, and tell how its answer departs from the expected one, if it does."""
        __tracebackhide__ = True
        values = self.exercise.case(**parameters)
        arguments = {name: values[name] for name in self.takes}
        call = f"{self.name}({', '.join(f'{name}={value!r}' for name, value in arguments.items())})"
        try:
            for name in self.lacks:
                _require.one_of("parameter", name, self.exercise.parameters)
        except InputError as error:
            return f"{self.name}: {error}"
        try:
            answer = self.function(**arguments)
        except NotImplementedError as error:
            pytest.skip(f"{call} is not implemented: {error}")
        except (Exception, SystemExit) as error:
            theirs = error.__traceback__ and error.__traceback__.tb_next
            return f"{call} raises\n{''.join(traceback.format_exception(None, error, theirs))}"
        if not isinstance(answer, Mapping) or not answer:
            wanted = f"a dict with one or more of {', '.join(expected)}"
            return f"{call} must return {wanted}, not {_require._shown(answer)}"
        lines = []
        for name, actual in answer.items():
            try:
                quantity, value = expected[_require.one_of("quantity", name, expected)]
            except InputError as error:
                lines.append(str(error))
                continue
            blank = Check.of(self.exercise.id, case, values, name, quantity)
            if not (check := check_whole(blank, quantity, value, actual)).passed:
                lines.append(str(check))
        return "\n".join([f"{call} disagrees", *lines]) if lines else ""


def load_module(name: str) -> ModuleType:
    """Import a module by its name, from the working folder too, or from its .py file."""
    path, is_file = Path(name).resolve(), name.endswith(".py")
    if is_file and not path.is_file():
        raise InputError(f"there is no file {name}")
    sys.path.insert(0, str(path.parent if is_file else Path.cwd()))
    try:
        module = importlib.import_module(path.stem if is_file else name)
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot import {name}: {type(error).__name__}: {error}") from None
    if is_file and Path(getattr(module, "__file__", None) or "").resolve() != path:
        raise InputError(f"another module is called {path.stem} too: rename {name}")
    return module


def find_solvers(module: ModuleType, exercises: Sequence[Exercise]) -> dict[str, Solver]:
    """By id. The function for source.problem is ``source_problem``, or else ``problem``.

    Where two sources have a problem of one name, its arguments tell which the function solves.
    """
    solvers: dict[str, Solver] = {}
    short: dict[str, list[Solver]] = {}
    for exercise in exercises:
        for name in (exercise.id.replace(".", "_"), exercise.id.partition(".")[2]):
            if callable(function := getattr(module, name, None)):
                short.setdefault(name, []).append(Solver(exercise, name, function))
                break
    for name, rivals in short.items():
        ranks = [(not solver.lacks, len(solver.takes) > 0) for solver in rivals]
        best = [solver for solver, rank in zip(rivals, ranks, strict=True) if rank == max(ranks)]
        if len(best) > 1:
            names = " or ".join(solver.exercise.id.replace(".", "_") for solver in best)
            raise InputError(f"the function {name} fits several exercises: call it {names}")
        solvers[best[0].exercise.id] = best[0]
    return solvers


def _arguments(function: Callable[..., object]) -> Mapping[str, inspect.Parameter] | None:
    try:
        return inspect.signature(function).parameters
    except ValueError:  # a compiled function may not tell
        return None
