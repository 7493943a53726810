"""Listing the files of a folder or an archive in one form, without unpacking them to disk."""

import gzip
import io
import os
import re
import stat
import tarfile
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from pathlib import Path

from vibref import InputError
from vibref_validation.grading._student_names import readable

MOST_IN_DOWNLOAD = 1_000_000  # files
MOST_ENTRIES = 50_000  # in all of a student's archives, with any virtual environment
MOST_PACKED = 200_000_000  # bytes, of all of a student's archives
MOST_NESTED = 3  # archives, one within the other
MOST_DEPTH = 30  # folders
MOST_PATH = 500  # bytes

ARCHIVE = re.compile(r"(\.zip|\.tar|\.tar\.gz|\.tgz)$", re.IGNORECASE)

_CLUTTER = re.compile(
    r"\..*|__MACOSX|__pycache__|venv|(site|dist)-packages|node_modules|Thumbs\.db|desktop\.ini"
)
_ENVIRONMENT = ("pyvenv.cfg", "conda-meta")  # what marks the folder of one
_ENVIRONMENT_PARTS = {
    *_ENVIRONMENT,
    "bin",
    "etc",
    "include",
    "lib",
    "lib64",
    "library",
    "scripts",
    "share",
}
_READ_ERRORS = (OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile)
_LINK = "is a link, and was left out"


@dataclass(frozen=True)
class Entry:
    """A file at the path ``parts``, or a folder if it has no ``reader``.

    ``time`` is that of its last change, and a ``problem`` says why it cannot be read.
    """

    parts: tuple[str, ...]
    size: int = 0
    time: float = 0.0
    reader: Callable[[int], bytes] | None = field(default=None, repr=False)
    problem: str = ""

    @property
    def name(self) -> str:
        return "/".join(self.parts)

    @property
    def is_folder(self) -> bool:
        return self.reader is None and not self.problem

    def at(self, *parts: str) -> "Entry":
        return replace(self, parts=parts)

    def read(self, limit: int) -> bytes:
        """Read the file, or raise InputError if it really has more than ``limit`` bytes."""
        if self.reader is None:
            raise InputError(f"{self.name} {self.problem or 'is a folder'}")
        try:
            if self.size <= limit and len(data := self.reader(limit + 1)) <= limit:
                return data
        except _READ_ERRORS as error:
            cause = getattr(error, "strerror", None) or "it is damaged"
            raise InputError(f"{self.name} cannot be read: {cause}") from None
        raise InputError(f"{self.name} is too large, and was left out")


@dataclass
class Allowance:
    """How many more entries and bytes one student's archives may hold."""

    entries: int = MOST_ENTRIES
    size: int = MOST_PACKED


def listing(path: Path, stack: ExitStack, skip: Sequence[Path] = ()) -> list[Entry]:
    """List a folder or an archive. An archive stays open until the ``stack`` is closed."""
    try:
        if not path.is_file():
            entries = list(_walk(path, (), {os.path.realpath(other) for other in skip}))
        elif zipfile.is_zipfile(path):
            entries = _without_clutter(_of_zip(stack.enter_context(zipfile.ZipFile(path))))
        elif ARCHIVE.search(path.name):
            entries = unpacked(_of_file(path, (path.name,)), Allowance(MOST_IN_DOWNLOAD))
        else:
            raise InputError(f"{path} is neither a folder nor a zip file")
    except InputError:
        raise
    except _READ_ERRORS as error:
        kind = "file" if path.is_file() else "folder"
        cause = getattr(error, "strerror", None) or "it is damaged"
        raise InputError(f"cannot read the {kind} {path}: {cause}") from None
    if len(entries) > MOST_IN_DOWNLOAD:
        raise InputError(f"{path} holds more than {MOST_IN_DOWNLOAD} files")
    return entries


def unpacked(entry: Entry, allowance: Allowance) -> list[Entry]:
    """List an archive. Raise InputError if it is damaged or exceeds the allowance."""
    too_large = f"{entry.name} was left out: archives may have {MOST_PACKED // 10**6} MB in all"
    if entry.size > allowance.size:
        raise InputError(too_large)
    data = entry.read(allowance.size)
    try:
        if data.startswith(b"\x1f\x8b"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(allowance.size + 1)
        allowance.size = max(-1, allowance.size - len(data))
        if allowance.size < 0:
            raise InputError(too_large)
        is_zip = data.startswith(b"PK")
        if is_zip and data.count(b"PK\x01\x02") > allowance.entries:  # before its index is read
            raise _too_many(entry)
        entries = []
        for member in _of_zip(zipfile.ZipFile(io.BytesIO(data))) if is_zip else _of_tar(data):
            entries.append(member)
            allowance.entries -= 1
            if allowance.entries < 0:
                raise _too_many(entry)
        return _without_clutter(entries)
    except InputError:
        raise
    except (*_READ_ERRORS, tarfile.TarError):
        raise InputError(f"{entry.name} is damaged, or is not a zip or tar archive") from None


def _too_many(entry: Entry) -> InputError:
    return InputError(f"{entry.name} was left out: archives may hold {MOST_ENTRIES} files in all")


def _walk(folder: Path, parts: tuple[str, ...], skip: set[str]) -> Iterator[Entry]:
    """List a folder. Links are followed only at the top, where they are the instructor's."""
    paths = sorted(folder.iterdir())
    environment = any(path.name in _ENVIRONMENT for path in paths)
    for path in paths:
        place = (*parts, unicodedata.normalize("NFC", readable(path.name)))
        if path.name == ".git":
            yield Entry(place)
        elif _CLUTTER.fullmatch(path.name) or (
            environment and path.name.lower() in _ENVIRONMENT_PARTS
        ):
            continue
        elif parts and path.is_symlink():
            yield Entry(place, problem=_LINK)
        elif len(place) > MOST_DEPTH:
            yield Entry(place, problem="lies too deep, and was left out")
        elif len(place) > 3 or os.path.realpath(path) not in skip:
            try:
                if path.is_dir():
                    yield Entry(place)
                    yield from _walk(path, place, skip)
                elif path.is_file():
                    yield _of_file(path, place)
            except OSError as error:
                yield Entry(place, problem=f"cannot be read: {error.strerror}")


def _of_file(path: Path, parts: tuple[str, ...]) -> Entry:
    def read(count: int) -> bytes:
        with path.open("rb") as file:
            return file.read(min(count, os.fstat(file.fileno()).st_size))

    status = path.stat()
    return Entry(parts, status.st_size, status.st_mtime, read)


def _of_zip(archive: zipfile.ZipFile) -> Iterator[Entry]:
    def read(info: zipfile.ZipInfo, count: int) -> bytes:
        with archive.open(info) as file:
            return file.read(count)

    for info in archive.infolist():
        name, problem, time = info.filename, "", 0.0
        if not info.flag_bits & 0x800:  # many programs write UTF-8 without saying so
            with suppress(UnicodeError):
                name = name.encode("cp437").decode()
        with suppress(ValueError, OverflowError, OSError):
            time = datetime(*info.date_time).timestamp()
        if stat.S_ISLNK(info.external_attr >> 16):
            problem = _LINK
        elif info.flag_bits & 1:
            problem = "is locked with a password"
        elif info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            problem = "is packed by an unusual method: make an ordinary zip file"
        reader = None if name.endswith(("/", "\\")) else partial(read, info)
        yield _member(name, info.file_size, time, reader, problem)


def _of_tar(data: bytes) -> Iterator[Entry]:
    def read(info: tarfile.TarInfo, count: int) -> bytes:
        return data[info.offset_data : info.offset_data + min(count, info.size)]

    with tarfile.open(fileobj=io.BytesIO(data), mode="r:", errors="backslashreplace") as archive:
        for info in archive:
            reader = partial(read, info) if info.isfile() else None
            problem = "" if info.isfile() or info.isdir() else _LINK
            yield _member(info.name, info.size, info.mtime, reader, problem)


def _member(
    name: str, size: int, time: float, reader: Callable[[int], bytes] | None, problem: str
) -> Entry:
    name = unicodedata.normalize("NFC", name).replace("\\", "/")
    parts = tuple(part for part in name.split("/") if part not in ("", "."))
    if ".." in parts or re.match("/.|[A-Za-z]:/", name):
        problem = "has a path that leads out of its archive, and was left out"
        parts = tuple("(up)" if part == ".." else part for part in parts)
    elif len(parts) > MOST_DEPTH or len(name.encode()) > MOST_PATH:
        problem = "has too long a path, and was left out"
        parts = tuple(part[:200] for part in parts[:MOST_DEPTH])
    return Entry(parts, size, time, None if problem else reader, problem)


def _without_clutter(members: Iterable[Entry]) -> list[Entry]:
    """Drop hidden files and virtual environments, as ``_walk`` does in a folder."""
    entries = [entry for entry in members if entry.parts]
    homes = {e.parts[:n] for e in entries for n, part in enumerate(e.parts) if part in _ENVIRONMENT}
    kept, repositories = [], set()
    for entry in entries:
        for n, part in enumerate(entry.parts):
            if part == ".git":
                repositories.add(entry.parts[: n + 1])
            if _CLUTTER.fullmatch(part) or (
                part.lower() in _ENVIRONMENT_PARTS and entry.parts[:n] in homes
            ):
                break
        else:
            kept.append(entry)
    return kept + [Entry(parts) for parts in sorted(repositories)]
