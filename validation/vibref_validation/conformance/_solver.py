"""A function of the module under test, with its exercise."""

import inspect
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pytest

from vibref import InputError, _require
from vibref_exercises import Exercise
from vibref_exercises._first_edition import first_edition, first_parameters
from vibref_validation.baseline._align import align_whole
from vibref_validation.baseline._check import Check, check_answer
from vibref_validation.baseline._series import check_series
from vibref_validation.baseline._target import Target

RESOLUTION = "resolution"
USUAL_RESOLUTION = 16


class _NoAnswer(Exception):
    """The function gave no answer. The message says why."""


@dataclass(frozen=True)
class Solver:
    """A function that is meant to solve an exercise. It is given the parameters it names.

    ``checks`` collects the comparisons that the calls of ``disagreement`` have made.
    """

    exercise: Exercise
    name: str
    function: Callable[..., object]
    checks: list[Check] = field(default_factory=list, compare=False, repr=False)

    @cached_property
    def resolutions(self) -> dict[float, Any]:
        """The values to pass as ``resolution``, by step size. Empty without that argument.

        A default of n elements gives n, 2n and 4n. A default below 1 is a size, which is halved
        twice.
        """
        item = (_arguments(self.function) or {}).get(RESOLUTION)
        if item is None or RESOLUTION in self.exercise.parameters:
            return {}
        start = USUAL_RESOLUTION if item.default is item.empty else item.default
        if start is None or isinstance(start, str | bool):
            return {}
        name = f"the resolution of {self.name}"
        if isinstance(start, tuple | list | range):
            values = list(start)
        elif _require.positive(name, start) < 1:
            values = [start, start / 2, start / 4]
        else:
            values = [start, 2 * start, 4 * start]
        if len({_require.positive(name, value) for value in values}) < 3:
            raise InputError(f"{name} needs three or more different values, not {start}")
        return {float(value if min(values) < 1 else 1 / value): value for value in values}

    @cached_property
    def takes(self) -> list[str]:
        """The parameters that are passed to the function. The others keep their defaults.

        A parameter that was added after the first release is passed only if the function names it.
        """
        named = _arguments(self.function)
        everything = named is None or any(item.kind is item.VAR_KEYWORD for item in named.values())
        taken = {*(named or ()), *(first_parameters(self.exercise) if everything else ())}
        return [name for name in self.exercise.parameters if name in taken]

    @property
    def drawn_from(self) -> Exercise:
        """The exercise, as first released if the function takes none of its later parameters."""
        first = set(first_parameters(self.exercise))
        earlier = set(self.takes) <= first < set(self.exercise.parameters)
        return first_edition(self.exercise) if earlier else self.exercise

    @property
    def unknown_arguments(self) -> list[str]:
        """The arguments that the function needs and the exercise does not have."""
        return [
            name
            for name, item in (_arguments(self.function) or {}).items()
            if item.default is item.empty and name not in self.exercise.parameters
            if item.kind not in (item.VAR_KEYWORD, item.VAR_POSITIONAL) and name != RESOLUTION
        ]

    def unsupported_parameters(self, parameters: Mapping[str, Any]) -> list[str]:
        """List a case's parameters that differ from their defaults but cannot be passed."""
        case, defaults = self.exercise.case(**parameters), self.exercise.case()
        return [name for name in case if name not in self.takes and case[name] != defaults[name]]

    def disagreement(
        self, case: str, parameters: Mapping[str, Any], expected: Mapping[str, Target]
    ) -> str:
        """Call the function, and describe how its answer is wrong. Return "" if it is right."""
        __tracebackhide__ = True
        values = self.exercise.case(**parameters)
        arguments = {name: values[name] for name in self.takes}
        try:
            for name in self.unknown_arguments:
                _require.one_of("parameter", name, self.exercise.parameters)
        except InputError as error:
            return f"{self.name}: {error}"
        runs = {step: {RESOLUTION: value} for step, value in self.resolutions.items()} or {0.0: {}}
        try:
            answers = {
                step: self._call({**arguments, **more}, expected) for step, more in runs.items()
            }
        except _NoAnswer as error:
            return str(error)
        lines = []
        for name in dict.fromkeys(name for answer in answers.values() for name in answer):
            try:
                target = expected[_require.one_of("quantity", name, expected)]
            except InputError as error:
                lines.append(str(error))
                continue
            blank = Check.of(self.exercise.id, case, values, name, target.quantity)
            aligned = {
                step: align_whole(target, answer[name])
                for step, answer in answers.items()
                if name in answer
            }
            if self.resolutions:
                check = check_series(blank, target, aligned)
            else:
                check = check_answer(blank, target, aligned[0.0])
            self.checks.append(check)
            if not check.passed:
                lines.append(str(check))
        at = f" at the resolutions {list(self.resolutions.values())}" if self.resolutions else ""
        return "\n".join([f"{self._shown(arguments)} disagrees{at}", *lines]) if lines else ""

    def _call(self, arguments: Mapping[str, Any], expected: Mapping[str, Target]) -> dict[Any, Any]:
        __tracebackhide__ = True
        call = self._shown(arguments)
        try:
            answer = self.function(**arguments)
        except NotImplementedError as error:
            pytest.skip(f"{call} is not implemented: {error}")
        except (Exception, SystemExit) as error:
            theirs = error.__traceback__ and error.__traceback__.tb_next
            trace = "".join(traceback.format_exception(None, error, theirs))
            raise _NoAnswer(f"{call} raises\n{trace}") from None
        if not isinstance(answer, Mapping) or not answer:
            wanted = f"a dict with one or more of {', '.join(expected)}"
            raise _NoAnswer(f"{call} must return {wanted}, not {_require._shown(answer)}")
        # A solver may fill the same array again at the next resolution.
        return {k: v.copy() if isinstance(v, np.ndarray | list) else v for k, v in answer.items()}

    def _shown(self, arguments: Mapping[str, Any]) -> str:
        return f"{self.name}({', '.join(f'{name}={value!r}' for name, value in arguments.items())})"


def _arguments(function: Callable[..., object]) -> Mapping[str, inspect.Parameter] | None:
    try:
        return inspect.signature(function).parameters
    except ValueError:  # a compiled function may not tell
        return None
