import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import awkward_case

import acverify
from acverify.cli import run

SAMPLES = Path(__file__).parents[1] / "data" / "stored"
SOURCES = {
    "feasible": {"case": "pglib_opf_case5_pjm", "tighten": True},
    "islands": {"case": "case9", "open": [2, 3]},
    "socp": {"case": "case14", "open": [1, 9, 15, 20]},
    "sdp": {"case": "case30", "open": [16, 32, 39]},
    "tightening": {"case": "case57", "open": [17, 18, 34, 36, 51]},
}


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("certificates")

    def certificate(kind):
        path = folder / f"{kind}.json"
        if not path.exists():
            result = acverify.check(**SOURCES[kind], certificate=path)
            assert (result.proof.method if result.proof else result.verdict) == kind
        return path

    return certificate


def changed(path, folder, change):
    document = json.loads(path.read_text())
    change(document, document["checks"][0])
    (folder / "changed.json").write_text(json.dumps(document))
    return folder / "changed.json"


@pytest.mark.parametrize("kind", SOURCES)
def test_a_certificate_holds_and_is_about_its_case(kind, written):
    assert acverify.audit(written(kind), case=SOURCES[kind]["case"]).holds
    assert run(["audit", str(written(kind))]) == 0
    assert run(["audit", str(written(kind)), "--case", "case39"]) == 3


def scale(values, factor):
    values[:] = (np.array(values) * factor).tolist()


def lighten_load(document, _):
    scale(document["network"]["buses"]["pd_mw"], 0.5)
    scale(document["network"]["buses"]["qd_mvar"], 0.5)


def reverse_prices(evidence):
    scale(evidence["steps"][-1]["multipliers"]["balance"]["values"], -1)


def narrow_further(evidence):
    step = next(step for step in evidence["steps"] if step["step"] == "narrow")
    step["limit"] += 1e-3 if step["side"] == "lower" else -1e-3


def proof(check):
    return check["mismatch"]["evidence"]


def tightened(check):
    return check["bounds"]["tightened"]["evidence"]


FORGERIES = [
    ("feasible", lighten_load),
    ("feasible", lambda _, check: check["topology"].update(open=[1])),
    ("feasible", lambda _, check: check["topology"].update(generators_off=[1])),
    ("feasible", lambda _, check: scale(check["point"]["vm"], 0.9999)),
    ("feasible", lambda _, check: check["point"].update(cost=17000)),
    ("feasible", lambda _, check: check["bounds"]["socp"].update(value=17551.8)),
    ("feasible", lambda _, check: check["bounds"]["nf"].update(value="inf")),
    ("feasible", lambda _, check: tightened(check).update(steps=[], split=None)),
    ("feasible", lambda _, check: tightened(check).update(cutoff=17000)),
    ("feasible", lambda _, check: narrow_further(tightened(check))),
    ("feasible", lambda _, check: check.update(verdict="infeasible")),
    ("feasible", lambda _, c: c.update(verdict="infeasible", mismatch=c["bounds"]["sdp"])),
    ("islands", lambda _, check: check["topology"].update(open=[2])),
    ("islands", lambda _, check: check["mismatch"].update(value=50)),
    ("islands", lambda _, check: check.update(verdict="feasible")),
    ("socp", lambda _, check: check["topology"].update(load_scale=0.1, open=[9, 15, 20, 2])),
    ("socp", lambda _, check: check["topology"].update(open=[])),
    ("socp", lambda _, check: reverse_prices(proof(check))),
    ("socp", lambda _, check: check["mismatch"].update(evidence=None)),
    ("sdp", lighten_load),
    ("sdp", lambda _, check: proof(check).update(cliques=[])),
    ("sdp", lambda _, check: check["mismatch"].update(value=2 * check["mismatch"]["value"])),
    ("tightening", lambda _, check: proof(check)["steps"].pop(0)),
    ("tightening", lambda _, check: proof(check)["steps"].pop()),
    ("tightening", lambda _, check: proof(check).update(cutoff=1e-7)),
    ("tightening", lambda _, check: narrow_further(proof(check))),
    ("tightening", lambda _, check: check["topology"].update(loads={"39": {"q_mvar": -1}})),
]


@pytest.mark.parametrize(("kind", "change"), FORGERIES)
def test_a_forgery_is_rejected(kind, change, written, tmp_path):
    assert not acverify.audit(changed(written(kind), tmp_path, change)).holds


def test_multipliers_are_found_by_element_and_not_by_position(written, tmp_path):
    def shuffle(_, check):
        multipliers = proof(check)["steps"][0]["multipliers"]
        for family in multipliers.values():
            family["elements"].reverse()
            family["values"].reverse()
        multipliers["a_family_that_is_gone"] = {"elements": [[1]], "values": [[5.0]]}

    assert acverify.audit(changed(written("sdp"), tmp_path, shuffle)).holds


def test_the_audit_shows_what_the_claims_are_about(written, tmp_path, capsys):
    def heavier(document, check):
        document["rating"], check["topology"]["load_scale"] = "B", 2

    assert run(["audit", str(changed(written("islands"), tmp_path, heavier))]) == 0
    assert capsys.readouterr().out.splitlines()[1:3] == [
        "Rating B limits apparent power.",
        'Topology: {"open": [2, 3], "load_scale": 2.0}',
    ]


def test_the_audit_imports_no_solver(written):
    command = [sys.executable, "-X", "importtime", "-m", "acverify", "audit", written("tightening")]
    done = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[2])
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert done.stdout.startswith("HOLDS")
    assert not imported & {"clarabel", "cyipopt", "highspy", "pyomo", "cvxpy", "scs"}


@pytest.mark.parametrize("flow_limit", ["apparent", "real", "current"])
def test_periods_of_an_awkward_network(flow_limit, tmp_path):
    periods = [{}, {"open": [3], "loads": {"4": {"p_mw": 9}}}, {"load_scale": 5}, {"load_scale": 0}]
    topology, path = (
        {"case": str(awkward_case(tmp_path, 2)), "periods": periods},
        tmp_path / "c.json",
    )
    result = acverify.check(topology, flow_limit=flow_limit, certificate=path)
    audited = acverify.audit(path)
    assert audited.holds
    assert [each.verdict for each in audited.subjects] == [
        period.verdict for period in result.periods
    ]


def leaves(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in range(min(len(value), 2)) if isinstance(value, list) else value:
            yield from leaves(value[key], (*path, key))


@pytest.mark.parametrize("seed", range(3))
def test_a_damaged_certificate_gives_no_traceback(seed, written, tmp_path, capsys):
    text, random = written("feasible").read_text(), np.random.default_rng(seed)
    places = list(leaves(json.loads(text)))[1:]
    junk = [None, "x", -1, 1e308, "inf", [], {}, [[1]], 10**30, True, 0]
    for index in random.choice(len(places), 40, replace=False):
        document = holder = json.loads(text)
        for key in places[index][:-1]:
            holder = holder[key]
        holder[places[index][-1]] = junk[random.integers(len(junk))]
        (tmp_path / "c.json").write_text(json.dumps(document))
        assert run(["audit", str(tmp_path / "c.json")]) in (0, 2, 3), (
            places[index],
            capsys.readouterr(),
        )


@pytest.mark.parametrize(
    "text", ["", "{", "[]", '{"case": "case9"}', '{"kind": "acverify certificate", "schema": 2}']
)
def test_what_is_no_certificate_is_refused(text, tmp_path):
    (tmp_path / "c.json").write_text(text)
    with pytest.raises(acverify.InputError, match=r"c\.json"):
        acverify.audit(tmp_path / "c.json")


@pytest.mark.parametrize("name", ["certificate_1_feasible.json", "certificate_1_infeasible.json"])
def test_stored_certificates_of_every_version_hold(name):
    assert acverify.audit(SAMPLES / name).holds
