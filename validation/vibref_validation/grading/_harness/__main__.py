"""Load a student's code, call its functions and send back what they return, as lines of JSON.

The first request holds the settings, and each later one a call. No expected value comes here.
"""

import __future__

import ast
import builtins
import faulthandler
import json
import os
import signal
import sys
import threading
import traceback
import types
from collections.abc import Mapping
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, NoReturn, TextIO

from .source import FILE, statements

REFUSED = ("vibref", "vibref_exercises", "vibref_validation")
MOST_VALUES = 200_000
MOST_FILE_BYTES = 64 * 2**20

_reserve = [bytearray(2**22)]  # given back when memory runs out, so that this can be told


class _Refusal:
    """An import hook."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> None:
        if name in REFUSED:
            raise ImportError(f"importing {name} is not allowed: write a solution of your own")


def _no_input(prompt: object = "") -> NoReturn:
    raise EOFError("input() has nothing to read: the parameters are the function's arguments")


def _limit(memory_mb: int) -> None:
    if sys.platform != "win32":
        import resource

        limits = {resource.RLIMIT_CORE: 0, resource.RLIMIT_FSIZE: MOST_FILE_BYTES}
        if sys.platform == "linux":
            limits[resource.RLIMIT_DATA] = memory_mb * 2**20
            with suppress(ImportError, OSError, AttributeError):
                import ctypes

                ctypes.CDLL(None).prctl(36, 1, 0, 0, 0)  # PR_SET_CHILD_SUBREAPER: adopt orphans
        for kind, most in limits.items():
            with suppress(ValueError, OSError):  # the limit is lower already
                resource.setrlimit(kind, (most, most))


def _listen(requests: TextIO, inbox: SimpleQueue[Any]) -> None:
    """Pass the requests on, and do not outlive the marker."""
    for line in requests:
        inbox.put(json.loads(line))
    if sys.platform != "win32":
        os.killpg(0, signal.SIGKILL)
    os._exit(1)


def _told(error: BaseException) -> dict[str, Any]:
    if isinstance(error, MemoryError):
        _reserve.clear()
    frames = traceback.walk_tb(error.__traceback__)
    lines = [line for frame, line in frames if frame.f_code.co_filename == FILE]
    kind = "MemoryError" if isinstance(error, MemoryError) else type(error).__name__
    if isinstance(error, SyntaxError) and not lines:
        return {"error": kind, "text": error.msg, "line": error.lineno}
    text = "the code ends the program" if isinstance(error, SystemExit) else str(error)[:300]
    return {"error": kind, "text": text, "line": lines[-1] if lines else None}


def _plain(value: Any, room: list[int]) -> Any:
    """Numbers, words and lists of them. A TypeError names anything else."""
    room[0] -= max(1, size) if isinstance(size := getattr(value, "size", 1), int) else 1
    if room[0] < 0:
        raise TypeError("far too many values")
    if hasattr(value, "tolist"):
        value, room = value.tolist(), [2 * MOST_VALUES]
    if isinstance(value, list | tuple | range):
        return [_plain(item, room) for item in value]
    if isinstance(value, bool | str):
        return value[:100] if isinstance(value, str) else value
    if isinstance(value, complex):
        raise TypeError("complex numbers")
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        raise TypeError("None" if value is None else f"a {type(value).__name__}") from None


def _call(module: types.ModuleType, request: Mapping[str, Any]) -> dict[str, Any]:
    function = vars(module).get(request["function"])
    if not callable(function):
        return {"missing": [name for name, item in vars(module).items() if callable(item)][:200]}
    answer = function(**request["parameters"])
    if not isinstance(answer, Mapping):
        return {"returned": "None" if answer is None else f"a {type(answer).__name__}"}
    values, unfit = {}, {}
    for name in request["quantities"]:
        try:
            if name in answer:
                values[name] = _plain(answer[name], [MOST_VALUES])
        except TypeError as error:
            unfit[name] = str(error)
    return {"values": values, "unfit": unfit, "keys": [str(key)[:60] for key in answer][:50]}


def _only_acts(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.Expr | ast.For | ast.While | ast.Assert)


def _as_in_a_notebook(module: types.ModuleType) -> None:
    """The names that a notebook has, and that a script exported from one calls."""

    def run_cell_magic(magic: str, line: str, cell: str) -> None:
        exec(cell, vars(module))

    def ignore(*arguments: object) -> None:
        pass

    shell = types.SimpleNamespace(
        run_cell_magic=run_cell_magic, run_line_magic=ignore, system=ignore
    )
    vars(module).update(display=print, get_ipython=lambda: shell)


def main() -> None:
    requests, replies = (open(os.dup(n), m, encoding="utf-8") for n, m in enumerate("rw"))  # noqa: SIM115
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    inbox: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    settings, pid = inbox.get(), os.getpid()

    def send(**reply: object) -> None:
        if os.getpid() != pid:  # a fork has returned
            os._exit(0)
        print(json.dumps(reply), file=replies, flush=True)

    faulthandler.enable(replies, all_threads=False)
    if sys.platform != "win32":
        faulthandler.register(signal.SIGUSR1, replies, all_threads=False)
    _limit(settings["memory_mb"])
    os.environ["TMPDIR"] = os.environ["TEMP"] = os.environ["TMP"] = os.getcwd()
    os.chdir("work")
    sys.path[:1] = [os.path.abspath(settings["folder"]), os.getcwd()]
    sys.argv = [FILE]
    sys.meta_path.insert(0, _Refusal())
    builtins.input = _no_input
    module = sys.modules["_submission"] = types.ModuleType("_submission")
    module.__file__ = os.path.abspath(FILE)
    _as_in_a_notebook(module)
    send(started=True)

    with open(FILE, encoding="utf-8") as file:
        items = list(statements(file.read(), settings["cells"]))
    for item in items:
        if isinstance(item, SyntaxError):
            send(**_told(item), function=item.filename)
        elif item.lineno not in settings["skip"] and not (settings["bare"] and _only_acts(item)):
            send(at=item.lineno, imports=isinstance(item, ast.Import | ast.ImportFrom))
            try:
                flags = __future__.annotations.compiler_flag
                exec(compile(ast.Module([item], []), FILE, "exec", flags), vars(module))
            except BaseException as error:
                send(**_told(error), function=getattr(item, "name", ""))
    send(loaded=True)

    while True:
        request = inbox.get()
        try:
            reply = _call(module, request)
        except BaseException as error:
            reply = _told(error)
        send(**reply, threads=threading.active_count() > 2)


if __name__ == "__main__":
    if sys.argv[1:]:
        from .server import serve

        serve(sys.argv[1:])
    main()
