"""Calling the functions of one file, in a process that is replaced whenever it is spoilt."""

import difflib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from vibref_validation.grading._harness.source import FILE
from vibref_validation.grading._process import START_SECONDS, Process, Setting, StoppedError
from vibref_validation.grading._submissions import Source

MOST_SKIPPED = 3  # top-level statements that stop the process, before the file is given up


@dataclass(frozen=True)
class Reply:
    """What one call gave: ``values`` and, for the ``unfit`` ones, what they were; or a ``problem``.

    ``detail`` and ``keys`` are the student's own text, which could spell out the parameters.
    """

    values: Mapping[str, Any] = field(default_factory=dict)
    unfit: Mapping[str, str] = field(default_factory=dict)
    keys: Sequence[str] = ()
    problem: str = ""
    detail: str = ""


class Session:
    """``notes`` tell of the top-level statements that failed. Close it after use."""

    def __init__(self, source: Source, files: Mapping[str, bytes], setting: Setting) -> None:
        self.notes: list[str] = []
        self._source, self._setting = source, setting
        self._files = {**files, FILE: source.code.encode(errors="replace")}
        self._process: Process | None = None
        self._skipped: list[int] = []
        self._lost: dict[str, str] = {}
        self._given_up = ""

    def ask(
        self,
        function: str,
        quantities: Sequence[str],
        cases: Sequence[Mapping[str, Any]],
        seconds: float,
        deadline: float = math.inf,
    ) -> tuple[list[Reply], str]:
        """A reply a case, within one time limit, and a remark on what was left running."""
        replies: list[Reply] = []
        while self._process is None and not self._given_up:
            self._load(seconds, deadline)
        if self._process is None:
            return [Reply(problem=self._given_up)] * len(cases), ""
        self._process.allow(seconds, deadline)
        threads = False
        try:
            for case in cases:
                self._process.send(function=function, parameters=case, quantities=quantities)
                message = self._receive(self._process)
                threads = bool(message.get("threads"))
                replies.append(self._reply(function, message))
        except StoppedError as error:
            self.close()
            stopped = Reply(problem=self._stop(error, seconds))
            return replies + [stopped] * (len(cases) - len(replies)), ""
        left = "process" if self._process.left_others() else "thread" if threads else ""
        if left:
            self.close()
        return replies, left and f"Your code left a {left} running, which was stopped."

    def close(self) -> None:
        if self._process:
            self._process.close()
        self._process = None

    def _load(self, seconds: float, deadline: float) -> None:
        """Run the top level. The imports have a time limit of their own."""
        process = self._process = Process(self._files, self._setting)
        process.start(
            cells=self._source.cells or [1],
            folder=self._source.folder,
            skip=self._skipped,
            bare=len(self._skipped) > 1,  # then leave out every top-level call and loop
        )
        line, importing, left = 0, True, {True: START_SECONDS / 2, False: seconds}
        try:
            process.allow(left[importing], deadline)
            while "loaded" not in (message := self._receive(process, lenient=True)):
                if "error" in message:
                    problem = f"{self._error(message)}: {_text(message.get('text'))}"
                    self._lost[_text(message.get("function"))] = problem
                    self._note(problem)
                    continue
                line = _line(message.get("at"))
                if importing != bool(message.get("imports")):
                    left[importing] -= process.used
                    importing = not importing
                    process.allow(left[importing], deadline)
        except StoppedError as error:
            self.close()
            error.line = line
            self._note(self._stop(error, START_SECONDS / 2 if importing else seconds))
            self._skipped.append(line)
            if not line or len(self._skipped) > MOST_SKIPPED:
                self._given_up = f"The file could not be loaded. {self._stop(error, seconds)}"

    def _receive(self, process: Process, *, lenient: bool = False) -> dict[str, Any]:
        message = process.receive(lenient=lenient)
        if message.get("error") == "MemoryError":
            cause = f"used more than {self._setting.memory_mb} MB of memory"
            raise StoppedError(cause, _line(message.get("line")))
        return message

    def _reply(self, function: str, message: Mapping[str, Any]) -> Reply:
        if "error" in message:
            return Reply(problem=self._error(message), detail=_text(message.get("text")))
        if isinstance(names := message.get("missing"), list):
            near = difflib.get_close_matches(function, map(_text, names), n=1, cutoff=0.85)
            hint = f". Is it the one that you call {near[0]}?" if near else ""
            return Reply(problem=self._lost.get(function, f"There is no function {function}{hint}"))
        values, unfit, keys = (message.get(name) for name in ("values", "unfit", "keys"))
        if isinstance(values, dict) and isinstance(unfit, dict) and isinstance(keys, list):
            return Reply(values, {n: _text(k) for n, k in unfit.items()}, list(map(_text, keys)))
        returned = _text(message.get("returned"))
        return Reply(problem=f"The function returned {returned}, and must return a dict")

    def _error(self, message: Mapping[str, Any]) -> str:
        return _text(message["error"])[:40] + self._at(_line(message.get("line")))

    def _stop(self, error: StoppedError, seconds: float) -> str:
        limit = f" (the limit is {seconds:g} s)" if "time" in str(error) else ""
        return f"The code {error}{self._at(error.line)}{limit}"

    def _at(self, line: int | None) -> str:
        return f" at {self._source.place(line)}" if line else ""

    def _note(self, note: str) -> None:
        if note not in self.notes and len(self.notes) < 10:
            self.notes.append(note)


def _text(value: object) -> str:
    """One short line without control characters, whatever the child has sent."""
    words = " ".join(str(value)[:300].split())
    return "".join(letter if letter.isprintable() else "?" for letter in words)


def _line(value: object) -> int:
    return value if isinstance(value, int) and value > 0 else 0
