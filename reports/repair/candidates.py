"""Repairs each reference DC-OTS candidate that is not feasible, by two rules. Prints a table."""

import json
import time
from pathlib import Path

import acverify

REFERENCE = Path(__file__).parents[2] / "tests" / "data" / "reference_topologies.jsonl"
RULES = ("max-r", "cause")


def cells(entry, rule):
    began = time.monotonic()
    result = acverify.repair(case=entry["case"], open=entry["open"], rule=rule)
    outcome = f"{result.ac.cost:,.2f}" if result.ac else result.verdict
    saving = "-" if result.saving_percent is None else f"{result.saving_percent:z.2f}%"
    return [len(result.steps), outcome, saving, f"{time.monotonic() - began:.0f}"]


def main():
    for entry in map(json.loads, REFERENCE.read_text().splitlines()):
        if entry["origin"] == "dc-ots" and entry["verdict"] != "feasible":
            row = [entry["case"].removeprefix("pglib_opf_"), len(entry["open"])]
            row += [cell for rule in RULES for cell in cells(entry, rule)]
            print("|", " | ".join(map(str, row)), "|", flush=True)


if __name__ == "__main__":
    main()
