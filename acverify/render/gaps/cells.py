"""The cells that a gap report's tables for reading share."""

from dataclasses import dataclass

from acverify.render.text import money
from acverify.studies.gaps.result import GapRow, GapsResult
from acverify.verdict.result import Bound

NOT_CONVERGED = "Not converged. Such a bound is valid, but may be weak; such a cost may fall."
GAP = "Gap = 100 (AC cost - bound) / |AC cost|."


@dataclass(frozen=True)
class Cell:
    text: str
    marked: bool = False  # as not converged


def titles(result: GapsResult) -> list[str]:
    return [*(name.upper() for name in result.bounds), *["OTS"] * result.ots_bound]


def bounds_of(result: GapsResult, row: GapRow) -> list[Bound | None]:
    """In the order of `titles`."""
    return [*map(row.bounds.get, result.bounds), *[row.ots_bound] * result.ots_bound]


LEADING = ("Input", "Buses", "Open", "Verdict", "AC cost", "DC cost")
LEADING_ALIGN = "<>><>>"


def leading_cells(row: GapRow) -> list[Cell]:
    was_read = row.buses is not None
    dc = row.dc_status if row.dc_status in ("infeasible", "unknown") else money(row.dc_cost)
    return [
        Cell(row.label),
        Cell(f"{row.buses:,}" if was_read else "-"),
        Cell(f"{len(row.open):,}" if was_read else "-"),
        Cell(row.verdict or "error"),
        Cell(money(row.ac_cost), row.ac_converged is False),
        Cell(dc),
    ]


def bound_cells(bound: Bound | None) -> list[Cell]:
    """The value, the gap in percent and the seconds."""
    if bound is None or bound.status != "bounded":
        word = "-" if bound is None or bound.status == "skipped" else bound.status
        return [Cell(word), Cell("-"), Cell("-")]
    has_gap, weak = bound.gap_percent is not None, not bound.converged
    return [
        Cell(money(bound.value), weak),
        Cell(f"{bound.gap_percent:z.3f}" if has_gap else "-", weak and has_gap),
        Cell(f"{bound.seconds:.2f}"),
    ]


def full_rows(result: GapsResult) -> list[list[Cell]]:
    return [
        leading_cells(row) + [c for bound in bounds_of(result, row) for c in bound_cells(bound)]
        for row in result.rows
    ]


def any_marked(rows: list[list[Cell]]) -> bool:
    return any(cell.marked for row in rows for cell in row)
