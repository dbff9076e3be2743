"""The page of a check, and of any result that ends in one."""

from dataclasses import replace

from acverify.formats.candidate import Candidate
from acverify.model.network import Network
from acverify.model.topology import Topology
from acverify.phrases import counted
from acverify.render import ots_bound
from acverify.render.check import cut_short_lines, evidence
from acverify.render.html.blocks import (
    Block,
    Figures,
    Fold,
    Head,
    Section,
    Text,
    long_table,
    section,
    verdict_badge,
    warning_section,
)
from acverify.render.html.costs import bound_blocks, key_figures, title
from acverify.render.html.document import document
from acverify.render.html.drawing import Scene
from acverify.render.html.limits import dispatch, limit_sections
from acverify.render.html.market import market_sections
from acverify.render.html.marks import check_marks, switch_marks
from acverify.render.html.optimize import ots_bound_sections, search_sections
from acverify.render.html.periods import periods_blocks, periods_head, worst_first
from acverify.render.html.places import Places
from acverify.render.html.repair import repair_sections, repair_sentence
from acverify.render.html.security import security_sections, security_sentence
from acverify.render.period_text import period_name
from acverify.render.text import branch_list, lines_open
from acverify.studies.optimize.result import OptimizeResult
from acverify.studies.repair.result import RepairResult
from acverify.verdict.result import CheckResult, PeriodsResult

_MOST_CAUSES = 8
_MOST_PERIODS, _BUSES_IN_ALL_PERIODS = 24, 3000  # that are shown in full


def check_page(result: CheckResult | PeriodsResult, candidate: Candidate) -> str:
    """The candidate gives the network, the loads and the units; the result, the switching."""
    places = Places(candidate.network)
    if isinstance(result, CheckResult):
        return document(_head(result), _body(result, candidate.topology, places))
    details = _period_details(result, candidate, places)
    return document(periods_head(result), [*periods_blocks(result), *details])


def _head(result: CheckResult) -> Head:
    added, lead, subtitle = result.close_names, evidence(result), lines_open(result.open_names)
    if added:
        subtitle += f"; {len(added)} closed: {branch_list(added)}"
    if result.proof and len(result.causes) > _MOST_CAUSES:
        messages = [cause.message for cause in result.causes]
        more = f"{counted(len(messages) - _MOST_CAUSES, 'more cause')}: see below."
        lead = [*messages[: _MOST_CAUSES - 1], more, messages[-1], lead[-1]]
    if isinstance(result, RepairResult):
        lead.append(repair_sentence(result))
    if security := result.security:
        lead.append(security_sentence(security))
    if bound := result.ots_bound:
        lead.append(ots_bound.lines(bound)[0])
    return Head(verdict_badge(result.verdict), result.case, subtitle, lead)


def _body(result: CheckResult, loads: Topology, places: Places) -> list[Block]:
    opened, closed = (tuple(row - 1 for row in rows) for rows in (result.open, result.close))
    state = replace(loads, open=opened, close=closed).applied_to(places.network)
    scene = Scene(places, state, switch_marks(result, focal=True))
    subject = "the switching" if scene.switched else "the congestion"
    drawings = scene.drawings(
        check_marks(result, state), "the trouble" if result.causes else subject
    )
    causes = [[cause.message] for cause in result.causes] * (len(result.causes) > _MOST_CAUSES)
    return [
        Figures(key_figures(result)),
        *(Text(note, "warning") for note in cut_short_lines(result.cut_short)),
        *(repair_sections(result) if isinstance(result, RepairResult) else ()),
        *(search_sections(result) if isinstance(result, OptimizeResult) else ()),
        *section("The network", drawings),
        *section("Every cause", long_table(("Cause",), "<", causes)),
        *security_sections(result.security, scene),
        *limit_sections(result, state),
        *section("Bounds under the AC cost", bound_blocks(result)),
        *ots_bound_sections(result, result.ots_bound),
        *market_sections(result.market, scene),
        *warning_section(result.warnings),
        Section("What was checked", _record(result, state)),
    ]


def _record(result: CheckResult, network: Network) -> list[Block]:
    options = result.options
    facts = (
        f"Read as {result.read_as}. Rating {options.rating}, flow limit {options.flow_limit}, "
        f"DC model {options.dc_model}, conic solver {options.solver}."
    )
    attempts = [
        [
            title(each.method),
            each.start or "",
            f"{each.mismatch_pu:.2g}",
            f"{each.seconds:.2f} s",
            "timed out" * each.timed_out,
        ]
        for each in result.attempts
    ]
    steps = long_table(("Step", "Start", "Mismatch, p.u.", "Time", ""), "<<>><", attempts, shown=40)
    if steps and result.verdict != "unknown":
        steps = [Fold("The steps to the verdict", steps)]
    opened = [[name, str(row)] for row, name in zip(result.open, result.open_names, strict=True)]
    listing = Fold("Every opened line", long_table(("Line", "Row"), "<>", opened, shown=500))
    return [
        Text(facts),
        *steps,
        *[listing] * bool(opened),
        *(dispatch(result.ac, network) if result.ac else ()),
    ]


def _period_details(result: PeriodsResult, candidate: Candidate, places: Places) -> list[Block]:
    """The worst period in view, and as many others folded away as keep the page small."""

    def in_full(index: int) -> list[Block]:
        period = replace(result.periods[index], warnings=())  # they stand above, merged
        head = replace(_head(period), title=f"Period {period_name(period)}")
        return [head, *_body(period, candidate.periods[index].topology, places)]

    most = min(_MOST_PERIODS, max(1, _BUSES_IN_ALL_PERIODS // max(places.count, 1)))
    worst, *others = worst_first(result)[:most]
    folds: list[Block] = [
        Fold(f"Period {period_name(p := result.periods[i])}: {p.verdict}", in_full(i))
        for i in sorted(others)
    ]
    if (left := len(result.periods) - most) > 0:
        folds.append(Text(f"Only in the table: {counted(left, 'other period')}."))
    return [*in_full(worst), *section("Other periods", folds)]
