"""Verdicts that an independent implementation computed, for random and DC-OTS topologies."""

import json
from pathlib import Path

import pytest

FILE = Path(__file__).parents[1] / "data" / "reference_topologies.jsonl"
ENTRIES = [json.loads(line) for line in FILE.read_text().splitlines()]


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda e: f"{e['case']}-{e['open']}")
def test_verdict(entry, verdict_of):
    depth = "thorough" if entry.get("by") == "tightening" else "quick"
    found = verdict_of({"case": entry["case"], "open": entry["open"]}, seconds=600, depth=depth)
    if entry["verdict"] == "feasible":
        assert found.verdict == "feasible"
        assert found.solution.cost <= entry["cost"] * (1 + 1e-4)
    elif entry["verdict"] == "infeasible":
        assert found.verdict == "infeasible"
        assert found.proof.min_mismatch_pu > 1e-6
    else:
        assert found.verdict != "feasible"
    if found.proof and found.nearest:
        assert found.proof.min_mismatch_pu <= found.nearest.total + 1e-6
