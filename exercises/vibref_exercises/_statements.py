"""Statements that several exercises share in part."""

from __future__ import annotations

from inspect import cleandoc


def stated(docstring: str | None, model: str) -> str:
    """A module's docstring, with the description of its model between the title and the task."""
    title, _, task = (docstring or "").partition("\n\n")
    return f"{title}\n\n{cleandoc(model)}\n\n{task}"
