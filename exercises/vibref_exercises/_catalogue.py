"""Finding exercises: each public module in a source's folder holds one, named ``exercise``."""

from __future__ import annotations

import importlib
import pkgutil
from pathlib import Path

from vibref import _require
from vibref_exercises._exercise import Exercise


def catalogue(*names: str) -> list[Exercise]:
    """The exercises with the given ids or beginnings of ids, or all of them, in order of id.

    A whole id selects that exercise alone.
    """
    ids = _ids()
    chosen = set() if names else set(ids)
    for name in names:
        matches = [name] if name in ids else [id for id in ids if id.startswith(name)]
        if not matches:
            sources = sorted({id.partition(".")[0] for id in ids})
            _require.one_of("exercise", name, sources + ids)
        chosen.update(matches)
    return [_load(id) for id in sorted(chosen)]


def find(id: str) -> Exercise:
    """The exercise with this id."""
    return _load(_require.one_of("exercise", id, _ids()))


def _ids() -> list[str]:
    here = Path(__file__).parent
    sources = [item.name for item in pkgutil.iter_modules([str(here)]) if item.ispkg]
    return sorted(
        f"{source}.{module.name}"
        for source in sources
        for module in pkgutil.iter_modules([str(here / source)])
        if not source.startswith("_") and not module.name.startswith("_")
    )


def _load(id: str) -> Exercise:
    exercise: Exercise = importlib.import_module(f"{__package__}.{id}").exercise
    return exercise
