"""The public face of the installed vibref, as plain data.

To record a release, run ``python face.py FOLDER`` in an environment that holds that release.
"""

import importlib
import inspect
import json
import pkgutil
import sys
from pathlib import Path

import vibref
from vibref_exercises import catalogue
from vibref_validation import baseline
from vibref_validation.cli import main
from vibref_validation.conformance import plugin

PREFIXES = {"KEYWORD_ONLY": "named ", "VAR_POSITIONAL": "*", "VAR_KEYWORD": "**"}


def arguments(function):
    """Such as ["x", "count=", "named tolerance="], where "=" marks one that may be left out."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):  # not callable, or written in C
        return None
    return [
        PREFIXES.get(p.kind.name, "") + p.name + "=" * (p.default is not p.empty)
        for p in parameters
    ]


def members(kind):
    """The public methods of a class, and None for each attribute, as far as vibref gives them."""
    own = [base for base in kind.__mro__ if base.__module__.startswith("vibref")]
    names = {name for base in own for name in (*vars(base), *inspect.get_annotations(base))}
    found = {name: getattr(kind, name, None) for name in sorted(names)}
    return {
        name: item if inspect.isroutine(item) else None
        for name, item in found.items()
        if not name.startswith("_") or name == "__call__"
    }


def public_items():
    """Each public function, class and method by its full name, and None for any other name."""
    subjects = [item.name for item in pkgutil.iter_modules(vibref.__path__) if item.ispkg]
    modules = [
        "vibref",
        *(f"vibref.{subject}" for subject in subjects if not subject.startswith("_")),
        "vibref_exercises",
        "vibref_validation",
        *(f"vibref_validation.{tool}" for tool in ("baseline", "checks", "grading")),
    ]
    items = {}
    for module in map(importlib.import_module, modules):
        for name in module.__all__:
            item, path = getattr(module, name), f"{module.__name__}.{name}"
            items[path] = item if inspect.isclass(item) or inspect.isroutine(item) else None
            if inspect.isclass(item):
                items |= {f"{path}.{member}": value for member, value in members(item).items()}
    return items


def python_names():
    return {name: arguments(item) for name, item in public_items().items()}


def defaults():
    """The default of each argument, where that is a number, a word or a truth value."""
    return {
        f"{name}({parameter.name})": parameter.default
        for name, item in public_items().items()
        if arguments(item)
        for parameter in inspect.signature(item).parameters.values()
        if isinstance(parameter.default, int | float | str)
    }


def flags():
    """The options of each command and of the pytest plugin, and whether each takes a value."""

    class Parser(dict):
        def getgroup(self, *arguments):
            return self

        def addoption(self, flag, **settings):
            self[flag] = settings.get("action") != "store_true"

    plugin.pytest_addoption(parser := Parser())
    return {"pytest": dict(parser)} | {
        name: {
            flag: not option.is_flag
            for option in command.params
            if option.param_type_name == "option"
            for flag in option.opts
        }
        for name, command in main.commands.items()
    }


def exercises():
    return {
        exercise.id: {
            "parameters": {
                name: [parameter.describe()["kind"], parameter.describe()["unit"], value]
                for (name, parameter), value in zip(
                    exercise.parameters.items(), exercise.case().values(), strict=True
                )
            },
            "quantities": {
                name: [quantity.unit, quantity.shape, quantity.match]
                for name, quantity in exercise.quantities.items()
            },
        }
        for exercise in catalogue()
    }


def baseline_cases():
    return {f"{case.exercise}/{case.name}": case.parameters for case in baseline.load()}


PARTS = (python_names, defaults, flags, exercises, baseline_cases)

if __name__ == "__main__":
    for part in PARTS:
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in part().items())
        Path(sys.argv[1], f"{part.__name__}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
