"""The interpreter, environment and scratch folder in which student code runs."""

import os
import re
import shutil
import site
import sys
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vibref_validation.grading._running._harness.source import FILE

_INHERITED = re.compile(
    r"PATH|HOME|USERPROFILE|(LOCAL)?APPDATA|SYSTEMROOT|WINDIR|COMSPEC|PATHEXT|PYTHONHOME"
    r"|(DY)?LD_LIBRARY_PATH|XDG_CACHE_HOME|MPLCONFIGDIR|OPENBLAS_\w+"
)
_THREADS = ("OMP", "OPENBLAS", "MKL", "NUMBA")


@dataclass(frozen=True)
class Setting:
    """How student code is run.

    ``user`` is a pair (uid, gid), and ``path`` is put before PYTHONPATH. The code may not open the
    files and folders in ``closed``.
    """

    memory_mb: int = 1024
    user: tuple[int, int] | None = None
    python: str | None = None
    path: tuple[str, ...] = ()
    closed: tuple[str, ...] = ()

    def launch(self) -> dict[str, Any]:
        """The options of ``subprocess`` that start a process in this setting."""
        env = {name: value for name, value in os.environ.items() if _INHERITED.fullmatch(name)}
        inherited = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
        env |= {f"{library}_NUM_THREADS": "1" for library in _THREADS}
        env |= {
            "PYTHONPATH": os.pathsep.join(map(os.path.abspath, [*self.path, *inherited])),
            "PYTHONUSERBASE": site.getuserbase(),
            "PYTHONUTF8": "1",
            "PYTHONHASHSEED": "0",
            "MPLBACKEND": "Agg",
        }
        if self.python:
            env.pop("PYTHONHOME", None)
        options = {"env": env, "start_new_session": True}
        if self.user is None:
            return options
        for name in ("XDG_CACHE_HOME", "MPLCONFIGDIR"):
            env.pop(name, None)
        return options | {"user": self.user[0], "group": self.user[1], "extra_groups": []}


def name_on_disk(name: str) -> str:
    """Encode a name as UTF-8 under any locale, replacing the characters that Windows refuses."""
    return os.fsdecode(re.sub(r'[\0-\x1f<>:"|?*\\]', "_", name).encode(errors="replace"))


def fill_scratch_folder(
    root: Path, code: bytes, folder: str, files: Mapping[str, bytes], user: tuple[int, int] | None
) -> None:
    """Write the harness, the code and the student's other files into the scratch folder.

    The other files can be reached both from the code's own folder and from the top of the hand-in.
    """
    (root / "_harness").mkdir()
    for module in Path(__file__).with_name("_harness").glob("*.py"):
        shutil.copyfile(module, root / "_harness" / module.name)
    (root / "work" / folder).mkdir(parents=True)
    (root / "work" / folder / FILE).write_bytes(code)
    files = {name_on_disk(name): content for name, content in files.items()}
    beside = {f"{folder}/{name}": content for name, content in files.items() if folder}
    for name, content in (beside | dict(files)).items():
        path = root / "work" / name
        with suppress(OSError):  # a name that this system refuses
            if path.name != FILE and path.is_relative_to(root):
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
    if user and sys.platform != "win32":
        for path in (root, *root.rglob("*")):
            os.chown(path, *user)
