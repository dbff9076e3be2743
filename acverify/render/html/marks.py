"""What a check's drawing marks: the trouble, the switched lines, and the limits reached."""

from collections.abc import Iterator, Sequence

import numpy as np

from acverify.model.energised import energise
from acverify.model.network import Network
from acverify.render.html.drawing import Mark, Style
from acverify.render.html.limits import AT_RATING, Voltages
from acverify.verdict.result import AcResult, Cause, CheckResult

_OPENED = Style("opened", "opened", "break")
_BLAMED = Style("opened, and to blame", "blamed", "cross")
_ADDED = Style("put into service", "added", "plus")
_UNBALANCED = Style("power does not balance", "trouble", "ring")
_BINDS = Style("limit in the way", "tight", "diamond")
_LINE_BINDS = Style("branch limit in the way", "tight")
_FULL = Style("at its rating", "tight")
_HIGH = Style("at its highest voltage", "tight", "up", minor=True)
_LOW = Style("at its lowest voltage", "tight", "down", minor=True)
_DEAD = Style("de-energised", "dead", "hollow")

_BLAME = ("enough_to_close", "opened_lines")
_LIMITS = {
    "voltage_limit": "voltage limit",
    "generator_limit": "generator limit",
    "rating": "at rating",
    "angle_limit": "angle limit",
}
_TROUBLE = {
    "real_shortfall": "lacks MW",
    "real_excess": "excess MW",
    "reactive_shortfall": "lacks MVAr",
    "reactive_excess": "excess MVAr",
    "islanded_load": "cut off",
}


def check_marks(result: CheckResult, state: Network) -> list[Mark]:
    """By importance. `state` is the network with the topology applied."""
    causes = sorted(result.causes, key=lambda each: each.kind in _BLAME)
    trouble = _cause_marks([each for each in causes if each.kind not in _LIMITS], state)
    in_the_way = _cause_marks([each for each in causes if each.kind in _LIMITS], state)
    switched = switch_marks(result, focal=not causes)
    dead = [Mark(_DEAD, True, bus) for bus in energise(state).dead_bus_rows.tolist()]
    limits = _limit_marks(result.ac, state, not switched) if result.ac else ()
    return [*trouble, *switched, *in_the_way, *dead, *limits]


def switch_marks(result: CheckResult, focal: bool) -> list[Mark]:
    return [
        Mark(style, False, row - 1, f"{name} {word}", focal)
        for style, word, rows, names in (
            (_OPENED, "open", result.open, result.open_names),
            (_ADDED, "closed", result.close, result.close_names),
        )
        for row, name in zip(rows, names, strict=True)
    ]


def _cause_marks(causes: Sequence[Cause], network: Network) -> Iterator[Mark]:
    for cause in causes:
        is_limit = cause.kind in _LIMITS
        word = _LIMITS.get(cause.kind) or _TROUBLE.get(cause.kind, "")
        for rank, number in enumerate(cause.buses):
            bus = network.bus_positions[number]
            text = f"{network.bus_name(bus)} {word}".strip()
            is_labelled = rank < (1 if is_limit else 4)
            yield Mark(_BINDS if is_limit else _UNBALANCED, True, bus, text * is_labelled, True)
        for row in cause.branches:
            text = f"{network.branch_name(row - 1)} {word if is_limit else 'open'}"
            yield Mark(_LINE_BINDS if is_limit else _BLAMED, False, row - 1, text, focal=True)


def _limit_marks(ac: AcResult, network: Network, focal: bool) -> Iterator[Mark]:
    for branch in ac.branches:
        if (branch.loading_percent or 0) >= AT_RATING:
            yield Mark(_FULL, False, branch.row - 1, network.branch_name(branch.row - 1), focal)
    voltages = Voltages.of(ac, network)
    for style, reached in ((_LOW, voltages.at_lowest), (_HIGH, voltages.at_highest)):
        yield from (
            Mark(style, True, bus) for bus in voltages.bus[np.flatnonzero(reached)].tolist()
        )
