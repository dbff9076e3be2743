"""Surveys: their classes, their samples, and a folder that resumes."""

import json
import resource
import shutil
import subprocess
import sys
from collections import Counter
from hashlib import sha256
from pathlib import Path

import pytest
from scipy.stats import binomtest
from support import awkward_case, energised_of

import acverify
from acverify.dc.opf import solve_dc_opf
from acverify.deadline import Deadline
from acverify.studies.survey.tally import share

STORED = Path(__file__).parents[1] / "data" / "stored" / "survey_1"
SMALL = {"case": "case14", "lines": "1-3", "workers": 0, "effort": "low"}


def samples_in(folder):
    found = [json.loads(line) for line in (folder / "samples.jsonl").read_text().splitlines()]
    return sorted(({**each, "cpu_seconds": 0} for each in found), key=lambda each: each["sample"])


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reference")
    acverify.survey(**SMALL, samples=60, out=folder)
    return samples_in(folder)


def test_case9_has_16_feasible_topologies_and_none_unknown():
    result = acverify.survey(case="case9", exhaustive=True, workers=0)
    assert result.samples == 511
    # The one that only DC accepts is the one that Coffrin's Table X leaves unknown.
    assert +Counter(result.counts) == {"both_feasible": 16, "both_infeasible": 494, "dc_only": 1}
    assert sum(group.samples for group in result.by_lines) == 511


@pytest.mark.parametrize("case", ["case30", "case57", "pglib_opf_case118_ieee", "awkward"])
def test_each_verdict_is_that_of_a_check(case, tmp_path, verdict_of):
    case = str(awkward_case(tmp_path, 3)) if case == "awkward" else case
    options = {"lines": "1-4", "effort": "medium", "workers": 0}
    acverify.survey(case=case, samples=25, out=tmp_path / "s", **options)
    for sample in samples_in(tmp_path / "s"):
        verdict = verdict_of({"case": case, "open": sample["open"]}).verdict
        assert {verdict, sample["ac"]} != {"feasible", "infeasible"}, sample
        assert sample["ac"] != "unknown" or verdict == "unknown"
        dc = solve_dc_opf(energised_of(case, sample["open"]), "matpower", Deadline.after(60))
        assert (dc.status == "optimal") == (sample["dc"] == "feasible")


def test_samples_are_drawn_as_the_manual_says(reference):
    for sample in reference:
        texts = (f"0 {sample['sample']} {place}".encode() for place in range(99))
        numbers = (int(sha256(text).hexdigest(), 16) for text in texts)
        size, rows = 1 + next(numbers) % 3, set()
        while len(rows) < size:
            rows.add(1 + next(numbers) % 20)
        assert sample["open"] == sorted(rows)


def test_one_seed_gives_the_same_samples_for_any_number_of_workers(reference, tmp_path):
    acverify.survey(**SMALL | {"workers": 2}, samples=60, out=tmp_path)
    assert samples_in(tmp_path) == reference


def test_distinct_and_connected_samples(tmp_path):
    options = {"case": "case9", "workers": 0, "connected": True, "distinct": True}
    result = acverify.survey(**options, samples=50, out=tmp_path)
    assert sorted(each["open"] for each in samples_in(tmp_path)) == [
        [r] for r in (2, 3, 5, 6, 8, 9)
    ]
    assert "no new topology" in result.warnings[0]


@pytest.mark.parametrize(("count", "total"), [(0, 40), (7, 100), (12, 12)])
def test_intervals_are_wilsons(count, total):
    theirs, ours = binomtest(count, total).proportion_ci(method="wilson"), share(count, total)
    assert (ours.low_percent / 100, ours.high_percent / 100) == pytest.approx(tuple(theirs))


def test_a_line_that_feeds_a_load_alone_is_blamed():
    result = acverify.survey(
        case="case57", lines=1, switchable="32-33,1-2", exhaustive=True, workers=0
    )
    assert [(each.name, each.blamed) for each in result.blamed] == [("32-33", 1)]


def started(folder, prelude="", **more):
    call = f"acverify.survey(**{SMALL!r}, samples=60, out={str(folder)!r}, progress=listener)"
    script = f"import acverify, os\nlistener = None\n{prelude}\n{call}"
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, **more)


def test_a_killed_run_resumes_with_no_sample_lost_or_doubled(reference, tmp_path):
    kill = "listener = lambda now, _: now.startswith('23 of') and os.kill(os.getpid(), 9)"
    assert started(tmp_path, kill).returncode == -9
    with (tmp_path / "samples.jsonl").open("a") as file:
        file.write('{"sample": 24, "open": [')
    result = acverify.survey(**SMALL, out=tmp_path)
    assert (result.samples, result.warnings) == (60, ())
    assert samples_in(tmp_path) == reference


def test_a_run_that_has_no_more_room_resumes(reference, tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))

    assert "The samples so far are kept" in started(tmp_path, preexec_fn=limit).stderr
    assert 10 < len(samples_in(tmp_path)) < 60
    acverify.survey(**SMALL, out=tmp_path)
    assert samples_in(tmp_path) == reference


@pytest.mark.parametrize("other", [{"seed": 1}, {"case": "case30"}, {"lines": 2}, {"rating": "B"}])
def test_a_folder_made_with_other_settings_is_refused(other, tmp_path):
    acverify.survey(**SMALL, samples=3, out=tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(acverify.InputError, match="its survey was made with"):
        acverify.survey(**SMALL | other, samples=5, out=tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_crash_and_a_hang_each_cost_one_sample(reference, tmp_path, monkeypatch):
    from acverify.studies.survey import run

    class Faulty(run.Classifier):
        def classify(self, job):
            import ctypes
            import time

            if job.number == 4:
                ctypes.string_at(0)
            time.sleep(600 * (job.number == 9))
            return super().classify(job)

    monkeypatch.setattr(run, "Classifier", Faulty)
    monkeypatch.setattr(run, "_HANG_SECONDS", 0)
    result = acverify.survey(**SMALL | {"workers": 2}, samples=20, sample_limit=3, out=tmp_path)
    changed = [a for a, b in zip(samples_in(tmp_path), reference, strict=False) if a != b]
    assert [(each["sample"], each["step"]) for each in changed] == [(4, "crash"), (9, "hang")]
    assert (result.samples, len(result.warnings)) == (20, 2)


def test_a_stored_folder_of_version_1_goes_on(tmp_path):
    folder = shutil.copytree(STORED, tmp_path / "survey")
    stored = samples_in(folder)
    result = acverify.survey(case="three_bus_both", lines="1-2", samples=12, workers=0, out=folder)
    assert (len(stored), result.samples) == (8, 12)
    assert samples_in(folder)[:8] == stored
