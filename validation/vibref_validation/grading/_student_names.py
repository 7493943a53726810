"""Normalising students' names, and converting them to and from file names."""

import hashlib
import os
import re
import unicodedata
from urllib.parse import unquote

MOST_STUDENTS = 20_000
MOST_NAME_BYTES = 200

_UNSAFE = re.compile(r'[\x00-\x1f\x7f<>:"/\\|?*%]|^[.\- ]|[. ]$')
_STROKES = str.maketrans("øłđı", "oldi", "'’")
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)  # on Windows


def identity(student: str) -> str:
    """The text that seeds a student's own case. Letter case and spacing do not change it."""
    return normal(student).casefold()


def words(name: str) -> list[str]:
    """Split a name into runs of letters or digits, without case, accents or leading zeros.

    >>> words("Weiß, José_007b")
    ['weiss', 'jose', '7', 'b']
    """
    plain = unicodedata.normalize("NFKD", name.casefold()).translate(_STROKES)
    runs = re.findall(r"[^\W\d_]+|\d+", "".join(c for c in plain if not unicodedata.combining(c)))
    return [run.lstrip("0") or "0" for run in runs]


def fits_a_file_name(student: str) -> bool:
    return len(_escaped(student).encode()) <= MOST_NAME_BYTES


def file_stem(student: str) -> str:
    """Escape a name for use in any file system. ``student_of`` converts it back.

    >>> file_stem("../x"), student_of(file_stem("<b> 5%"))
    ('%2E.%2Fx', '<b> 5%')
    """
    stem = _escaped(student).encode()
    if len(stem) > MOST_NAME_BYTES:
        start = stem[: MOST_NAME_BYTES - 20].decode(errors="ignore")
        stem = f"{start}~{hashlib.sha256(stem).hexdigest()[:16]}".encode()
    return os.fsdecode(stem)  # UTF-8 on disk, under any locale


def student_of(stem: str) -> str:
    return normal(unquote(stem)) or stem


def readable(name: str) -> str:
    """Decode a file's name as UTF-8, whatever the locale is."""
    return os.fsencode(name).decode(errors="backslashreplace")


def normal(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).split())


def _escaped(name: str) -> str:
    stem = _UNSAFE.sub(lambda found: f"%{ord(found[0]):02X}", name)
    return f"%{ord(stem[0]):02X}{stem[1:]}" if _DEVICE.match(stem) else stem
