"""Measures DC-OTS, and prints result.md. See README.md for the method."""

import resource
import sys
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from multiprocessing import get_context
from statistics import mean

from plain_model import solve_plain

from acverify.api.switch import switch
from acverify.dc.greedy import starting_topology
from acverify.dc.grid import dc_grid
from acverify.dc.incumbent import Incumbent
from acverify.dc.mixed_integer import search_milp
from acverify.dc.ots import OtsOptions, solve_ots
from acverify.dc.screens import SCREENS, screen
from acverify.dc.topologies import Topologies
from acverify.deadline import Deadline
from acverify.formats.candidate import read_candidate
from acverify.model.energised import energise
from acverify.model.network import Network

CAP = 120.0  # seconds of wall clock for any one solve
SMALL = ("pglib_opf_case118_ieee", "ieee118_ots")
SCREENED = ("rts96_ots", "ieee118_ots", "pglib_opf_case118_ieee__api", "pglib_opf_case300_ieee")
LARGE = ("pglib_opf_case1354_pegase", "pglib_opf_case2383wp_k")
LARGEST = "pglib_opf_case3012wp_k"

Row = Iterable[object]


def speed() -> Iterator[Row]:
    plain = ("Plain cost", "Plain, s", "Ratio", "Plain first has our cost, s")
    yield "Case", "Lines", "Gap", "Our cost", "Ours, s", *plain
    for name, most, gap in product(SMALL, (1, 2, 3), (1e-6, 1e-4)):
        network, began = _case(name), time.process_time()
        ours = solve_ots(network, _all(network), OtsOptions(most, gap), Deadline.after(CAP))
        seconds = time.process_time() - began
        assert ours.status == "optimal"
        run = solve_plain(network, most, gap, CAP)
        over = "" if run.finished else "over "
        reached = [when for when, cost in run.history if cost <= ours.cost * (1 + 1e-6)]
        yield (
            *(name, most, f"{gap:.0e}", f"{ours.cost:,.2f}", f"{seconds:.2f}"),
            *(f"{run.history[-1][1]:,.2f}", f"{over}{run.seconds:.1f}"),
            *(f"{over}{run.seconds / seconds:.0f}", f"{reached[0]:.1f}" if reached else "never"),
        )


def model_alone() -> Iterator[Row]:
    yield "Case", "Lines", "All lines: cost", "s", "Screened: cost", "s"
    for name in SMALL:
        network = _case(name)
        for most in (1, 2, 3):
            yield name, most, *_by_model(network, most, False), *_by_model(network, most, True)


def screens() -> Iterator[Row]:
    yield "Case", *SCREENS
    for name in SCREENED:
        network = _case(name)
        seeds = {rule: range(10 if rule == "random" else 1) for rule in SCREENS}
        savings = (mean(_saving(network, rule, seed) for seed in seeds[rule]) for rule in SCREENS)
        yield name, *(f"{saving:z.3f}%" for saving in savings)


def large() -> Iterator[Row]:
    yield "Case", "Screen", "Most open", "Status", "Opened", "Saving", "Gap", "Wall clock, s"
    for name in LARGE:
        for rule, most in (("none", 1), ("delta-abc", None), ("none", None)):
            began = time.monotonic()
            found = switch(case=name, screen=rule, max_open=most, time_limit=60)
            yield (
                *(name, rule, most or "any", found.status, len(found.open)),
                *(f"{found.saving_percent:.3f}%", f"{found.gap_percent:z.3f}%"),
                f"{time.monotonic() - began:.1f}",
            )


def memory() -> Iterator[Row]:
    yield "Screen", "Peak of the process, MB", "s"
    for rule in SCREENS:
        with ProcessPoolExecutor(1, get_context("forkserver")) as fresh:
            yield rule, *fresh.submit(_peak, rule).result()


def _by_model(network: Network, most: int, screened: bool) -> tuple[str, str]:
    began, options, deadline = time.process_time(), OtsOptions(most), Deadline.after(CAP / 2)
    rows = screen(network, "delta-abc", None, 0, options, deadline) if screened else _all(network)
    grid = dc_grid(energise(network), options.dc_model)
    space = Topologies(grid, tuple(grid.lines_at(rows).tolist()), options, deadline)
    state = Incumbent(space, starting_topology(space, (), deadline))
    search_milp(state, deadline)
    over = "" if state.within_gap else "over "
    return f"{state.best.cost:,.2f}", f"{over}{time.process_time() - began:.2f}"


def _saving(network: Network, rule: str, seed: int) -> float:
    options, deadline = OtsOptions(), Deadline.after(CAP)
    found = solve_ots(
        network, screen(network, rule, None, seed, options, deadline), options, deadline
    )
    assert found.status == "optimal"
    return 100 * (1 - found.cost / found.unswitched_cost)


def _peak(rule: str) -> tuple[str, str]:
    network, began = _case(LARGEST), time.process_time()
    screen(network, rule, None, 0, OtsOptions(), Deadline.after(CAP))
    kilobytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return f"{kilobytes / 1024:.0f}", f"{time.process_time() - began:.2f}"


def _case(name: str) -> Network:
    return read_candidate(None, name).network


def _all(network: Network) -> tuple[int, ...]:
    return tuple(range(len(network.branches)))


TABLES = {
    memory: f"Memory of the screens on {LARGEST}",
    speed: "Beside the plain model",
    model_alone: "The mixed-integer model without the sieve",
    screens: "Saving with each screen",
    large: "Large networks in a 60 s limit",
}

if __name__ == "__main__":
    print("# DC-OTS: result")
    for rows, title in TABLES.items():
        if sys.argv[1:] and rows.__name__ not in sys.argv[1:]:
            continue
        print(f"\n## {title}\n")
        for index, row in enumerate(map(list, rows())):
            print("| " + " | ".join(map(str, row)) + " |", flush=True)
            if index == 0:
                print("|---" * len(row) + "|")
