"""The best topology on a terminal: its check, the saving by number of lines, and the bound."""

from acverify.phrases import counted
from acverify.render import check, ots_bound, periods
from acverify.render.text import branch_list, money, output_lines, percent, table
from acverify.studies.optimize.result import BestOfCount, OptimizeResult
from acverify.verdict.result import PeriodsResult

_STOPS = {
    "enumerated": "It tried every allowed topology.",
    "gap_closed": "It stopped as the bound left nothing to gain.",
    "stalled": "It stopped when it found nothing better.",
    "time_limit": "It used its share of the time limit.",
    "interrupted": "It was interrupted.",
}
_SMALL_COUNTS, _MOST_COUNTS = 5, 14


def lines(result: OptimizeResult | PeriodsResult, output: str | None) -> list[str]:
    if isinstance(result, PeriodsResult):
        written = any(period.ac for period in result.periods)
        return periods.lines(result, None) + output_lines(output, written)
    parts = [
        [] if result.ac else ["No feasible topology was found. This is the one with no switching:"],
        check.growing_lines(result),
        _by_count(result.by_count),
        [search_sentence(result), *(ots_bound.lines(result.ots_bound) if result.ots_bound else [])],
        [*_left_out(result), *output_lines(output, result.ac is not None)],
    ]
    return [line for part in parts if part for line in ("", *part)][1:]


def search_sentence(result: OptimizeResult) -> str:
    search = result.search
    return (
        f"The search tried {counted(search.topologies, 'topology', 'topologies')} in "
        f"{search.seconds:,.1f} s, with seed {search.seed} and "
        f"{counted(search.workers, 'worker')}. {_STOPS[search.stopped]}"
    )


def _left_out(result: OptimizeResult) -> list[str]:
    return [] if result.search.stopped == "interrupted" else check.cut_short_lines(result.cut_short)


def _by_count(found: tuple[BestOfCount, ...]) -> list[str]:
    """The smallest counts, then a spread of the others."""
    if len(found) < 2:
        return []
    step = -(-len(found) // (_MOST_COUNTS - _SMALL_COUNTS)) if len(found) > _MOST_COUNTS else 1
    shown = [*found[: _SMALL_COUNTS + 1], *found[:_SMALL_COUNTS:-step][::-1]]
    rows = [
        (str(e.count), money(e.cost), percent(e.saving_percent), branch_list(e.open_names, 5))
        for e in shown
    ]
    return table([("Lines", "AC cost", "Saving", "Open"), *rows], ">>><")
