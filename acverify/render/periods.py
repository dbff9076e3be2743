"""Several periods on a terminal: a row each, and weighted totals."""

from collections.abc import Callable, Iterator, Sequence

from acverify.phrases import counted
from acverify.render import market, security
from acverify.render.check import cut_short_lines, evidence
from acverify.render.period_text import merged_warnings, period_name
from acverify.render.text import branch_list, money, percent, table, tally
from acverify.verdict.result import CheckResult, PeriodsResult, percent_below

_MOST_EXPLAINED = 10


Column = tuple[str, Callable[[CheckResult], str]]


def lines(result: PeriodsResult, repair_command: str | None, *extra: Column) -> list[str]:
    verdicts = tally(period.verdict for period in result.periods)
    size = counted(len(result.periods), "period")
    failed = [period for period in result.periods if period.verdict != "feasible"]
    closing = [f"Period {period_name(p)}: {evidence(p)[0]}" for p in failed[:_MOST_EXPLAINED]]
    if len(failed) > _MOST_EXPLAINED:
        closing.append(f"For the other {len(failed) - _MOST_EXPLAINED}, use --json.")
    if failed and result.totals.ac_cost is None:
        closing.append("A total is left out unless every period has that cost.")
    closing += cut_short_lines(dict.fromkeys(s for p in result.periods for s in p.cut_short))
    if repair_command and any(period.open for period in failed):
        closing.append(f"To search for topologies that run: {repair_command}")
    headline = f"{result.verdict.upper()}  {result.case}, {size}: {verdicts}"
    payments = market.total_lines(result.market) if result.market else []
    rows = _table(result, [*extra, *_added_columns(result)])
    return [headline, "", *rows, *payments, *([""] if closing else []), *closing]


def warnings(result: CheckResult | PeriodsResult) -> list[str]:
    if isinstance(result, CheckResult):
        return list(result.warnings)
    return merged_warnings(result.periods)


def _added_columns(result: PeriodsResult) -> Iterator[Column]:
    if any(period.ots_bound for period in result.periods):
        yield "OTS bound", lambda p: money(p.ots_bound.value if p.ots_bound else None)
    if any(period.security for period in result.periods):
        yield "Secure outages", lambda p: security.summary(p.security)


def _table(result: PeriodsResult, extra: Sequence[Column]) -> list[str]:
    totals = result.totals
    header = ("Period", "Weight", "Verdict", "AC cost", "Saving", "DC promise", "Best gap", "Open")
    best = max((value for value in totals.bounds.values() if value is not None), default=None)
    total = (
        *("Total", f"{totals.weight:g}", "", money(totals.ac_cost), percent(totals.saving_percent)),
        *(percent(totals.dc_saving_percent), percent(percent_below(best, totals.ac_cost)), ""),
    )
    rows = [list(row) for row in (header, *map(_row, result.periods), total)]
    for title, cell in extra:
        for row, text in zip(rows, (title, *map(cell, result.periods), ""), strict=True):
            row.insert(-1, text)
    return table(rows, "<><>>>>" + ">" * len(extra) + "<")


def _row(period: CheckResult) -> tuple[str, ...]:
    gaps = [bound.gap_percent for bound in period.bounds.values() if bound.gap_percent is not None]
    return (
        period_name(period),
        f"{period.weight:g}",
        period.verdict,
        money(period.ac.cost if period.ac else None),
        percent(period.saving_percent),
        percent(period.dc.saving_percent),
        percent(min(gaps, default=None)),
        branch_list(period.open_names, most=3) or "none",
    )
