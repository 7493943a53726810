"""Reading a text file in whichever encoding it was saved."""

import codecs
import os
import re
from typing import NamedTuple

from vibref import InputError

MOST_BYTES = 20_000_000

_MARKS = {  # the mark of UTF-32 begins with that of UTF-16, so it comes first
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a spreadsheet or a zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel or Word file",
    b"\x1f\x8b": "compressed",
    b"%PDF": "a PDF",
}


class Text(NamedTuple):
    """A file's ``content``. ``guess`` is empty, or a sentence on the code page that was assumed."""

    content: str
    guess: str = ""


def read_text(
    path: str | os.PathLike[str], *, encoding: str | None = None, limit: int = MOST_BYTES
) -> Text:
    """Read a file of at most ``limit`` bytes, and decode it with ``decode``."""
    try:
        with open(path, "rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > limit:
        raise InputError(f"{path} is larger than the limit of {limit / 1e6:g} MB")
    return decode(data, str(path), encoding)


def decode(data: bytes, name: str, encoding: str | None = None) -> Text:
    r"""Text without byte-order marks, each line ending in \n. ``name`` is for the messages.

    UTF-8, UTF-16 and UTF-32 are recognised. A code page cannot be, so anything else is read
    in ``encoding``, or else as Windows-1252 with a ``guess`` to pass on to the user.

    >>> decode("ω\r\n".encode("utf-16"), "a.txt")
    Text(content='ω\n', guess='')
    >>> decode(b"Fey\nBub\xe1k", "a.txt").guess
    "a.txt, line 2 is not UTF-8, and was read as Windows-1252: 'Bubák'"
    """
    for start, kind in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(f"{name} is {kind}: save it as plain text, such as CSV")
    known, guess = _recognised(data), ""
    try:
        content = data.decode(known or encoding or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}: try cp1252 or utf-8") from None
    except UnicodeDecodeError as error:
        line = _plain_lines(data[: error.start].decode(known or "latin-1")).count("\n") + 1
        if known or encoding:
            raise InputError(f"{name}, line {line} is not valid {known or encoding}") from None
        content = data.decode("cp1252", errors="replace")
        shown = _plain_lines(content).split("\n", line)[line - 1][:60]
        guess = f"{name}, line {line} is not UTF-8, and was read as Windows-1252: {shown!r}"
    content = _plain_lines(content).rstrip("\x1a\0")  # old programs pad the end
    if "\0" in content:
        line = content.count("\n", 0, content.index("\0")) + 1
        raise InputError(f"{name}, line {line} is not text, or mixes encodings: save it as UTF-8")
    return Text(content, guess)


def _recognised(data: bytes) -> str | None:
    """Recognise an encoding by its byte-order mark, by UTF-16's zero bytes or as UTF-8."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:400].rstrip(b"\0")
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _plain_lines(text: str) -> str:
    return re.sub(r"\r\r?\n|\r", "\n", text.replace("\ufeff", ""))
