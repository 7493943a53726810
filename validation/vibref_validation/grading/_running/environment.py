"""The Python in which students' code runs, and the packages that an assignment needs in it."""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

from vibref import InputError
from vibref_validation.grading._notices import warn
from vibref_validation.grading._running.process import START_SECONDS
from vibref_validation.grading._running.setting import Setting

OLDEST = (3, 9)  # the Python that the harness keeps to
PROMISED = ("numpy", "scipy")  # by every handout
LINUX = {"sys_platform": "linux", "platform_system": "Linux", "os_name": "posix"}


def find_python(name: str | os.PathLike[str]) -> str:
    """Find a Python from its name on the PATH, its path, or its environment's folder.

    A folder is tried first, since its usual name ``env`` is also a program. Links are not resolved,
    since that would lead out of a virtual environment.
    """
    path = Path(name).expanduser()
    places = ("bin/python", "Scripts/python.exe", "python.exe")
    inside = (os.path.abspath(path / place) for place in places)
    for candidate in (*inside, os.fspath(name), str(path)):
        if found := shutil.which(candidate):
            return os.path.abspath(found)
    raise InputError(f"there is no Python at {name}: give its path, or its environment's folder")


def check_packages(setting: Setting, packages: Sequence[str]) -> dict[str, Any]:
    """List what the setting's Python has installed. Raise InputError if it lacks a package."""
    python, found = setting.python or sys.executable, _installed(setting)
    if lacking := list(_lacking([*PROMISED, *packages], found)):
        quoted = " ".join(f'"{name}"' for name in lacking)
        raise InputError(
            f"students may use {', '.join(lacking)}, which {python} lacks, so nobody was marked. "
            f"Run {python} -m pip install {quoted}, or choose another Python with --python"
        )
    return found


def _installed(setting: Setting) -> dict[str, Any]:
    python = setting.python or sys.executable
    command = [python, str(Path(__file__).with_name("_harness") / "list_packages.py")]
    try:
        run = subprocess.run(
            command,
            capture_output=True,
            stdin=subprocess.DEVNULL,
            timeout=START_SECONDS,
            **setting.launch(),
        )
        found: dict[str, Any] = json.loads(run.stdout.splitlines()[-1])
        if tuple(found["python"]) < OLDEST:
            raise ValueError
    except (OSError, subprocess.SubprocessError, ValueError, LookupError, TypeError):
        raise InputError(f"{python} does not run as Python 3.9 or newer") from None
    return found


def _lacking(packages: Sequence[str], found: Mapping[str, Any]) -> Iterator[str]:
    """Yield the missing packages. Either the installed or the imported name will do."""
    versions = {canonicalize_name(name): version for name, version in found["versions"].items()}
    for need in map(Requirement, dict.fromkeys(packages)):
        if version := versions.get(canonicalize_name(need.name)):
            if not need.specifier.contains(version, prereleases=True):
                yield str(need)
        elif need.specifier or need.name not in found["modules"]:
            yield str(need)


def pinned(packages: Sequence[str]) -> list[str]:
    """List what vibref and the packages need on Linux, at the versions installed here."""
    lines: dict[str, str] = {}
    seen = set()
    waiting = [*_requirements("vibref", ()), *map(_as_installed, map(Requirement, packages))]
    for need in waiting:  # it grows as we go
        if (key := (name := canonicalize_name(need.name), *sorted(need.extras))) in seen:
            continue
        seen.add(key)
        try:
            version = Version(metadata.version(name)).public
        except metadata.PackageNotFoundError:
            version = ""
        if version and need.specifier.contains(version, prereleases=True):
            lines[name] = f"{name}=={version}"
            waiting += _requirements(name, tuple(need.extras))
        else:
            need.marker = None
            lines[name] = str(need)
            warn(f"{need} is not installed here, so its version on Gradescope is not pinned.")
    return sorted(lines.values())


def _requirements(name: str, extras: tuple[str, ...]) -> list[Requirement]:
    return [
        need
        for need in map(Requirement, metadata.requires(name) or ())
        if not need.marker or any(need.marker.evaluate(LINUX | {"extra": e}) for e in ("", *extras))
    ]


def _as_installed(need: Requirement) -> Requirement:
    """Replace an imported name by the installed one, such as sklearn by scikit-learn."""
    try:
        metadata.version(need.name)
    except metadata.PackageNotFoundError:
        need.name = metadata.packages_distributions().get(need.name, [need.name])[0]
    return need
