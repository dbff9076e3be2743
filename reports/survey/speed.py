"""A survey's speed beside a plain loop, with two workers, and its memory. Usage: speed.py [PART]"""

import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from acverify import survey
from acverify.ac.opf import solve_opf
from acverify.ac.residual import TOLERANCE
from acverify.ac.starts import level_start
from acverify.deadline import Deadline
from acverify.formats.candidate import read_candidate
from acverify.model.energised import energise
from acverify.model.topology import Topology
from relaxations.bounds import least_mismatch

SAMPLES = 300


def plain_verdict(network, open):
    """Cold IPOPT, then SOCP where it fails."""
    part = energise(Topology(open=tuple(row - 1 for row in open)).applied_to(network))
    if solve_opf(part, level_start(part), Deadline(math.inf)).residual.feasible:
        return "feasible"
    return "infeasible" if least_mismatch(part.grid, "socp").at_least > TOLERANCE else "unknown"


def beside_a_plain_loop():
    """The survey's time includes its DC verdict, which the loop does not give."""
    for case, connected in [(c, k) for c in ("case57", "case118") for k in (False, True)]:
        with tempfile.TemporaryDirectory() as folder:
            options = {"effort": "low", "connected": connected, "workers": 0}
            survey(case=case, samples=SAMPLES, out=folder, **options)
            samples = list(map(json.loads, Path(folder, "samples.jsonl").read_text().splitlines()))
        network, both = read_candidate(None, case).network, []
        for sample in samples:
            began = time.process_time()
            verdict = plain_verdict(network, sample["open"])
            if "unknown" not in (verdict, sample["ac"]):
                assert verdict == sample["ac"], sample
                both.append((sample["cpu_seconds"], time.process_time() - began))
        ours, plain = (len(both) / sum(column) for column in zip(*both, strict=True))
        cells = case, connected, len(both), f"{ours:.0f}", f"{plain:.1f}", f"{ours / plain:.1f}"
        print("|", " | ".join(map(str, cells)), "|", flush=True)


def command(case, samples, workers):
    """The wall time of the whole command, and the peak memory of all its processes in MB."""
    with tempfile.TemporaryDirectory() as folder:
        flags = f"--case {case} --samples {samples} --workers {workers} --effort low --out".split()
        began, peak = time.monotonic(), 0
        run = psutil.Popen(
            [sys.executable, "-m", "acverify", "survey", *flags, folder], stdout=subprocess.DEVNULL
        )
        while run.poll() is None:
            try:
                peak = max(peak, sum(p.memory_info().rss for p in [run, *run.children(True)]))
            except psutil.NoSuchProcess:
                continue
            time.sleep(0.25)
    assert run.returncode == 0
    return time.monotonic() - began, peak / 1e6


def two_workers():
    for case, samples in ("case57", 2000), ("case118", 10_000):
        rounds = [[command(case, samples, workers)[0] for workers in (1, 2)] for _ in range(3)]
        one, two = map(statistics.median, zip(*rounds, strict=True))
        ratios = ", ".join(f"{first / second:.2f}" for first, second in rounds)
        print(f"| {case} | {samples} | {one:.1f} | {two:.1f} | {ratios} |", flush=True)


def memory():
    for samples in 1000, 10_000:
        print(f"| case118 | {samples} | {command('case118', samples, 1)[1]:.0f} |", flush=True)


if __name__ == "__main__":
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    for part in sys.argv[1:] or ("beside_a_plain_loop", "two_workers", "memory"):
        print(part)
        globals()[part]()
