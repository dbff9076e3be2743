"""A congested case on a terminal."""

from acverify.phrases import amount, counted
from acverify.render.text import money, output_lines
from acverify.studies.congest import CongestResult

_FULL = 99.0  # percent of a rating


def lines(result: CongestResult, output: str | None) -> list[str]:
    if result.ac is None or result.load_mw is None:
        return [f"UNKNOWN  {result.case} was not congested.", *output_lines(output, False)]
    full = sum((each.loading_percent or 0) >= _FULL for each in result.ac.branches)
    cost = "" if result.ac.cost is None else f" at a cost of {money(result.ac.cost)}"
    return [
        f"CONGESTED  {result.case}: {amount(result.load_mw)} MW of load, "
        f"from {amount(result.original_load_mw)} MW",
        f"{counted(len(result.unloaded_buses), 'load')} at generator buses removed; "
        f"limits widened on {counted(len(result.widened_generators), 'generator')}.",
        f"It runs in AC{cost}, with {counted(full, 'branch', 'branches')} at the rating.",
        *output_lines(output, True),
    ]
