"""The one way to run in parallel: local processes, and a real Dask cluster on loopback."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

import acverify
from acverify.parallel import IN_PROCESS, Pace, Pool, Workers, cluster, read_workers

DAY = {
    "case": "three_bus_both",
    "periods": [{"open": [2]}, {"load_scale": 0.5}, {"open": [1, 2, 3], "generators_off": [2]}],
}


@pytest.fixture
def dask(tmp_path):
    """A scheduler's address, and its two worker processes."""
    from distributed import Client

    file, command = tmp_path / "scheduler.json", [sys.executable, "-m", "distributed.cli"]
    local = ["--host", "127.0.0.1", "--scheduler-file", str(file), "--no-dashboard"]
    local += ["--dashboard-address", "127.0.0.1:0"]
    environment = os.environ | {
        "PYTHONPATH": str(Path(acverify.__file__).parents[1]),
        "DASK_TEMPORARY_DIRECTORY": str(tmp_path),
    }
    with ExitStack() as stack:

        def start(role, *flags):
            words = [*command[:2], f"{command[2]}.dask_{role}", *local, *flags]
            process = subprocess.Popen(words, env=environment, stderr=subprocess.DEVNULL)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", "0")
        workers = [start("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
        with Client(scheduler_file=str(file), timeout=90, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=90)
        yield json.loads(file.read_text())["address"], workers


def test_a_cluster_gives_what_one_process_does_with_a_worker_killed_midway(dask, tmp_path):
    address, workers = dask
    heard = []

    def kill_one(activity, _):
        heard.append(activity)
        if activity.startswith("40 of"):
            workers[0].kill()

    given = {"case": "case14", "samples": 300, "effort": "low"}
    there = acverify.survey(**given, scheduler=address, out=tmp_path / "s", progress=kill_one)
    here = acverify.survey(**given, workers=0)
    assert workers[0].poll() is not None
    assert (there.counts, there.blamed, there.warnings) == (here.counts, here.blamed, ())
    lines = (tmp_path / "s" / "samples.jsonl").read_text().splitlines()
    assert sorted(json.loads(line)["sample"] for line in lines) == list(range(1, 301))
    assert any(activity.endswith("left") for activity in heard)

    report = acverify.gaps("three_bus_both", DAY, bounds="nf", scheduler=address)
    periods = acverify.check(DAY, bounds="nf", scheduler=address).periods
    assert [row.verdict for row in report.rows[1:]] == [period.verdict for period in periods]


def test_periods_on_workers_get_every_study_and_a_certificate(tmp_path):
    given = {"bounds": "socp", "n_1": True, "prices": True, "certificate": tmp_path / "c.json"}
    here, there = (acverify.check(DAY, **given, workers=count) for count in (0, 2))
    assert there.market == here.market
    for ours, theirs in zip(here.periods, there.periods, strict=True):
        assert (ours.verdict, ours.causes) == (theirs.verdict, theirs.causes)
        assert ours.security.counts == theirs.security.counts
        assert ours.bounds["socp"].value == pytest.approx(theirs.bounds["socp"].value)
    assert acverify.audit(tmp_path / "c.json").holds


@pytest.mark.parametrize("workers", [IN_PROCESS, Workers(2)])
def test_each_item_has_one_outcome_and_an_error_costs_only_its_own(workers):
    def task(state, item):
        print("a solver may write here")
        return state // item

    with Pool(workers, lambda: 1000) as pool:
        outcomes = sorted(pool.map(task, range(500)), key=lambda each: each.item)
    assert [each.value for each in outcomes] == [None, *(1000 // n for n in range(1, 500))]
    assert "ZeroDivisionError" in outcomes[0].message


def test_a_process_that_is_killed_once_loses_no_item(tmp_path):
    def task(mark, item):
        if item == 3 and not mark.exists():
            mark.touch()
            os.kill(os.getpid(), 9)
        return item

    with Pool(Workers(1), lambda: tmp_path / "mark") as pool:
        assert sorted(each.value for each in pool.map(task, range(8))) == list(range(8))


def test_an_address_where_nothing_listens_is_bad_input(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
    with socket.socket() as taken:
        taken.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{taken.getsockname()[1]}"
        with pytest.raises(acverify.InputError, match="no Dask scheduler answers"):
            acverify.gaps("three_bus_both", scheduler=address)


@pytest.mark.parametrize("given", [(-1, None), (True, None), (None, "host"), (2, "tcp://a:1")])
def test_bad_workers_are_refused(given):
    with pytest.raises(acverify.InputError):
        read_workers(*given)


def test_the_time_left_follows_the_pace_of_this_run(monkeypatch):
    clock = iter([0.0, 30.0])
    monkeypatch.setattr(time, "monotonic", lambda: next(clock))
    line = Pace(2000, "samples", done=900).advance(100)
    monkeypatch.undo()
    assert line == "1,000 of 2,000 samples, about 5 min left"
