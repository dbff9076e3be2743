"""An N-1 study on a terminal: what the switching changed first, then what else is insecure."""

from collections.abc import Sequence

from acverify.phrases import counted
from acverify.render.text import table
from acverify.verdict.security_result import UNSETTLED, OutageResult, Security

STATUS_WORDS = {
    "secure": "secure",
    "violated": "violated",
    "infeasible": "infeasible",
    "load_cut_off": "load cut off",
    "not_converged": "not converged",
    "unknown": "unknown",
    "skipped": "left out",
}
_PICKUP = {
    "capacity": "picked up by all units, by size and within their limits",
    "reference": "picked up at the reference bus",
}
_WITHOUT_VIOLATION = {
    "not_converged": "the power flow finds no solution",
    "unknown": "no point and no proof",
    "skipped": "the time limit left it out",
}
_MOST_ROWS = 10


def lines(security: Security) -> list[str]:
    if security.counts is None:
        return [f"N-1: {note}" for note in security.notes]
    changed = {
        change: [each for each in security.outages if each.change == change]
        for change in ("made_insecure", "cured")
    }
    rest = [e for e in security.outages if not (e.secure or e.change or e.status == "skipped")]
    compared = security.unswitched_counts is not None
    return [
        headline(security),
        *([_changes(security)] if compared else []),
        *_section("Made insecure by the switching", changed["made_insecure"]),
        *_section("Cured by the switching", changed["cured"]),
        *_section("Other outages that are not secure" if compared else "Not secure", rest),
        "",
        *_counts(security),
        "",
        *assumptions(security),
        *security.notes,
    ]


def headline(security: Security) -> str:
    secure = sum(each.secure for each in security.outages)
    how = "with redispatch" if security.corrective else "with no redispatch"
    total = counted(len(security.outages), "outage")
    return f"N-1 {security.verdict.upper()}  Secure {how}: {secure:,} of {total}."


def summary(security: Security | None) -> str:
    """For a cell in a table of periods."""
    if security is None or security.counts is None:
        return "-"
    text = f"{security.counts.get('secure', 0)} of {len(security.outages)}"
    return text + f", {len(security.made_insecure)} made insecure" * bool(security.made_insecure)


def assumptions(security: Security) -> list[str]:
    margin = security.voltage_margin_pu
    voltages = f"widened by {margin:g} p.u." if margin else "as in the case."
    limits = f"Emergency rating: {security.emergency_rating}. Voltage limits: {voltages}"
    if security.corrective:
        return [limits]
    return [limits, f"Lost generation and changed losses are {_PICKUP[security.pickup]}."]


def finding(outage: OutageResult) -> str:
    """What is wrong after the outage, in a phrase."""
    if outage.secure:
        return (
            f"was: {STATUS_WORDS[outage.unswitched]}" if outage.change and outage.unswitched else ""
        )
    if outage.corrective and outage.corrective.cause:
        return outage.corrective.cause
    if outage.status in UNSETTLED or outage.worst_violation is None:
        return _WITHOUT_VIOLATION.get(outage.status, "")
    return outage.worst_violation.message


def worst_first(outages: Sequence[OutageResult]) -> list[OutageResult]:
    """Violations by their size, then the outages with no solution, then lost load by its size."""
    order = ["violated", "infeasible", "not_converged", "unknown", "load_cut_off"]
    order += [status for status in STATUS_WORDS if status not in order]
    return sorted(outages, key=lambda each: (order.index(each.status), -_size(each)))


def _size(outage: OutageResult) -> float:
    if outage.status == "infeasible" and outage.corrective:
        return outage.corrective.min_mismatch_pu or 0.0
    if outage.secure or (worst := outage.worst_violation) is None:
        return 0.0
    return abs(worst.value - worst.limit) / (abs(worst.limit) or 1.0)


def _changes(security: Security) -> str:
    made, cured = len(security.made_insecure), len(security.cured)
    among = ", of those examined" * security.cut_short
    return f"The switching made {counted(made, 'outage')} insecure, and cured {cured:,}{among}."


def _section(title: str, outages: Sequence[OutageResult]) -> list[str]:
    if not outages:
        return []
    shown = _of_each_status(worst_first(outages))
    rows = [("Loss of", "AC", "Loading", "DC", "Loading", ""), *map(_row, shown)]
    hidden = len(outages) - len(shown)
    more = [f"For {hidden:,} more, use --json."] * bool(hidden)
    return ["", f"{title}:", *(f"  {row}" for row in [*table(rows, "<<><><"), *more])]


def _of_each_status(outages: list[OutageResult]) -> list[OutageResult]:
    """The first few, and at least three of every status, so that no class is hidden."""
    statuses = [each.status for each in outages]
    first = {status: statuses.index(status) for status in set(statuses)}
    return [each for at, each in enumerate(outages) if at < max(_MOST_ROWS, first[each.status] + 3)]


def _row(outage: OutageResult) -> tuple[str, ...]:
    dc = outage.dc
    return (
        outage.name,
        STATUS_WORDS[outage.status],
        _loading(None if outage.status == "infeasible" else outage.max_loading_percent),
        STATUS_WORDS[dc.status] if dc else "-",
        _loading(dc.max_loading_percent if dc else None),
        finding(outage),
    )


def _loading(percent: float | None) -> str:
    return "-" if percent is None else f"{percent:.1f}%"


def _counts(security: Security) -> list[str]:
    columns = {"AC": security.counts, "DC": security.dc_counts}
    if security.unswitched_counts is not None:
        columns["AC unswitched"] = security.unswitched_counts
        columns["DC unswitched"] = security.unswitched_dc_counts
    rows = [
        (word, *("-" if c is None else f"{c.get(status, 0):,}" for c in columns.values()))
        for status, word in STATUS_WORDS.items()
        if status == "secure" or any(status in (counts or ()) for counts in columns.values())
    ]
    return table([("Outages", *columns), *rows], "<" + ">" * len(columns))
