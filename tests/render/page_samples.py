"""A result of every kind that has a page, and the same with hostile names."""

import tempfile
from dataclasses import fields, is_dataclass, replace
from functools import cache
from pathlib import Path

from support import bus, line, unit, write_case

import acverify
from acverify.formats.candidate import read_candidate
from acverify.model.network import Names
from acverify.render.html import check_page, gaps_page, survey_page
from acverify.studies.gaps.result import GapRow, GapsResult
from acverify.studies.survey.result import SurveyResult
from acverify.verdict.result import Attempt, Bound

FOLDER = tempfile.TemporaryDirectory()
HOSTILE = (
    "</text></title></svg></style>\"'><script>alert(1)</script><img src=x onerror=alert(2)>"
    "{{7*7}}&amp;\N{RIGHT-TO-LEFT OVERRIDE}\0" + "W" * 120
)
USERS_TEXT = {
    *("case", "name", "message", "warnings", "notes", "open_names", "close_names", "read_as"),
    *("removed_name", "input", "period", "cause", "made_insecure", "cured", "drawn"),
}
FIVE, FOURTEEN = "pglib_opf_case5_pjm", "pglib_opf_case14_ieee"
RIGHTS = [{"source": 5, "sink": 4, "mw": 900}, {"source": 1, "sink": 2, "mw": 10}]


def checked(topology, run=acverify.check, **options):
    return run(topology, **options), read_candidate(topology)


def written(*tables, **options):
    folder = Path(tempfile.mkdtemp(dir=FOLDER.name))
    return str(write_case(folder, *tables, **options))


def mesh(side):
    """A square grid, whose last bus hangs on the last line."""
    size = side * side
    pairs = [(n, n + 1) for n in range(1, size) if n % side]
    pairs += [*((n, n + side) for n in range(1, size - side + 1)), (size, size + 1)]
    buses = [bus(n, 0.2, kind=3 if n == 1 else 1) for n in range(1, size + 2)]
    case = written(buses, [unit(1)], [line(*pair, x=0.02, rating=99) for pair in pairs], [10])
    return {"case": case, "open": [len(pairs)]}


def unknown():
    result, candidate = sample("feasible")
    attempts = (Attempt("ac-mismatch", "flat", 0.02, False, 1), Attempt("sdp", None, 0, True, 9))
    bounds = {"socp": Bound("bounded", 2100.0), "sdp": Bound("failed")}
    gone = {"ac": None, "saving_percent": None, "attempts": attempts, "bounds": bounds}
    return replace(result, verdict="unknown", cut_short=("verdict",), **gone), candidate


def awkward():
    """No costs or ratings, a dead bus, parallel lines, a line put in and one that stays out."""
    buses = [bus(1, kind=3), bus(2, 20, 5), bus(3), bus(4, 5, vmin=1, vmax=1)]
    lines = [line(1, 2), line(2, 1), line(2, 3), line(2, 4, on=0), line(1, 4, on=0)]
    return checked({"case": written(buses, [unit(1), unit(4)], lines), "open": [3], "close": [4]})


def periods():
    hours = [{"name": "night", "load_scale": 0.7}, {"name": "storm", "load_scale": 3}, {"open": []}]
    return checked({"case": FIVE, "open": [5], "periods": hours}, n_1=True, ftr=RIGHTS, workers=1)


def gap_report():
    result = sample("feasible")[0]
    bounds = result.bounds | {"sdp": Bound("bounded", 2000.0, 8.4, False, 1.0)}
    full = GapRow("a.json", None, result.case, 14, 20, result.open, result.open_names)
    rows = (
        replace(full, verdict="feasible", ac_cost=result.ac.cost, bounds=bounds),
        replace(full, period="peak", verdict="infeasible", message="Bus 8 is cut off."),
        GapRow("b.m", error="input", message="b.m: no such file.\nCheck the path."),
    )
    return GapsResult(rows, tuple(bounds), True, "clarabel", "A", "matpower", "0", 1.0), None


def surveyed():
    folder = Path(FOLDER.name) / "survey"
    return acverify.survey(case="case9", out=folder, samples=40, lines=(1, 3), workers=1), None


MAKERS = {
    "feasible": lambda: checked({"case": FOURTEEN, "open": ["2-5"]}),
    "infeasible": lambda: checked({"case": FOURTEEN, "open": ["1-2"]}),
    "unknown": unknown,
    "awkward": awkward,
    "one bus": lambda: checked(
        {"case": written([bus(1, 9, kind=3)], [unit(1)], [line(1, 1, on=0)], [5])}
    ),
    "large": lambda: checked(mesh(19), bounds=None),
    "studies": lambda: checked(
        {"case": FIVE, "open": [5]}, n_1=True, ftr=RIGHTS, ots_bound=True, workers=1
    ),
    "periods": periods,
    "repair": lambda: checked({"case": FOURTEEN, "open": ["1-2", "2-5"]}, acverify.repair),
    "gaps": gap_report,
    "survey": surveyed,
}


@cache
def sample(kind):
    return MAKERS[kind]()


@cache
def page_of(kind, hostile=False):
    result, candidate = sample(kind)
    if hostile:
        result, candidate = poisoned(result), candidate and with_hostile_names(candidate)
    if candidate:
        return check_page(result, candidate)
    return survey_page(result) if isinstance(result, SurveyResult) else gaps_page(result)


def poisoned(value, is_users=False):
    if isinstance(value, str):
        return HOSTILE if is_users else value
    if isinstance(value, tuple):
        return tuple(poisoned(each, is_users) for each in value)
    if is_dataclass(value):
        parts = {
            f.name: poisoned(getattr(value, f.name), f.name in USERS_TEXT) for f in fields(value)
        }
        return replace(value, **parts | ({"warnings": (HOSTILE,)} if "warnings" in parts else {}))
    return value


def with_hostile_names(candidate):
    network = candidate.network
    tables = network.buses, network.branches, network.generators
    names = Names(*((HOSTILE,) * len(table) for table in tables))
    return replace(candidate, network=replace(network, names=names))
