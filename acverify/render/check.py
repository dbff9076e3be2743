"""A check's result, on a terminal."""

import math
from collections.abc import Iterable

from acverify.phrases import amount, counted, listed
from acverify.render.text import branch_list, money, percent, row_of
from acverify.verdict.result import Bound, CheckResult

_MOST_CAUSES = 10
_ALIGN, _WIDTHS = "<>>><", (11, 14, 14, 9, 0)  # fixed, as rows are printed before all are known
_STAGES = {
    "repair": "the repair",
    "verdict": "the verdict",
    "dc": "the DC-OPF",
    "unswitched": "the unswitched network",
}


def growing_lines(result: CheckResult) -> list[str]:
    """The verdict, then the savings and each bound once the result has them."""
    lines = [headline(result), *evidence(result), f"Read as {result.read_as}."]
    if result.dc.status != "skipped":
        lines += ["", *_savings(result)]
    if result.bounds and result.proof is None and not (result.ac and result.ac.cost is None):
        lines += ["", _row("Relaxation", "Lower bound", "Gap", "Time")]
        lines += [_bound_row(name, bound) for name, bound in result.bounds.items()]
    return lines


def closing_lines(result: CheckResult, repair_command: str | None) -> list[str]:
    lines = [*cut_short_lines(result.cut_short), *_advice(result, repair_command)]
    return ["", *lines] if lines else []


def headline(result: CheckResult) -> str:
    opened, added = result.open_names, result.close_names
    text = f"{result.verdict.upper()}  {result.case} with "
    text += (
        f"{counted(len(opened), 'line')} open: {branch_list(opened)}" if opened else "no line open"
    )
    return text + (f"; {len(added)} closed: {branch_list(added)}" if added else "")


def evidence(result: CheckResult) -> list[str]:
    if result.ac:
        cost = (
            "It runs" if result.ac.cost is None else f"It runs at a cost of {money(result.ac.cost)}"
        )
        return [f"{cost}. Every AC constraint holds within {result.ac.max_violation:.1e} p.u."]
    if result.proof is None:
        return _attempts(result)
    lines = [cause.message for cause in result.causes[:_MOST_CAUSES]]
    if len(result.causes) > _MOST_CAUSES:
        lines.append(f"For the other {len(result.causes) - _MOST_CAUSES} causes, use --json.")
    method, size = result.proof.method, amount(result.proof.min_mismatch_pu)
    source = (
        "each island's power balance" if method == "islands" else f"the {method.upper()} relaxation"
    )
    return [*lines, f"Proved by {source}: a mismatch of at least {size} p.u. must remain."]


def cut_short_lines(stages: Iterable[str]) -> list[str]:
    names = [_STAGES.get(stage, f"the {stage.upper()} bound") for stage in stages]
    return [f"The time limit cut short {listed(names)}. Raise it with --time-limit."] * bool(names)


def costs_more(result: CheckResult) -> bool:
    return result.saving_percent is not None and result.saving_percent < -1e-5


def _attempts(result: CheckResult) -> list[str]:
    searches = [each for each in result.attempts if each.method == "ac-mismatch"]
    proofs = [each.method.upper() for each in result.attempts if each.start is None]
    lines = ["No operating point was found, and no proof that there is none."]
    if (closest := min((each.mismatch_pu for each in searches), default=math.inf)) < math.inf:
        tried = counted(len(searches), "start")
        lines.append(f"IPOPT, from {tried}, came no closer than a mismatch of {closest:.2g} p.u.")
    if proofs:
        lines.append(f"Tried for a proof: {listed(proofs)}.")
    return lines


def _savings(result: CheckResult) -> list[str]:
    dc, before = result.dc, result.unswitched
    dc_cost = _cost(dc.cost, "feasible" if dc.status == "optimal" else dc.status)
    ac_cost = _cost(result.ac.cost if result.ac else None, result.verdict)
    if not (result.open or result.close):
        return [_row("Model", "Cost"), _row("DC", dc_cost), _row("AC", ac_cost)]
    return [
        _row("Model", "Cost", "Unswitched", "Saving"),
        _row("DC promise", dc_cost, money(dc.unswitched_cost), percent(dc.saving_percent)),
        _row("AC", ac_cost, _cost(before.cost, before.verdict), percent(result.saving_percent)),
    ]


def _cost(cost: float | None, otherwise: str) -> str:
    return otherwise if cost is None else money(cost)


def _bound_row(name: str, bound: Bound) -> str:
    if bound.status != "bounded":
        return _row(name.upper(), bound.status)
    remark = "" if bound.converged else "valid, but not converged"
    seconds = f"{bound.seconds:.2f} s"
    return _row(name.upper(), money(bound.value), percent(bound.gap_percent), seconds, remark)


def _row(*cells: str) -> str:
    return row_of(cells, _ALIGN[: len(cells)], _WIDTHS[: len(cells)])


def _advice(result: CheckResult, repair_command: str | None) -> list[str]:
    if result.verdict == "feasible":
        return ["In AC, this topology costs more than the unswitched network."] * costs_more(result)
    if not result.open or repair_command is None:
        return []
    name = dict(zip(result.open, result.open_names, strict=True))
    rows = sorted({row for cause in result.causes for row in cause.branches})
    lines = ["The unswitched network is infeasible too."] * (
        result.unswitched.verdict == "infeasible"
    )
    if result.proof and result.proof.method == "islands" and rows:
        which = (
            "Close"
            if len(rows) == 1
            else "Close one of"
            if len(result.causes) == 1
            else "Close some of"
        )
        return [
            *lines,
            f"{which} {branch_list([name[row] for row in rows])}, or run: {repair_command}",
        ]
    return [*lines, f"To search for a topology that runs: {repair_command}"]
