"""Keeping Greek letters and mathematical signs readable where the output is not in UTF-8."""

import codecs
import io
import os
import sys
import unicodedata

SIGNS = {"√": "sqrt", "≤": "<=", "≥": ">=", "−": "-", "±": "+/-", "·": "*", "∞": "inf", "∂": "d"}
SIGNS |= {"⁄": "/", "\N{COMBINING DOT ABOVE}": "'", "\N{COMBINING DIAERESIS}": "''"}  # rates


def prepare_streams() -> None:
    """Write UTF-8 to pipes and files, and spell out what another encoding lacks."""
    codecs.register_error("vibref.spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            chosen = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=None if chosen else "utf-8", errors="vibref.spell")


def _spell(error: UnicodeError) -> tuple[str, int]:
    """Spell one character in ASCII, with spaces to separate it from adjacent letters.

    >>> _spell(UnicodeEncodeError("cp1252", "(μl)²", 1, 2, ""))
    ('mu ', 2)
    """
    assert isinstance(error, UnicodeEncodeError)
    text, place = error.object, error.start
    before, character, after = text[place - 1 : place], text[place], text[place + 1 : place + 2]
    name = unicodedata.name(character, "")
    if name.startswith("GREEK") and " LETTER " in name:
        word = name.partition(" LETTER ")[2].partition(" WITH ")[0].replace("LAMDA", "LAMBDA")
        word = word.lower() if character.islower() else word.title()
        word = " " * (before.isascii() and before.isalpha()) + word + " " * after.isalpha()
        return word, place + 1
    plain = "".join(SIGNS.get(part, part) for part in unicodedata.normalize("NFKD", character))
    if not plain.isascii():
        return character.encode("ascii", "backslashreplace").decode(), place + 1
    return _script(character) * (_script(character) != _script(before)) + plain, place + 1


def _script(character: str) -> str:
    """The mark of a raised or lowered character."""
    form = unicodedata.decomposition(character or " ").partition(" ")[0]
    return {"<super>": "^", "<sub>": "_"}.get(form, "")
