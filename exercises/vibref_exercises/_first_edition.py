"""The exercises as version 0.1.0 set them, for the assignments and solvers written against it.

The JSON file beside this module records each one's parameters with their drawing ranges, and its
quantities. It never changes. Whatever it does not name came later, so an exercise may gain
parameters, quantities, ranges and regimes without declaring them as new.
"""

from __future__ import annotations

import copy
import json
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from vibref_exercises._exercise import Exercise


def first_parameters(exercise: Exercise) -> list[str]:
    """The names of an exercise's parameters in version 0.1.0, or all if it was added later."""
    then = _record().get(exercise.id, {}).get("draw", exercise.parameters)
    return [name for name in exercise.parameters if name in then]


def first_quantities(exercise: Exercise) -> list[str]:
    """The names of an exercise's quantities in version 0.1.0, or all if it was added later."""
    then = _record().get(exercise.id, {}).get("quantities", exercise.quantities)
    return [name for name in exercise.quantities if name in then]


@cache
def first_edition(exercise: Exercise) -> Exercise:
    """The exercise with the drawing ranges of version 0.1.0, so that seeds keep their cases.

    A later parameter has no drawing range there, and so stays at its default.
    """
    if exercise.id not in _record():
        return exercise
    ranges = _record()[exercise.id]["draw"]
    then = copy.copy(exercise)
    then.regimes = {}
    then.parameters = {
        name: replace(item, draw=tuple(ranges[name]) if ranges.get(name) else None)
        for name, item in exercise.parameters.items()
    }
    return then


@cache
def _record() -> dict[str, Any]:
    return dict(json.loads(Path(__file__).with_suffix(".json").read_bytes()))
