"""DC-OTS on the networks and limits that a textbook model gets wrong."""

import os
import signal
import threading
from dataclasses import replace

import numpy as np
import pytest
from small_networks import ample, brute_force, case, dc_cost
from support import bus, line, unit, write_case

from acverify.dc import highs, milp, mixed_integer, ots
from acverify.dc.big_m import big_m
from acverify.dc.grid import dc_grid
from acverify.dc.ots import OtsOptions, solve_ots
from acverify.dc.solvers import Outcome, solve_model, to_highs
from acverify.deadline import Deadline
from acverify.errors import InputError
from acverify.model.energised import energise
from acverify.model.topology import Topology

BUSES = [bus(1, kind=3), bus(2), bus(3, pd=100)]
UNITS = [unit(1), unit(3)]
LOOP = [line(1, 2), line(2, 3, rating=10), line(1, 3)]


@pytest.fixture
def network(tmp_path):
    def build(buses=BUSES, units=UNITS, lines=LOOP, **costs):
        return case(write_case(tmp_path, buses, units, lines, **(costs or {"prices": [1, 10]})))

    return build


@pytest.fixture(params=["as chosen", "mixed-integer"])
def solve(request, monkeypatch):
    if request.param == "mixed-integer":
        monkeypatch.setattr(ots, "can_sieve", lambda _: False)
        monkeypatch.setattr(ots, "_FEW", 1)
        monkeypatch.setattr(ots, "starting_topology", lambda space, *_: space.dispatch(()))

    def run(network, switchable=None, **options):
        rows = tuple(range(len(network.branches))) if switchable is None else switchable
        found = solve_ots(network, rows, OtsOptions(**options), ample())
        best = brute_force(network, rows, OtsOptions(**options))
        assert (np.inf if found.cost is None else found.cost) == pytest.approx(best, 1e-5, 1e-6)
        return found

    return run


def test_of_lines_in_series_the_weakest_opens(network):
    assert solve_ots(network(), range(3), OtsOptions(), ample()).open == (1,)


@pytest.mark.parametrize("limits", [{"switchable": ()}, {"max_open": 0}, {"switchable": (2,)}])
def test_nothing_worth_opening(network, solve, limits):
    found = solve(network(), **limits)
    assert (found.status, found.open, found.cost) == ("optimal", (), found.unswitched_cost)


def test_switching_gives_a_dispatch_where_there_was_none(network, solve):
    found = solve(network(units=UNITS[:1], prices=[1]))
    assert (found.status, len(found.open), found.unswitched_cost) == ("optimal", 1, None)


def test_no_unit_is_on(network, solve):
    assert solve(Topology(generators_off=(0, 1)).applied_to(network())).status == "infeasible"


@pytest.mark.parametrize("open", [(0, 1, 2), (0,)])
def test_no_loop_or_no_line_at_all(network, solve, open):
    assert solve(Topology(open=open).applied_to(network())).open == ()


def test_a_bound_above_a_known_cost_is_not_believed(monkeypatch):
    monkeypatch.setattr(ots, "can_sieve", lambda _: False)
    monkeypatch.setattr(mixed_integer, "solve_model", lambda *_: Outcome("finished", np.inf))
    found = solve_ots(case("ieee118_ots"), range(140, 166), OtsOptions(max_open=2), ample())
    assert found.status == "feasible"
    assert found.lower_bound < found.cost


def test_without_costs_only_what_must_open_opens(network, solve):
    assert solve(network(prices=None)).open == ()
    assert len(solve(network(units=UNITS[:1], prices=None)).open) == 1


def test_an_open_line_keeps_no_angle_limit(network, solve):
    found = solve(network(lines=[line(1, 2), line(2, 3), line(1, 3, angles=(-1, 1))]))
    assert found.open == (2,)


def test_each_island_is_switched(network, solve):
    buses = [*BUSES, bus(4), bus(5), bus(6, pd=100), bus(7), bus(8)]
    lines = [*LOOP, line(4, 5), line(5, 6, rating=10), line(4, 6), line(7, 8)]
    found = solve(network(buses, [*UNITS, unit(4), unit(6)], lines, prices=[1, 10, 2, 10]))
    assert len(found.open) == 2


def test_a_split_is_made_only_if_allowed(network, solve):
    """The angle limit forces power over the only line, from the dear unit."""
    lines = [line(1, 2), line(1, 2), line(3, 2, angles=(2, 30)), line(3, 2, angles=(2, 30))]
    tied = network([bus(1, pd=100, kind=3), bus(2), bus(3, pd=5)], lines=lines)
    assert len(solve(tied).open) == 1
    assert solve(tied, allow_islands=True).open == (2, 3)


def test_a_unit_that_is_cut_off_costs_nothing(network, solve):
    costs = [[2, 0, 0, 2, 1, 0], [2, 0, 0, 2, 10, 0], [2, 0, 0, 2, 50, 70]]
    spur = network([*BUSES, bus(4)], [*UNITS, unit(4)], [*LOOP, line(1, 4)], costs=costs)
    assert solve(spur).cost - solve(spur, allow_islands=True).cost == pytest.approx(70)


@pytest.mark.parametrize("dc_model", ["matpower", "powermodels"])
@pytest.mark.parametrize("odd", [{"x": 0}, {"x": 0, "shift": 20, "angles": (-5, 5)}, {"x": -0.1}])
def test_lines_without_a_positive_reactance(network, solve, dc_model, odd):
    solve(
        network(lines=[*LOOP, line(1, 2, rating=40, **odd), line(2, 3, rating=20)]),
        dc_model=dc_model,
    )


@pytest.mark.parametrize("other", [{}, {"pmin": -np.inf}])
def test_units_without_limits(network, solve, other):
    units = [unit(1, pmax=np.inf), unit(3, **other)]
    found = solve(network(units=units, lines=[line(1, 2), LOOP[1], line(1, 3, rating=150)]))
    assert bool(found.notes) == bool(other)


def test_an_assumed_angle_bound_is_reported(network, monkeypatch):
    monkeypatch.setattr(ots, "can_sieve", lambda _: False)
    monkeypatch.setattr(ots, "_FEW", 1)
    for rating, assumed in ((0, True), (500, False)):
        lines = [line(1, 2, x=-0.02, rating=rating), LOOP[1], line(1, 3, rating=80)]
        found = solve_ots(network(lines=lines), range(3), OtsOptions(), ample())
        assert any("assumes an angle" in note and "1-2" in note for note in found.notes) == assumed


def test_a_cost_that_is_not_convex_is_not_called_optimal(network):
    costs = [[1, 0, 0, 3, 0, 0, 100, 300, 200, 400], [2, 0, 0, 2, 10, 0, 0, 0, 0, 0]]
    found = solve_ots(network(costs=costs), range(3), OtsOptions(), ample())
    assert (found.status, found.cost) == ("feasible", pytest.approx(300))
    assert found.lower_bound == pytest.approx(200)
    assert "not convex" in found.notes[0]


def test_any_start_leads_to_the_same_cost():
    network, options = case("pglib_opf_case30_ieee"), OtsOptions(max_open=2)
    starts = [(), (5,), (12, 15, 33), tuple(range(41))]
    costs = [solve_ots(network, range(41), options, ample(), start).cost for start in starts]
    assert costs == pytest.approx([costs[0]] * 4, rel=1e-6)


def test_the_sieve_and_the_model_agree_on_118_buses(monkeypatch):
    network, options, rows = case("ieee118_ots"), OtsOptions(max_open=3), range(140, 166)
    sieved = solve_ots(network, rows, options, ample())
    assert solve_ots(network, rows, options, ample()) == sieved
    monkeypatch.setattr(ots, "can_sieve", lambda _: False)
    modelled = solve_ots(network, rows, options, ample())
    assert (sieved.status, modelled.status) == ("optimal", "optimal")
    assert [modelled.cost, dc_cost(network, sieved.open, options)] == pytest.approx(
        [sieved.cost] * 2
    )


class Countdown(Deadline):
    """Passes after it has been looked at so many times, whatever the clock says."""

    def __init__(self, looks):
        object.__setattr__(self, "left", [looks])

    @property
    def remaining(self):
        self.left[0] -= 1
        return 600.0 if self.left[0] > 0 else 0.0

    def share(self, fraction):
        return self


@pytest.mark.parametrize("sieve", [True, False])
def test_a_time_out_at_any_stage_claims_nothing_false(sieve, monkeypatch):
    network, options = case("pglib_opf_case39_epri__api"), OtsOptions(max_open=2)
    best, statuses = solve_ots(network, range(46), options, ample()).cost, set()
    if not sieve:
        monkeypatch.setattr(ots, "can_sieve", lambda _: False)
    for looks in (1, 3, 5, 8, 20, 60, 120, 160, 200, 240, 300):
        found = solve_ots(network, range(46), options, Countdown(looks))
        statuses.add(found.status)
        assert found.status == "time_limit" or found.cost == pytest.approx(best, rel=2e-6)
        assert found.lower_bound is None or found.lower_bound <= best * (1 + 1e-7)
        assert found.cost is None or found.cost == pytest.approx(
            dc_cost(network, found.open, options)
        )
    assert "time_limit" in statuses


@pytest.fixture
def hard_model():
    grid, lines = dc_grid(energise(case("ieee118_ots")), "matpower"), tuple(range(185))
    return milp.build_model(grid, lines, 185, big_m(grid, lines, 185, Deadline.after(0)), False)


def test_a_solver_that_runs_out_of_time_says_so(hard_model, capfd):
    outcome = solve_model(hard_model, "highs", 1e-6, Deadline.after(0))
    assert (outcome.ending, outcome.bound) == ("time_limit", -np.inf)
    assert capfd.readouterr().out == ""


def test_ctrl_c_stops_the_solver(hard_model):
    solver, once = to_highs(hard_model)[0], threading.Semaphore()
    solver.cbMipInterrupt.subscribe(
        lambda _: once.acquire(blocking=False) and os.kill(os.getpid(), signal.SIGINT)
    )
    before, handler = (
        set(threading.enumerate()),
        signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    try:
        with pytest.raises(KeyboardInterrupt):
            highs.run_interruptibly(solver, ample())
    finally:
        signal.signal(signal.SIGINT, handler)
    for thread in set(threading.enumerate()) - before:
        thread.join()
    assert solver.getModelStatus() == highs.Status.kInterrupt


def test_an_unknown_solver_is_refused_with_a_remedy(network, capfd):
    with pytest.raises(InputError, match=r'not a Pyomo solver\. Use "highs"'):
        solve_ots(network(), (), replace(OtsOptions(), solver="nonesuch"), ample())
    assert capfd.readouterr().out == ""
