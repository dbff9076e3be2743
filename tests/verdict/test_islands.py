from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from support import awkward_case, bus, energised_of, line, unit, write_case

import acverify
from acverify.ac.point import OperatingPoint
from acverify.ac.residual import residual
from acverify.verdict.islands import imbalances


@pytest.fixture
def chain(tmp_path):
    """Buses 1-2-3-4 in a row, with a unit at 1 and a load at 2."""

    def write(far=None, far_unit=None, **options):
        buses = [bus(1, kind=3), bus(2, 50, 10), bus(3), far or bus(4)]
        units = [unit(1), *([far_unit] if far_unit else [])]
        lines = [line(1, 2), line(2, 3), line(3, 4, **options)]
        return write_case(tmp_path, buses, units, lines, prices=[10, 30][: len(units)])

    return write


def test_case9_has_16_feasible_topologies_of_511(verdict_of):
    """Coffrin, Hijazi, Lehmann and Van Hentenryck (2014), Table X."""
    subsets = [list(rows) for size in range(1, 10) for rows in combinations(range(1, 10), size)]
    verdicts = [verdict_of({"case": "case9", "open": rows}).verdict for rows in subsets]
    assert (verdicts.count("feasible"), verdicts.count("infeasible")) == (16, 495)


def test_cut_off_load_is_named_with_the_lines_that_cut_it():
    result = acverify.check(case="case57", open="25-30,31-32,1-2")
    cause, remedy = result.causes
    assert (remedy.kind, remedy.branches) == ("enough_to_close", (42,))
    assert (result.verdict, result.proof.method, result.ac) == ("infeasible", "islands", None)
    assert (cause.kind, cause.buses, cause.branches) == ("islanded_load", (30, 31), (42, 44))
    assert cause.message == "Buses 30 and 31 lose their only supply: 9.4 MW of load is cut off."
    assert {bound.status for bound in result.bounds.values()} == {"infeasible"}


def test_every_line_open():
    result = acverify.check(case="case14", open=range(1, 21))
    assert result.verdict == "infeasible"
    assert {4, 5, 9, 10, 11, 12, 13, 14} <= {b for cause in result.causes for b in cause.buses}


def test_an_isolated_bus_with_no_load_is_de_energised(chain):
    result = acverify.check(case=chain(far_unit=unit(4)), open=[2])
    assert [each.id for each in result.ac.buses] == [1, 2]
    assert [each.row for each in result.ac.generators] == [1]
    assert any("De-energised" in w and "buses 3 and 4" in w for w in result.warnings)


@pytest.mark.parametrize("opened", [2, 3])
def test_a_stranded_unit_that_must_run_is_named(chain, opened):
    """With line 3 left in the island, a relaxation could burn the output in it."""
    case = chain(far_unit=unit(4, pmin=20, qmax=900), r=0.05, b=0.02)
    result = acverify.check(case=case, open=[opened])
    cause = result.causes[0]
    assert (result.verdict, cause.kind, cause.generators) == (
        "infeasible",
        "generation_excess",
        (2,),
    )
    assert 0.01 < result.proof.min_mismatch_pu <= 0.2


def test_an_island_with_too_little_generation(chain):
    result = acverify.check(case=chain(bus(4, 80), unit(4, pmax=30)), open=[2])
    assert [(c.kind, c.buses, c.branches) for c in result.causes[:1]] == [
        ("generation_shortfall", (3, 4), (2,))
    ]
    assert result.proof.min_mismatch_pu == pytest.approx(0.5)


def test_two_islands_are_both_solved(chain):
    result = acverify.check(case=chain(bus(4, 20), unit(4)), open=[2])
    first, second = result.ac.generators
    assert 50 < first.p_mw < 51
    assert second.p_mw == pytest.approx(20, abs=1e-3)
    assert all(bound.gap_percent < 0.01 for bound in result.bounds.values())


def test_a_negative_load_is_a_supply(tmp_path):
    buses = [bus(1, -50.25, -2.5, kind=3), bus(2, 50)]
    case = write_case(tmp_path, buses, [unit(1, pmax=0)], [line(1, 2)], prices=[1])
    assert acverify.check(case=case).verdict == "feasible"


def test_a_network_with_nothing_to_energise(chain):
    result = acverify.check({"load_scale": 0}, case=chain())
    assert (result.verdict, result.ac.cost, result.ac.buses) == ("feasible", 0, ())


@pytest.mark.parametrize("seed", range(60))
def test_the_proved_mismatch_is_never_above_that_of_a_real_point(seed, tmp_path):
    """Draws a point, fits loads and limits tightly round it, then spoils one balance."""
    random = np.random.default_rng(seed)
    energised = energised_of(awkward_case(tmp_path, seed), [2, 5, 7][: seed % 4])
    grid, count = energised.grid, len(energised.island)
    vm, va = random.uniform(0.95, 1.05, count), random.normal(0, 0.1, count)
    pg, qg = random.uniform(-1, 1, (2, 2))
    flows = residual(grid, OperatingPoint(vm, va, np.append(pg, qg)))
    load = -(grid.buses.gs - 1j * grid.buses.bs) * vm**2
    np.add.at(load, grid.generators.bus, pg + 1j * qg)
    np.subtract.at(load, grid.branches.end_bus, np.append(flows.power_from, flows.power_to))
    spoilt = random.choice([0, 0.05, 1]) * random.choice([1, -1, 1j, -1j])
    load[random.integers(count)] += spoilt
    fitted = replace(
        grid,
        buses=replace(grid.buses, pd=load.real, qd=load.imag, vmin=vm - 1e-4, vmax=vm + 1e-4),
        branches=replace(grid.branches, rating=np.full(len(grid.branches), np.inf)),
        generators=replace(grid.generators, pmin=pg, pmax=pg, qmin=qg, qmax=qg),
    )
    assert sum(each.size for each in imbalances(replace(energised, grid=fitted))) <= abs(spoilt)
