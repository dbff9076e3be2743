"""Settles seeded random topologies, and audits the certificate of each.

Usage: random_topologies.py SAMPLES CASE...    Writes CASE.csv, one row a topology.
"""

import csv
import sys
import tempfile
import time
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


def drawn(branches, samples):
    """From 1 to 10 lines, each number as likely; then that many different lines."""
    random = np.random.default_rng(SEED)
    for _ in range(samples):
        rows = random.choice(branches, random.integers(1, 11), replace=False)
        yield Topology(open=tuple(sorted(rows.tolist())))


def settle(candidate, topology, certificate):
    """The verdict alone: `check` would go on to savings and causes."""
    checker, began = Checker(candidate, Options(bounds=())), time.monotonic()
    found = checker.finding(topology, Deadline.after(SECONDS), Progress(), "thorough")
    seconds = time.monotonic() - began
    Outputs(certificate).write([(checker, topology, checker.verdict_only(topology))])
    last = found.attempts[-1] if found.attempts else None
    return (
        " ".join(str(row + 1) for row in topology.open),
        found.verdict,
        found.proof.method if found.proof else last.start if found.solution else "",
        f"{seconds:.2f}",
        f"{found.nearest.total:.2g}" if found.nearest else "",
        "holds" if acverify.audit(certificate).holds else "FAILS",
    )


def main(samples, *cases):
    for case in cases:
        candidate = read_candidate(None, case)
        path = Path(__file__).with_name(f"{case}.csv")
        with (
            path.open("w", newline="", buffering=1) as file,
            tempfile.TemporaryDirectory() as scratch,
        ):
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(COLUMNS)
            for topology in drawn(len(candidate.network.branches), int(samples)):
                writer.writerow(settle(candidate, topology, Path(scratch) / "certificate.json"))


if __name__ == "__main__":
    main(*sys.argv[1:])
