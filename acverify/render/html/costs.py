"""What a topology costs and saves, and the bounds under that cost."""

from collections.abc import Mapping

from acverify.render.check import costs_more
from acverify.render.html.blocks import Badge, Bar, Block, Cell, Figure, Table, Text
from acverify.render.text import money, percent
from acverify.verdict.result import Bound, CheckResult, percent_below


def key_figures(result: CheckResult) -> list[Figure]:
    before, dc, figures = result.unswitched, result.dc, []
    switched = bool(result.open or result.close)
    unswitched = money(before.cost) if before.cost is not None else before.verdict
    if result.ac and result.ac.cost is not None:
        figures.append(
            Figure("AC cost", money(result.ac.cost), f"unswitched: {unswitched}" * switched)
        )
    elif switched:
        figures.append(Figure("Unswitched, in AC", before.verdict, _at_cost(before.cost)))
    if switched and result.saving_percent is not None:
        remark = "it costs more than unswitched" if costs_more(result) else "against unswitched"
        figures.append(Figure("Saving in AC", percent(result.saving_percent), remark))
    if switched and dc.saving_percent is not None:
        figures.append(Figure("DC promised", percent(dc.saving_percent), _at_cost(dc.cost)))
    elif dc.status != "skipped":
        status = "feasible" if dc.status == "optimal" else dc.status
        figures.append(Figure("In DC", status, _at_cost(dc.cost)))
    gaps = {n: b.gap_percent for n, b in result.bounds.items() if b.gap_percent is not None}
    if gaps:
        best = min(gaps, key=lambda name: gaps[name])
        figures.append(
            Figure("Gap of this dispatch", percent(gaps[best]), f"by the {title(best)} bound")
        )
    return figures


def bound_blocks(result: CheckResult) -> list[Block]:
    cost = result.ac.cost if result.ac else None
    if result.proof or not result.bounds or (result.ac and cost is None):
        return []
    meaning = (
        "No dispatch of this topology costs less than a bound. Each was checked from its dual."
    )
    return [Text(meaning), bounds_table(cost, result.bounds)]


def bounds_table(cost: float | None, bounds: Mapping[str, Bound]) -> Table:
    """Each bar runs from a bound up to the AC cost: the room left for a cheaper dispatch."""
    gaps = {name: percent_below(each.value, cost) for name, each in bounds.items()}
    widest = max([gap for gap in gaps.values() if gap is not None] + [1e-3])
    rows: list[list[Cell]] = [["AC cost", money(cost), "", Bar(rule=100.0), "", ""]] * (
        cost is not None
    )
    for name, bound in sorted(
        bounds.items(), key=lambda e: (e[1].value is None, -(e[1].value or 0))
    ):
        gap = gaps[name]
        bar = (
            "" if gap is None else Bar([(100 - 100 * max(gap, 0) / widest, 100.0, "")], rule=100.0)
        )
        rows.append(
            [title(name), money(bound.value), percent(gap), bar, _time(bound), _state(bound)]
        )
    time = "Time" * any(bound.seconds for bound in bounds.values())
    return Table(
        ("", "Cost", "Gap", "Distance under the AC cost" * (cost is not None), time, ""),
        "<>>=><",
        rows,
    )


def title(method: str) -> str:
    return method.upper() if len(method) <= 4 else method


def _time(bound: Bound) -> str:
    return f"{bound.seconds:.2f} s" if bound.seconds else ""


def _state(bound: Bound) -> Cell:
    if bound.status != "bounded":
        return bound.status
    return "" if bound.converged else Badge("valid, not converged", "unknown")


def _at_cost(cost: float | None) -> str:
    return "" if cost is None else f"at a cost of {money(cost)}"
