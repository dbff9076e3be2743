"""The topologies that SOCP and SDP leave open, and two open questions. Prints a table for each.

Usage: hard_cases.py [reference] [questions]
"""

import csv
import json
import sys
import tempfile
from pathlib import Path

import acverify

ROOT = Path(__file__).parents[2]


def settle(label, topology, seconds, **options):
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "certificate.json"
        result = acverify.check(
            topology, bounds=None, time_limit=seconds, certificate=path, **options
        )
        audit = "holds" if acverify.audit(path).holds else "FAILS"
    nearest = min((a.mismatch_pu for a in result.attempts if a.method == "ac-mismatch"), default=0)
    method = result.proof.method if result.proof else "-"
    took = sum(attempt.seconds for attempt in result.attempts)
    print(
        f"| {label} | {result.verdict} | {method} | {nearest:.2g} | {took:.1f} | {audit} |",
        flush=True,
    )


def reference():
    lines = (ROOT / "tests" / "data" / "reference_topologies.jsonl").read_text().splitlines()
    for entry in map(json.loads, lines):
        if entry.get("by") == "tightening" or entry["verdict"] == "unknown":
            label = (
                f"{entry['case'].removeprefix('pglib_opf_')} | {' '.join(map(str, entry['open']))}"
            )
            settle(label, {"case": entry["case"], "open": entry["open"]}, seconds=240)


def questions():
    settle("`rts96_ots_linear`, all closed", {"case": "rts96_ots_linear"}, seconds=240)
    hours_at = {}
    for row in csv.DictReader((ROOT / "cases" / "rts96_hourly_load.csv").read_text().splitlines()):
        hours_at.setdefault(float(row["percent_of_peak"]), []).append(row["hour"])
    for percent, hours in sorted(hours_at.items()):
        label = f"`rts96_ots`, {percent:g}% load (hour {', '.join(hours)})"
        settle(label, {"case": "rts96_ots", "load_scale": percent / 100}, 120, flow_limit="real")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("reference", "questions"):
        {"reference": reference, "questions": questions}[part]()
