"""Tells the title, the header and the body of a table apart."""

import re
from dataclasses import dataclass, replace

from acverify.errors import InputError
from acverify.formats.switching.grid import Grid, Row
from acverify.formats.switching.values import bit, is_status, is_word, label_says, number
from acverify.model.network import Network
from acverify.model.references import bus_pair, own_position, shown

_HEADING = re.compile(r"[a-z_]+\d+|from\w*|to\w*|status", re.IGNORECASE)
_MEANT_AS_DATUM = re.compile(
    r"(line|trafo(3w)?|impedance|switch|branch) ?: ?\d|the date \d|(nan|-?inf|n/?a|null|#\S+)$",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Table:
    """`header` is empty, or as wide as the body. `title` is the line of text above both."""

    header: list[str]
    body: list[Row]
    title: str = ""
    skipped: tuple[str, ...] = ()
    commas_are_decimal: bool = False

    def column(self, index: int) -> list[str]:
        return [row.cells[index] for row in self.body]

    def place(self, index: int) -> str:
        return self.body[index].place

    @property
    def width(self) -> int:
        return len(self.body[0].cells)


def table_of(network: Network, grid: Grid) -> Table:
    rows = grid.rows
    start = next((at for at in range(len(rows)) if _starts_body(network, rows, at)), len(rows))
    above, body = rows[:start], [row for row in rows[start:] if not row.is_comment]
    if not body:
        if above and label_says(" ".join(above[-1].cells)) == "open" and not _has_digits(above[-1]):
            return Table([], [], " ".join(above[-1].filled))
        raise InputError("no status and no branch was found in it. Give a 0 or 1 for each branch.")
    if len(body) > 1 and _is_numbered_header(network, body[0], body[1]):
        above, body = [*above, body[0]], body[1:]
    header = above.pop() if above and _fits(above[-1], body[0]) else None
    if header:
        _require_one_header(above, header)
    titles = [" ".join(row.filled) for row in above]
    table = Table([], body, "".join(titles[-1:]), (), grid.commas_are_decimal)
    skipped = [row for row in [*above, header] if row and not row.is_comment and _has_digits(row)]
    return _squared(replace(table, skipped=tuple(" ".join(r.filled) for r in skipped)), header)


def _has_digits(row: Row) -> bool:
    return any(re.search(r"\d", cell) for cell in row.cells)


def _is_datum(network: Network, cell: str) -> bool:
    """Also what was meant as one, so that it is reported and not skipped as a title."""
    if number(cell) is not None or bit(cell) is not None or bus_pair(cell):
        return True
    return bool(_MEANT_AS_DATUM.match(cell)) or own_position(network, "branch", cell) is not None


def _starts_body(network: Network, rows: list[Row], at: int) -> bool:
    row, last = rows[at], rows[-1]
    if row.is_comment:
        return False
    first, following = row.filled[0], rows[min(at + 1, len(rows) - 1)]
    if _is_datum(network, first) or (first[0].isdigit() and len(row.filled) == 1):
        return True
    if sum(map(is_word, row.filled)) > (len(row.filled) == 1 and row is last):
        # "open" heads a column of numbers or branches, but starts one of words.
        pairs = zip(row.cells, following.cells, strict=False)
        if row is last or any(is_word(cell) and is_word(below) for cell, below in pairs):
            return row is not last or len(row.filled) > 2 or not is_word(first)
    as_wide = len(row.filled) >= min(len(following.filled), len(last.filled)) > 1
    data = [cell for cell in row.filled if _is_datum(network, cell)]
    if len(data) > 2 and (len(row.cells) == len(last.cells) or 2 * len(data) > len(row.filled)):
        return True
    return as_wide and len(row.cells) <= len(last.cells) and bool(data)


def _is_numbered_header(network: Network, first: Row, second: Row) -> bool:
    """pandas heads its columns 0, 1, 2; people head theirs with the branches."""
    cells = first.cells
    if cells == ["", "0"] and second.cells[0]:
        return True
    names = [cell for cell in cells if _is_datum(network, cell)]
    if (
        len(names) < 3
        or sum(map(is_status, second.cells)) < len(names)
        or all(map(is_status, names))
    ):
        return False
    return not any(number(name) is not None for name in names) or names in (
        [str(n) for n in range(start, start + len(names))] for start in (0, 1)
    )


def _fits(header: Row, first: Row) -> bool:
    """Whether the row heads the columns, and is no title."""
    as_wide = len(header.cells) == len(first.cells)
    if len(header.filled) == 1 and len(first.filled) > 1:
        return as_wide and len(header.cells) == 2 and not header.cells[0]  # over pandas' index
    # A row with too few or too many cells is still under its header, and is reported.
    return as_wide or (_has_headings(header) and len(first.filled) > 1 and not header.is_comment)


def _has_headings(row: Row) -> bool:
    return sum(bool(_HEADING.fullmatch(cell)) for cell in row.cells) > 1


def _require_one_header(above: list[Row], header: Row) -> None:
    real = [row for row in above[-1:] if _has_headings(row) and len(row.cells) == len(header.cells)]
    if real and not _has_headings(header):
        raise InputError(f"{header.place} is a second header, such as of units. Remove it.")


def _squared(table: Table, header: Row | None) -> Table:
    """Without the columns that are empty throughout."""
    rows = [header, *table.body] if header else table.body
    used = sorted({at for row in rows for at, cell in enumerate(row.cells) if cell})
    if header is None and any(len(row.cells) <= used[-1] for row in rows):
        return replace(table, body=[Row(row.place, row.filled) for row in rows])
    for row in table.body:
        if header and (len(row.cells) <= used[-1] or any(row.cells[len(header.cells) :])):
            odd = next((r for r in table.body if any(r.cells[len(header.cells) :])), row)
            raise InputError(
                f"{odd.place} has {len(odd.cells)} cells, but the header "
                f"({shown(' '.join(header.filled))}) has {len(header.cells)}. "
                "Give every row the same columns, with decimal points, not commas."
            )
    body = [Row(row.place, [row.cells[at] for at in used]) for row in table.body]
    return replace(table, header=[header.cells[at] for at in used] if header else [], body=body)
