"""Load a student's code, call its functions and send back what they return, as lines of JSON.

The first request holds the settings, and each later one a call. No expected value comes here.
"""

from __future__ import annotations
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
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from queue import SimpleQueue
from typing import Any, NoReturn, TextIO

from . import guard
from .source import FILE, is_stub, statements, steps
from .values import MOST_VALUES, _plain

MOST_FILE_BYTES = 64 * 2**20

_reserve = [bytearray(2**22)]  # given back when memory runs out, so that this can be reported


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
    """Queue the requests, and end this process as soon as the marking process has ended."""
    for line in requests:
        inbox.put(json.loads(line))
    if sys.platform != "win32":
        os.killpg(0, signal.SIGKILL)
    os._exit(1)


def _described(error: BaseException) -> dict[str, Any]:
    if isinstance(error, MemoryError):
        _reserve.clear()
    frames = traceback.walk_tb(error.__traceback__)
    lines = [line for frame, line in frames if frame.f_code.co_filename == FILE]
    kind = "MemoryError" if isinstance(error, MemoryError) else type(error).__name__
    if isinstance(error, SyntaxError) and not lines:
        return {"error": kind, "text": error.msg, "line": error.lineno}
    text = "the code ends the program" if isinstance(error, SystemExit) else str(error)[:300]
    missing = error.name if isinstance(error, ModuleNotFoundError) else None
    return {
        "error": kind,
        "text": text,
        "line": lines[-1] if lines else None,
        "missing_module": missing,
    }


def _call(
    module: types.ModuleType, request: Mapping[str, Any], stubs: list[object]
) -> dict[str, Any]:
    """Call a function. A request without parameters asks only whether the function exists."""
    function = vars(module).get(request["function"])
    if not callable(function):
        return {"missing": [name for name, item in vars(module).items() if callable(item)][:200]}
    if "parameters" not in request:
        return {"stub": any(function is stub for stub in stubs)}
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
        except Exception:  # a list that holds itself, or an array that cannot be made a list
            unfit[name] = f"a {type(answer[name]).__name__} that cannot be read as numbers"
    return {"values": values, "unfit": unfit, "keys": [str(key)[:60] for key in answer][:50]}


def _defines_nothing(statement: ast.stmt) -> bool:
    return isinstance(statement, (ast.Expr, ast.For, ast.While, ast.Assert))


def _as_in_a_notebook(module: types.ModuleType) -> None:
    """Define the names that a notebook has, which a script exported from one may call."""

    def run_cell_magic(magic: str, line: str, cell: str) -> None:
        exec(cell, vars(module))

    def ignore(*arguments: object) -> None:
        pass

    shell = types.SimpleNamespace(
        run_cell_magic=run_cell_magic, run_line_magic=ignore, system=ignore
    )
    vars(module).update(display=print, get_ipython=lambda: shell)


def _as_pair(number: complex) -> dict[str, float]:
    return {"real": number.real, "imag": number.imag}


def _load(
    module: types.ModuleType, settings: Mapping[str, Any], send: Callable[..., None]
) -> list[object]:
    """Run the top level, and return the untouched stubs. None of them replaces an answer."""
    with open(FILE, encoding="utf-8") as file:
        items = list(steps(statements(file.read(), settings["cells"]), settings["main"]))
    stubs: list[object] = []
    for item in items:
        if isinstance(item, SyntaxError):
            send(**_described(item), function=item.filename)
            continue
        name, stub = getattr(item, "name", ""), is_stub(item)
        if item.lineno in settings["skip"] or (settings["bare"] and _defines_nothing(item)):
            continue
        if stub and name in settings["functions"] and callable(vars(module).get(name)):
            continue
        send(at=item.lineno, imports=isinstance(item, (ast.Import, ast.ImportFrom)))
        try:
            flags = __future__.annotations.compiler_flag
            exec(compile(ast.Module([item], []), FILE, "exec", flags), vars(module))
            stubs += [vars(module)[name]] if stub else []
        except BaseException as error:
            send(**_described(error), function=name)
    return stubs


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
        print(json.dumps(reply, default=_as_pair), file=replies, flush=True)

    @cache
    def report(violation: str) -> None:
        os.write(replies.fileno(), json.dumps({"violation": violation}).encode() + b"\n")

    faulthandler.enable(replies, all_threads=False)
    if sys.platform != "win32":
        faulthandler.register(signal.SIGUSR1, replies, all_threads=False)
    _limit(settings["memory_mb"])
    os.environ["TMPDIR"] = os.environ["TEMP"] = os.environ["TMP"] = os.getcwd()
    work = os.path.abspath("work")
    os.chdir(os.path.join(work, settings["folder"]))
    del sys.path[0]
    guard.install_in_children(settings["closed"], work)
    guard.install(settings["closed"], work, report)
    sys.path[:0] = [os.getcwd(), work]
    sys.argv = [FILE]
    builtins.input = _no_input
    name = "__main__" if settings["main"] else "_submission"
    module = sys.modules[name] = types.ModuleType(name)
    module.__file__ = os.path.abspath(FILE)
    _as_in_a_notebook(module)
    send(started=True)
    stubs = _load(module, settings, send)
    send(loaded=True)

    while True:
        request = inbox.get()
        try:
            reply = _call(module, request, stubs)
        except BaseException as error:
            reply = _described(error)
        send(**reply, threads=threading.active_count() > 2)


if __name__ == "__main__":
    if sys.argv[1:]:
        from .server import serve

        serve(sys.argv[1:])
    main()
