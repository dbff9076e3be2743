"""Nodal prices before and after the switching, and who pays."""

import numpy as np

from acverify.model.network import Network
from acverify.render.html.blocks import (
    Block,
    Cell,
    Columns,
    Pair,
    Table,
    Text,
    long_table,
    section,
)
from acverify.render.html.drawing import Mark, Scene, Style
from acverify.render.html.plot import Frame, Plot, axis, rank_axis, signed_bar
from acverify.render.html.rights import rights_sections, total_rights
from acverify.render.text import money
from acverify.verdict.market_result import (
    BusPrice,
    Gains,
    MarketResult,
    MarketTotals,
    ModelPrices,
    PaymentTotals,
    Settlement,
)
from relaxations.arrays import Floats

_PAYMENTS = (
    "generation_cost",
    "generator_rent",
    "generator_revenue",
    "congestion_rent",
    "load_payment",
)
_NOTICED = 0.005  # a sum of money that shows in two decimals
_MOVED = 0.25  # of the largest change in price: a smaller one is not drawn
_RISES = Style("the price rises most", "tight", "up")
_FALLS = Style("the price falls most", "fall", "down")
_RENT = (
    "Load payment is generator revenue plus congestion rent. In AC that rent also holds the "
    "surplus from marginal losses."
)


def market_sections(market: MarketResult | None, scene: Scene) -> list[Block]:
    if market is None:
        return []
    models = {"AC": market.ac, "DC": market.dc}
    plots = [plot for name, m in models.items() for plot in _plot(name, m, market.switches)]
    prices: list[Block] = [Columns(plots)] * bool(plots)
    prices += [*_map(market.ac, scene), *_price_table(market)]
    none = Text("There are no prices: they need costs, and an optimum in AC or in DC.")
    return [
        *section("Nodal prices", prices or [none]),
        *section("Who pays", [*_payments(market), *_gains(market, scene.network)]),
        *rights_sections(market.ftr, market.switches, scene.network),
    ]


def market_total_sections(totals: MarketTotals | None) -> list[Block]:
    if totals is None:
        return []
    return section("Who pays, over all periods", [*_payments(totals), *total_rights(totals)])


def _payments(market: MarketResult | MarketTotals) -> list[Block]:
    header, rows = [""], [[key.replace("_", " ").capitalize()] for key in _PAYMENTS]
    for name, model in (("AC", market.ac), ("DC", market.dc)):
        if model.switched or model.unswitched:
            header += [name, *["Unswitched", "Change"] * market.switches]
            for row, key in zip(rows, _PAYMENTS, strict=True):
                after, before = _paid(model.switched, key), _paid(model.unswitched, key)
                row += [money(after), *[money(before), _change(after, before)] * market.switches]
    table = Table(header, "<" + ">" * (len(header) - 1), rows)
    return [table, Text(_RENT, "note")] * (len(header) > 1)


def _paid(settlement: Settlement | PaymentTotals | None, key: str) -> float | None:
    return None if settlement is None else getattr(settlement, key)


def _change(after: float | None, before: float | None) -> str:
    return "-" if after is None or before is None else f"{after - before:+z,.2f}"


def _gains(market: MarketResult, network: Network) -> list[Block]:
    models = [(name, m.gains) for name, m in (("AC", market.ac), ("DC", market.dc)) if m.gains]
    if not models:
        return []
    sums = {
        name: {
            "Loads": g.loads,
            "Generators": g.generators,
            "The network": g.network,
            "All": g.total,
        }
        for name, g in models
    }
    scale = axis("", [0, *(gain for each in sums.values() for gain in each.values())], margin=0)
    tables = [
        Table(
            ("", "Gain", ""),
            "<>=",
            [[who, _change(gain, 0), signed_bar(gain, scale)] for who, gain in each.items()],
            f"Gain from switching, in {name}",
        )
        for name, each in sums.items()
    ]
    return [Columns(tables), *_winners_and_losers(*models[0], network)]


def _winners_and_losers(model: str, gains: Gains, network: Network) -> list[Block]:
    parties = [(each.gain, f"load at bus {each.name or each.id}") for each in gains.by_load]
    parties += [
        (e.gain, f"generator {network.generator_name(e.row - 1)}") for e in gains.by_generator
    ]
    sides = []
    for verb, sign in (("gains", 1), ("loses", -1)):
        some = sorted(
            (each for each in parties if sign * each[0] > _NOTICED), key=lambda e: -abs(e[0])
        )
        rows = [[who, _change(gain, 0)] for gain, who in some]
        sides += section(
            "", long_table(("", "Gain"), "<>", rows, f"Who {verb} most, in {model}", 5)
        )
    return [Columns(sides)] * bool(sides)


def _by_bus(settlement: Settlement | None) -> dict[int, BusPrice]:
    return {bus.id: bus for bus in settlement.buses} if settlement else {}


def _both_prices(model: ModelPrices) -> tuple[list[int], Floats]:
    """The buses that have a price, and a row each for after and before. NaN stands for none."""
    sides = _by_bus(model.switched), _by_bus(model.unswitched)
    buses = list(sides[0] | sides[1])
    return buses, np.array([[s[b].price if b in s else np.nan for b in buses] for s in sides])


def _plot(name: str, model: ModelPrices, switches: bool) -> list[Plot]:
    buses, prices = _both_prices(model)
    if not buses:
        return []
    after, before = prices[:, np.lexsort(prices[::-1].round(3))]
    rank, shown = np.arange(1, len(buses) + 1), model.switched or model.unswitched
    assert shown is not None
    frame = Frame(rank_axis("Buses, by price", len(buses)), axis("Price of a MWh", prices))
    which = "" if model.switched else ", only the unswitched network has prices"
    plot = frame.plot(
        f"In {name}{which}: from {money(shown.lowest_price)} to {money(shown.highest_price)}.",
        *[frame.dots("unswitched", rank, before, "before")] * switches,
        frame.dots("switched" * switches, rank, after),
    )
    return [plot]


def _map(model: ModelPrices, scene: Scene) -> list[Block]:
    buses, (after, before) = _both_prices(model)
    change, marks = np.nan_to_num(after - before), []
    floor = max(_NOTICED, _MOVED * np.abs(change).max(initial=0))
    for rank, i in enumerate(np.argsort(-np.abs(change))[: (np.abs(change) > floor).sum()]):
        bus = scene.network.bus_positions[buses[i]]
        text = f"{scene.network.bus_name(bus)}: {change[i]:+,.2f}" if rank < 8 else ""
        marks.append(Mark(_RISES if change[i] > 0 else _FALLS, True, bus, text, focal=bool(text)))
    caption = f"Buses whose AC price the switching moves by more than {money(floor)}."
    return [scene.drawing(marks, caption)] if marks else []


def _price_table(market: MarketResult) -> list[Block]:
    """The buses whose price moves most come first; with nothing switched, the dearest."""
    models = [
        (n, _by_bus(m.switched), _by_bus(m.unswitched))
        for n, m in (("AC", market.ac), ("DC", market.dc))
    ]
    if not (models := [each for each in models if each[1] or each[2]]):
        return []
    every = {bus: price for _, *sides in models for side in sides for bus, price in side.items()}
    _, now, then = models[0]

    def weight(bus: int) -> tuple[float, float]:
        moved = abs(now[bus].price - then[bus].price) if bus in now and bus in then else 0.0
        return -moved, -(now.get(bus) or every[bus]).price

    rows: list[list[Cell]] = [
        [
            every[bus].name or str(bus),
            *(c for _, a, b in models for c in _prices(a.get(bus), b.get(bus), market.switches)),
        ]
        for bus in sorted(every, key=weight)
    ]
    header = [h for name, *_ in models for h in (name, *["Unswitched", "Change"] * market.switches)]
    caption = (
        "Where the price moves most" if market.switches and now and then else "The dearest buses"
    )
    return long_table(("Bus", *header), "<" + ">" * len(header), rows, caption, 8)


def _prices(after: BusPrice | None, before: BusPrice | None, switches: bool) -> list[Cell]:
    change = _change(after.price, before.price) if after and before else "-"
    return [_price(after), _price(before), change] if switches else [_price(after)]


def _price(bus: BusPrice | None) -> Cell:
    if bus is None:
        return "-"
    return money(bus.price) if bus.unique else Pair(money(bus.price), "not unique")
