"""The library as its users see it."""

import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from solvers import every_solver
from support import energised_of

import relaxations
from relaxations import (
    Costs,
    Curve,
    Generators,
    SolverUnavailableError,
    least_mismatch,
    lower_bound,
    to_cvxpy,
)
from relaxations.backends import require_solver
from relaxations.bounds import FORMULATIONS

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def grid():
    return energised_of("pglib_opf_case5_pjm").grid


def changed(grid, table, **columns):
    return replace(grid, **{table: replace(getattr(grid, table), **columns)})


@every_solver
@pytest.mark.parametrize("relaxation", FORMULATIONS)
def test_too_much_load_is_proved_infeasible(grid, relaxation, solver):
    heavy = changed(grid, "buses", pd=2 * grid.buses.pd)
    lacking = heavy.buses.pd.sum() - grid.generators.pmax.sum()
    found = least_mismatch(heavy, relaxation, solver=solver)
    assert lacking <= found.at_least <= 1.1 * lacking
    assert found.point.shortfall.real.sum() == pytest.approx(found.at_least, rel=0.05)
    assert not found.limits_conflict
    assert lower_bound(heavy, relaxation, solver=solver).value == np.inf


@every_solver
def test_limits_that_exclude_each_other_are_named(grid, solver):
    count = len(grid.branches)
    turned = changed(grid, "branches", angle_min=[0.4] * count, angle_max=[0.5] * count)
    assert least_mismatch(turned, "socp", solver=solver).limits_conflict


def test_a_vast_load_is_no_conflict_of_limits(grid, monkeypatch):
    monkeypatch.setattr(
        "relaxations.backends.clarabel._Stopper", lambda *_: lambda at: at.iterations >= 8
    )
    found = least_mismatch(changed(grid, "buses", pd=1e4 * grid.buses.pd), "socp")
    assert found.timed_out
    assert not found.limits_conflict


def test_a_small_mismatch_is_proved_beside_unlimited_units_and_short_lines():
    feeder = energised_of("case69").grid
    exact = lower_bound(feeder, "socp").value / feeder.costs.polynomial[0, 1]
    short = changed(feeder, "generators", pmax=[exact - 1e-5], qmin=[-np.inf], qmax=[np.inf])
    assert 5e-6 < least_mismatch(short, "socp").at_least < 1.1e-5


@pytest.mark.parametrize("relaxation", FORMULATIONS)
def test_a_cvxpy_problem_has_the_same_optimum_and_takes_constraints(grid, relaxation):
    import cvxpy as cp

    model = to_cvxpy(grid, relaxation)
    optimum = model.problem.solve(solver="CLARABEL")
    assert optimum == pytest.approx(lower_bound(grid, relaxation).value, rel=1e-5)
    losses = model.dispatch.value[: len(grid.generators)].sum() - grid.buses.pd.sum()
    assert model.p.value.sum() == pytest.approx(losses, abs=1e-6)
    lower = cp.Problem(model.problem.objective, [*model.problem.constraints, model.w <= 1])
    capped = changed(grid, "buses", vmax=np.ones(len(grid.buses)))
    assert optimum < lower.solve(solver="CLARABEL") <= lower_bound(capped, relaxation).value + 0.1


def test_columns_may_be_lists_of_integers(grid):
    count = len(grid.branches)
    whole = changed(grid, "branches", angle_min=[-1] * count, angle_max=[1] * count)
    same = changed(grid, "branches", angle_min=-np.ones(count), angle_max=np.ones(count))
    assert lower_bound(whole, "qc").value == lower_bound(same, "qc").value
    no_units = replace(
        grid, generators=Generators([], [], [], [], []), costs=Costs(np.zeros((0, 1)))
    )
    assert lower_bound(no_units, "qc").value == np.inf


def test_the_default_solver_needs_neither_cvxpy_nor_acverify():
    code = "import relaxations, sys; sys.exit(bool({'cvxpy', 'acverify'} & set(sys.modules)))"
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)


def test_the_docs_name_the_whole_interface_and_their_examples_run():
    text = (ROOT / "docs" / "relaxations.md").read_text()
    assert [name for name in relaxations.__all__ if f"`{name}" not in text] == []
    exec("\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), {})


def test_unknown_names_list_the_choices(grid):
    with pytest.raises(ValueError, match="nf, socp, qc, sdp"):
        lower_bound(grid, "dc")
    with pytest.raises(SolverUnavailableError, match="clarabel, scs, mosek"):
        lower_bound(grid, "socp", solver="simplex")


def test_a_missing_package_gives_the_install_command(grid, monkeypatch):
    monkeypatch.setattr("relaxations.backends.find_spec", lambda _: None)
    with pytest.raises(SolverUnavailableError, match=r'pip install "acverify\[mosek\]"'):
        lower_bound(grid, "socp", solver="mosek")
    with pytest.raises(SolverUnavailableError, match=r"cvxpy is not installed"):
        to_cvxpy(grid, "socp")


def test_mosek_without_a_licence_says_where_to_put_one():
    pytest.importorskip("mosek")
    try:
        require_solver("mosek")
    except SolverUnavailableError as error:
        assert "mosek.lic" in str(error)
    else:
        pytest.skip("MOSEK has a licence here")


def test_ctrl_c_taken_by_scs_is_passed_on(grid, monkeypatch):
    monkeypatch.setattr("scs.solve", lambda *_, **__: {"info": {"status_val": -5}})
    with pytest.raises(KeyboardInterrupt):
        lower_bound(grid, "socp", solver="scs")


@pytest.mark.parametrize(
    ("table", "column", "value", "message"),
    [
        ("buses", "pd", np.nan, "buses.pd has a NaN"),
        ("buses", "vmax", np.inf, "buses.vmax has an infinite entry"),
        ("buses", "vmin", -0.5, r"vmin >= 0 and vmax > 0, at positions \[0\]"),
        ("branches", "to_bus", 0, "both ends at one bus"),
        ("branches", "to_bus", -1, "end at no bus"),
        ("branches", "tap", 0, "positive tap"),
        ("branches", "rating", 0, "positive rating"),
        ("generators", "pmin", 99, "dispatch limits leave no room"),
    ],
)
def test_an_invalid_grid_is_refused(grid, table, column, value, message):
    values = getattr(getattr(grid, table), column).copy()
    values[0] = value
    with pytest.raises(ValueError, match=message):
        lower_bound(changed(grid, table, **{column: values}), "socp")


def test_every_problem_of_form_is_listed(grid):
    costs = Costs(np.zeros((3, 2)), (Curve(0, np.array([1.0, 0.0]), np.zeros(2)),))
    broken = replace(changed(grid, "buses", qd=[0.0]), costs=costs, flow_limit="amps")
    with pytest.raises(ValueError, match=r"amps.*buses\.qd.*costs\.polynomial.*curve 0"):
        least_mismatch(broken, "nf")
