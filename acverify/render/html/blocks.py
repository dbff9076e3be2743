"""What a page is made of. The template has a macro for each kind, and escapes all their text.

A `tone` is a class of the style sheet, which gives it a pattern or a sign as well as a colour.
Positions are percentages of their box, so that a chart fits any width and its text keeps its size.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

ROWS_SHOWN = 10
MOST_ROWS = 5000


@dataclass(frozen=True)
class Badge:
    text: str
    tone: str


@dataclass(frozen=True)
class Bar:
    """A chart in a table's cell: filled `spans` of (start, end, tone), a whisker and a rule."""

    spans: Sequence[tuple[float, float, str]] = ()
    whisker: tuple[float, float] | None = None
    rule: float | None = None


@dataclass(frozen=True)
class Pair:
    """A cell's text, with something smaller under it."""

    text: str
    under: str | Bar


Cell = str | Badge | Bar | Pair


class Block:
    """A part of a section."""


@dataclass(frozen=True)
class Text(Block):
    text: str
    tone: str = ""


@dataclass(frozen=True)
class Items(Block):
    texts: Sequence[str]


@dataclass(frozen=True)
class Figure:
    label: str
    value: str
    remark: str = ""


@dataclass(frozen=True)
class Figures(Block):
    figures: Sequence[Figure]


@dataclass(frozen=True)
class Table(Block):
    """`align` has a < for each column of text, a > for numbers, and a = for bars."""

    header: Sequence[str]
    align: str
    rows: Sequence[Sequence[Cell]]
    caption: str = ""
    key: Sequence[Badge] = ()
    tone: str = ""


@dataclass(frozen=True)
class Fold(Block):
    """Closed until the reader opens it, and so left off paper."""

    summary: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Section(Block):
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Columns(Block):
    """Side by side where there is room."""

    blocks: Sequence[Block]


@dataclass(frozen=True)
class Head(Block):
    """The answer, which comes first."""

    badge: Badge
    title: str
    subtitle: str
    lead: Sequence[str]


def long_table(
    header: Sequence[str],
    align: str,
    rows: Iterable[Sequence[Cell]],
    caption: str = "",
    shown: int = ROWS_SHOWN,
) -> list[Block]:
    """The first rows in view, and the others folded away without their bars."""
    every = list(rows)
    if len(every) <= shown + 2:
        return [Table(header, align, every, caption)] if every else []
    kept = [column for column, side in enumerate(align) if side != "="]
    rest = [[row[column] for column in kept] for row in every[shown:MOST_ROWS]]
    summary = f"{len(rest):,} more"
    if len(every) > MOST_ROWS:
        summary += f" (the JSON result has all {len(every):,})"
    folded = Table([header[column] for column in kept], align.replace("=", ""), rest)
    return [Table(header, align, every[:shown], caption), Fold(summary, [folded])]


def section(title: str, blocks: Sequence[Block]) -> list[Block]:
    """No section, if it would be empty."""
    return [Section(title, blocks)] if blocks else []


def warning_section(warnings: Sequence[str]) -> list[Block]:
    return section("Warnings", [Items(warnings)] * bool(warnings))


def verdict_badge(verdict: str) -> Badge:
    return Badge(verdict, verdict)
