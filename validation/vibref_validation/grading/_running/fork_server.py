"""Forking processes from a server that has imported SciPy, which takes longer than most answers.

This is done only on Linux, where it is safe to fork a process that has loaded these libraries.
"""

import os
import socket
import subprocess
import sys
import weakref
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import Any

_LIBRARIES = {
    "scipy": ("scipy.integrate", "scipy.linalg", "scipy.optimize"),
    "matplotlib": ("matplotlib.pyplot",),
}


class _Server:
    def __init__(self, python: str, libraries: list[str], options: dict[str, Any]) -> None:
        self.line, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        with theirs:
            process = subprocess.Popen(
                [python, "-m", "_harness", *libraries],
                stdin=theirs.fileno(),
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                cwd=Path(__file__).parent,
                **options,
            )
        weakref.finalize(self, _end, process, self.line)

    def number(self, timeout: float) -> int:
        """Receive the server's next reply. Raise OSError if there is none."""
        self.line.settimeout(timeout)
        if not (reply := self.line.recv(32)):
            raise ConnectionError("the server has ended")
        return int(reply)


_idle: defaultdict[str, list[_Server]] = defaultdict(list)


class Fork:
    """A forked process, with the methods of ``subprocess.Popen`` that ``Process`` uses."""

    def __init__(self, server: _Server, kind: str, folder: Path, timeout: float) -> None:
        self._server, self._kind = server, kind
        self.returncode: int | None = None
        (ask, ours), (replies, answer), (output, talk) = os.pipe(), os.pipe(), os.pipe()
        self.stdin = os.fdopen(ours, "wb")
        self.stdout, self.stderr = os.fdopen(replies, "rb"), os.fdopen(output, "rb")
        try:
            socket.send_fds(server.line, [os.fsencode(folder)], [ask, answer, talk])
            self.pid = server.number(timeout)
        except OSError:
            for stream in (self.stdin, self.stdout, self.stderr):
                stream.close()
            raise
        finally:
            for end in (ask, answer, talk):
                os.close(end)

    def poll(self) -> int | None:
        with suppress(subprocess.TimeoutExpired):
            self.wait(0.001)
        return self.returncode

    def wait(self, timeout: float) -> int:
        if self.returncode is None:
            try:
                self.returncode = self._server.number(timeout)
                _idle[self._kind].append(self._server)
            except TimeoutError:
                raise subprocess.TimeoutExpired("fork", timeout) from None
            except OSError:
                self.returncode = 1
        return self.returncode

    def send_signal(self, number: int) -> None:
        if self.poll() is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, number)


def fork(
    python: str, code: bytes, folder: Path, options: dict[str, Any], timeout: float
) -> Fork | None:
    """Fork a process. Return None if the code imports no slow library or the server fails."""
    libraries = [
        name for key, names in _LIBRARIES.items() if key.encode() in code for name in names
    ]
    if sys.platform != "linux" or not libraries:
        return None
    kind = repr((os.getpid(), python, libraries, options))
    with suppress(IndexError, OSError):  # an idle server ends after a while
        return Fork(_idle[kind].pop(), kind, folder, timeout)
    with suppress(OSError):
        return Fork(_Server(python, libraries, options), kind, folder, timeout)
    return None


def _end(process: subprocess.Popen[bytes], line: socket.socket) -> None:
    line.close()
    process.kill()
    process.wait()
