"""A congested variant of a network: the loads of AC-MaxFlow, and units that can serve them."""

from dataclasses import dataclass, replace

import numpy as np

from acverify.ac.max_flow import MaxFlow, max_flow
from acverify.deadline import Deadline
from acverify.errors import InputError
from acverify.model.energised import Energised, energise
from acverify.model.network import GeneratorTable, Network
from acverify.verdict.ladder import Ladder
from acverify.verdict.operating_point import ac_result
from acverify.verdict.options import Options
from acverify.verdict.progress import Progress
from acverify.verdict.result import AcResult, Document
from relaxations.arrays import Floats, Mask

_FELL = "No AC point was found with every load at least as it was, so some loads were lowered."
_NOT_MOST = "AC-MaxFlow did not converge. The case solves, but its network may carry more."
_NONE = "AC-MaxFlow found no operating point. That is no proof that there is none."
_OTHER_LIMITS = "A case does not store --flow-limit or --rating. Give them again when you solve it."
_STEP = 0.01  # MW or MVAr, to which a widened limit is rounded outwards


@dataclass(frozen=True)
class CongestResult(Document):
    """`ac` is the checked AC-OPF solution of the new case. With none, nothing was written."""

    case: str
    narrow_percent: float
    original_load_mw: float
    load_mw: float | None = None
    unloaded_buses: tuple[int, ...] = ()
    widened_generators: tuple[int, ...] = ()
    ac: AcResult | None = None
    warnings: tuple[str, ...] = ()


def congested(
    network: Network, narrow: float, options: Options, deadline: Deadline, progress: Progress
) -> tuple[CongestResult, Network]:
    """`narrow` is the percent of each voltage range that AC-MaxFlow may not use."""
    loosened, unloaded = _loosened(network, narrow)
    energised = energise(loosened, options.flow_limit, options.rating)
    growing = energised.grid.buses.pd > 0
    if not growing.any():
        raise InputError(
            f"{network.name}: no load can grow, as each is at a generator's bus or there is none. "
            "Give a case with load at other buses."
        )
    if not (energised.grid.generators.pmax > 0).any():
        raise InputError(
            f"{network.name}: no generator can give real power. Check Pmax and status."
        )
    result = CongestResult(network.name, narrow, _load_mw(network))
    progress.starting("AC-MaxFlow")
    strict = max_flow(energised, growing, False, deadline.share(0.5))
    if not (found := strict or max_flow(energised, growing, True, deadline.share(0.7))):
        late = ["The time limit passed. Raise it with --time-limit."] * deadline.passed
        return replace(result, warnings=(_NONE, *late)), network
    variant, widened = _variant(network, energised, found)
    progress.starting("AC-OPF of the congested case")
    ladder = Ladder(energise(variant, options.flow_limit, options.rating), options.solver)
    ladder.climb("probe", deadline.share(0.5), Progress())
    if np.array_equal(
        ladder.energised.bus_rows, energised.bus_rows
    ):  # else an island lost its load
        ladder.offer("maxflow", found.point, deadline)
    solution = ladder.finding.solution
    result = replace(
        result,
        load_mw=_load_mw(variant),
        unloaded_buses=tuple(network.buses.id[unloaded].tolist()),
        widened_generators=tuple((np.flatnonzero(widened) + 1).tolist()),
        ac=ac_result(ladder.energised, solution) if solution else None,
        warnings=(
            *network.notes,
            *[_FELL] * (not strict),
            *[_NOT_MOST] * (not found.converged),
            *[_OTHER_LIMITS] * ((options.flow_limit, options.rating) != ("apparent", "A")),
        ),
    )
    return result, replace(variant, flow_limit=options.flow_limit)


def _load_mw(network: Network) -> float:
    return float(network.buses.pd_mw[network.buses.in_service].sum())


def _loosened(network: Network, narrow: float) -> tuple[Network, Mask]:
    """With the buses that lose their load, which an unlimited unit could raise without end.

    A condenser gets no real power, and a unit whose P and Q are tied keeps its limits.
    """
    buses, units = network.buses, network.generators
    free = ~np.isin(np.arange(len(units)), network.dispatch_limits.generator)
    source = free & units.in_service & (units.pmax_mw > 0)
    unloaded = np.isin(np.arange(len(buses)), units.bus[source])
    unloaded &= (buses.pd_mw != 0) | (buses.qd_mvar != 0)
    margin = narrow / 200 * (buses.vmax_pu - buses.vmin_pu)
    buses = replace(
        buses,
        pd_mw=buses.pd_mw * ~unloaded,
        qd_mvar=buses.qd_mvar * ~unloaded,
        vmin_pu=buses.vmin_pu + margin,
        vmax_pu=buses.vmax_pu - margin,
    )
    units = replace(
        units,
        pmax_mw=np.where(source, np.inf, units.pmax_mw),
        qmin_mvar=np.where(free, -np.inf, units.qmin_mvar),
        qmax_mvar=np.where(free, np.inf, units.qmax_mvar),
    )
    return replace(network, buses=buses, generators=units), unloaded


def _variant(network: Network, solved: Energised, found: MaxFlow) -> tuple[Network, Mask]:
    """With the units whose limits had to be widened."""
    base, rows, units = network.base_mva, solved.generator_rows, network.generators
    load = np.zeros(len(network.buses), complex)
    load[solved.bus_rows] = base * found.load
    p, q = np.full((2, len(units)), np.nan)
    p[rows], q[rows] = base * found.point.dispatch.reshape(2, -1)[:, : len(rows)]
    wider = _holding(units, solved.network.generators, p, q)
    widened = (wider.pmax_mw > units.pmax_mw) | (wider.qmax_mvar > units.qmax_mvar)
    buses = replace(network.buses, pd_mw=load.real, qd_mvar=load.imag)
    variant = replace(network, buses=buses, generators=wider)
    return variant, widened | (wider.qmin_mvar < units.qmin_mvar)


def _holding(units: GeneratorTable, loose: GeneratorTable, p: Floats, q: Floats) -> GeneratorTable:
    """The units' own limits, widened to hold this output where they were lifted."""

    def up(value: Floats) -> Floats:
        return np.round(np.ceil(value / _STEP) * _STEP, 6)

    return replace(
        units,
        pmax_mw=np.fmin(np.fmax(units.pmax_mw, up(p)), loose.pmax_mw),
        qmin_mvar=np.fmax(np.fmin(units.qmin_mvar, -up(-q)), loose.qmin_mvar),
        qmax_mvar=np.fmin(np.fmax(units.qmax_mvar, up(q)), loose.qmax_mvar),
    )
