"""pandapower nets, against pandapower's own power flow."""

import json
import sys

import numpy as np
import pandapower as pp
import pytest
from format_samples import assert_same_network, read, refusal, written
from pandapower_samples import awkward_net

from acverify.errors import InputError
from acverify.formats.topology_out import require_output, write_topology
from acverify.model.references import bus_position, find_branch

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")


def mismatch_mva(network, net):
    """Of our equations, at the voltages and outputs of pandapower's power flow."""
    pp.runpp(net, tolerance_mva=1e-9, numba=False)
    voltage = np.zeros(len(network.buses), complex)
    results = [(str(bus), row.vm_pu, row.va_degree) for bus, row in net.res_bus.iterrows()]
    for kind, end in (("trafo3w", "star"), ("xward", "inner")):
        inner = net[f"res_{kind}"].iloc[0]
        results.append((f"{kind}:0:{end}", inner.vm_internal_pu, inner.va_internal_degree))
    for name, vm, va in results:
        voltage[bus_position(network, name)] = np.nan_to_num(vm * np.exp(1j * np.radians(va)))
    buses, units, (gs, bs) = network.buses, network.generators, network.bus_shunts()
    left = -(buses.pd_mw + 1j * buses.qd_mvar) - (gs - 1j * bs) * np.abs(voltage) ** 2
    for row, name in enumerate(network.names.generators):
        kind, label = name.split(":")
        power = units.p_mw[row] + 1j * units.q_mvar[row]
        if kind in ("ext_grid", "gen"):
            power = complex(*net[f"res_{kind}"].loc[int(label), ["p_mw", "q_mvar"]])
        left[units.bus[row]] += power * units.in_service[row]
    lines = network.branches.take(network.branches.in_service)
    ratio = lines.tap * np.exp(1j * np.radians(lines.shift_deg))
    ends = np.array([voltage[lines.from_bus] / ratio, voltage[lines.to_bus]])
    current = (ends - ends[::-1]) / (lines.r_pu + 1j * lines.x_pu) + 0.5j * lines.charging_pu * ends
    np.add.at(
        left, np.array([lines.from_bus, lines.to_bus]), -network.base_mva * ends * current.conj()
    )
    left.imag[bus_position(network, "xward:0:inner")] = 0  # its reactive power is free
    return np.abs(left[voltage != 0]).max()


def open_line_switch(net):
    net.switch.loc[2, "closed"] = False


def open_coupler(net):
    net.switch.loc[0, "closed"] = False


def open_transformer_switches(net):
    pp.create_switch(net, 20, 3, "t", closed=False)
    pp.create_switch(net, 22, 0, "t3", closed=False)


def line_to_a_dead_bus(net):
    pp.create_bus(net, 110, index=40, in_service=False)
    pp.create_line_from_parameters(net, 40, 3, 30, 0.1, 0.4, 10, 0.5)


def other_options(net):
    open_line_switch(net)
    pp.set_user_pf_options(
        net, trafo_model="pi", switch_rx_ratio=0.5, neglect_open_switch_branches=True
    )


@pytest.mark.parametrize(
    "change",
    [
        len,
        open_line_switch,
        open_coupler,
        open_transformer_switches,
        line_to_a_dead_bus,
        other_options,
    ],
)
def test_the_equations_are_those_of_runpp(tmp_path, change):
    change(net := awkward_net())
    before = pp.to_json(net)
    network = read(None, net).network
    assert pp.to_json(net) == before
    assert_same_network(read(None, written(tmp_path, before)).network, network)
    assert mismatch_mva(network, net) < 1e-6


def test_an_open_branch_keeps_nothing():
    candidate = read({"open": ["line:2", "Trafo: 3"]}, net := awkward_net())
    net.line.loc[2, "in_service"] = net.trafo.loc[3, "in_service"] = False
    assert mismatch_mva(candidate.topology.applied_to(candidate.network), net) < 1e-6


def test_names_and_limits():
    network = read(None, awkward_net()).network
    assert network.names.branches[:6] == (
        "line:5",
        "line:2",
        "line:9",
        "line:4",
        "line:8",
        "trafo:3",
    )
    assert [find_branch(network, name) for name in network.names.branches] == list(range(12))
    assert find_branch(network, "13-3") == 1  # a closed switch joins 13 to 12
    assert network.names.generators == ("ext_grid:0", "gen:0", "sgen:0", "storage:0", "xward:0")
    assert network.flow_limit == "current"
    assert network.branches.ratings_mva[0, 0] == pytest.approx(0.9 * 0.5 * 110 * 3**0.5)
    assert network.branches.shift_deg[5] == 150
    assert (network.buses.vmin_pu[0], network.buses.vmax_pu[0]) == (1.02, 1.02)
    assert (network.generators.pmin_mw[2:4] == [2, -2]).all()
    assert "joins bus" in refusal({"loads": {"13": {"p_mw": 1}}}, awkward_net())


def test_a_row_is_not_taken_for_an_index():
    assert '5 is "line:8"' in read({"open": np.array([5])}, awkward_net()).notes[0]
    assert '1 is "line:5"' in read({"periods": [{"open": [1]}]}, awkward_net()).notes[0]
    assert not read({"open": ["line:5"]}, awkward_net()).notes


def test_a_controllable_load_and_its_cost():
    net = awkward_net()
    limits = {"min_p_mw": 1, "max_p_mw": 6, "min_q_mvar": 0, "max_q_mvar": 2}
    load = pp.create_load(net, 3, 4, controllable=True, **limits)
    pp.create_pwl_cost(net, load, "load", [[0, 2, -50], [2, 6, -20]])
    network = read(None, net).network
    row, units = network.names.generators.index(f"load:{load}"), network.generators
    assert (units.pmin_mw[row], units.pmax_mw[row], units.qmin_mvar[row]) == (-6, -1, -2)
    assert network.buses.pd_mw[1] == 1  # the ward's
    dispatch = np.where(np.arange(2 * len(units)) == row, -5.0, 0.0)
    assert network.costs.total(dispatch) == pytest.approx(7 - 100 - 60)


def opened(candidate):
    return [candidate.network.branch_name(row) for row in candidate.topology.open]


def test_where_the_switching_is(tmp_path):
    base, off, switched, solved, dropped = (awkward_net() for _ in range(5))
    off.line.loc[4, "in_service"] = False
    open_line_switch(switched)
    solved.res_line = solved.res_line.reindex(solved.line.index)
    solved.res_line["in_service"] = [1.0, 1.0, 1.0, 0.0, 1.0]
    for net in (off, switched, solved):
        file = written(tmp_path, pp.to_json(net))
        assert opened(read(file, None)) == opened(read(net, base)) == ["line:4"]
    assert "keeps nothing" in read(switched, base).notes[0]
    dropped.line = dropped.line.drop(index=4)
    assert opened(read(dropped, base)) == ["line:4"]
    assert opened(read(off.line.in_service, base)) == ["line:4"]
    assert "could be rows, or labels" in refusal([4], base)
    assert "not in net.line" in refusal(off.line.in_service.to_numpy(), base)


def test_a_topology_is_written_with_labels_and_needs_a_file(tmp_path):
    with pytest.raises(InputError, match="to_json"):
        require_output(tmp_path / "out.json", read(None, awkward_net()))
    document = {"open": ["line:4"], "generators_off": ["gen:0"], "loads": {"20": {"p_mw": 1}}}
    candidate = read(document, written(tmp_path, pp.to_json(awkward_net())))
    write_topology(tmp_path / "out.json", candidate, [candidate.topology])
    assert json.loads((tmp_path / "out.json").read_text()).items() >= document.items()
    assert read(tmp_path / "out.json", None).topology == candidate.topology


@pytest.mark.parametrize(
    ("table", "column", "value", "message"),
    [
        ("load", "const_z_p_percent", 30, "voltage-dependent"),
        ("impedance", "xtf_pu", 0.2, "differs by direction"),
        ("gen", "reactive_capability_curve", True, "capability curve"),
        ("gen", "min_p_mw", 50, "generator gen:0: Pmin 50 is above"),
        ("line", "length_km", 0, "branch line:5: zero impedance"),
        ("line", "x_ohm_per_km", np.nan, "branch line:5"),
        ("load", "p_mw", np.nan, "NaN"),
        ("load", "bus", 99, "99 is not in net.bus"),
    ],
)
def test_what_is_not_modelled_or_is_faulty_is_refused(table, column, value, message):
    net = awkward_net()
    net[table][column] = value
    assert message in refusal(None, net)


def test_facts_devices_are_refused():
    pp.create_svc(net := awkward_net(), 3, 1, -10, 1.0, 130)
    assert "svc:0: not modelled" in refusal(None, net)


def test_no_class_that_a_file_names_is_imported(tmp_path, monkeypatch):
    (tmp_path / "named_in_a_net.py").write_text("class Thing: ...")
    monkeypatch.syspath_prepend(tmp_path)
    thing = {"_module": "named_in_a_net", "_class": "Thing", "_object": "{}"}
    document = json.loads(pp.to_json(awkward_net()))
    controllers = {"columns": ["object"], "index": [0], "data": [[thing]]}
    document["_object"]["controller"]["_object"] = json.dumps(controllers)
    document["_object"]["extra"] = thing
    assert "Controllers are not run" in read(None, written(tmp_path, document)).network.notes[-1]
    assert "named_in_a_net" not in sys.modules
