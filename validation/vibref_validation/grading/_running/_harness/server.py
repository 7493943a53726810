"""A Python that imports the slow libraries once, and forks a fresh process for each request.

Its standard input is a socket. A request is a scratch folder and the three standard streams, and
the replies are the new process's id and then its exit status. No student's code runs here.
"""

import gc
import importlib
import os
import socket
import sys
import tempfile
from collections.abc import Sequence

IDLE_SECONDS = 10


def serve(libraries: Sequence[str]) -> None:
    """Returns only in a new process."""
    assert sys.platform == "linux"
    for library in libraries:
        importlib.import_module(library)
    gc.freeze()  # or each collection would copy the shared pages
    with socket.socket(fileno=os.dup(0)) as line:
        line.settimeout(IDLE_SECONDS)
        while True:
            try:
                folder, streams, _, _ = socket.recv_fds(line, 8192, 3)
                if not folder:
                    sys.exit()
                if not (pid := os.fork()):
                    break
                for stream in streams:
                    os.close(stream)
                line.send(str(pid).encode())
                line.send(str(os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])).encode())
            except OSError:
                sys.exit()
    os.setsid()
    for number, stream in enumerate(streams):
        os.dup2(stream, number)
        os.close(stream)
    os.chdir(folder)
    tempfile.tempdir = None
