"""The two errors that vibref raises on purpose, and its warning of a doubtful answer."""

from typing import Any


class InputError(ValueError):
    """The caller's input is at fault. The message names the argument and what is allowed."""


class ConvergenceError(RuntimeError):
    """A solver gave up. The ``message`` says where, and ``partial`` holds what it had found."""

    def __init__(self, message: str, partial: Any = None) -> None:
        super().__init__(message)
        self.partial = partial


class AccuracyWarning(UserWarning):
    """The answer may be inaccurate. The message names the cause and the remedy."""
