"""The bound over all topologies, on a terminal."""

from acverify.phrases import counted
from acverify.render.text import money, percent
from acverify.verdict.ots_bound_result import OtsBound, SolverClaim

_STOPS = {
    "finished": "More time would not raise it.",
    "time_limit": "A longer --time-limit may raise it.",
    "interrupted": "It was interrupted.",
}


def lines(bound: OtsBound) -> list[str]:
    claim = [_claim(bound.claim)] if bound.claim else []
    if bound.status == "infeasible":
        return [f"No {covered(bound)} can run in AC. {_method(bound)}", *claim]
    if bound.status != "bounded":
        return [f"Bound over all topologies: {_why_none(bound)}.", *claim]
    gap = "" if bound.gap_percent is None else f" (gap {percent(bound.gap_percent)})"
    return [
        f"No {covered(bound)} costs less than {money(bound.value)}{gap}.",
        *_savings(bound),
        f"{_method(bound)} {_STOPS[bound.stopped]}",
        *claim,
    ]


def covered(bound: OtsBound) -> str:
    """Which topologies the bound holds for, as in "topology that opens up to 2 lines"."""
    rows, most = bound.switchable, bound.max_open
    held = f", with {counted(len(bound.held_open), 'line')} held open," * bool(bound.held_open)
    if rows is None:
        return "topology" if most is None else f"topology that opens up to {counted(most, 'line')}"
    switchable = f"the {counted(len(rows), 'switchable line')}{held}"
    return f"topology that opens {'only' if most is None else f'up to {most} of'} {switchable}"


def _savings(bound: OtsBound) -> list[str]:
    possible, captured = bound.possible_saving_percent, bound.captured_percent
    if possible is None:
        return []
    text = f"So switching saves at most {percent(max(possible, 0.0))}"
    if captured is None or captured <= 0:
        return [f"{text}."]
    return [f"{text}, and this topology captures at least {captured:.1f}% of what can be saved."]


def _method(bound: OtsBound) -> str:
    if bound.relaxation is None:
        return "Nothing is energised."
    work = f"{counted(bound.solves, 'solve')} in {bound.seconds:.1f} s"
    return f"Checked from the duals of {bound.relaxation.upper()}-OTS: {work}."


def _why_none(bound: OtsBound) -> str:
    if bound.stopped != "finished":
        return "interrupted" if bound.stopped == "interrupted" else "none within the time limit"
    return "skipped, as the case has no costs" if bound.status == "skipped" else "failed"


def _claim(claim: SolverClaim) -> str:
    solver, model = claim.solver.upper(), f"{claim.relaxation.upper()}-OTS"
    if claim.status == "infeasible":
        return f"{solver} claims that {model} has no solution. That is not checked."
    if claim.value is None:
        return f"{solver} gave no bound on {model}."
    return f"{solver} claims a bound of {money(claim.value)} on {model}. That is not checked."
