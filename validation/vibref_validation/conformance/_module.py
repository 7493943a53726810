"""Finding the functions of the module under test."""

import difflib
import importlib
import inspect
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from types import ModuleType

from vibref import InputError
from vibref_exercises import Exercise
from vibref_validation.conformance._solver import Solver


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
    """Find the module's function for each exercise, and return them by id.

    The function for source.problem is called ``source_problem``, or else ``problem``. If two
    sources have a problem of the same name, the function's arguments decide which it solves.
    """
    solvers: dict[str, Solver] = {}
    short: dict[str, list[Solver]] = {}
    for exercise in exercises:
        for name in (exercise.id.replace(".", "_"), exercise.id.partition(".")[2]):
            if callable(function := getattr(module, name, None)):
                short.setdefault(name, []).append(Solver(exercise, name, function))
                break
    for name, candidates in short.items():
        ranks = [(not solver.unknown_arguments, len(solver.takes) > 0) for solver in candidates]
        best = [
            solver for solver, rank in zip(candidates, ranks, strict=True) if rank == max(ranks)
        ]
        if len(best) > 1:
            names = " or ".join(solver.exercise.id.replace(".", "_") for solver in best)
            raise InputError(f"the function {name} fits several exercises: call it {names}")
        solvers[best[0].exercise.id] = best[0]
    return solvers


def misspelt(
    module: ModuleType, exercises: Sequence[Exercise], solvers: Mapping[str, Solver]
) -> Iterator[str]:
    """Yield a warning for each untested function whose name is close to an exercise's."""
    free = {
        name.replace("_", ""): name
        for exercise in exercises
        if exercise.id not in solvers
        for name in (exercise.id.replace(".", "_"), exercise.id.partition(".")[2])
    }
    used = [solver.function for solver in solvers.values()]
    for name, item in vars(module).items():
        if name.startswith("_") or not callable(item) or inspect.isclass(item) or item in used:
            continue
        plain = name.lower().removeprefix("solve_").removeprefix("test_").replace("_", "")
        own = getattr(item, "__module__", None) == module.__name__
        if near := difflib.get_close_matches(plain, free, 1, 0.8 if own else 0.9):
            yield f"{name} names no exercise, and is not tested: did you mean {free[near[0]]}?"
