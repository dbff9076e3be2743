"""A solved MATPOWER case, as a script or as a `.mat` file."""

import io
import re

import numpy as np

from acverify.formats.export.matpower_tables import WIDTHS, case_tables, put
from acverify.formats.export.point import SolvedPoint, slack_buses
from acverify.formats.matlab.columns import BRANCH, BUS, BUS_TYPES, DCLINE, GEN
from acverify.formats.matlab.script import Fields
from acverify.model.network import Network
from relaxations.arrays import Floats

Tables = dict[str, Floats]

_JUST_BELOW_ZERO = -1e-6  # MATPOWER's own way to keep a row from being a dispatchable load


def solved_tables(network: Network, original: Fields | None, point: SolvedPoint) -> Tables:
    """A MATPOWER case keeps the columns that acverify does not read, but not its old results."""
    given = case_tables(network) if original is None else original.values
    tables = {
        name: _resized(table, WIDTHS.get(name)) for name, table in given.items() if table.size
    }
    tables.pop("baseMVA", None)
    for name in ("gen", "branch"):
        tables.setdefault(name, np.zeros((0, WIDTHS[name])))
    tables["bus"] = _solved_buses(tables["bus"], network, point)
    tables["branch"] = _solved_branches(tables["branch"], network, point)
    _solve_generators(tables["gen"], network, point)
    if "dcline" in tables:
        _solve_dc_lines(tables["dcline"], network, point)
    return tables


def _resized(table: Floats, width: int | None) -> Floats:
    kept = table[:, :width]
    return np.pad(kept, ((0, 0), (0, (width or kept.shape[1]) - kept.shape[1])))


def _solved_buses(table: Floats, network: Network, point: SolvedPoint) -> Floats:
    kind = np.where(np.isnan(point.vm_pu), BUS_TYPES["NONE"], BUS_TYPES["PQ"])
    kind[network.generators.bus[~np.isnan(point.p_mw)]] = BUS_TYPES["PV"]
    kind[slack_buses(network, point)] = BUS_TYPES["REF"]
    gs, bs = network.bus_shunts()
    put(table, BUS, BUS_TYPE=kind, PD=network.buses.pd_mw, QD=network.buses.qd_mvar, GS=gs, BS=bs)
    put(table, BUS, VM=np.nan_to_num(point.vm_pu, nan=1), VA=np.nan_to_num(point.va_deg))
    if point.price is None:
        return table
    return np.column_stack([table, np.nan_to_num(point.price), np.zeros((len(table), 3))])


def _solved_branches(table: Floats, network: Network, point: SolvedPoint) -> Floats:
    put(table, BRANCH, BR_STATUS=network.branches.in_service)
    return np.column_stack([table, *np.nan_to_num(point.flows)])


def _solve_generators(table: Floats, network: Network, point: SolvedPoint) -> None:
    units, limits = network.generators, network.dispatch_limits
    put(table, GEN, PG=np.nan_to_num(point.p_mw), QG=np.nan_to_num(point.q_mvar))
    put(table, GEN, GEN_STATUS=units.in_service, VG=np.nan_to_num(point.vm_pu[units.bus], nan=1))
    tied = np.isin(np.arange(len(units)), limits.generator[limits.low == limits.high])
    has_q = (units.qmin_mvar != 0) | (units.qmax_mvar != 0)
    untied = units.in_service & (units.pmin_mw < _JUST_BELOW_ZERO) & (units.pmax_mw == 0) & has_q
    table[untied & ~tied, GEN["PMAX"] - 1] = _JUST_BELOW_ZERO


def widen_generators(table: Floats, before: Network, after: Network) -> None:
    """Only the limits that changed: the others stay as the file has them."""
    for column, name in (("PMAX", "pmax_mw"), ("QMIN", "qmin_mvar"), ("QMAX", "qmax_mvar")):
        old, new = getattr(before.generators, name), getattr(after.generators, name)
        table[old != new, GEN[column] - 1] = new[old != new]


def _solve_dc_lines(table: Floats, network: Network, point: SolvedPoint) -> None:
    lines, flow, vm = network.dc_lines, point.dc_p_mw, np.nan_to_num(point.vm_pu, nan=1)
    arriving = flow * (1 - lines.loss_fraction) - lines.loss_mw
    put(table, DCLINE, BR_STATUS=~np.isnan(flow), VF=vm[lines.from_bus], VT=vm[lines.to_bus])
    pf, pt, qf, qt = np.nan_to_num([flow, arriving, point.dc_q_from_mvar, point.dc_q_to_mvar])
    put(table, DCLINE, PF=pf, PT=pt, QF=qf, QT=qt)


def script(function: str, network: Network, tables: Tables, state: str) -> str:
    lines = [
        f"function mpc = {function}",
        f"% {_plain(network.name)}, {state}, with its AC solution.",
    ]
    if "dcline" in tables:
        lines.append("% MATPOWER uses its DC lines after: mpc = toggle_dcline(mpc, 'on');")
    if network.flow_limit == "current":
        lines.append("% Its ratings limit currents: use mpoption('opf.flow_lim', 'I').")
    lines += ["", "mpc.version = '2';", f"mpc.baseMVA = {network.base_mva!r};"]
    for name, table in tables.items():
        rows = ("\t" + "\t".join(map(_number, row)) + ";" for row in table.tolist())
        lines += ["", f"mpc.{name} = [", *rows, "];"]
    for name, names in _names(network).items():
        lines += ["", f"mpc.{name} = {{", *(f"\t'{each}';" for each in names), "};"]
    return "\n".join(lines) + "\n"


def saved(network: Network, tables: Tables) -> bytes:
    from scipy.io import savemat

    names = {key: np.array(each, dtype=object)[:, None] for key, each in _names(network).items()}
    file = io.BytesIO()
    savemat(file, {"mpc": {"version": "2", "baseMVA": network.base_mva, **tables, **names}})
    return file.getvalue()


def _names(network: Network) -> dict[str, list[str]]:
    own = network.names
    kinds = {"bus_name": own.buses, "branch_name": own.branches, "gen_name": own.generators}
    return {key: list(map(_plain, names)) for key, names in kinds.items() if names}


def _plain(name: str) -> str:
    """MATLAB runs the file, so a name must not be able to end its string or its comment."""
    return re.sub(r"[^\w .:/#-]", "_", name, flags=re.ASCII)


def _number(value: float) -> str:
    return repr(value + 0.0).removesuffix(".0").replace("inf", "Inf").replace("nan", "NaN")
