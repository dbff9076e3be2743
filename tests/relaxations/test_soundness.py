"""No relaxation cuts off a true AC point, and no multipliers make a bound false."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from lifting import lift, violation
from random_grids import sample
from solvers import every_solver

from relaxations import backends, least_mismatch, lower_bound
from relaxations.bounds import FORMULATIONS, build
from relaxations.objectives import minimise_cost, minimise_mismatch
from relaxations.ranges import dispatch_range, trades_without_limit
from relaxations.solving import best_multipliers, emptying

every_relaxation = pytest.mark.parametrize("relaxation", FORMULATIONS)
ROUNDING = 1e-11  # in the sample itself, whose limits may lie exactly at its point


@cache
def samples(count):
    """Leaves out grids that can trade without limit: their dispatch has no finite box."""
    drawn = ((seed, sample(seed)) for seed in range(count))
    return [(seed, each) for seed, each in drawn if not trades_without_limit(each.grid)]


def assert_lifts(seed, drawn, relaxation, objective, value):
    program, _ = build(drawn.grid, relaxation, objective)
    x = lift(program, relaxation, drawn)
    slack = ROUNDING * (1 + np.abs(x))
    assert np.all((program.lower - slack <= x) & (x <= program.upper + slack)), seed
    for name, family in program.families.items():
        assert violation(family, x) <= ROUNDING, (seed, name)
    assert program.objective_at(x) <= value + 1e-9 * (1 + abs(value)), seed
    return program


def ceiling(drawn):
    return drawn.cost + 1e-7 * (1 + abs(drawn.cost))


def test_the_samples_have_every_awkward_feature():
    grids = [each.grid for _, each in samples(60)]
    branches, units = [g.branches for g in grids], [g.generators for g in grids]
    assert any(len(b) == 0 for b in branches)
    assert any(len(u) == 0 for u in units)
    assert any((b.r < 0).any() and (b.x < 0).any() and b.shift.any() for b in branches)
    assert any((np.isinf(b.angle_min) != np.isinf(b.angle_max)).any() for b in branches)
    assert any(np.isinf(u.dispatch_max).any() and np.isinf(u.dispatch_min).any() for u in units)
    ends = [set(zip(b.from_bus, b.to_bus, strict=True)) for b in branches]
    assert any((j, i) in pairs for pairs in ends for i, j in pairs)
    assert any(g.costs.curves and (g.costs.polynomial[:, 2] < 0).any() for g in grids)


@every_relaxation
def test_an_ac_point_lifts(relaxation):
    for seed, drawn in samples(120):
        assert_lifts(seed, drawn, relaxation, minimise_cost, drawn.cost)
        if seed % 4 == 0:
            assert_lifts(seed, drawn, relaxation, minimise_mismatch, 0.0)


@pytest.mark.parametrize("most", [3, 4])
def test_an_ac_point_lifts_into_split_cliques(most, monkeypatch):
    monkeypatch.setattr("relaxations.budget.work", lambda c: np.inf if c.largest > most else 0)
    programs = [
        assert_lifts(seed, drawn, "sdp", minimise_cost, drawn.cost)
        for seed, drawn in samples(120)
        if len(drawn.grid.branches) >= 10
    ]
    assert sum("cut down" in program.note for program in programs) >= 2


@every_solver
@every_relaxation
def test_no_bound_is_above_an_ac_point(relaxation, solver):
    count, seconds = (24, np.inf) if solver == "clarabel" else (5, 0.2)
    for seed, drawn in samples(count):
        options = {"solver": solver, "seconds": seconds}
        assert lower_bound(drawn.grid, relaxation, **options).value <= ceiling(drawn), seed
        assert least_mismatch(drawn.grid, relaxation, **options).at_least <= 1e-9, seed


@every_relaxation
def test_spoilt_multipliers_give_a_valid_bound(relaxation):
    random = np.random.default_rng(0)
    spoilers = [
        lambda z: z + random.normal(0, 1e-4, len(z)),
        lambda z: z * random.uniform(0.9, 1.1, len(z)),
        lambda z: -z,
        lambda z: random.normal(0, 10, len(z)),
        lambda z: random.normal(0, 1, len(z)) * 10.0 ** random.integers(-320, 300, len(z)),
        lambda z: random.choice([np.nan, np.inf, -np.inf, 5e-324, 1.0], len(z)),
    ]
    for seed, drawn in samples(10):
        program, _ = build(drawn.grid, relaxation)
        found = backends.solve(program, "clarabel", np.inf).multipliers
        for spoil in spoilers:
            multipliers = {name: spoil(z) for name, z in found.items()}
            assert best_multipliers(program, multipliers)[0] <= ceiling(drawn), seed
            assert emptying(program, multipliers) is None, seed


@every_relaxation
@pytest.mark.parametrize("iterations", [0, 2, 6])
def test_a_solve_that_is_stopped_gives_a_valid_bound(relaxation, iterations, monkeypatch):
    def stopper(*_):
        return lambda progress: progress.iterations >= iterations

    monkeypatch.setattr("relaxations.backends.clarabel._Stopper", stopper)
    stopped = 0
    for seed, drawn in samples(6):
        found = lower_bound(drawn.grid, relaxation)
        assert -np.inf < found.value <= ceiling(drawn), seed
        assert not (found.timed_out and found.converged)
        assert least_mismatch(drawn.grid, relaxation).at_least <= 1e-9, seed
        stopped += found.timed_out
    assert stopped


@every_solver
@every_relaxation
def test_no_time_at_all_gives_a_valid_bound(relaxation, solver):
    for seed, drawn in samples(5):
        found = lower_bound(drawn.grid, relaxation, solver=solver, seconds=0)
        assert found.timed_out
        assert -np.inf < found.value <= ceiling(drawn), seed


@every_relaxation
def test_a_proved_mismatch_is_at_most_the_load_that_was_added(relaxation):
    proved = 0
    for seed, drawn in samples(12):
        buses = drawn.grid.buses
        grid = replace(drawn.grid, buses=replace(buses, pd=buses.pd + 1 / len(buses)))
        found = least_mismatch(grid, relaxation)
        assert found.at_least <= 1 + 1e-9, seed
        proved += found.at_least > 1e-6
    assert proved >= 3


def test_units_that_trade_without_limit_get_no_bound():
    grid = next(g for seed in range(200) if trades_without_limit(g := sample(seed).grid))
    found = lower_bound(grid, "socp")
    assert found.value == -np.inf
    assert "without limit" in found.note
    assert np.isfinite(dispatch_range(grid)).all()
    assert least_mismatch(grid, "socp").at_least <= 1e-9
