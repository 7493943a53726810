"""Calling the functions of one file, in a process that is restarted after a crash or a limit."""

import builtins
import difflib
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from vibref_validation.grading._downloads.submissions import Source
from vibref_validation.grading._running.process import START_SECONDS, Process, StoppedError
from vibref_validation.grading._running.setting import Setting

MOST_SKIPPED = 3  # top-level statements that stop the process, before the file is given up
MOST_NOTES = 10
UNANSWERED = "Not answered: the function is still the handout's stub"

_STANDARD_ERRORS = {*(name for name in dir(builtins) if name.endswith("Error")), "LinAlgError"}
_UNFIT = ("None", "far too many values")


@dataclass(frozen=True)
class Reply:
    """The result of one call: its ``values``, or else a ``problem``.

    ``unfit`` describes the quantities that could not be read as numbers or words. After a problem
    that is ``final``, the question's remaining cases are not run.

    Student code controls every text here except ``kind``, which describes the problem in our own
    fixed words. Even a line number could be used to leak a hidden parameter.
    """

    values: Mapping[str, Any] = field(default_factory=dict)
    unfit: Mapping[str, str] = field(default_factory=dict)
    keys: Sequence[str] = ()
    problem: str = ""
    detail: str = ""
    kind: str = ""
    final: bool = False

    def screened(self, own: "Reply") -> "Reply":
        """Remove from a hidden case's reply any text that the ``own`` case did not give too."""
        same = self.problem == own.problem
        unfit = {
            name: text if text in (*_UNFIT, own.unfit.get(name)) else "something other than numbers"
            for name, text in self.unfit.items()
        }
        detail = self.detail if same and self.detail == own.detail else ""
        problem = self.problem if same else self.kind
        return Reply(self.values, unfit, (), problem, detail, self.kind, self.final)


class Session:
    """One file, run as a module or as the ``main`` program. Close it after use.

    ``notes`` describes the top-level statements that failed, ``missing_modules`` names the imports
    that were not found, and ``violations`` describes attempts to reach the reference.
    """

    def __init__(
        self,
        source: Source,
        files: Mapping[str, bytes],
        setting: Setting,
        functions: Sequence[str],
        main: bool = False,
    ) -> None:
        self.source, self.main = source, main
        self.notes: list[str] = []
        self.missing_modules: list[str] = []
        self.violations: list[str] = []
        self._files, self._setting, self._functions = files, setting, functions
        self._process: Process | None = None
        self._skipped_lines: list[int] = []
        self._undefined: dict[str, str] = {}
        self._spent: defaultdict[str, float] = defaultdict(float)
        self._given_up = ""

    def absence(self, function: str, seconds: float, deadline: float = math.inf) -> Reply | None:
        """Return a reply that says why the function cannot be called, or None if it can."""
        (reply,), _ = self._exchange(function, [{}], seconds, deadline)
        return reply if reply.problem else None

    def ask(
        self,
        function: str,
        quantities: Sequence[str],
        cases: Sequence[Mapping[str, Any]],
        seconds: float,
        deadline: float = math.inf,
    ) -> tuple[list[Reply], str]:
        """Return a reply for each case, and a remark if the code left something running.

        All the calls of one function share the time limit, in ``seconds``.
        """
        requests = [{"parameters": case, "quantities": quantities} for case in cases]
        return self._exchange(function, requests, seconds, deadline) if cases else ([], "")

    def close(self) -> None:
        if self._process:
            self._process.close()
        self._process = None

    def _exchange(
        self, function: str, requests: Sequence[Mapping[str, Any]], seconds: float, deadline: float
    ) -> tuple[list[Reply], str]:
        replies: list[Reply] = []
        while self._process is None and not self._given_up:
            self._load(seconds, deadline)
        if (process := self._process) is None:
            lost = Reply(problem=self._given_up, kind="The file could not be loaded", final=True)
            return [lost] * len(requests), ""
        process.allow(seconds - self._spent[function], deadline)
        threads = False
        try:
            for request in requests:
                process.send(function=function, **request)
                message = self._receive(process)
                threads = bool(message.get("threads"))
                replies.append(self._reply(function, message, probe=not request))
        except StoppedError as error:
            self.close()
            kind = self._stop(StoppedError(str(error).partition(" (")[0]), seconds)
            stopped = Reply(problem=self._stop(error, seconds), kind=kind, final=True)
            return replies + [stopped] * (len(requests) - len(replies)), ""
        self._spent[function] = min(self._spent[function] + process.used, 0.99 * seconds)
        if not requests[0]:
            return replies, ""
        left = "process" if process.left_others() else "thread" if threads else ""
        if left:
            self.close()
        return replies, left and f"Your code left a {left} running, which was stopped."

    def _load(self, seconds: float, deadline: float) -> None:
        """Run the top level. The imports have a time limit of their own."""
        code = self.source.code.encode(errors="replace")
        process = self._process = Process(code, self.source.folder, self._files, self._setting)
        process.start(
            cells=self.source.cells or [1],
            main=self.main,
            functions=self._functions,
            skip=self._skipped_lines,
            bare=len(self._skipped_lines) > 1,  # then leave out every top-level call and loop
        )
        line, importing, left = 0, True, {True: START_SECONDS / 2, False: seconds}
        try:
            process.allow(left[importing], deadline)
            while "loaded" not in (message := self._receive(process, lenient=True)):
                if "error" in message:
                    problem = f"{self._error(message)}: {_text(message.get('text'))}"
                    self._undefined[_text(message.get("function"))] = problem
                    _keep(self.notes, problem)
                    continue
                line = _line(message.get("at"))
                if importing != bool(message.get("imports")):
                    left[importing] -= process.used
                    importing = not importing
                    process.allow(left[importing], deadline)
        except StoppedError as error:
            self.close()
            error.line = line
            _keep(self.notes, self._stop(error, START_SECONDS / 2 if importing else seconds))
            self._skipped_lines.append(line)
            if not line or len(self._skipped_lines) > MOST_SKIPPED:
                self._given_up = f"The file could not be loaded. {self._stop(error, seconds)}"

    def _receive(self, process: Process, *, lenient: bool = False) -> dict[str, Any]:
        while "violation" in (message := process.receive(lenient=lenient)):
            _keep(self.violations, _text(message["violation"]))
        if message.get("missing_module"):
            _keep(self.missing_modules, _text(message["missing_module"]).partition(".")[0][:60])
        if message.get("error") == "MemoryError":
            cause = f"used more than {self._setting.memory_mb} MB of memory"
            raise StoppedError(cause, _line(message.get("line")))
        return message

    def _reply(self, function: str, message: Mapping[str, Any], probe: bool) -> Reply:
        if "error" in message:
            name = _text(message["error"])
            kind = name if name in _STANDARD_ERRORS else "An exception"
            return Reply(problem=self._error(message), detail=_text(message.get("text")), kind=kind)
        if isinstance(names := message.get("missing"), list):
            near = difflib.get_close_matches(function, map(_text, names), n=1, cutoff=0.85)
            hint = f". Is it the one that you call {near[0]}?" if near else ""
            kind = f"There is no function {function}"
            return Reply(problem=self._undefined.get(function, kind + hint), kind=kind)
        if probe:
            return Reply(problem=UNANSWERED, kind=UNANSWERED) if message.get("stub") else Reply()
        values, unfit, keys = (message.get(name) for name in ("values", "unfit", "keys"))
        if isinstance(values, dict) and isinstance(unfit, dict) and isinstance(keys, list):
            return Reply(values, {n: _text(k) for n, k in unfit.items()}, list(map(_text, keys)))
        returned = _text(message.get("returned"))
        problem = "The function returned {}, and must return a dict".format
        kind = problem("None" if returned == "None" else "something else")
        return Reply(problem=problem(returned), kind=kind)

    def _error(self, message: Mapping[str, Any]) -> str:
        return _text(message["error"])[:40] + self._at(_line(message.get("line")))

    def _stop(self, error: StoppedError, seconds: float) -> str:
        limit = f" (the limit is {seconds:g} s)" if "time" in str(error) else ""
        return f"The code {error}{self._at(error.line)}{limit}"

    def _at(self, line: int | None) -> str:
        return f" at {self.source.place(line)}" if line else ""


def _keep(texts: list[str], text: str) -> None:
    if text not in texts and len(texts) < MOST_NOTES:
        texts.append(text)


def _text(value: object) -> str:
    """Reduce whatever the child has sent to one short line without control characters."""
    words = " ".join(str(value)[:300].split())
    return "".join(letter if letter.isprintable() else "?" for letter in words)


def _line(value: object) -> int:
    return value if isinstance(value, int) and value > 0 else 0
