"""One candidate, as each producer writes it, gives one result."""

import io
import json
import shutil

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from format_samples import (
    ENDS,
    FIVE,
    OPENED,
    SAMPLES,
    STATUSES,
    changed,
    powermodels_network,
    powermodels_result,
    read,
    refusal,
    written,
)

from acverify.model.topology import Load, Topology

PRODUCED = [
    *("highs.sol", "highs_pretty.sol", "highs_sparse.sol", "scip.sol", "scip_zeros.sol"),
    *("gurobi.sol", "gurobi.json", "cplex.sol", "egret.json", "pypsa", "pypsa/transformers.csv"),
    *("matpower_solved.m", "matpower_v7.mat", "matpower_savecase.mat", "vector.mat"),
]


def gurobi(names, values=STATUSES, more=""):
    lines = (f"{name} {value}\n" for name, value in zip(names, values, strict=True))
    return "# Objective value = 1\np[0] 210\np[1] 0\n" + "".join(lines) + more


def rows(form, first=1):
    return [form.format(k=k, i=i, j=j) for k, (i, j) in enumerate(ENDS, first)]


@pytest.mark.parametrize("name", PRODUCED)
def test_files_that_their_producers_wrote(name):
    candidate = read(SAMPLES / name)
    assert candidate.topology == Topology(open=OPENED)
    assert "1 open" in candidate.read_as


@pytest.mark.parametrize("name", [n for n in PRODUCED if n.endswith((".sol", ".json", ".m"))])
def test_the_same_files_saved_on_windows(tmp_path, name):
    text = (SAMPLES / name).read_text().replace("\n", "\r\n")
    assert read(written(tmp_path, text.encode("utf-16"))).topology.open == OPENED


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize(
    "form",
    [
        *("z[{k}]", "z({k})", "x_{k}", "x{k}", "0_z_branch[{k}]", "z_{k}_{i}_{j}"),
        *("z[({k},{i},{j})]", "z({j}_{i}_{k})", "z_({k},_{i},_{j})", "m.z[{k}][{i}][{j}]"),
    ],
)
def test_names_of_variables(tmp_path, form, first):
    assert read(written(tmp_path, gurobi(rows(form, first)))).topology.open == OPENED


def test_a_bus_pair_serves_while_its_circuits_stay_closed(tmp_path):
    names = list(dict.fromkeys(rows("z[{i},{j}]")))
    assert read(written(tmp_path, gurobi(names, [1, 1, 0, 1, 1, 1]))).topology.open == OPENED
    assert '"10-40#2"' in refusal(written(tmp_path, gurobi(names, [1, 1, 1, 0, 1, 1])))


def test_ones_on_few_branches_need_their_meaning(tmp_path):
    file = written(tmp_path, gurobi(rows("y[{k}]"), [1 - status for status in STATUSES]))
    assert "--one-means" in refusal(file)
    assert read(file, one_means="open").topology.open == OPENED
    assert len(read(file, one_means="closed").topology.open) == 6


def test_variables_for_the_switchable_branches_only(tmp_path):
    file = written(tmp_path, gurobi(["z[3]", "z[5]"], [0, 1]))
    assert "10-30 (--rows-from 1) or branch 10-40#1 (--rows-from 0)" in refusal(file)
    assert "--one-means" in refusal(file, rows_from=1)
    candidate = read(file, rows_from=1, one_means="closed")
    assert candidate.topology.open == OPENED
    assert "left closed" in candidate.notes[0]


def test_several_binary_variables(tmp_path):
    with_units = read(written(tmp_path, gurobi(rows("z[{k}]"), more="u[0] 1\nu[1] 0\n")))
    assert with_units.topology.open == OPENED
    assert "generators_off" in with_units.notes[0]
    file = written(tmp_path, gurobi(rows("z[{k}]") + rows("w[{k}]"), STATUSES + STATUSES[::-1]))
    assert "z and w. Choose one with --variable" in refusal(file)
    assert read(file, variable="w").topology.open == (4,)
    assert 'no "v"' in refusal(file, variable="v")


def test_a_relaxed_solution_is_refused(tmp_path):
    file = written(tmp_path, gurobi(rows("z[{k}]"), [1, 1, 0.4, 1, 1, 1, 1]))
    assert "z[3]: 0.4 is between 0 and 1" in refusal(file)


def test_variables_that_leave_out_the_transformer(tmp_path):
    message = refusal(written(tmp_path, gurobi(rows("z[{k}]", 0)[:6], STATUSES[:6])))
    assert "6 statuses, but five_bus has 7 branches" in message
    assert "transformers" in message


def test_a_sparse_file_that_may_have_no_variable_for_a_branch(tmp_path):
    sparse = "objective value: 1\n" + "".join(f"z_{k} 1 \t(obj:0)\n" for k in (0, 1, 3, 4, 5))
    assert "write_zeros" in refusal(written(tmp_path, sparse))


def test_a_sparse_file_whose_rows_could_start_at_0_or_1(tmp_path):
    sparse = "objective value: 1\n" + "".join(f"z_{k} 1 \t(obj:0)\n" for k in (1, 3, 4, 5, 6))
    assert "--rows-from" in refusal(written(tmp_path, sparse))
    assert read(written(tmp_path, sparse), rows_from=0).topology.open == (0, 2)


def test_highs_duals_are_not_values(tmp_path):
    duals = "# Dual solution values\nFeasible\n# Columns 1\nz(1) 0\n"
    text = changed(
        ("# Dual solution values\nNone\n", duals), text=(SAMPLES / "highs.sol").read_text()
    )
    assert read(written(tmp_path, text)).topology.open == OPENED
    assert "truncated" in refusal(written(tmp_path, text[: text.index("z(5)")]))


@pytest.mark.parametrize(
    "content",
    [
        (SAMPLES / "highs_infeasible.sol").read_text(),
        "solution status: infeasible\nno solution available\n",
        (SAMPLES / "cplex.sol").read_text().replace('primalFeasible="1"', 'primalFeasible="0"'),
        {"SolutionInfo": {"Status": 3}},
        powermodels_result(primal_status="NO_SOLUTION"),
        powermodels_result(primal_status="INFEASIBLE_POINT"),
    ],
    ids=range(6),
)
def test_a_failed_solve_is_no_candidate(tmp_path, content):
    assert "found no solution" in refusal(written(tmp_path, content))


def test_a_pool_of_cplex_solutions(tmp_path):
    one = (SAMPLES / "cplex.sol").read_text().partition("?>")[2]
    file = written(tmp_path, f"<CPLEXSolutions>{one}{one}</CPLEXSolutions>")
    assert "--instance" in refusal(file)
    assert read(file, instance=2).topology.open == OPENED


def test_a_powermodels_result(tmp_path):
    result = powermodels_result([0.9999999, 1.0, -2e-9, 1.0000001, 1.0, 1.0, 1.0])
    for source in (written(tmp_path, result), result, result["solution"]):
        assert read(source).topology.open == OPENED
    del result["solution"]["branch"]["7"]
    assert "no status for branch row 7" in refusal(result)
    without_7 = written(tmp_path, changed(("0.98\t2\t1", "0.98\t2\t0")))
    assert read(result, without_7).topology == Topology(open=OPENED)


def test_a_powermodels_result_of_several_networks():
    result = powermodels_result()
    result["solution"] = {"nw": {"1": result["solution"], "2": result["solution"]}}
    assert "--instance" in refusal(result)
    assert read(result, instance="2").topology.open == OPENED


def test_pypsa_without_active_or_without_a_line(tmp_path):
    folder = shutil.copytree(SAMPLES / "pypsa", tmp_path / "export")
    lines = pd.read_csv(folder / "lines.csv").drop(columns="active")
    lines.to_csv(folder / "lines.csv", index=False)
    assert read(folder / "lines.csv").topology.open == ()
    lines.drop(index=2).to_csv(folder / "lines.csv", index=False)
    assert "lacks branch 10-30" in refusal(folder)


def pyomo_model(index):
    model = pyo.ConcreteModel()
    model.z = pyo.Var(index, within=pyo.Binary, initialize=dict(zip(index, STATUSES, strict=True)))
    model.p = pyo.Var([0, 1], initialize=105.0)
    return model


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def test_objects_in_python(tmp_path):
    triples = [(k, *ends) for k, ends in enumerate(ENDS)]
    names = [FIVE.branch_name(row) for row in range(7)]
    sources = [
        *(STATUSES, tuple(STATUSES), np.array(STATUSES, bool), np.array([STATUSES], float).T),
        *(pd.Series(STATUSES), pd.Series(STATUSES, names), pd.Series(STATUSES, range(1, 8))[::-1]),
        *(pyomo_model(range(1, 8)).z, pyomo_model(triples).z, pyomo_model(range(7))),
        pd.DataFrame(ENDS, columns=["from", "to"]).assign(status=STATUSES),
        dict(zip(triples, STATUSES, strict=True)),
        json.loads(json.dumps(dict(enumerate(STATUSES)))),
        written(tmp_path, npy(np.array(STATUSES))),
    ]
    assert [read(source).topology.open for source in sources] == [OPENED] * len(sources)
    assert read({"cost": 2101, "z": STATUSES}, variable="z").topology.open == OPENED


def test_objects_that_hold_no_candidate():
    unsolved = pyomo_model(range(7))
    unsolved.z.set_values(dict.fromkeys(range(7)))
    assert "Solve the model" in refusal(unsolved.z)
    assert "entry 3" in refusal(np.array([1, 1, np.nan, 1, 1, 1, 1]))
    assert "not a topology" in refusal(3)


def test_a_network_needs_no_case():
    for source in (SAMPLES / "matpower_solved.m", SAMPLES / "egret.json", powermodels_network()):
        candidate = read(source, None)
        assert candidate.topology.open == OPENED
        assert candidate.network.branches.in_service.all()
        assert "--case" in candidate.notes[0]


def test_the_difference_from_the_case_is_the_candidate(tmp_path):
    text = changed(
        ("\t10\t40\t0.02\t0.2\t0.03\t60\t70\t80\t0\t0\t1\t-30\t30;\n", ""),
        ("20\t1\t40\t10", "20\t1\t44\t12"),
        ("100\t1\t200", "100\t0\t200"),
        ("0.01\t0.08", "0\t0.08"),
    )
    candidate = read(written(tmp_path, text))
    assert candidate.topology == Topology(open=(3,), loads={1: Load(44, 12)}, generators_off=(1,))
    assert "1 open, 1 load changed, 1 unit off" in candidate.read_as
    assert "impedances: the case's are used" in candidate.notes[0]


def test_a_network_of_another_case_is_refused(tmp_path):
    assert "5 buses, but three_bus has 3" in refusal(SAMPLES / "egret.json", "three_bus")
    assert "lacks its branch 20-50" in refusal(
        written(tmp_path, changed(("40\t50\t0.002", "20\t50\t0.002")))
    )
