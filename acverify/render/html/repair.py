"""The steps of a repair."""

from acverify.phrases import counted
from acverify.render.html.blocks import Block, Cell, Text, long_table, section, verdict_badge
from acverify.render.text import branch_list, money
from acverify.studies.repair.result import RepairResult, Step

_SOURCES = {"candidate": "the candidate", "dc-ots": "DC-OTS", "previous": "the step before"}


def repair_sentence(result: RepairResult) -> str:
    steps = counted(len(result.steps), "step")
    if result.verdict != "feasible":
        return f"The repair found nothing feasible in {steps}. Another topology may still run."
    return f"Repaired in {steps}." if len(result.steps) > 1 else "No repair was needed."


def repair_sections(result: RepairResult) -> list[Block]:
    goal = "runs in AC" if result.until == "feasible" else "saves in AC"
    method = (
        f"Until a topology {goal}, the rule {result.rule} rules out one of its opened lines, "
        "and DC-OTS is solved again without it."
    )
    header = ("Step", "Open", "From", "Verdict", "DC cost", "AC cost", "Ruled out")
    rows = [_row(number, step) for number, step in enumerate(result.steps, 1)]
    table = long_table(header, "><<<>><", rows, shown=30)
    return section(f"The repair, in {counted(len(rows), 'step')}", [Text(method), *table])


def _row(number: int, step: Step) -> list[Cell]:
    return [
        *(str(number), branch_list(step.open_names) or "none"),
        *(_SOURCES.get(step.source, step.source), verdict_badge(step.verdict)),
        *(money(step.dc_cost), money(step.ac_cost), step.removed_name or "-"),
    ]
