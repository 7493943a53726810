"""The tolerances and orders that a user chooses, for everything or by exercise and quantity."""

import os
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from vibref import InputError, _require
from vibref_validation._io.read_text import read_text
from vibref_validation.baseline._frozen import Case

VERSION = 1
ALLOWED = {"rtol": "(0, 1)", "atol": "[0, inf)", "order": "[0, 20]"}


@dataclass(frozen=True)
class Rule:
    """What the user requires of a quantity.

    Without ``rtol``, the quantity's own tolerance holds. An ``order`` of 0 requires no order.
    """

    rtol: float | None = None
    atol: float = 0.0
    order: float = 0.0


class Tolerances:
    """The rule for each quantity.

    The longest matching name in the file wins, then the arguments, then the top of the file.
    """

    def __init__(
        self,
        cases: Iterable[Case],
        path: str | os.PathLike[str] | None = None,
        rtol: float | None = None,
        order: float | None = None,
    ) -> None:
        names = quantity_names(cases)
        tables = {} if path is None else _read(path)
        self._general = tables.pop("", {})
        for key, value in (("rtol", rtol), ("order", order)):
            if value is not None:
                self._general[key] = _require.real(key, value, ALLOWED[key])
        self._special: dict[tuple[str, str], dict[str, float]] = {}
        for name in sorted(tables, key=len):
            try:
                for pair in select(name, names):
                    self._special.setdefault(pair, {}).update(tables[name])
            except InputError as error:
                raise InputError(f"{path}: {error}") from None

    def rule(self, id: str, quantity: str) -> Rule:
        return Rule(**{**self._general, **self._special.get((id, quantity), {})})

    def has_own_order(self, id: str, quantity: str) -> bool:
        """Whether the file requires an order of this quantity by name, not just in general."""
        return bool(self._special.get((id, quantity), {}).get("order"))


def quantity_names(cases: Iterable[Case]) -> dict[str, list[str]]:
    """The quantities of each exercise."""
    return {case.exercise: list(case.quantities) for case in cases}


def select(name: str, names: Mapping[str, list[str]]) -> list[tuple[str, str]]:
    """List the pairs of exercise and quantity that an id, a prefix or ID.QUANTITY selects."""
    name = name.strip()
    id, _, quantity = name.rpartition(".")
    if "." in id:
        id = _require.one_of("exercise", id.lower(), names)
        spelled = {known.lower(): known for known in names[id]}.get(quantity.lower(), quantity)
        return [(id, _require.one_of(f"quantity of {id}", spelled, names[id]))]
    name = name.lower()
    ids = [name] if name in names else [id for id in names if id.startswith(name)]
    if not ids or not name:
        _require.one_of("exercise", name, [*sorted({id.partition(".")[0] for id in names}), *names])
    return [(id, quantity) for id in ids for quantity in names[id]]


def _read(path: str | os.PathLike[str]) -> dict[str, dict[str, float]]:
    """Read the settings under each dotted name. Those at the top have the name ""."""
    tables: dict[str, dict[str, float]] = {}
    text = read_text(path, limit=1_000_000).content
    try:
        data = tomllib.loads(text)
        if (version := data.pop("version", VERSION)) != VERSION:
            shown = _require._shown(version)
            raise InputError(f"the version is {shown}, and this release reads version {VERSION}")
        for name, key, value in _settings(data, ""):
            if key in tables.setdefault(name, {}):
                raise InputError(f"{key} is set twice for {name or 'all exercises'}")
            with suppress(ValueError):
                value = float(value) if isinstance(value, str) else value
            tables[name][key] = _require.real(f"{name} {key}".strip(), value, ALLOWED[key])
    except tomllib.TOMLDecodeError as error:
        example = 'write lines such as "meijers.cantilever_beam" = 1e-4'
        raise InputError(f"{path} is not valid TOML: {error}; {example}") from None
    except RecursionError:
        raise InputError(f"{path} is nested too deeply") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return tables


def _settings(table: Mapping[str, Any], name: str) -> Iterator[tuple[str, str, Any]]:
    for key, value in table.items():
        word = key.strip().lower()
        inner = f"{name}.{word}" if name else word
        if isinstance(value, dict):
            yield from _settings(value, inner)
        elif word in ALLOWED:
            yield name, word, value
        elif word in ("tol", "tolerance", "rel", "reltol", "rel_tol", "abs", "abstol", "abs_tol"):
            _require.one_of("setting", word, ALLOWED)
        else:  # NAME = 1e-4 is short for its rtol
            yield inner, "rtol", value
