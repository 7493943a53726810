"""Reading numbers in the forms that spreadsheets, Fortran, C and people write."""

import math
import re
import unicodedata
from collections.abc import Iterable

from vibref import InputError, _require
from vibref_validation._judging.judge import as_array

LONGEST = 400

_NUMBER = re.compile(r"([+-]?)([\d.,]+)(?:[edq]([+-]?\d+)|([+-]\d{3}))?", re.ASCII)
_NOT_FINITE = re.compile(r"[+-]?(nan.*|na|n/a|null|none|inf|infinity|∞|1[.,]#.*|#.*|\*+|)")
_COMPLEX = re.compile(r"\(?(.*?[\d.,]) ?((?:\+ ?-?|-) ?[\d.,]+(?:[ed][+-]?\d+)?)(?:[ij]|im)\)?")
_PAIR = re.compile(r"\( *([^ ,()]*\.[^ ,()]*) *, *([^ ,()]+) *\)")  # as Fortran and C++ write one
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")  # a decimal mark, or one between thousands
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:([.,])\d{3})(?:\1\d{3})*")

IMAGINARY = re.compile(r"(^|_)im(ag|aginary)?(_|$)")  # the name of a column or key


def decimal_marks(texts: Iterable[str], separator: str) -> set[str]:
    """Find the decimal marks that a file's unambiguous numbers use, or else the usual one.

    >>> decimal_marks(["1.720", "0,5"], ";"), decimal_marks(["1,720"], ";")
    ({','}, {','})
    """
    marks: set[str] = set()
    ambiguous: set[str] = set()
    for text in texts:
        if match := _NUMBER.fullmatch(_plain(text)):
            mark = _decimal_mark(match[2])
            (ambiguous if _is_ambiguous(match) else marks).add(mark)
    usual = {","} if separator == ";" and "," in ambiguous else {"."}
    return marks - {""} or usual


def number(text: str, marks: set[str]) -> float:
    """Read a number in a file with these decimal marks. An empty cell or "NA" is NaN.

    >>> number("1.0D+03", {"."}), number("−1.234,5", {","}), number("0.1-100", {"."})
    (1000.0, -1234.5, 1e-101)
    """
    plain = _plain(text)
    if match := _COMPLEX.fullmatch(plain) or _PAIR.fullmatch(plain):
        parts = match[1], match[2].replace(" ", "").replace("+-", "-")
        return real_part(*(number(part, marks) for part in parts))
    if _NOT_FINITE.fullmatch(plain):
        return float(plain) if plain.lstrip("+-") in ("inf", "infinity") else math.nan
    if match := _NUMBER.fullmatch(plain):
        mark = _decimal_mark(match[2])
        if _is_ambiguous(match) and marks != {mark}:
            raise InputError(
                f"{text!r} is ambiguous, as {mark!r} may mark decimals or thousands here: "
                "write every number with a decimal point and no other mark"
            )
        whole, _, part = match[2].partition(mark) if mark else (match[2], "", "")
        if _GROUPED.fullmatch(whole):
            whole = whole.replace(",", "").replace(".", "")
        if (whole + part).isdigit():
            return float(f"{match[1]}{whole}.{part}e{match[3] or match[4] or 0}")
    raise InputError(f"{_require._shown(text)} is not a number")


def real_part(real: float, imaginary: float) -> float:
    """Return the real part, or raise InputError if the imaginary part is not round-off.

    >>> number("1.5+0i", {"."}), number("(2-1e-17j)", {"."})
    (1.5, 2.0)
    """
    value = as_array(complex(real, imaginary), ())
    if value.dtype.kind == "c" and not abs(imaginary) <= 1e-15:
        raise InputError(f"{complex(real, imaginary)} is not a real number")
    return real


def _plain(text: str) -> str:
    if len(text) > LONGEST:
        return "too long"
    plain = unicodedata.normalize("NFKC", text).lower().strip().lstrip("'=").strip('"')
    plain = re.sub(r"^np\.\w+\((.*)\)$", r"\1", plain)  # the repr of a NumPy number
    plain = re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", plain)  # between thousands
    return plain.replace("−", "-").replace("–", "-")


def _decimal_mark(digits: str) -> str:
    """Return the last point or comma, unless it is repeated and so separates thousands."""
    last = digits.rstrip("0123456789")[-1:]
    return last if last and digits.count(last) == 1 else ""


def _is_ambiguous(match: re.Match[str]) -> bool:
    return bool(_EITHER.fullmatch(match[2])) and not (match[3] or match[4])
