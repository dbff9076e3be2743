"""A gap report as CSV, Markdown and LaTeX."""

import csv
import io
from collections.abc import Iterable

from acverify.render.check import cut_short_lines
from acverify.render.gaps import cells
from acverify.render.gaps.escape import latex_text, markdown_text, spreadsheet_text
from acverify.studies.gaps.result import GapRow, GapsResult

_BEFORE = (
    "input",
    "period",
    "case",
    "buses",
    "branches",
    "open",
    "close",
    "verdict",
    "ac_cost",
    "ac_converged",
    "ac_seconds",
    "dc_status",
    "dc_cost",
)
_OF_A_BOUND = ("status", "value", "gap_percent", "converged", "seconds")
_AFTER = ("cut_short", "error", "message", "warnings")
_BOUND_TITLES = ("bound", "gap %", "time s")
_PAGE = 45  # rows of a LaTeX table; a longer one has to break across pages


def csv_table(result: GapsResult) -> str:
    """Every figure at full precision. The columns have the names of the JSON keys."""
    file = io.StringIO()
    writer = csv.writer(file, lineterminator="\n")
    names = [f"{title.lower()}_{key}" for title in cells.titles(result) for key in _OF_A_BOUND]
    writer.writerow([*_BEFORE, *names, *_AFTER])
    for row in result.rows:
        bounds = cells.bounds_of(result, row)
        values = [getattr(row, key) for key in _BEFORE]
        values += [getattr(bound, key, None) for bound in bounds for key in _OF_A_BOUND]
        writer.writerow(map(_csv_value, values + [getattr(row, key) for key in _AFTER]))
    return file.getvalue()


def _csv_value(value: object) -> object:
    if isinstance(value, tuple):
        value = " ".join(map(str, value))
    if isinstance(value, bool):
        return str(value).lower()
    return spreadsheet_text(value) if isinstance(value, str) else value


def markdown_table(result: GapsResult) -> str:
    header = [
        *cells.LEADING,
        *(f"{t} {part}" for t in cells.titles(result) for part in _BOUND_TITLES),
    ]
    rule = [{"<": ":--", ">": "--:"}[side] for side in cells.LEADING_ALIGN.ljust(len(header), ">")]
    rows = cells.full_rows(result)
    body = [[markdown_text(cell.text) + "†" * cell.marked for cell in row] for row in rows]
    lines = [f"| {' | '.join(row)} |" for row in (header, rule, *body)]
    lines += ["", markdown_text(cells.GAP) + f" † {cells.NOT_CONVERGED}" * cells.any_marked(rows)]
    notes = [
        f"- Input {markdown_text(row.label)}: {markdown_text(note)}"
        for row in result.rows
        if (note := _note(row))
    ]
    return "\n".join([*lines, *[""] * bool(notes), *notes]) + "\n"


def _note(row: GapRow) -> str:
    return " ".join([*row.message.splitlines(), *cut_short_lines(row.cut_short)])


def latex_table(result: GapsResult) -> str:
    """To \\input in a document. A long one is a longtable."""
    titles, rows, first = cells.titles(result), cells.full_rows(result), len(cells.LEADING) + 1
    kind = "tabular" if len(rows) <= _PAGE else "longtable"
    align = cells.LEADING_ALIGN.replace("<", "l").replace(">", "r") + "rrr" * len(titles)
    groups = [*[""] * (first - 1), *(rf"\multicolumn{{3}}{{c}}{{{title}}}" for title in titles)]
    rules = (rf"\cmidrule(lr){{{first + 3 * n}-{first + 3 * n + 2}}}" for n in range(len(titles)))
    note = rf"\multicolumn{{{len(align)}}}{{l}}{{\footnotesize $^\dagger$ {cells.NOT_CONVERGED}}}"
    mark = r"\rlap{$^\dagger$}"
    lines = [
        rf"% Needs \usepackage{{booktabs{',longtable' * (kind == 'longtable')}}}. {cells.GAP}",
        rf"\begin{{{kind}}}{{{align}}}",
        r"\toprule",
        *[_latex_row(groups), " ".join(rules)] * bool(titles),
        _latex_row([*cells.LEADING, *["Bound", r"Gap (\%)", "Time (s)"] * len(titles)]),
        r"\midrule" + r" \endhead" * (kind == "longtable"),
        *(_latex_row(latex_text(cell.text) + mark * cell.marked for cell in row) for row in rows),
        r"\bottomrule",
        *[_latex_row([note])] * cells.any_marked(rows),
        rf"\end{{{kind}}}",
    ]
    return "\n".join(lines) + "\n"


def _latex_row(texts: Iterable[str]) -> str:
    return " & ".join(texts) + r" \\"
