"""One child process under limits. This guards against accidents: it is not a security sandbox."""

import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from queue import Empty, Queue
from typing import IO, Any

import psutil

from vibref import InputError
from vibref_validation.grading._running._harness.source import FILE
from vibref_validation.grading._running.fork_server import Fork, fork
from vibref_validation.grading._running.setting import Setting, fill_scratch_folder, name_on_disk
from vibref_validation.grading._student_names import readable

MOST_OUTPUT = 4_000_000  # bytes for each question
MOST_REPLY = 16_000_000
MOST_PROCESSES = 64
WALL_CLOCK_FACTOR = 10  # a process that waits for a core may take this many times its limit
START_SECONDS = 60.0
POLL = 0.1

_FRAME = re.compile(rf'\s*File "{re.escape(FILE)}", line (\d{{1,9}})'.encode())


class StoppedError(Exception):
    """The process has ended. The message is the cause, and ``line`` is where, if known."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause)
        self.line = line


class Process:
    """The harness, started in a scratch folder that holds ``files``. Close it after use.

    The ``code`` runs in ``folder``, its place among the files.
    """

    def __init__(
        self, code: bytes, folder: str, files: Mapping[str, bytes], setting: Setting
    ) -> None:
        if len(os.fsencode(folder := name_on_disk(folder))) > 200:
            folder = ""
        self._setting, self._folder = setting, folder
        self._scratch = tempfile.TemporaryDirectory(prefix="vibref-", ignore_cleanup_errors=True)
        root, options = Path(self._scratch.name), setting.launch()
        fill_scratch_folder(root, code, folder, files, setting.user)
        if setting.user:
            options["env"]["HOME"] = str(root)
        python = setting.python or sys.executable
        forked = None if setting.user else fork(python, code, root, options, START_SECONDS)
        self._child: Fork | subprocess.Popen[bytes] = forked or subprocess.Popen(
            [python, "-m", "_harness"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            cwd=root,
            **options,
        )
        self._watched = psutil.Process(self._child.pid)
        self._offspring: set[psutil.Process] = set()
        self._helpers: set[psutil.Process] = set()
        self._replies: Queue[bytes] = Queue()
        self._printed, self._last_printed, self._closed = 0, b"", False
        self.allow(START_SECONDS)
        for read, pipe in ((self._collect, self._child.stdout), (self._drain, self._child.stderr)):
            threading.Thread(target=read, args=(pipe,), daemon=True).start()

    def allow(self, seconds: float, deadline: float = float("inf")) -> None:
        """Restart the limits. ``deadline`` is a ``time.monotonic`` that holds regardless."""
        self._seconds, self.used, self._printed = seconds, 0.0, 0
        self._clock, self._cpu = time.monotonic(), self._cpu_seconds()
        self._deadline = min(deadline, self._clock + WALL_CLOCK_FACTOR * seconds)

    def send(self, **request: object) -> None:
        assert self._child.stdin
        with suppress(OSError):  # the next reply tells that the process has gone
            self._child.stdin.write(json.dumps(request).encode() + b"\n")
            self._child.stdin.flush()

    def start(self, **settings: object) -> None:
        """Wait for the harness to start. A failure here is not the student's fault."""
        setting = self._setting
        self.send(
            memory_mb=setting.memory_mb,
            closed=setting.closed,
            folder=readable(self._folder),
            **settings,
        )
        try:
            self.receive()
        except StoppedError as error:
            said = " ".join(self._last_printed.decode(errors="replace").split())
            raise InputError(f"cannot start Python for student code: it {error}. {said}") from None
        self._helpers = set(self._descendants())  # on Windows, Python is a launcher's child

    def receive(self, *, lenient: bool = False) -> dict[str, Any]:
        """Return the next reply. At a limit or a crash, close and raise StoppedError.

        If ``lenient``, a limit stops the process only while it is silent, so that the slow
        statement is blamed and not the one after it.
        """
        while True:
            try:
                line = self._replies.get(timeout=POLL)
            except Empty:
                line = b"" if self._child.poll() is not None and self._replies.empty() else b"\n"
            if not line or line.startswith((b"Fatal Python error", b"Windows fatal exception")):
                raise self._crashed(self._line() if line else None)
            if not (lenient and line.strip()) and (cause := self._exceeded_limit()):
                raise self._stopped(cause)
            if line.startswith(b"{"):
                try:
                    return dict(json.loads(line, object_hook=_complex_from_pair))
                except (ValueError, TypeError, OverflowError, RecursionError):
                    raise self._stopped("sent an answer that is too large to read") from None

    def left_others(self) -> bool:
        """Whether a process that the code has started still runs."""
        return not self._helpers.issuperset(self._descendants())

    def close(self) -> None:
        """End the process and all that it started, and remove its folder."""
        if self._closed:
            return
        self._closed, others = True, self._descendants()
        if sys.platform != "win32":
            with suppress(OSError):
                os.killpg(self._child.pid, signal.SIGKILL)
        for process in (self._watched, *others):
            with suppress(psutil.Error):
                process.kill()
        with suppress(subprocess.TimeoutExpired):
            self._child.wait(START_SECONDS)
        with suppress(OSError):
            assert self._child.stdin
            self._child.stdin.close()
        with suppress(OSError, RecursionError):
            self._scratch.cleanup()

    def _descendants(self) -> list[psutil.Process]:
        with suppress(psutil.Error):
            self._offspring.update(self._watched.children(recursive=True))
        self._offspring = set(filter(_is_alive, self._offspring))
        return list(self._offspring)

    def _exceeded_limit(self) -> str:
        """Name the limit that was exceeded, if any. Waiting for a core does not count."""
        if self._printed > MOST_OUTPUT:
            return f"printed more than {MOST_OUTPUT / 1e6:g} MB"
        if time.monotonic() - self._clock < POLL:
            return ""
        now, cpu, others = time.monotonic(), self._cpu_seconds(), self._descendants()
        memory, busy = 0, False
        for process in (self._watched, *others):
            with suppress(psutil.Error):
                memory += process.memory_info().rss
        with suppress(psutil.Error):  # on Windows, this may be a launcher that waits for Python
            busy = sys.platform != "win32" and self._watched.status() == psutil.STATUS_RUNNING
        self.used += max(0.0, cpu - self._cpu) if busy else now - self._clock
        self._clock, self._cpu = now, cpu
        if memory > self._setting.memory_mb * 2**20:
            return f"used more than {self._setting.memory_mb} MB of memory"
        if len(others) > MOST_PROCESSES:
            return f"started more than {MOST_PROCESSES} processes"
        return "ran out of time" if self.used > self._seconds or now > self._deadline else ""

    def _cpu_seconds(self) -> float:
        try:
            return float(sum(self._watched.cpu_times()[:2]))
        except psutil.Error:
            return 0.0

    def _stopped(self, cause: str) -> StoppedError:
        line = None
        if sys.platform != "win32":
            self._child.send_signal(signal.SIGUSR1)  # asks for a traceback
            line = self._line()
        self.close()
        return StoppedError(cause, line)

    def _crashed(self, line: int | None) -> StoppedError:
        with suppress(subprocess.TimeoutExpired):
            self._child.wait(2)
        self.close()
        status = self._child.returncode or 0
        if -status in signal.valid_signals():
            return StoppedError(f"crashed the interpreter ({signal.strsignal(-status)})", line)
        return StoppedError(f"ended the interpreter (exit status {status})", line)

    def _line(self) -> int | None:
        """Read the traceback being sent, and return its innermost line of student code."""
        end = time.monotonic() + 2
        with suppress(Empty):
            while (left := end - time.monotonic()) > 0 and (text := self._replies.get(True, left)):
                if frame := _FRAME.match(text):
                    return int(frame[1])
        return None

    def _collect(self, pipe: IO[bytes]) -> None:
        with pipe:
            remaining = 16 * MOST_REPLY
            while remaining > 0 and (line := pipe.readline(MOST_REPLY)):
                remaining -= len(line) + 100
                self._replies.put(line)
        self._replies.put(b"")

    def _drain(self, pipe: IO[bytes]) -> None:
        with pipe:
            while chunk := os.read(pipe.fileno(), 2**16):
                self._printed += len(chunk)
                self._last_printed = chunk[-300:]


def _complex_from_pair(data: dict[str, Any]) -> Any:
    return complex(**data) if data.keys() == {"real", "imag"} else data


def _is_alive(process: psutil.Process) -> bool:
    try:
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    except psutil.Error:
        return False
