"""Caching drawn cases on disk, so that ``assign``, ``grade`` and ``gradescope`` draw them once."""

import hashlib
import json
import os
import shutil
import time
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import closing, suppress
from dataclasses import asdict
from functools import cache
from importlib import metadata, util
from pathlib import Path
from typing import Any

import platformdirs

from vibref import InputError
from vibref_exercises import Exercise
from vibref_validation._io.format_values import plain
from vibref_validation._io.write_files import write_whole
from vibref_validation._parallel import Progress
from vibref_validation.grading._questions.assignment import Assignment, Question
from vibref_validation.grading._questions.cases import Case, Key, key_of, make_key, own_case
from vibref_validation.grading._questions.marking_scheme import warn_of_weaknesses
from vibref_validation.grading._running._harness.guard import REFUSED as PACKAGES
from vibref_validation.grading._student_names import identity
from vibref_validation.grading._workers import completed

KEPT_DAYS = 200
FEW = 8  # this many quick questions take less time to prepare than workers take to start


def prepare(
    assignment: Assignment,
    jobs: int | None = None,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> list[Key]:
    """Load or draw each question's key, and warn where students could guess the answer."""
    _remove_old_folders()
    keys: dict[int, Key] = {}
    paths = [_path(assignment.seed, q, "key", assignment.hidden) for q in assignment.questions]
    for place, path in enumerate(paths):
        with suppress(KeyError, TypeError):
            keys[place] = key_of(_stored(path))
    missing = [place for place in range(len(paths)) if place not in keys]
    tasks = [(assignment, assignment.questions[place]) for place in missing]
    quick = len(tasks) <= FEW and not any(question.exercise.slow for _, question in tasks)
    if progress and tasks:
        progress(len(keys), len(paths))
    with closing(completed(make_key, tasks, executor, 1 if quick else jobs)) as results:
        for number, key in results:
            keys[missing[number]] = key
            _store(paths[missing[number]], asdict(key))
            if progress:
                progress(len(keys), len(paths))
    ordered = [keys[place] for place in range(len(paths))]
    warn_of_weaknesses(assignment, ordered)
    return ordered


def cached_own_case(seed: str, question: Question, key: Key, student: str) -> Case:
    """Return ``own_case``, from the cache if it is there."""
    name = (identity(student), key)
    return Case(
        **cached(seed, question, name, lambda: asdict(own_case(seed, question, key, student)))
    )


def cached(seed: str, question: Question, name: object, make: Callable[[], Any]) -> Any:
    """Return the plain data that ``make`` computes, from the cache if it is there."""
    path = _path(seed, question, name)
    if (data := _stored(path)) is None:
        _store(path, data := make())
    return data


def cache_folder() -> Path:
    """The cache holds hidden answers, so only its owner may enter this folder."""
    return Path(os.environ.get("VIBREF_CACHE") or platformdirs.user_cache_dir("vibref"), "cases")


def digest(*parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()


def package_files() -> dict[str, bytes]:
    """Read vibref's own files, and return them by their path in an installation."""
    files = {}
    for package in PACKAGES:
        spec = util.find_spec(package)
        assert spec
        assert spec.origin
        top = Path(spec.origin).parent
        for path in sorted(top.rglob("*")):
            name = path.relative_to(top.parent)
            if "__pycache__" not in name.parts and path.is_file():
                files[name.as_posix()] = path.read_bytes()
    return files


@cache
def code_digest() -> str:
    """Return a digest of vibref's code and of the versions of NumPy and SciPy."""
    code = hashlib.sha256(b"".join(c for n, c in package_files().items() if n.endswith(".py")))
    return digest(code.hexdigest(), metadata.version("numpy"), metadata.version("scipy"))


def _path(seed: str, question: Question, *name: object) -> Path:
    """Name a file in the cache after everything that its content depends on.

    A private module may read other files, so its answer at the defaults goes into the name too.
    """
    private = question.module and (question.module, _at_defaults(question.exercise))
    folder = digest(
        code_digest(), seed, question.id, question.quantities, question.version, private
    )
    return cache_folder() / folder[:32] / f"{digest(*name)[:32]}.json"


@cache
def _at_defaults(exercise: Exercise) -> str:
    return digest(plain(exercise.solve()))


def _stored(path: Path) -> Any:
    try:
        check, data = json.loads(path.read_bytes())
        return data if check == digest(json.dumps(data)) else None
    except (OSError, ValueError, TypeError):
        return None


def _store(path: Path, data: object) -> None:
    with suppress(OSError, InputError):  # without a place for them, cases are drawn anew
        cache_folder().mkdir(0o700, parents=True, exist_ok=True)
        write_whole(path, json.dumps([digest(json.dumps(data)), data]))


def _remove_old_folders() -> None:
    with suppress(OSError):
        for folder in cache_folder().glob("[0-9a-f]" * 32):
            if time.time() - folder.stat().st_mtime > KEPT_DAYS * 86400:
                shutil.rmtree(folder)
