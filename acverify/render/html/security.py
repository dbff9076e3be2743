"""An N-1 study: what the switching changed first, then what else is not secure."""

from collections.abc import Iterator, Sequence

import numpy as np

from acverify.model.network import Network
from acverify.phrases import counted
from acverify.render.html.blocks import (
    Badge,
    Block,
    Cell,
    Columns,
    Fold,
    Table,
    Text,
    long_table,
    section,
)
from acverify.render.html.drawing import Mark, Scene, Style
from acverify.render.html.plot import Frame, Plot, axis
from acverify.render.security import STATUS_WORDS, assumptions, finding, worst_first
from acverify.verdict.security_result import (
    INSECURE,
    BranchOutage,
    GeneratorOutage,
    OutageResult,
    Security,
)

_MADE_INSECURE = Style("its loss is now insecure", "loss", "cross")
_CURED = Style("its loss is now secure", "added", "plus")
_INSECURE = Style("its loss is insecure", "tight", "diamond", minor=True)
_MOST_LOADING = 300.0  # percent, where the chart ends
_MOST_LABELLED = 10


def security_sentence(security: Security) -> str:
    if security.counts is None:
        return "N-1 was not examined."
    secure, how = security.counts.get("secure", 0), "with" if security.corrective else "without"
    share = f"{secure:,} of {counted(len(security.outages), 'outage')}"
    text = f"N-1 {security.verdict}: secure after {share}, {how} redispatch."
    if security.unswitched_counts is None:
        return text
    among = ", of those examined" * security.cut_short
    made, cured = len(security.made_insecure), len(security.cured)
    return f"{text} The switching made {made:,} insecure, and cured {cured:,}{among}."


def security_sections(security: Security | None, scene: Scene) -> list[Block]:
    if security is None:
        return []
    notes = [Text(note) for note in security.notes]
    if security.counts is None:
        return section("N-1 security", notes)
    outages, compared = worst_first(security.outages), security.unswitched_counts is not None
    rest = [each for each in outages if not each.change and each.status != "skipped"]
    secure = sorted((e for e in rest if e.secure), key=lambda e: -(e.max_loading_percent or 0))
    marks = list(_marks(security.outages, scene.network))
    drawing = [scene.drawing(marks, "The outages, where they happen.")] if marks else []
    blocks = [
        Text(security_sentence(security)),
        *_table(
            "Made insecure by the switching", [e for e in outages if e.change == "made_insecure"]
        ),
        *_table("Cured by the switching", [e for e in outages if e.change == "cured"]),
        *_table(
            "Other outages that are not secure" if compared else "Not secure",
            [e for e in rest if not e.secure],
        ),
        *[Fold("The secure outages", _table("", secure))] * bool(secure),
        Columns([_counts(security), *_against_dc(outages)]),
        *drawing,
        Text(" ".join(assumptions(security)), "note"),
        *notes,
    ]
    return section("N-1 security", blocks)


def _table(caption: str, outages: Sequence[OutageResult]) -> list[Block]:
    header = ("Loss of", "AC", "Loading", "DC", "Loading", "Finding")
    return long_table(header, "<<><><", map(_row, outages), caption)


def _row(outage: OutageResult) -> list[Cell]:
    dc = outage.dc
    return [
        outage.name,
        _status(outage.status),
        _loading(None if outage.status == "infeasible" else outage.max_loading_percent),
        STATUS_WORDS[dc.status] if dc else "-",
        _loading(dc.max_loading_percent if dc else None),
        finding(outage),
    ]


def _status(status: str) -> Badge:
    tone = "feasible" if status == "secure" else "infeasible" if status in INSECURE else "unknown"
    return Badge(STATUS_WORDS[status], tone)


def _loading(percent: float | None) -> str:
    return "-" if percent is None else f"{percent:.1f}%"


def _counts(security: Security) -> Table:
    given = {
        "AC": security.counts,
        "DC": security.dc_counts,
        "AC, unswitched": security.unswitched_counts,
        "DC, unswitched": security.unswitched_dc_counts,
    }
    columns = {title: counts for title, counts in given.items() if counts is not None}
    rows: list[list[Cell]] = [
        [_status(status), *(f"{counts.get(status, 0):,}" for counts in columns.values())]
        for status in STATUS_WORDS
        if status == "secure" or any(counts.get(status) for counts in columns.values())
    ]
    return Table(("", *columns), "<" + ">" * len(columns), rows, "Outages of each class")


def _against_dc(outages: Sequence[OutageResult]) -> list[Plot]:
    """Where the DC model misjudges an outage, its dot is far from the diagonal."""
    pairs = [
        (e.dc.max_loading_percent, e.max_loading_percent)
        for e in outages
        if e.dc and e.status != "infeasible"
    ]
    loadings = np.array([pair for pair in pairs if None not in pair], float).clip(max=_MOST_LOADING)
    if not len(loadings):
        return []
    ends = [min(loadings.min(), 100), max(loadings.max(), 100)]
    frame = Frame(axis("In DC", ends), axis("In AC, % of the emergency rating", ends))
    beyond = f" Any above {_MOST_LOADING:g}% stands there." * bool(ends[1] == _MOST_LOADING)
    plot = frame.plot(
        f"The highest loading after each outage.{beyond}",
        frame.line("AC equals DC", ends, ends, "wire"),
        frame.level("rating", 100),
        frame.dots("outage", *loadings.T),
    )
    return [plot]


def _marks(outages: Sequence[BranchOutage | GeneratorOutage], network: Network) -> Iterator[Mark]:
    """A generator's outage stands at its bus."""
    changed = [each for each in outages if each.change]
    changed.sort(key=lambda each: each.change == "cured")
    others = [each for each in outages if each.status in INSECURE and not each.change]
    for rank, each in enumerate(changed or others):
        style = {"made_insecure": _MADE_INSECURE, "cured": _CURED, None: _INSECURE}[each.change]
        text = each.name if each.change and rank < _MOST_LABELLED else ""
        if isinstance(each, BranchOutage):
            yield Mark(style, False, each.branch - 1, text, bool(text))
        else:
            yield Mark(
                style, True, int(network.generators.bus[each.generator - 1]), text, bool(text)
            )
