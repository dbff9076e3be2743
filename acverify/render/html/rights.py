"""Financial transmission rights: whether they are feasible, and whether the rent covers them."""

from acverify.model.network import Network
from acverify.phrases import named
from acverify.render.html.blocks import Badge, Block, Cell, Table, Text, long_table, section
from acverify.render.html.limits import power
from acverify.render.text import money
from acverify.verdict.market_result import Funding, MarketTotals, RightsResult, RightsTest


def rights_sections(ftr: RightsResult | None, switches: bool, network: Network) -> list[Block]:
    if ftr is None:
        return []
    tests = (
        {"Switched": ftr.switched, "Unswitched": ftr.unswitched}
        if switches
        else {"The case": ftr.switched}
    )
    summary: list[list[Cell]] = [
        [name, _yes(test.feasible), *_funding(test.ac), *_funding(test.dc)]
        for name, test in tests.items()
    ]
    header = (
        "Network",
        "Simultaneously feasible",
        "Owed, AC",
        "Rent",
        "Covered",
        "Owed, DC",
        "Rent",
        "Covered",
    )
    overloads = [
        [name, each.name, *map(power, (abs(each.flow_mw), abs(each.limit_mw), each.excess_mw))]
        for name, test in tests.items()
        for each in test.overloads
    ]
    columns = ("Network", "Line", "Flow, MW", "Limit", "Excess")
    blocks = [
        Table(header, "<<>><>><", summary),
        *long_table(columns, "<<>>>", overloads, "Lines that the rights would overload"),
        *_each_right(ftr, network),
    ]
    return section("Transmission rights", blocks)


def total_rights(totals: MarketTotals) -> list[Block]:
    if (failed := totals.ftr_infeasible) is None:
        return []
    rows: list[list[Cell]] = [
        [name, money(paid.ftr_payout), money(paid.congestion_rent), _yes(paid.ftr_covered)]
        for label, model in (("AC", totals.ac), ("DC", totals.dc))
        for name, paid in [
            (label, model.switched),
            *[(f"{label}, unswitched", model.unswitched)] * totals.switches,
        ]
        if paid
    ]
    when = named("period", "periods", failed) if failed else "no period"
    return [
        *long_table(("Prices", "Owed", "Rent", "Covered"), "<>><", rows, "Transmission rights"),
        Text(f"The rights fail the test of simultaneous feasibility in {when}."),
    ]


def _each_right(ftr: RightsResult, network: Network) -> list[Block]:
    stranded = set(ftr.switched.stranded)
    rows: list[list[Cell]] = [
        [
            right.name,
            *(network.bus_name(network.bus_positions[bus]) for bus in (right.source, right.sink)),
            power(right.mw),
            "option" if right.option else "obligation",
            *_payouts(ftr.switched, index),
            Badge("no path", "infeasible") if index + 1 in stranded else "",
        ]
        for index, right in sorted(enumerate(ftr.rights), key=lambda e: e[0] + 1 not in stranded)
    ]
    header = ("Right", "From", "To", "MW", "Kind", "Owed, AC", "Owed, DC", "")
    return long_table(header, "<<<><>><", rows, "Each right")


def _payouts(test: RightsTest, index: int) -> list[str]:
    return [money(funding.payouts[index] if funding else None) for funding in (test.ac, test.dc)]


def _funding(funding: Funding | None) -> list[Cell]:
    if funding is None:
        return ["-"] * 3
    short = Badge(f"{money(funding.shortfall)} short", "infeasible")
    return [
        money(funding.payout),
        money(funding.congestion_rent),
        _yes(True) if funding.covered else short,
    ]


def _yes(answer: bool | None) -> Badge:
    if answer is None:
        return Badge("not tested", "unknown")
    return Badge("yes", "feasible") if answer else Badge("no", "infeasible")
