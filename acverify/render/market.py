"""Prices, gains and transmission rights, on a terminal."""

from collections.abc import Sequence
from typing import Any

from acverify.phrases import amount, counted, named
from acverify.render.text import money, table
from acverify.verdict.market_result import (
    Funding,
    Gains,
    MarketResult,
    MarketTotals,
    RightsResult,
    RightsTest,
)

_MOST_NAMED = 3
_MOST_OVERLOADS = 5
_NOTICED = 0.005  # a gain that shows in two decimals
_PAYMENTS = {
    "generation_cost": "Generation cost",
    "generator_rent": "Generator rent",
    "generator_revenue": "Generator revenue",
    "congestion_rent": "Congestion rent",
    "load_payment": "Load payment",
}
_PRICES = {"lowest_price": "Lowest price", "highest_price": "Highest price"}


def lines(market: MarketResult) -> list[str]:
    """Each part is led by an empty line."""
    parts = [
        _columns(market, "Prices", _PAYMENTS | _PRICES),
        _gains(market),
        _rights(market.ftr, market.switches),
    ]
    return [line for part in parts if part for line in ("", *part)]


def total_lines(totals: MarketTotals) -> list[str]:
    """For all the periods, by weight."""
    labels, failed = _PAYMENTS, totals.ftr_infeasible
    if failed is None:
        return ["", *_columns(totals, "All periods", labels)]
    labels = labels | {"ftr_payout": "Owed on rights", "ftr_covered": "Rent covers it"}
    when = named("period", "periods", failed) if failed else "no period"
    verdict = f"The rights fail the test of simultaneous feasibility in {when}."
    return ["", *_columns(totals, "All periods", labels), verdict]


def _cell(value: float | None) -> str:
    return ("yes" if value else "no") if isinstance(value, bool) else money(value)


def _columns(
    market: MarketResult | MarketTotals, heading: str, labels: dict[str, str]
) -> list[str]:
    columns: list[tuple[str, Any]] = []
    for model, prices in (("AC", market.ac), ("DC", market.dc)):
        columns.append((model, prices.switched))
        columns += [("Unswitched", prices.unswitched)] * market.switches
    if not any(each for _, each in columns):
        return ["There are no prices: they need costs, and an optimum in AC or in DC."]
    rows = [
        [label, *(_cell(each and getattr(each, key)) for _, each in columns)]
        for key, label in labels.items()
    ]
    return table([[heading, *(title for title, _ in columns)], *rows], "<" + ">" * len(columns))


def _gains(market: MarketResult) -> list[str]:
    models = [(m, p.gains) for m, p in (("AC", market.ac), ("DC", market.dc)) if p.gains]
    if not models:
        return []
    header = ["Gain from switching", "Loads", "Generators", "Network", "Total"]
    rows = [[m, *map(money, (g.loads, g.generators, g.network, g.total))] for m, g in models]
    return [*table([header, *rows], "<>>>>"), *_winners_and_losers(*models[0])]


def _winners_and_losers(model: str, gains: Gains) -> list[str]:
    parties = [(f"load at bus {each.name or each.id}", each.gain) for each in gains.by_load]
    parties += [(f"generator {each.name or each.row}", each.gain) for each in gains.by_generator]
    lines = []
    for verb, sign in (("gain", 1), ("lose", -1)):
        some = sorted(((sign * gain, who) for who, gain in parties), reverse=True)[:_MOST_NAMED]
        if listed := ", ".join(f"{who} ({money(gain)})" for gain, who in some if gain > _NOTICED):
            lines.append(f"In {model} these {verb} most: {listed}.")
    return lines


def _rights(ftr: RightsResult | None, switches: bool) -> list[str]:
    if ftr is None:
        return []
    subject = f"{counted(len(ftr.rights), 'transmission right')}"
    names = [right.name for right in ftr.rights]
    if not switches:
        return _test(subject, ftr.switched, names)
    return [
        *_test(f"{subject}, on the switched network", ftr.switched, names),
        *_test("On the unswitched network", ftr.unswitched, names),
    ]


def _test(subject: str, test: RightsTest, names: Sequence[str]) -> list[str]:
    verdict = {True: "simultaneously feasible", False: "NOT simultaneously feasible"}
    details = [
        f"Line {each.name} would carry {amount(abs(each.flow_mw))} MW, "
        f"{amount(each.excess_mw)} MW past its limit."
        for each in test.overloads[:_MOST_OVERLOADS]
    ]
    if (more := len(test.overloads) - _MOST_OVERLOADS) > 0:
        details.append(f"For {counted(more, 'more overload')}, use --json.")
    if stranded := [names[number - 1] for number in test.stranded]:
        details.append(f"No path can carry {named('right', 'rights', stranded)}.")
    details += [_funding(model, each) for model, each in (("AC", test.ac), ("DC", test.dc)) if each]
    said = "not tested" if test.feasible is None else verdict[test.feasible]
    return [f"{subject}: {said}.", *(f"  {line}" for line in details)]


def _funding(model: str, funding: Funding) -> str:
    outcome = "covers that" if funding.covered else f"falls {money(funding.shortfall)} short"
    return (
        f"At {model} prices the holders are owed {money(funding.payout)}. "
        f"The congestion rent, {money(funding.congestion_rent)}, {outcome}."
    )
