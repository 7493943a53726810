"""Keeping student code from the reference, and reporting its attempts. This is not a sandbox.

An audit hook refuses to import our packages or to open their files. Unlike an import hook, it
cannot be removed. A ``sitecustomize`` module installs it in each Python that the code starts.
"""

from __future__ import annotations

import os
import sys
import sysconfig
from collections.abc import Callable, Sequence
from importlib.util import find_spec
from typing import Any

REFUSED = ("vibref", "vibref_exercises", "vibref_validation")

_STARTS = {"subprocess.Popen", "os.system", "os.exec", "os.posix_spawn", "os.spawn", "os.startfile"}


def install(closed: Sequence[str], work: str, report: Callable[[str], None]) -> None:
    """Install the hook. ``closed`` are further paths to refuse, and ``work`` holds the code."""
    places = list(closed)
    for spec in filter(None, map(find_spec, REFUSED)):
        places += spec.submodule_search_locations or ()
    refused, ours = tuple(map(_real, places)), _real(os.path.dirname(__file__))
    library, work = _real(sysconfig.get_path("stdlib")), _real(work)

    def by_the_student() -> bool:
        """Whether student code is the caller. Matplotlib, for one, starts programs too."""
        frame: Any = sys._getframe(2)
        while frame:
            name = frame.f_code.co_filename
            path = _real(name) if os.path.isabs(name) else work
            standard = path.startswith(library) and "-packages" not in path[len(library) :]
            if not standard and not name.startswith("<frozen"):
                return path.startswith(work)
            frame = frame.f_back
        return True

    def watch(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "import" and (name := arguments[0].partition(".")[0]) in REFUSED:
            report(f"tried to import {name}")
            raise ImportError(f"importing {name} is not allowed: write a solution of your own")
        if event == "open" and not isinstance(arguments[0], int):
            path = _real(arguments[0])
            if path.startswith(refused) and not path.startswith(ours):
                report("tried to read the reference, the assignment file or the prepared cases")
                raise PermissionError("this file is closed: write a solution of your own")
        elif event in _STARTS and by_the_student():
            report("started another program, which may reach the reference")

    sys.addaudithook(watch)


def install_in_children(closed: Sequence[str], work: str) -> None:
    """Have each Python that is started from now on install the guard too."""
    root = os.path.dirname(work)
    with open(os.path.join(root, "sitecustomize.py"), "w", encoding="utf-8") as file:
        file.write(f"import _harness.guard as g\ng.install({list(closed)!a}, {work!a}, id)\n")
    paths = filter(None, [root, os.environ.get("PYTHONPATH")])
    os.environ["PYTHONPATH"] = os.pathsep.join(paths)


def _real(path: Any) -> str:
    """Resolve a path and end it with a separator, so that a prefix means a parent folder."""
    return os.path.join(os.path.normcase(os.path.realpath(os.fsdecode(path))), "")
