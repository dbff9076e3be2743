"""Settles seeded random topologies, and audits the certificate of each.

Usage: random_topologies.py SAMPLES CASE...    Writes CASE.csv, one row a topology.
Rows already in that file are kept, so a run can be resumed. Delete it to start afresh.
"""

import csv
import statistics
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np

import acverify
from acverify.deadline import Deadline
from acverify.formats.candidate import read_candidate
from acverify.model.topology import Topology
from acverify.verdict.checker import Checker
from acverify.verdict.options import Options
from acverify.verdict.outputs import Outputs
from acverify.verdict.progress import Progress

SECONDS, SEED = 60, 2026
COLUMNS = ("open", "verdict", "by", "seconds", "nearest_pu", "audit")
OUTCOMES = ("feasible", "islands", "socp", "qc", "sdp", "tightening", "branching", "unknown")


def drawn(branches, samples):
    """From 1 to 10 lines, each number as likely; then that many different lines."""
    random = np.random.default_rng(SEED)
    for _ in range(samples):
        rows = random.choice(branches, random.integers(1, 11), replace=False)
        yield Topology(open=tuple(sorted(rows.tolist())))


def label(topology):
    return " ".join(str(row + 1) for row in topology.open)


def settle(candidate, topology, certificate):
    """The verdict alone: `check` would go on to savings and causes."""
    checker, began = Checker(candidate, Options(bounds=())), time.monotonic()
    found = checker.finding(topology, Deadline.after(SECONDS), Progress(), "thorough")
    seconds = time.monotonic() - began
    Outputs(certificate).write([(checker, topology, checker.verdict_only(topology))])
    last = found.attempts[-1] if found.attempts else None
    return (
        label(topology),
        found.verdict,
        found.proof.method if found.proof else last.start if found.solution else "",
        f"{seconds:.2f}",
        f"{found.nearest.total:.2g}" if found.nearest else "",
        "holds" if acverify.audit(certificate).holds else "FAILS",
    )


def survey(case, samples, scratch):
    candidate, path = read_candidate(None, case), Path(__file__).with_name(f"{case}.csv")
    done = (
        {row[0]: row for row in csv.reader(path.read_text().splitlines())} if path.exists() else {}
    )
    with path.open("w", newline="", buffering=1) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(COLUMNS)
        for topology in drawn(len(candidate.network.branches), samples):
            writer.writerow(done.get(label(topology)) or settle(candidate, topology, scratch))
    return list(csv.DictReader(path.read_text().splitlines()))


def main(samples, *cases):
    for case in cases:
        with tempfile.TemporaryDirectory() as scratch:
            rows = survey(case, int(samples), Path(scratch) / "certificate.json")
        outcomes = Counter(r["by"] if r["verdict"] == "infeasible" else r["verdict"] for r in rows)
        hard = [float(row["seconds"]) for row in rows if row["by"] in ("tightening", "branching")]
        seconds = f"{statistics.median(hard):.1f} | {max(hard):.0f}" if hard else "- | -"
        counts = " | ".join(str(outcomes[outcome]) for outcome in OUTCOMES)
        print(f"| {case} | {counts} | {seconds} | {sum(row['audit'] == 'holds' for row in rows)} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
