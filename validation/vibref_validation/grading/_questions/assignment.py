"""An assignment and its questions, and the instructor's private exercises."""

import hashlib
import os
import sys
import traceback
import types
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any, TypeAlias

from vibref import InputError
from vibref_exercises import Exercise, find
from vibref_exercises._first_edition import first_edition, first_parameters

VERSION = 1  # of saved marks, grades.json and the autograder's data
NEWEST = 2  # the newest version of an assignment file
MOST_HIDDEN = 20
SECONDS = "(0, 86400]"

Module: TypeAlias = tuple[str, str]  # a file's name and its text, so that workers need no file


@dataclass(frozen=True)
class Question:
    """One question of an assignment.

    Attributes
    ----------
    id : str
        The id of its exercise.
    points : float
        What the question is worth.
    quantities : tuple of str
        The quantities that are asked for.
    function : str
        The name of the function that students write.
    timeout : float
        The time limit for all its cases together, in s.
    module : tuple of str or None
        The file name and the text of the private module that defines the exercise, if any.
    version : int
        The assignment's version. In version 1 the exercise is set as vibref 0.1.0 set it.
    weights : dict
        The weights that the instructor has given to some of the quantities.
    """

    id: str
    points: float
    quantities: tuple[str, ...]
    function: str
    timeout: float
    module: Module | None = field(default=None, repr=False)
    version: int = 1
    weights: dict[str, float] = field(default_factory=dict, hash=False)

    @property
    def exercise(self) -> Exercise:
        """The exercise, with the ranges that the assignment's version gives it."""
        if self.module:
            return private_exercises(*self.module)[self.id]
        return first_edition(find(self.id)) if self.version == 1 else find(self.id)

    @property
    def arguments(self) -> list[str]:
        """The parameters that the function is called with. The others keep their defaults."""
        first = self.version == 1 and not self.module
        return first_parameters(self.exercise) if first else list(self.exercise.parameters)

    def hidden_cases(self, asked: int) -> int:
        """Return the number of hidden cases: ``asked``, or up to twice that to cover regimes."""
        return max(asked, min(len(self.exercise.regimes), 2 * asked, MOST_HIDDEN))

    @property
    def column(self) -> str:
        """Its column in grades.csv: the exercise's id, or the function if that was renamed."""
        return self.id if self.id.endswith(f".{self.function}") else self.function


@dataclass(frozen=True)
class Service:
    """The settings on Gradescope: its ``timeout`` in s and the container's ``memory`` in MB.

    ``visibility`` says when students see the results of the hidden cases.
    """

    timeout: float = 600.0
    memory: int = 768
    visibility: str = "visible"

    @property
    def budget(self) -> float:
        """The time that the questions share, in s."""
        return 0.9 * self.timeout

    @property
    def student_memory(self) -> int:
        """The memory that the grader leaves for student code, in MB."""
        return max(128, self.memory - 288)


@dataclass(frozen=True)
class Assignment:
    """An assignment, as `read_assignment` returns it.

    Attributes
    ----------
    title : str
        Its title, which also names its column in a gradebook.
    seed : str
        The secret from which the hidden cases and the students' own cases are drawn.
    questions : tuple of Question
        The questions, in their order.
    hidden : int
        The number of hidden cases for each question.
    memory : int
        The memory limit of student code, in MB.
    packages : tuple of str
        The packages that students may use besides NumPy and SciPy, as pip names them.
    gradescope : Service
        The settings on Gradescope: ``timeout`` in s, ``memory`` in MB and ``visibility``.
    """

    title: str
    seed: str = field(repr=False)
    questions: tuple[Question, ...]
    hidden: int = 3
    memory: int = 1024
    packages: tuple[str, ...] = ()
    gradescope: Service = Service()


AssignmentLike: TypeAlias = Assignment | str | os.PathLike[str]


def check_version(data: Mapping[str, Any], newest: int = VERSION) -> int:
    """Return a stored file's version, which is 1 if it states none. Refuse a newer one."""
    version = data.get("version", 1)
    if isinstance(version, bool) or version not in range(1, newest + 1):
        known = f"versions 1 to {newest}" if newest > 1 else "version 1"
        hint = ", written without quotes" * isinstance(version, str)
        raise InputError(f"version {version!r} is unknown: this vibref reads {known}{hint}")
    return int(version)


@cache
def private_exercises(name: str, text: str) -> dict[str, Exercise]:
    """Run an instructor's module, and return the exercises that it defines by id."""
    module = types.ModuleType(f"_vibref_private_{hashlib.sha256(text.encode()).hexdigest()[:16]}")
    sys.modules[module.__name__] = module
    try:
        exec(compile(text, name, "exec"), vars(module))
    except Exception as error:
        lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == name]
        place = f"{name}, line {lines[-1]}" if lines else name
        raise InputError(f"{place}: {type(error).__name__}: {error}") from None
    found = {item.id: item for item in vars(module).values() if isinstance(item, Exercise)}
    if not found:
        raise InputError(f"{name} defines no Exercise")
    return found
