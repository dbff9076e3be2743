"""A check's result, on a terminal."""

import math
from collections.abc import Iterable

from acverify.phrases import amount, counted, listed
from acverify.render import market, ots_bound, security
from acverify.render.text import branch_list, lines_open, money, percent, row_of
from acverify.verdict.result import Bound, CheckResult

_MOST_CAUSES = 10
_ALIGN, _WIDTHS = "<>>><", (11, 14, 14, 9, 0)  # fixed, as rows are printed before all are known
_TIGHTENED = {"tightening": "bound tightening", "branching": "bound tightening and branching"}
_STAGES = {
    "repair": "the repair",
    "causes": "the search for causes",
    "verdict": "the verdict",
    "prices": "the prices",
    "security": "the N-1 study",
    "dc": "the DC-OPF",
    "unswitched": "the unswitched network",
}


def growing_lines(result: CheckResult) -> list[str]:
    """The verdict, then the causes, the savings and each bound once the result has them."""
    compared = result.dc.status != "skipped"
    if result.proof and not compared:
        return [headline(result)]
    lines = [headline(result), *evidence(result), f"Read as {result.read_as}."]
    if compared:
        lines += ["", *_savings(result)]
    if result.bounds and result.proof is None and not (result.ac and result.ac.cost is None):
        lines += ["", _row("Relaxation", "Lower bound", "Gap", "Time")]
        lines += [_bound_row(name, bound) for name, bound in result.bounds.items()]
    return lines


def lines(result: CheckResult, repair_command: str | None) -> list[str]:
    closing = [*cut_short_lines(result.cut_short), *_advice(result, repair_command)]
    return [*growing_lines(result), *_additions(result), *([""] if closing else []), *closing]


def _additions(result: CheckResult) -> list[str]:
    return [
        *(["", *ots_bound.lines(result.ots_bound)] if result.ots_bound else []),
        *(market.lines(result.market) if result.market else []),
        *(["", *security.lines(result.security)] if result.security else []),
    ]


def headline(result: CheckResult) -> str:
    added = result.close_names
    text = f"{result.verdict.upper()}  {result.case} with {lines_open(result.open_names)}"
    return text + (f"; {len(added)} closed: {branch_list(added)}" if added else "")


def evidence(result: CheckResult) -> list[str]:
    if result.ac:
        cost = (
            "It runs" if result.ac.cost is None else f"It runs at a cost of {money(result.ac.cost)}"
        )
        return [f"{cost}. Every AC constraint holds within {result.ac.max_violation:.1e} p.u."]
    if result.proof is None:
        return _attempts(result)
    lines = [cause.message for cause in result.causes]
    if len(lines) > _MOST_CAUSES + 2:  # the last says which lines to close
        lines[_MOST_CAUSES:-1] = [f"For {len(lines) - _MOST_CAUSES - 1} more causes, use --json."]
    method = result.proof.method
    if method in _TIGHTENED:
        return [*lines, f"Proved by {_TIGHTENED[method]}."]
    source = (
        "the balance of each island" if method == "islands" else f"the {_title(method)} relaxation"
    )
    size = amount(result.proof.min_mismatch_pu)
    return [*lines, f"Proved by {source}: a mismatch of at least {size} p.u. must remain."]


def cut_short_lines(stages: Iterable[str]) -> list[str]:
    names = [_STAGES.get(stage, f"the {_title(stage)} bound") for stage in stages]
    return [f"The time limit cut short {listed(names)}. Raise it with --time-limit."] * bool(names)


def costs_more(result: CheckResult) -> bool:
    return result.saving_percent is not None and result.saving_percent < -1e-5


def _attempts(result: CheckResult) -> list[str]:
    searches = [each for each in result.attempts if each.method == "ac-mismatch"]
    proofs = [_title(each.method) for each in result.attempts if each.start is None]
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
        return _row(_title(name), bound.status)
    remark = "" if bound.converged else "valid, but not converged"
    seconds = f"{bound.seconds:.2f} s"
    return _row(_title(name), money(bound.value), percent(bound.gap_percent), seconds, remark)


def _row(*cells: str) -> str:
    return row_of(cells, _ALIGN[: len(cells)], _WIDTHS[: len(cells)])


def _advice(result: CheckResult, repair_command: str | None) -> list[str]:
    if result.verdict == "feasible":
        return ["In AC, this topology costs more than the unswitched network."] * costs_more(result)
    if not result.open or repair_command is None:
        return []
    name = dict(zip(result.open, result.open_names, strict=True))
    for cause in result.causes:
        if cause.kind == "enough_to_close":
            return [
                f"Close {listed(name[row] for row in cause.branches)}, or run: {repair_command}"
            ]
    return [f"To search for a topology that runs: {repair_command}"]


def _title(method: str) -> str:
    """Upper case for an acronym."""
    return method.upper() if len(method) <= 4 else method
