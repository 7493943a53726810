"""Warnings and notices for the instructor."""

import warnings
from typing import NamedTuple


class GradingWarning(UserWarning):
    """Something that the instructor should know, but that does not stop the work."""


class ListedWarning(GradingWarning):
    """A warning that is also among the notices, so the command does not print it twice."""


class Notice(NamedTuple):
    """Something that the instructor should look at. ``student`` is empty if it concerns none."""

    kind: str
    student: str
    text: str


def warn(message: str, category: type[GradingWarning] = GradingWarning) -> None:
    warnings.warn(message, category, stacklevel=3)
