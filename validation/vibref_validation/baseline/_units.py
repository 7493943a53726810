"""Whether a unit that a file states is the baseline's. Nothing is ever converted."""

import re
import unicodedata

# Units that are easily taken for one another, each with its spellings as ``_spelling`` writes them.
_UNITS = (
    *("rad/s rads-1 rad/sec", "hz hertz cps cycles/s rev/s", "khz", "rev/min rpm 1/min r/min"),
    *("rad radian radians", "deg degree degrees °", "deg/s °/s", "rad2/s2", "hz2"),
    *("m metre meter metres meters", "mm", "cm", "μm um", "in inch", "ft"),
    *("m/s ms-1", "mm/s", "km/h", "m/s2 ms-2", "mm/s2", "s sec seconds", "min"),
    *("n newton", "kn", "lbf", "nm", "nmm", "knm", "n/m nm-1", "n/mm", "kn/m", "kg", "g", "t"),
)
_KNOWN = {spelling: place for place, unit in enumerate(_UNITS) for spelling in unit.split()}
_UNSTATED = ("", "-", "1", "si", "na", "nan", "none", "null", "dimensionless")


def same_unit(ours: str, theirs: str) -> bool | None:
    """Compare two units. Return True if theirs is not stated, and None if it is unknown.

    >>> same_unit("rad/s", "rad s^-1"), same_unit("rad/s", "Hz"), same_unit("rad/s", "Hz?")
    (True, False, None)
    """
    ours, theirs = _spelling(ours), _spelling(theirs)
    if theirs in (ours, *_UNSTATED) or (theirs in ("1/s", "s-1") and ours in ("rad/s", "hz")):
        return True
    return _KNOWN[ours] == _KNOWN[theirs] if ours in _KNOWN and theirs in _KNOWN else None


def _spelling(unit: str) -> str:
    plain = unicodedata.normalize("NFKC", unit[:80]).lower().replace("−", "-").replace("√", "sqrt")
    return re.sub(r"[\s^*·.,;()\[\]]", "", plain)
