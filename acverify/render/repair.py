"""A repair on a terminal: its steps as they are taken, then the check of where it ended."""

from collections.abc import Sequence

from acverify.phrases import counted, named
from acverify.render import check, periods, security
from acverify.render.period_text import period_name
from acverify.render.text import branch_list, money, output_lines, row_of
from acverify.studies.repair.result import RepairResult, Step, succeeded
from acverify.verdict.result import CheckResult, PeriodsResult

_ALIGN, _WIDTHS = "><>><<", (4, 10, 14, 14, 13, 0)
_UNMET = "No topology was shown to keep every secure outage secure"


def growing_lines(part: Sequence[Step] | RepairResult) -> list[str]:
    if isinstance(part, RepairResult):
        return [*_step_lines(part.steps), "", *check.growing_lines(part)]
    return _step_lines(part)


def lines(result: RepairResult | PeriodsResult, output: str | None) -> list[str]:
    if isinstance(result, PeriodsResult):
        table = periods.lines(result, None, ("Steps", _step_count))
        if unmet := [period_name(p) for p in result.periods if p.ac and not succeeded(p)]:
            table += ["", f"{_UNMET} in {named('period', 'periods', unmet)}."]
        return table + output_lines(output, any(map(succeeded, result.periods)))
    outages = ["", *security.lines(result.security)] if result.security else []
    closing = [_outcome(result), *check.cut_short_lines(result.cut_short)]
    return [
        *growing_lines(result),
        *outages,
        "",
        *closing,
        *output_lines(output, succeeded(result)),
    ]


def _step_lines(steps: Sequence[Step]) -> list[str]:
    rows = [("Step", "Verdict", "DC cost", "AC cost", "Line removed", "Open")]
    for number, step in enumerate(steps, 1):
        costs = money(step.dc_cost), money(step.ac_cost)
        opened = branch_list(step.open_names, most=4) or "none"
        if step.made_insecure:
            opened += f"; makes {counted(len(step.made_insecure), 'outage')} insecure"
        rows.append((str(number), step.verdict, *costs, step.removed_name or "-", opened))
    return [row_of(row, _ALIGN, _WIDTHS) for row in rows]


def _step_count(period: CheckResult) -> str:
    return str(len(period.steps)) if isinstance(period, RepairResult) else ""


def _outcome(result: RepairResult) -> str:
    steps = counted(len(result.steps), "step")
    if result.verdict != "feasible":
        return (
            f"Nothing feasible was found in {steps}. A topology that was not tried may still run."
        )
    if not succeeded(result):
        return f"{_UNMET}, in {steps}."
    outcome = f"Repaired in {steps}." if len(result.steps) > 1 else "No repair was needed."
    outcome += " The switching makes no outage insecure." * result.require_secure
    if not check.costs_more(result):
        return outcome
    hint = " To go on until it does not, add --until saving." * (result.until != "saving")
    return f"{outcome} It costs more than the unswitched network.{hint}"
