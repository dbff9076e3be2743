"""Several periods at a glance."""

from collections.abc import Sequence

from acverify.phrases import counted
from acverify.render.check import evidence
from acverify.render.html.blocks import (
    Block,
    Cell,
    Figure,
    Figures,
    Head,
    long_table,
    section,
    verdict_badge,
    warning_section,
)
from acverify.render.html.costs import bounds_table
from acverify.render.html.market import market_total_sections
from acverify.render.html.plot import Axis, axis, signed_bar
from acverify.render.period_text import merged_warnings, period_name
from acverify.render.security import summary
from acverify.render.text import branch_list, money, percent, tally
from acverify.studies.repair.result import RepairResult
from acverify.verdict.result import Bound, CheckResult, PeriodsResult

_MOST_EXPLAINED = 8
_COLUMNS = (
    *(("Period", "<"), ("Weight", ">"), ("Verdict", "<"), ("AC cost", ">"), ("DC promise", ">")),
    *(("Saving", ">"), ("", "="), ("Best gap", ">"), ("Gap, all topologies", ">")),
    *(("Steps", ">"), ("N-1 secure", "<"), ("Open", "<")),
)


def periods_head(result: PeriodsResult) -> Head:
    failed = [each for each in result.periods if each.verdict != "feasible"]
    lead = [f"Period {period_name(p)}: {evidence(p)[0]}" for p in failed[:_MOST_EXPLAINED]]
    if len(failed) > _MOST_EXPLAINED:
        lead.append(f"The table has the other {len(failed) - _MOST_EXPLAINED:,}.")
    lead = lead or ["Every period runs in AC."]
    if studies := [s for each in result.periods if (s := each.security)]:
        lead.append(f"N-1, by period: {tally(each.verdict for each in studies)}.")
    verdicts = tally(each.verdict for each in result.periods)
    size = f"{counted(len(result.periods), 'period')}: {verdicts}"
    return Head(verdict_badge(result.verdict), result.case, size, lead)


def periods_blocks(result: PeriodsResult) -> list[Block]:
    totals = result.totals
    figures = [
        Figure(label, show(value), remark)
        for label, value, show, remark in (
            ("AC cost", totals.ac_cost, money, f"over a weight of {totals.weight:g}"),
            ("Saving in AC", totals.saving_percent, percent, "against unswitched"),
            ("DC promised", totals.dc_saving_percent, percent, "against unswitched"),
        )
        if value is not None
    ]
    bounds = {
        n: Bound("bounded", v, converged=True) for n, v in totals.bounds.items() if v is not None
    }
    return [
        Figures(figures),
        *section("Periods", _table(result.periods)),
        *section(
            "Bounds under the total cost", [bounds_table(totals.ac_cost, bounds)] * bool(bounds)
        ),
        *market_total_sections(result.market),
        *warning_section(merged_warnings(result.periods)),
    ]


def worst_first(result: PeriodsResult) -> list[int]:
    """Infeasible periods, then unknown ones, then the dearest."""

    def rank(index: int) -> tuple[int, float]:
        period = result.periods[index]
        cost = (period.ac.cost or 0.0) if period.ac else 0.0
        return ("infeasible", "unknown", "feasible").index(period.verdict), -cost

    return sorted(range(len(result.periods)), key=rank)


def _table(periods: Sequence[CheckResult]) -> list[Block]:
    """A column that no period has anything for is left out."""
    savings = axis("", [0, *(each.saving_percent or 0 for each in periods)], margin=0)
    rows = [_row(period, savings) for period in periods]
    kept = [i for i in range(len(_COLUMNS)) if any(row[i] != "-" for row in rows)]
    header, align = zip(*(_COLUMNS[i] for i in kept), strict=True)
    return long_table(header, "".join(align), ([row[i] for i in kept] for row in rows), shown=48)


def _row(period: CheckResult, savings: Axis) -> list[Cell]:
    gaps = [bound.gap_percent for bound in period.bounds.values() if bound.gap_percent is not None]
    overall = period.ots_bound
    return [
        *(period.name or "", f"{period.weight:g}", verdict_badge(period.verdict)),
        *(money(period.ac.cost if period.ac else None), percent(period.dc.saving_percent)),
        percent(period.saving_percent),
        "-" if period.saving_percent is None else signed_bar(period.saving_percent, savings),
        *(percent(min(gaps, default=None)), percent(overall.gap_percent if overall else None)),
        str(len(period.steps)) if isinstance(period, RepairResult) else "-",
        summary(period.security),
        branch_list(period.open_names, most=4) or "none",
    ]
