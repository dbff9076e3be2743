"""A gap report on a terminal: the gaps only. The files have the bounds and the times."""

from dataclasses import replace

from acverify.phrases import counted, excerpt, listed
from acverify.render.check import cut_short_lines
from acverify.render.gaps import cells
from acverify.render.text import table, tally
from acverify.studies.gaps.result import GapRow, GapsResult
from acverify.verdict.result import Bound

_MOST_ROWS = 200
_WIDEST = 48


def lines(result: GapsResult) -> list[str]:
    header = [*cells.LEADING, *(f"{title} gap %" for title in cells.titles(result))]
    rows = [_row(result, row) for row in result.rows[:_MOST_ROWS]]
    texts = [["*" * cell.marked + cell.text for cell in row] for row in rows]
    closing = [f"* {cells.NOT_CONVERGED}"] * cells.any_marked(rows)
    if (more := len(result.rows) - len(rows)) > 0:
        closing.append(f"For the other {counted(more, 'row')}, use --out or --json.")
    closing += cut_short_lines(dict.fromkeys(s for row in result.rows for s in row.cut_short))
    verdicts = tally(row.verdict or "in error" for row in result.rows)
    return [
        f"{counted(len(result.rows), 'row')}: {verdicts}",
        "",
        *table([header, *texts], cells.LEADING_ALIGN.ljust(len(header), ">")),
        *[""] * bool(closing),
        *closing,
    ]


def errors(result: GapsResult) -> list[str]:
    """Each names its input."""
    found = []
    for row in (row for row in result.rows if row.error):
        for line in row.message.splitlines():
            line = f"a fault in acverify stopped this row. {line}" if row.error == "fault" else line
            found.append(line if line.startswith(row.label) else f"{row.label}: {line}")
    return found


def warnings(result: GapsResult) -> list[str]:
    """Each once, led by its inputs."""
    holders: dict[str, dict[str, None]] = {}
    for row in result.rows:
        for warning in row.warnings:
            holders.setdefault(warning, {})[excerpt(row.input, 100)] = None
    return [f"{listed(inputs, 3)}: {warning}" for warning, inputs in holders.items()]


def _row(result: GapsResult, row: GapRow) -> list[cells.Cell]:
    label, *leading = cells.leading_cells(row)
    if len(label.text) > _WIDEST:  # paths differ at their ends
        label = replace(label, text="..." + label.text[3 - _WIDEST :])
    return [label, *leading, *map(_gap, cells.bounds_of(result, row))]


def _gap(bound: Bound | None) -> cells.Cell:
    value, gap, _ = cells.bound_cells(bound)
    return value if bound and bound.status == "failed" else gap
