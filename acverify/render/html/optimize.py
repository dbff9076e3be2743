"""The search for the best topology, and the bound over all topologies."""

from acverify.render import ots_bound
from acverify.render.html.blocks import (
    Bar,
    Block,
    Cell,
    Columns,
    Table,
    Text,
    long_table,
    section,
)
from acverify.render.html.plot import Frame, Plot, axis
from acverify.render.optimize import search_sentence
from acverify.render.text import branch_list, money, percent
from acverify.studies.optimize.result import OptimizeResult
from acverify.verdict.ots_bound_result import OtsBound
from acverify.verdict.result import CheckResult, percent_below


def search_sections(result: OptimizeResult) -> list[Block]:
    rows = [
        [
            str(e.count),
            money(e.cost),
            percent(e.saving_percent),
            branch_list(e.open_names) or "none",
        ]
        for e in result.by_count
    ]
    plots = [*_by_count(result), *_history(result)]
    return section(
        "The saving by number of open lines" if rows else "The search",
        [
            Text(search_sentence(result)),
            *[Columns(plots)] * bool(plots),
            *long_table(("Lines", "AC cost", "Saving", "Open"), ">>><", rows, shown=12),
        ],
    )


def ots_bound_sections(result: CheckResult, bound: OtsBound | None) -> list[Block]:
    if bound is None:
        return []
    blocks: list[Block] = [Text(" ".join(ots_bound.lines(bound)))]
    if bound.status == "bounded" and bound.value is not None:
        blocks.append(_ladder(result, bound.value, bound.root_value))
    return section("The bound over all topologies", blocks)


def _ladder(result: CheckResult, bound: float, root: float | None) -> Table:
    """Each bar runs from the bound up to a cost: the most that could still be saved."""
    given = {
        "Unswitched": result.unswitched.cost if result.open or result.close else None,
        "This topology": result.ac.cost if result.ac else None,
    }
    costs = {name: cost for name, cost in given.items() if cost is not None}
    scale = 100 / max([cost - bound for cost in costs.values()] + [1e-5 * abs(bound), 1e-9])
    rows: list[list[Cell]] = [
        [
            name,
            money(cost),
            percent(percent_below(bound, cost)),
            Bar([(0.0, scale * (cost - bound), "")], rule=0.0),
        ]
        for name, cost in costs.items()
    ]
    rows.append(["The bound", money(bound), "", Bar(rule=0.0) if costs else ""])
    if root is not None and money(root) != money(bound) and root < bound:
        rows.append(["The bound before branching", money(root), "", ""])
    return Table(("", "Cost", "Gap", "Distance above the bound" * bool(costs)), "<>>=", rows)


def _by_count(result: OptimizeResult) -> list[Plot]:
    """In savings, or in costs where the unswitched network has none to compare with."""
    found = [each for each in result.by_count if each.cost is not None]
    if len(found) < 2:
        return []
    counts, saves = [each.count for each in found], found[0].saving_percent is not None
    values = [(each.saving_percent if saves else each.cost) or 0.0 for each in found]
    y = axis("Saving, %", [0, *values]) if saves else axis("AC cost", values)
    frame = Frame(axis("Open lines", counts, whole=True), y)
    traces = frame.line("", counts, values), frame.dots("", counts, values)
    return [frame.plot("The best topology found of each size.", *traces)]


def _history(result: OptimizeResult) -> list[Plot]:
    history = result.search.history
    if len(history) < 2:
        return []
    times, costs = [each.seconds for each in history], [each.cost for each in history]
    ends = [*times[1:], max(result.search.seconds, times[-1])]
    frame = Frame(axis("Seconds", [0, *ends]), axis("AC cost", costs))
    held = [time for span in zip(times, ends, strict=True) for time in span]
    line = frame.line("", held, [cost for cost in costs for _ in range(2)])
    return [frame.plot("The best cost as the search went on.", line)]
