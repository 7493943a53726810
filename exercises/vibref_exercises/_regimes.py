"""Regimes: the parts of the drawing ranges in which an exercise behaves in different ways."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from vibref import InputError, _require
from vibref_exercises._parameters import Choice, Parameter

Regime: TypeAlias = Mapping[str, Any]  # a parameter's name to a range, a value or a function


def pick_case(
    parameters: Mapping[str, Parameter], regime: Regime, fractions: Mapping[str, float]
) -> dict[str, Any]:
    """Place each parameter at its fraction of its range. The regime's functions come last."""
    case = {name: item.default for name, item in parameters.items()}
    for name, fraction in fractions.items():
        setting, item = regime.get(name), parameters[name]
        if setting is None or callable(setting):
            case[name] = item.pick(fraction)
        elif isinstance(setting, tuple):
            case[name] = replace(item, draw=setting).pick(fraction)
        else:
            case[name] = setting
    for name, setting in regime.items():
        if name in fractions:
            if callable(setting):
                case[name] = _computed(setting, case | {"fraction": fractions[name]})
            _check_within(name, parameters[name], case[name])
    return case


def check_regimes(parameters: Mapping[str, Parameter], regimes: Mapping[str, Regime]) -> None:
    """Refuse a regime that names no parameter, or leaves the drawing range that handouts state."""
    for label, regime in regimes.items():
        try:
            for name, setting in regime.items():
                item = parameters[_require.one_of("parameter", name, parameters)]
                if isinstance(setting, tuple) and not isinstance(item, Choice):
                    if len(setting) != 2 or not setting[0] < setting[1]:
                        raise InputError(
                            f"{name} needs a range (low, high), not {setting}: write one value "
                            "without brackets, and a fixed list in square ones"
                        )
                elif not callable(setting) and not isinstance(setting, tuple):
                    item.check(name, setting)
                if not callable(setting):
                    _check_within(name, item, setting)
        except InputError as error:
            raise InputError(f"the regime {label!r}: {error}") from None


def _computed(function: Callable[..., Any], known: Mapping[str, Any]) -> Any:
    names = inspect.signature(function).parameters
    return function(**{n: known[_require.one_of("argument", n, known)] for n in names})


def _check_within(name: str, item: Parameter, values: Any) -> None:
    if item.draw is None:
        raise InputError(f"{name} needs a drawing range that holds all of its regimes")
    if isinstance(item, Choice):
        inside = np.isin(values, item.draw)
    else:
        inside = (item.draw[0] <= np.asarray(values)) & (np.asarray(values) <= item.draw[1])
    if not inside.all():
        raise InputError(f"{name} = {values} leaves its drawing range {item.draw}")
