"""A survey on the terminal."""

from pathlib import Path

from acverify.formats.survey.folder import PAGE, RESULT, SAMPLES
from acverify.phrases import counted
from acverify.render.text import table
from acverify.studies.survey.result import CLASSES, Share, SurveyResult

_MOST_BLAMED = 10


def lines(result: SurveyResult, folder: str) -> list[str]:
    of_wanted = "" if result.complete else f"{result.samples:,} of "
    head = f"SURVEY  {result.case}: {of_wanted}{counted(result.wanted, 'topology', 'topologies')}"
    parts = [_classes, _by_lines, _steps, _blamed] if result.samples else []
    tables = [line for part in parts if (rows := part(result)) for line in ("", *rows)]
    written = f"Wrote {Path(folder) / PAGE}, with {RESULT} and {SAMPLES} beside it."
    return [head, result.drawn, *tables, "", written]


def _classes(result: SurveyResult) -> list[str]:
    head = ["Class", "Samples", "Share", "" if result.settings.exhaustive else "95% interval"]
    rows = [
        [label, f"{result.counts[name]:,}", f"{share.percent:.2f}%", _interval(share)]
        for name, label in CLASSES.items()
        for share in [result.shares[name]]
    ]
    return table([head, *rows], "<>>>")


def _interval(share: Share) -> str:
    if share.low_percent is None:
        return ""
    return f"{share.low_percent:.2f} to {share.high_percent:5.2f}%"


def _by_lines(result: SurveyResult) -> list[str]:
    rows = [
        [str(group.lines), f"{group.samples:,}", *map(_brief, group.shares.values())]
        for group in result.by_lines
    ]
    return table([["Open", "Samples", *CLASSES.values()], *rows], ">" * (2 + len(CLASSES)))


def _brief(share: Share) -> str:
    if share.low_percent is None:
        return f"{share.percent:.1f}%"
    return f"{share.percent:.0f}% ({share.low_percent:.0f}-{share.high_percent:.0f})"


def _steps(result: SurveyResult) -> list[str]:
    rows = [
        [step.step, step.verdict, f"{step.samples:,}", f"{step.cpu_seconds:,.1f}", step.description]
        for step in result.steps
    ]
    return table([["Step", "AC", "Samples", "CPU s", ""], *rows], "<<>><")


def _blamed(result: SurveyResult) -> list[str]:
    head = ["Line", "Row", "Blamed", "of them DC only", "Opened", "AC infeasible then"]
    rows = [
        [
            line.name,
            str(line.row),
            *(f"{count:,}" for count in (line.blamed, line.dc_only, line.opened)),
            f"{line.infeasible / line.opened:.0%}",
        ]
        for line in result.blamed[:_MOST_BLAMED]
    ]
    return table([head, *rows], "<>>>>>") if rows else []
