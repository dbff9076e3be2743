"""Numbers, tables and users' text, made fit for a terminal."""

from collections import Counter
from collections.abc import Iterable, Sequence

from acverify.phrases import counted


def printable(text: str) -> str:
    """Control characters are spelt out, so that text from a file cannot drive the terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def money(value: float | None) -> str:
    return (
        "-"
        if value is None
        else f"{value:z,.2f}"
        if round(abs(value), 4) >= 10
        else f"{value:z.4f}"
    )


def percent(value: float | None) -> str:
    return "-" if value is None else f"{value:z.3f}%"


def table(rows: Sequence[Sequence[str]], align: str) -> list[str]:
    """Columns as wide as their content. `align` has a < or a > for each."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [row_of(row, align, widths) for row in cells]


def row_of(cells: Sequence[str], align: str, widths: Sequence[int]) -> str:
    columns = zip(cells, align, widths, strict=True)
    return "  ".join(f"{cell:{side}{width}}" for cell, side, width in columns).rstrip()


def branch_list(names: Sequence[str], most: int = 12) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def lines_open(names: Sequence[str]) -> str:
    return f"{counted(len(names), 'line')} open: {branch_list(names)}" if names else "no line open"


def tally(words: Iterable[str]) -> str:
    """How often each word comes, as in "2 feasible, 1 unknown"."""
    return ", ".join(f"{count} {word}" for word, count in sorted(Counter(words).items()))


def output_lines(output: str | None, written: bool) -> list[str]:
    return [f"Wrote {output}." if written else f"{output} was not written."] * (output is not None)
