"""Run tests on a copy of the checkout in which one file has been changed."""

import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
LAYERS = ("reference", "exercises", "validation")
TIMED_OUT = "the tests do not end"


def first_failure(tests: Sequence[str], changes: Mapping[str, str], timeout: float = 600) -> str:
    """The first test that fails once each file has its changed text, or "" if all pass."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "copy"
        shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "*.pyc"))
        for name, text in changes.items():
            (copy / name).write_text(text, encoding="utf-8")
        options = ["-x", "-q", "--tb=no", "-rfE", "--hypothesis-profile=no-shrink"]
        process = subprocess.Popen(
            [sys.executable, "-m", "pytest", *options, *tests],
            cwd=copy,
            env=os.environ
            | {"PYTHONPATH": os.pathsep.join(str(copy / layer) for layer in LAYERS)}
            | {"OPENBLAS_NUM_THREADS": "1", "COLUMNS": "300"},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )
        try:
            output = process.communicate(timeout=timeout)[0]
        except subprocess.TimeoutExpired:
            return TIMED_OUT
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
                process.communicate()
    if failure := re.search(r"^(?:FAILED|ERROR) (.+?)(?: - .*)?$", output, re.MULTILINE):
        return failure[1]
    if process.returncode < 0:
        return "the interpreter crashes"
    if process.returncode:
        raise RuntimeError(f"pytest could not run {' '.join(tests)}:\n{output}")
    return ""
