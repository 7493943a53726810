"""A student's value as plain data. The handout's self-check holds a copy of ``_plain``."""

MOST_VALUES = 200_000


def _plain(value: object, remaining: list[int]) -> object:
    """Convert to numbers, words and lists, of remaining[0] entries at most, or raise TypeError."""
    size = getattr(value, "size", 1)
    remaining[0] -= max(1, size) if isinstance(size, int) else 1
    if remaining[0] < 0:
        raise TypeError("far too many values")
    if hasattr(value, "m_as") and getattr(value, "dimensionless", False):  # of Pint
        value = value.m_as("")
    if hasattr(value, "m_as") or (hasattr(value, "to_value") and str(getattr(value, "unit", ""))):
        raise TypeError("a value with units: return plain numbers, in the unit that is asked for")
    for method in ("toarray", "to_numpy", "tolist"):
        if hasattr(value, method):
            value, remaining = getattr(value, method)(), [400_000]
    if isinstance(value, (list, tuple, range)):
        return [_plain(item, remaining) for item in value]
    if isinstance(value, (bool, str, complex)):
        return value[:100] if isinstance(value, str) else value
    for kind in (float, complex):
        try:
            return kind(value)  # type: ignore[arg-type, call-overload]
        except (TypeError, ValueError, OverflowError):
            continue
    raise TypeError("None" if value is None else f"a {type(value).__name__}")
