"""The page of a gap report."""

from statistics import median

from acverify.phrases import counted
from acverify.render.check import cut_short_lines
from acverify.render.html.blocks import (
    Badge,
    Bar,
    Block,
    Cell,
    Head,
    Pair,
    Table,
    Text,
    long_table,
    section,
    verdict_badge,
)
from acverify.render.html.costs import title
from acverify.render.html.document import document
from acverify.render.text import lines_open, money, percent, tally
from acverify.studies.gaps.result import GapRow, GapsResult
from acverify.verdict.result import Bound

_SHOWN = 250  # rows
_OTS = "all topologies"
_UNCONVERGED = (
    "† Not converged. Such a bound is valid, but may be loose; "
    "such an AC cost is that of a feasible point, and may not be a local optimum."
)


def gaps_page(result: GapsResult) -> str:
    names = [*result.bounds, *[_OTS] * result.ots_bound]
    method = (
        "A gap is 100 (AC cost - bound) / |AC cost|. A relaxation bounds the cost of the row's own "
        f"topology. The DC cost is no bound. Rating {result.rating}, DC model {result.dc_model}, "
        f"conic solver {result.solver}. The report took {result.seconds:,.1f} s."
    )
    blocks = [
        *section("Gaps", _gaps(result, names)),
        *section("The relaxations compared", _compared(result, names)),
        *section("Bounds and times", _values(result, names)),
        *section("Causes, errors and warnings", _remarks(result)),
        *section("How it was made", [Text(method)]),
    ]
    return document(_head(result), blocks)


def _head(result: GapsResult) -> Head:
    lead = []
    closest = [
        (min(gaps), row.label)
        for row in result.rows
        if (gaps := [b.gap_percent for b in row.bounds.values() if b.gap_percent is not None])
    ]
    if closest:
        worst, label = max(closest)
        lead.append(f"The widest gap that the best bound leaves is {percent(worst)}, for {label}.")
    if left := sum(row.ac_cost is not None for row in result.rows) - len(closest):
        lead.append(f"With an AC cost but no gap: {counted(left, 'row')}.")
    verdicts = tally(row.verdict or "not checked" for row in result.rows)
    size = counted(len(result.rows), "row")
    return Head(Badge("gap report", "plain"), size, verdicts, lead)


def _gaps(result: GapsResult, names: list[str]) -> list[Block]:
    widest = max([gap for name in names for gap in _all_gaps(result, name)] + [1e-3])
    rows: list[list[Cell]] = [
        [
            _name(row),
            verdict_badge(row.verdict) if row.verdict else Badge("not checked", "unknown"),
            money(row.ac_cost) + "†" * (row.ac_converged is False),
            money(row.dc_cost) if row.dc_cost is not None else row.dc_status or "-",
            *(_gap(_bound(row, name), widest) for name in names),
        ]
        for row in result.rows
    ]
    header = ("Input", "Verdict", "AC cost", "DC cost", *(title(name) for name in names))
    marked = any(
        row.ac_converged is False or any(_dagger(_bound(row, name)) for name in names)
        for row in result.rows
    )
    caption = "Costs, and the gap that each bound leaves"
    table = long_table(header, "<<>>" + ">" * len(names), rows, caption, _SHOWN)
    return [*table, *[Text(_UNCONVERGED, "note")] * marked]


def _compared(result: GapsResult, names: list[str]) -> list[Block]:
    gaps = {name: found for name in names if (found := _all_gaps(result, name))}
    if len(result.rows) < 2 or not gaps:
        return []
    scale, rows = 100 / max(1e-3, *map(max, gaps.values())), []
    for name, found in gaps.items():
        bounds = [bound for row in result.rows if (bound := _bound(row, name))]
        middle, least, most = median(found), min(found), max(found)
        cells: list[Cell] = [
            *(title(name), f"{len(found):,}", percent(middle), percent(most)),
            Bar([(0.0, scale * middle, "")], (scale * max(least, 0), scale * max(most, 0))),
            f"{sum(bool(_dagger(bound)) for bound in bounds):,}",
            f"{sum(bound.seconds for bound in bounds):,.2f} s",
        ]
        rows.append(cells)
    header = ("Bound", "Rows", "Median gap", "Widest", "Median and range", "Not converged", "Time")
    return [Table(header, "<>>>=>>", rows)]


def _values(result: GapsResult, names: list[str]) -> list[Block]:
    rows: list[list[Cell]] = [
        [
            row.label,
            Pair(money(row.ac_cost), _time(row.ac_seconds)),
            *(_value(_bound(row, name)) for name in names),
        ]
        for row in result.rows
        if row.verdict
    ]
    header = ("Input", "AC", *map(title, names))
    return long_table(header, "<>" + ">" * len(names), rows, shown=_SHOWN)


def _remarks(result: GapsResult) -> list[Block]:
    rows = [
        [row.label, remark]
        for row in result.rows
        for remark in (*row.message.splitlines(), *cut_short_lines(row.cut_short), *row.warnings)
    ]
    return long_table(("Input", "Remark"), "<<", rows, shown=40)


def _name(row: GapRow) -> Cell:
    size = "" if row.buses is None else counted(row.buses, "bus", "buses")
    parts = (
        row.case if row.case != row.input else "",
        size,
        lines_open(row.open_names) * bool(row.open),
    )
    return Pair(row.label, ", ".join(filter(None, parts)))


def _bound(row: GapRow, name: str) -> Bound | None:
    return row.ots_bound if name == _OTS else row.bounds.get(name)


def _all_gaps(result: GapsResult, name: str) -> list[float]:
    bounds = (_bound(row, name) for row in result.rows)
    return [bound.gap_percent for bound in bounds if bound and bound.gap_percent is not None]


def _gap(bound: Bound | None, widest: float) -> Cell:
    if bound is None or bound.gap_percent is None:
        return "-" if bound is None or bound.status == "bounded" else bound.status
    bar = Bar([(100 - 100 * bound.gap_percent / widest, 100.0, "")])
    return Pair(percent(bound.gap_percent) + _dagger(bound), bar)


def _value(bound: Bound | None) -> Cell:
    if bound is None:
        return "-"
    text = money(bound.value) + _dagger(bound) if bound.status == "bounded" else bound.status
    return Pair(text, _time(bound.seconds))


def _dagger(bound: Bound | None) -> str:
    return "†" if bound and bound.status == "bounded" and not bound.converged else ""


def _time(seconds: float | None) -> str:
    return f"{seconds:,.2f} s" if seconds else ""
