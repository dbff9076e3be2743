from dataclasses import replace

import numpy as np
import pytest
from support import awkward_case, energised_of

from acverify.ac.elastic import nearest_point
from acverify.ac.opf import solve_opf
from acverify.ac.residual import residual
from acverify.ac.starts import level_start
from acverify.deadline import Deadline

NUDGE = 3e-6


@pytest.fixture
def solved(tmp_path):
    energised = energised_of(awkward_case(tmp_path, 1))
    solution = solve_opf(energised, level_start(energised), Deadline.after(60))
    assert solution.residual.feasible
    return energised.grid, solution


def tightenings(grid, solution):
    point, branches = solution.point, grid.branches
    pg, qg = np.split(point.dispatch, 2)
    angle = point.va[branches.from_bus] - point.va[branches.to_bus]
    return [
        ("real balance", "buses", {"pd": grid.buses.pd + NUDGE}),
        ("reactive balance", "buses", {"qd": grid.buses.qd - NUDGE}),
        ("voltage", "buses", {"vmin": point.vm + NUDGE}),
        ("voltage", "buses", {"vmax": point.vm - NUDGE}),
        ("real output", "generators", {"pmin": pg + NUDGE}),
        ("real output", "generators", {"pmax": pg - NUDGE}),
        ("reactive output", "generators", {"qmin": qg + NUDGE}),
        ("reactive output", "generators", {"qmax": qg - NUDGE}),
        ("rating", "branches", {"rating": solution.residual.loading - NUDGE}),
        ("angle", "branches", {"angle_min": angle + NUDGE}),
        ("angle", "branches", {"angle_max": angle - NUDGE}),
    ]


def test_every_kind_of_violation_is_caught(solved):
    grid, solution = solved
    for kind, table, change in tightenings(grid, solution):
        tighter = replace(grid, **{table: replace(getattr(grid, table), **change)})
        found = residual(tighter, solution.point)
        assert not found.feasible
        assert found.violations[kind] == pytest.approx(NUDGE, abs=2e-7)


@pytest.mark.parametrize("part", ["vm", "va", "dispatch"])
def test_a_point_with_nan_is_not_feasible(solved, part):
    grid, solution = solved
    spoilt = getattr(solution.point, part).copy()
    spoilt[-1] = np.nan
    assert not residual(grid, replace(solution.point, **{part: spoilt})).feasible


def test_the_nearest_point_is_feasible_once_its_shortfall_is_met():
    energised = energised_of("case57", [51])
    nearest = nearest_point(energised, level_start(energised), Deadline.after(60))
    grid, buses = energised.grid, energised.grid.buses
    relieved = replace(
        buses, pd=buses.pd - nearest.shortfall.real, qd=buses.qd - nearest.shortfall.imag
    )
    assert not residual(grid, nearest.point).feasible
    assert residual(replace(grid, buses=relieved), nearest.point).feasible
