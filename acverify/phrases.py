"""Lists and counts in plain English."""

from collections.abc import Iterable


def listed(items: Iterable[object], most: int = 8) -> str:
    """'1, 2 and 3', or the first few and how many more."""
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def named(singular: str, plural: str, items: Iterable[object], most: int = 8) -> str:
    """'bus 4', or 'buses 4 and 5'."""
    words = list(items)
    return f"{singular if len(words) == 1 else plural} {listed(words, most)}"


def counted(count: int, singular: str, plural: str = "") -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def amount(value: float) -> str:
    """A power or a cost with about three digits, and never an exponent for a large one."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def excerpt(text: object, most: int = 40) -> str:
    """The start of a user's text, to quote in a message."""
    whole = str(text)
    return whole if len(whole) <= most else whole[:most] + "..."
