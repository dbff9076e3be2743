"""A DC-OTS result, on a terminal."""

from acverify.phrases import counted, named
from acverify.render.period_text import merged_warnings, period_name
from acverify.render.text import branch_list, lines_open, money, percent, table, tally
from acverify.studies.switch.result import SwitchPeriodsResult, SwitchResult

_NOTHING_FOUND = {
    "infeasible": "The solver finds no {secure}DC dispatch for {scope}. That is no proof about AC.",
    "time_limit": "Time ran out before a topology with a {secure}DC dispatch was found.",
    "unknown": "The solver stopped before a topology with a {secure}DC dispatch was found.",
}
_EACH_SECURE = "These are N-1 costs. For the outages enforced in each period, use --json."
_MORE_TIME = "To close the gap, raise --time-limit, or narrow the search: --max-open, --screen."


def lines(result: SwitchResult | SwitchPeriodsResult, check_command: str | None) -> list[str]:
    """`check_command` checks the file that was asked for, if any."""
    body = _single(result) if isinstance(result, SwitchResult) else _periods(result)
    periods = periods_of(result)
    closing = [_MORE_TIME] * any(period.status == "time_limit" for period in periods)
    if all(period.cost is None for period in periods):
        closing += ["No file was written."] * bool(check_command)
    elif check_command:
        closing.append(f"Written. It is not yet checked in AC: {check_command}")
    elif any(period.open for period in periods):
        closing.append(
            "Not checked in AC. Write it with -o topology.json, then run acverify check."
        )
    return [*body, *([""] if closing else []), *closing]


def warnings(result: SwitchResult | SwitchPeriodsResult) -> list[str]:
    return merged_warnings(periods_of(result))


def periods_of(result: SwitchResult | SwitchPeriodsResult) -> tuple[SwitchResult, ...]:
    return (result,) if isinstance(result, SwitchResult) else result.periods


def _single(result: SwitchResult) -> list[str]:
    if result.cost is None:
        reason = _NOTHING_FOUND[result.status].format(scope=_scope(result), secure=_secure(result))
        return [f"NO TOPOLOGY  {result.case}", reason, *_security(result)]
    opened = lines_open(result.open_names)
    headline = f"{_status(result.status).upper()}  {result.case} with {opened}"
    return [headline, _saving(result), _bound(result), *_security(result), *_marginal_table(result)]


def _saving(result: SwitchResult) -> str:
    cost = f"{_secure(result)}DC cost {money(result.cost)}"
    if result.unswitched_cost is None:
        return f"{cost}. No {_secure(result)}DC dispatch was found for the unswitched network."
    if not result.marginal_savings:
        return f"{cost}. No switching was found that saves anything."
    saving = "" if result.saving_percent is None else f": it saves {percent(result.saving_percent)}"
    return f"{cost}, against {money(result.unswitched_cost)} unswitched{saving}."


def _secure(result: SwitchResult) -> str:
    return "N-1 " if result.security else ""


def _security(result: SwitchResult) -> list[str]:
    if (security := result.security) is None:
        return []
    verb = "It would have to survive" if result.cost is None else "In DC it survives"
    outages = counted(security.enforced, "outage")
    lines = [f"{verb} {outages}, within {security.emergency_rating}."]
    for lead, names in (
        ("Outages that raise the cost", security.binding),
        ("Left out, as radial", security.radial),
        ("Left out, as the unswitched network cannot survive them", security.unsurvivable),
    ):
        lines += [f"{lead}: {branch_list(names, most=6)}."] * bool(names)
    return lines


def _bound(result: SwitchResult) -> str:
    if result.lower_bound is None:
        return "No lower bound was reached."
    gap = "" if result.gap_percent is None else f" (gap {percent(result.gap_percent)})"
    return f"Lower bound {money(result.lower_bound)}{gap} for {_scope(result)}."


def _scope(result: SwitchResult) -> str:
    most, pool = result.options.max_open, result.switchable
    if pool is not None and not pool:
        return "the network as it is, as no line is switchable"
    if pool is None:
        return "any topology" + (
            "" if most is None else f" with up to {counted(most, 'line')} open"
        )
    lines = counted(len(pool), "screened line" if result.screen else "switchable line")
    return f"any topology that opens {'only' if most is None else f'up to {most} of'} the {lines}"


def _marginal_table(result: SwitchResult) -> list[str]:
    rows = [
        (m.name, str(m.row), money(m.saving), percent(m.saving_percent), money(m.cost_to_close))
        for m in result.marginal_savings
    ]
    header = ("Line", "Row", "Saves alone", "", "Cost to close it")
    blank = any(m.saving is None or m.cost_to_close is None for m in result.marginal_savings)
    legend = ["A dash: no DC dispatch was found to compare with."] * blank
    return ["", *table([header, *rows], "<>>>>"), *legend] if rows else []


def _periods(result: SwitchPeriodsResult) -> list[str]:
    totals = result.totals
    statuses = tally(_status(period.status) for period in result.periods)
    failed = [period_name(period) for period in result.periods if period.cost is None]
    word = "INCOMPLETE" if failed else _status(result.status).upper()
    header = ("Period", "Weight", "Status", "DC cost", "Unswitched", "Saving", "Gap", "Open")
    total = (
        *("Total", f"{totals.weight:g}", "", money(totals.cost), money(totals.unswitched_cost)),
        *(percent(totals.saving_percent), percent(totals.gap_percent), ""),
    )
    return [
        f"{word}  {result.case}, {counted(len(result.periods), 'period')}: {statuses}",
        "",
        *table([header, *map(_row, result.periods), total], "<><>>>><"),
        *([_EACH_SECURE] * any(period.security for period in result.periods)),
        *(["", f"No topology was found for {named('period', 'periods', failed)}."] * bool(failed)),
    ]


def _row(period: SwitchResult) -> tuple[str, ...]:
    return (
        *(period_name(period), f"{period.weight:g}", _status(period.status)),
        *(money(period.cost), money(period.unswitched_cost)),
        *(percent(period.saving_percent), percent(period.gap_percent)),
        "-" if period.cost is None else branch_list(period.open_names, most=3) or "none",
    )


def _status(status: str) -> str:
    """In words that cannot be taken for an AC verdict."""
    words = {"time_limit": "time limit", "feasible": "gap open", "infeasible": "no DC dispatch"}
    return words.get(status, status)
