"""Prices before and after switching, in AC and in DC, and transmission rights."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from acverify.deadline import Deadline
from acverify.errors import InputError
from acverify.formats.rights import Rights, RightsSource, read_rights
from acverify.model.network import Network
from acverify.model.topology import Topology
from acverify.phrases import named
from acverify.studies.market.rights import listed_rights, rights_test
from acverify.studies.market.settlement import ac_settlement, dc_settlement, gains
from acverify.verdict.checker import Checker
from acverify.verdict.market_result import (
    MarketResult,
    ModelPrices,
    RightsResult,
    RightsTest,
    Settlement,
)
from acverify.verdict.progress import Progress


@dataclass(frozen=True, eq=False)
class MarketRequest:
    rights: Rights | None = None


@dataclass(frozen=True)
class _Side:
    """One topology, switched or unswitched."""

    ac: Settlement | None
    dc: Settlement | None
    rights: RightsTest | None
    cut_short: bool


def read_market(network: Network, prices: bool, ftr: RightsSource | None) -> MarketRequest | None:
    """None if neither is asked for. Rights can be tested for feasibility without any costs."""
    if prices and network.costs is None:
        raise InputError(f"prices: {network.name} has no costs. Add them, or ask for no prices.")
    if ftr is not None:
        return MarketRequest(read_rights(network, ftr))
    return MarketRequest() if prices else None


def market(
    checker: Checker,
    topology: Topology,
    deadline: Deadline,
    progress: Progress,
    request: MarketRequest,
) -> MarketResult:
    """Uses the optima that the checker has, and seeks those that it lacks."""
    progress.starting("prices")
    switches, rights = topology.switches(checker.network), request.rights
    after = _side(checker, topology, rights, deadline)
    before = _side(checker, topology.unswitched(), rights, deadline) if switches else after
    ftr = None
    if rights and after.rights and before.rights:
        ftr = RightsResult(after.rights, before.rights, listed_rights(checker.network, rights))
    result = MarketResult(
        switches,
        ac=_compared(before.ac, after.ac, switches),
        dc=_compared(before.dc, after.dc, switches),
        ftr=ftr,
        cut_short=before.cut_short or after.cut_short,
    )
    return replace(result, warnings=(*(rights.notes if rights else ()), *_not_unique(result)))


def _side(checker: Checker, topology: Topology, rights: Rights | None, deadline: Deadline) -> _Side:
    energised, model = checker.ladder(topology).energised, checker.options.dc_model
    ac, dc, test, cut_short = None, None, None, False
    if checker.network.costs is not None:
        finding = checker.finding(topology, deadline.share(0.5), Progress())
        if (found := finding.solution) and found.converged and found.prices:
            ac = ac_settlement(energised, found)
        if (linear := checker.dc_solution(topology, deadline)).optimum:
            dc = dc_settlement(energised, model, linear.optimum)
        cut_short = finding.cut_short or linear.timed_out
    if rights:
        test = rights_test(energised, model, rights, (ac, dc), deadline)
        cut_short |= test.feasible is None and deadline.passed
    return _Side(ac, dc, test, cut_short)


def _compared(before: Settlement | None, after: Settlement | None, switches: bool) -> ModelPrices:
    gained = gains(before, after) if switches and before and after else None
    return ModelPrices(after, before, gained)


def _not_unique(result: MarketResult) -> Iterator[str]:
    for model, prices in (("AC", result.ac), ("DC", result.dc)):
        sides = {" after switching": prices.switched, " before switching": prices.unswitched}
        for when, side in sides.items() if result.switches else [("", prices.switched)]:
            if side and (loose := [bus.name or bus.id for bus in side.buses if not bus.unique]):
                yield (
                    f"The {model} price{when} is not unique at {named('bus', 'buses', loose, 4)}: "
                    "other prices, and so other payments, fit the same dispatch."
                )
