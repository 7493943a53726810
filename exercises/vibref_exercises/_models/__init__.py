"""An exercise's physical system, and which result of it each quantity is.

The system is the object that the solution works on. ``Model.describe`` turns it into the plain
data of the exported baseline, whose schema states the meaning of every key.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeAlias, TypeVar

import numpy as np

from vibref import continua, fem, multibody, oscillators

System = TypeVar("System", covariant=True)
Data: TypeAlias = dict[str, Any]
HERTZ = 1 / (2 * math.pi)  # the scale that turns rad/s into Hz


class Model(Generic[System]):
    """A system at one set of parameters.

    Parameters
    ----------
    system
        A ``Rod``, ``Beam``, ``Structure``, ``Oscillator``, ``SliderCrank``, ``FourBar`` or
        ``Linkage`` of vibref, or a mechanism from ``new_mechanism``.
    results
        For each quantity that is a plain result of the system, what ``result`` returns.
    **setting
        What the object does not hold itself: the ``divisions`` of a rod or beam whose mesh is
        prescribed, the ``section`` of a ``Structure``, the ``drive`` (angle, speed, acceleration),
        ``piston_load`` and ``frame`` of a machine, or the ``loads`` of a ``Linkage``.
    """

    def __init__(
        self, system: System, results: Mapping[str, Data] | None = None, **setting: Any
    ) -> None:
        self.system, self.results, self.setting = system, dict(results or {}), setting

    def describe(self) -> Data:
        """The model as lists, dicts, numbers and text: a structure, oscillator or mechanism."""
        results = [{"quantity": name, **item} for name, item in self.results.items()]
        if isinstance(self.system, oscillators.Oscillator):
            from vibref_exercises._models._oscillator import oscillator

            data = {**oscillator(self.system), "results": results}
        elif isinstance(self.system, continua.Rod | continua.Beam | fem.Structure):
            from vibref_exercises._models._structure import structure

            data = structure(self.system, results, **self.setting)
        else:
            from vibref_exercises._models._mechanism import mechanism

            data = {**mechanism(self.system, **self.setting), "results": results}
        return dict(_lists(data))


def result(type: str, *, scale: Any = 1, power: float = 1, offset: Any = 0, **details: Any) -> Data:
    """A quantity that is ``scale * value**power + offset``, for the values of an analysis.

    The schema lists the types and their ``details``. On a structure, give places as ``at``, a list
    of positions in m: they become ``nodes``.
    """
    return {"type": type, **details, "scale": scale, "power": power, "offset": offset}


def frequencies(count: int, skip: int = 0, **conversion: Any) -> Data:
    """Natural frequencies in rad/s, without the lowest ``skip``. Rigid modes count."""
    return result("frequencies", modes=list(range(skip, skip + count)), **conversion)


def shape(mode: int, at: Any) -> Data:
    """The shape of a structure's mode, numbered from 0, at some positions in m."""
    return result("shapes", modes=[mode], at=at)


def bifurcations(
    kind: str, from_hz: float, to_hz: float, take: int | str = "all", subharmonic: int = 1
) -> Data:
    """The bifurcations along a branch, in Hz: "all", the "outermost", or the first so many."""
    chosen = {"take": take} if isinstance(take, str) else {"take": "first", "count": take}
    sweep = [from_hz, to_hz]
    return result("bifurcations", kind=kind, subharmonic=subharmonic, sweep_hz=sweep, **chosen)


def pieces(breaks: Sequence[float], *rows: Sequence[float]) -> Data:
    """A piecewise polynomial: from each break on, a row of factors of 1, (x - break), and so on."""
    width = max(map(len, rows))
    return {"breaks": list(breaks), "coefficients": [[*r, *[0] * (width - len(r))] for r in rows]}


@dataclass(frozen=True)
class Product:
    """The force c y^power v^velocity_power, for a ``Custom`` part that has to become data.

    With a ``side``, it acts only "below" or "above" y = 0.
    """

    coefficient: float
    power: int
    velocity_power: int = 0
    side: str = "both"

    def __call__(self, y: Any, v: Any) -> Any:
        acts = {"both": True, "below": y < 0, "above": y > 0}[self.side]
        return self.coefficient * y**self.power * v**self.velocity_power * acts


@dataclass(frozen=True)
class Sine:
    """The force c sin y, for a ``Custom`` part that has to become data."""

    coefficient: float

    def __call__(self, y: Any, v: Any) -> Any:
        return self.coefficient * np.sin(y)


def new_mechanism(dimensions: int = 2, gravity: Any = None) -> multibody.Mechanism:
    """An empty ``Mechanism`` that remembers what is added to it, so that it can become data."""
    from vibref_exercises._models._recorded import Recorded

    return Recorded(dimensions, gravity)


def _lists(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: _lists(item) for key, item in value.items()}
    return [_lists(item) for item in value] if isinstance(value, list | tuple) else value
