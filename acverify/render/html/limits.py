"""An operating point against its limits: voltages, loadings and dispatch."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from acverify.model.energised import RATINGS
from acverify.model.network import Network
from acverify.phrases import counted
from acverify.render.html.blocks import (
    Bar,
    Block,
    Cell,
    Columns,
    Fold,
    Section,
    Text,
    long_table,
    section,
)
from acverify.render.html.plot import Frame, axis, rank_axis
from acverify.verdict.options import Options
from acverify.verdict.result import AcResult, CheckResult, GeneratorResult
from relaxations.arrays import Floats, Ints, Mask

AT_RATING = 99.9  # percent
_AT_VOLTAGE = 1e-4  # p.u.
_FAR = 0.21  # p.u.: a limit further from its voltage would flatten the chart
_SHOWN = 6  # rows
_LIMITED = {"apparent": "apparent power", "real": "real power", "current": "current"}


@dataclass(frozen=True, eq=False)
class Voltages:
    bus: Ints
    vm: Floats
    low: Floats
    high: Floats

    @classmethod
    def of(cls, ac: AcResult, network: Network) -> "Voltages":
        bus = np.array([network.bus_positions[each.id] for each in ac.buses], int)
        vm = np.array([each.vm_pu for each in ac.buses])
        return cls(bus, vm, network.buses.vmin_pu[bus], network.buses.vmax_pu[bus])

    @property
    def at_lowest(self) -> Mask:
        return self.vm - self.low < _AT_VOLTAGE

    @property
    def at_highest(self) -> Mask:
        return (self.high - self.vm < _AT_VOLTAGE) & ~self.at_lowest


def limit_sections(result: CheckResult, network: Network) -> list[Block]:
    if result.ac is None or not result.ac.buses:
        return section("The limits at the trouble", _trouble(result, network))
    voltages = Section("Voltages", _voltages(result.ac, network))
    return [Columns([voltages, Section("Loadings", _loadings(result.ac, network, result.options))])]


def dispatch(ac: AcResult, network: Network) -> list[Block]:
    rows = [_generator_row(each, network) for each in ac.generators]
    header = ("Generator", "Bus", "MW", "Least", "Most", "MVAr", "Least", "Most")
    blocks = long_table(header, "<<>>>>>>", rows, shown=500)
    links = [
        [
            str(each.row),
            *map(power, (each.p_from_mw, each.p_to_mw, each.q_from_mvar, each.q_to_mvar)),
        ]
        for each in ac.dc_lines
    ]
    blocks += long_table(("DC line", "MW in", "MW out", "MVAr, from", "MVAr, to"), "<>>>>", links)
    return [Fold(f"The dispatch of {counted(len(rows), 'generator')}", blocks)] * bool(blocks)


def _generator_row(unit: GeneratorResult, network: Network) -> list[str]:
    units, i = network.generators, unit.row - 1
    real = unit.p_mw, units.pmin_mw[i], units.pmax_mw[i]
    reactive = unit.q_mvar, units.qmin_mvar[i], units.qmax_mvar[i]
    return [network.generator_name(i), network.bus_name(units.bus[i]), *map(power, real + reactive)]


def power(value: float | None) -> str:
    return f"{value:z,.1f}" if value is not None and np.isfinite(value) else "-"


def _voltages(ac: AcResult, network: Network) -> list[Block]:
    found = Voltages.of(ac, network)
    order = np.lexsort((found.vm, found.high, found.low))  # so that the limits are a few steps
    rank, vm = np.arange(1, len(order) + 1), found.vm[order]
    limits = np.array([found.low, found.high])
    near = limits[np.abs(limits - found.vm) < _FAR]
    near = np.quantile(near, [0.02, 0.98], method="nearest") if len(near) else near
    frame = Frame(
        rank_axis("Buses, by limits and voltage", len(vm)), axis("p.u.", np.append(vm, near))
    )
    lowest, highest = found.at_lowest[order], found.at_highest[order]
    plot = frame.plot(
        f"From {vm.min():.3f} to {vm.max():.3f} p.u. At a limit: {highest.sum():,} at the upper, "
        f"{lowest.sum():,} at the lower.",
        frame.steps("limits", found.low[order]),
        frame.steps("", found.high[order]),
        frame.dots("bus", rank, vm),
        frame.symbols("at the upper", rank[highest], vm[highest], "up"),
        frame.symbols("at the lower", rank[lowest], vm[lowest], "down"),
    )
    room = np.minimum(found.vm - found.low, found.high - found.vm)
    rows = (
        [
            network.bus_name(found.bus[i]),
            *(f"{v[i]:.3f}" for v in (found.vm, found.low, found.high)),
        ]
        for i in np.argsort(room.round(4), kind="stable")
    )
    header = ("Bus", "Voltage, p.u.", "Lower", "Upper")
    return [plot, *long_table(header, "<>>>", rows, "Nearest to a limit", _SHOWN)]


def _loadings(ac: AcResult, network: Network, options: Options) -> list[Block]:
    rated = [
        (each.loading_percent, each.row - 1)
        for each in ac.branches
        if each.loading_percent is not None
    ]
    if not rated:
        return [Text(f"No branch in service has a rating {options.rating}, so none has a loading.")]
    rated.sort(key=lambda each: -round(each[0], 2))
    loading, rank = np.array([each[0] for each in rated]), np.arange(1, len(rated) + 1)
    limited = f"% of rating {options.rating}, in {_LIMITED[options.flow_limit]}"
    frame = Frame(rank_axis("Branches, by loading", len(rated)), axis(limited, [0, 100]))
    full, unrated = loading >= AT_RATING, len(ac.branches) - len(rated)
    plot = frame.plot(
        f"At the rating: {full.sum():,} of {counted(len(rated), 'branch', 'branches')}."
        + f" Not rated: {unrated:,} more." * bool(unrated),
        frame.level("rating", 100),
        frame.dots("branch", rank, loading),
        frame.symbols("at the rating", rank[full], loading[full], "diamond"),
    )
    ratings = _ratings(network, options)
    rows: Iterator[list[Cell]] = (
        [
            network.branch_name(index),
            power(ratings[index]),
            f"{percent:.1f}%",
            Bar([(0.0, min(percent, 100.0), "tight" if percent >= AT_RATING else "")], rule=100.0),
        ]
        for percent, index in rated
    )
    return [
        plot,
        *long_table(("Branch", "Rating", "Loading", ""), "<>>=", rows, "Most loaded", _SHOWN),
    ]


def _trouble(result: CheckResult, network: Network) -> list[Block]:
    """With no operating point, there are only the limits themselves to show."""
    buses, branches = network.buses, network.branches
    numbers = dict.fromkeys(bus for cause in result.causes for bus in cause.buses)
    bus_rows = [
        [
            network.bus_name(i),
            power(buses.pd_mw[i]),
            power(buses.qd_mvar[i]),
            f"{buses.vmin_pu[i]:.3f} to {buses.vmax_pu[i]:.3f}",
        ]
        for i in (network.bus_positions[number] for number in numbers)
    ]
    ratings = _ratings(network, result.options)
    branch_rows = [
        [
            network.branch_name(row - 1),
            str(row),
            "closed" if branches.in_service[row - 1] else "open",
            power(ratings[row - 1]),
        ]
        for row in dict.fromkeys(row for cause in result.causes for row in cause.branches)
    ]
    tables = (
        long_table(("Bus", "Load, MW", "MVAr", "Voltage, p.u."), "<>>>", bus_rows),
        long_table(("Branch", "Row", "State", "Rating"), "<><>", branch_rows),
    )
    return [Columns([Section("", each) for each in tables if each])] * any(tables)


def _ratings(network: Network, options: Options) -> Floats:
    return network.branches.ratings_mva[:, RATINGS.index(options.rating)]
