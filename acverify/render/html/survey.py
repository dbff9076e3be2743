"""The page of a survey. It holds totals only, so its size does not depend on the samples."""

from acverify.phrases import counted
from acverify.render.html.blocks import (
    Badge,
    Bar,
    Block,
    Cell,
    Head,
    Pair,
    Table,
    Text,
    long_table,
    section,
    verdict_badge,
    warning_section,
)
from acverify.render.html.document import document
from acverify.studies.survey.result import CLASSES, Group, Share, SurveyResult

_BLAMED_SHOWN = 15


def survey_page(result: SurveyResult) -> str:
    blocks = [
        *section("Classes", _classes(result)),
        *section("By number of open lines", _by_lines(result)),
        *section("Lines most often to blame", _blamed(result)),
        *section("What settled each sample", _steps(result)),
        *warning_section(result.warnings),
        *section("How it was run", [Text(_settings(result))]),
    ]
    return document(_head(result), blocks)


def _head(result: SurveyResult) -> Head:
    counts, size = result.counts, counted(result.samples, "topology", "topologies")
    runs, accepted = (counts["both_feasible"] + counts[only] for only in ("ac_only", "dc_only"))
    lead = ["No sample is done yet."]
    if result.samples:
        lead = [
            f"Feasible in AC: {runs:,} of {size} ({100 * runs / result.samples:.1f}%).",
            f"Accepted in DC but infeasible in AC: {counts['dc_only']:,}"
            + (
                f" ({100 * counts['dc_only'] / accepted:.1f}% of those settled that DC accepts)."
                if accepted
                else "."
            ),
            f"Left unknown: {counts['unknown']:,}. Unswitched, the network is {result.unswitched}.",
        ]
    if not result.complete:
        lead.append(f"It is not finished: {result.samples:,} of {result.wanted:,} are done.")
    badge = Badge("survey", "plain") if result.complete else Badge("unfinished survey", "unknown")
    return Head(badge, result.case, result.drawn, lead)


def _classes(result: SurveyResult) -> list[Block]:
    rows: list[list[Cell]] = []
    for key, name in CLASSES.items():
        share = result.shares[key]
        bar = Bar([(0.0, share.percent or 0.0, _tone(key))], _ends(share))
        rows.append([name, f"{result.counts[key]:,}", _share(share), _interval(share), bar])
    interval = "95% interval" * any(map(_ends, result.shares.values()))
    meaning = (
        "DC only: the DC model accepts it, and it is proved infeasible in AC. "
        "AC only: it runs, though the DC model refuses it."
    )
    table = Table(("Class", "Samples", "Share", interval, ""), "<>>>=", rows)
    return [table, Text(meaning, "note")] * bool(result.samples)


def _by_lines(result: SurveyResult) -> list[Block]:
    groups = [group for group in result.by_lines if group.samples]
    if not groups:
        return []
    key = [Badge(name, _tone(key)) for key, name in CLASSES.items()]
    stacks: list[list[Cell]] = [[str(g.lines), f"{g.samples:,}", _stack(g)] for g in groups]
    shares: list[list[Cell]] = [
        [str(g.lines), *(Pair(_share(g.shares[k]), _interval(g.shares[k])) for k in CLASSES)]
        for g in groups
    ]
    caption = "Shares" + ", with their 95% intervals" * any(map(_ends, result.shares.values()))
    return [
        Table(("Lines", "Samples", "Share, from 0 to 100%"), ">>=", stacks, key=key, tone="stacks"),
        *long_table(("Lines", *CLASSES.values()), ">" * (1 + len(CLASSES)), shares, caption),
    ]


def _stack(group: Group) -> Bar:
    spans, start = [], 0.0
    for key in CLASSES:
        end = start + 100 * group.counts[key] / group.samples
        spans.append((start, end, _tone(key)))
        start = end
    return Bar(spans)


def _blamed(result: SurveyResult) -> list[Block]:
    if not result.blamed:
        return []
    scale = 100 / max(line.blamed for line in result.blamed)
    rows: list[list[Cell]] = [
        [
            *(line.name, str(line.row)),
            *(f"{count:,}" for count in (line.opened, line.infeasible, line.blamed, line.dc_only)),
            Bar(
                [
                    (0.0, scale * line.dc_only, _tone("dc_only")),
                    (scale * line.dc_only, scale * line.blamed, _tone("both_infeasible")),
                ]
            ),
        ]
        for line in result.blamed
    ]
    header = ("Line", "Row", "Opened", "Infeasible", "Blamed", "DC only", "")
    meaning = (
        "The samples that opened each line; of those, the ones infeasible in AC; of those, the "
        "ones it is blamed for; and of those, the ones that DC accepts (hatched)."
    )
    return [Text(meaning), *long_table(header, "<>>>>>=", rows, shown=_BLAMED_SHOWN)]


def _steps(result: SurveyResult) -> list[Block]:
    rows: list[list[Cell]] = [
        [
            *(step.description, verdict_badge(step.verdict), f"{step.samples:,}"),
            Bar([(0.0, 100 * step.samples / result.samples, "")]),
            f"{1000 * step.cpu_seconds / step.samples:,.1f} ms",
        ]
        for step in result.steps
        if step.samples
    ]
    return long_table(("Step", "AC verdict", "Samples", "", "CPU each"), "<<>=>", rows, shown=30)


def _settings(result: SurveyResult) -> str:
    given = result.settings
    return (
        f"Effort {given.effort}, at most {given.sample_limit:g} s a sample. Rating {given.rating}, "
        f"flow limit {given.flow_limit}, DC model {given.dc_model}, conic solver {given.solver}. "
        f"The samples took {result.cpu_seconds:,.1f} s of CPU time."
    )


def _tone(key: str) -> str:
    return f"class-{key}"


def _ends(share: Share) -> tuple[float, float] | None:
    low, high = share.low_percent, share.high_percent
    return None if low is None or high is None else (low, high)


def _share(share: Share) -> str:
    return "-" if share.percent is None else f"{_rounded(share.percent)}%"


def _interval(share: Share) -> str:
    return " to ".join(map(_rounded, _ends(share) or ()))


def _rounded(percent: float) -> str:
    """A rare class must not read as none, nor a common one as all."""
    return f"{percent:.3f}" if 1e-9 < min(percent, 100 - percent) < 0.1 else f"{percent:.1f}"
