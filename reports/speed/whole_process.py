"""Times whole processes: a check beside pandapower's AC-OPF, and the help beside a bare Python."""

import os
import statistics
import subprocess
import sys
import time

RUNS = 7
PEER = "import pandapower as pp, pandapower.networks as pn; pp.runopp(pn.case118(), numba=False)"
HELP = {"acverify --help": ["-m", "acverify", "--help"], "python -c pass": ["-c", "pass"]}
CHECK = {
    "acverify check, one line open, four bounds": [
        "-m",
        "acverify",
        "check",
        "--case",
        "case118",
        "--open",
        "44",
    ],
    "pandapower: import, load, one AC-OPF": ["-c", PEER],
}


def measure(arguments):
    """Seconds on the clock, seconds of processor, and peak megabytes."""
    began = time.monotonic()
    process = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"failed: {arguments}")
    return time.monotonic() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def compare(commands):
    rounds = [[measure(command) for command in commands.values()] for _ in range(RUNS + 1)][1:]
    print("| Process | Seconds | Processor seconds | Peak MB |\n|---|---|---|---|")
    medians = []
    for name, runs in zip(commands, zip(*rounds, strict=True), strict=True):
        medians.append([statistics.median(column) for column in zip(*runs, strict=True)])
        print(f"| {name} | {medians[-1][0]:.3g} | {medians[-1][1]:.3g} | {medians[-1][2]:.0f} |")
    print("| Ratio |", *(f"{ours / peer:.2f} |" for ours, peer in zip(*medians, strict=True)))


if __name__ == "__main__":
    compare(CHECK)
    compare(HELP)
