"""The flags, exit codes and output that the commands share."""

import argparse
import json
import signal
import sys
import traceback
from collections.abc import Iterable, Sequence
from typing import Any

from acverify.errors import InputError
from acverify.phrases import counted
from acverify.render.text import printable

DONE, FAULT, BAD_INPUT, INFEASIBLE, UNKNOWN = range(5)
EXIT_CODES = {"feasible": DONE, "infeasible": INFEASIBLE, "unknown": UNKNOWN}

INPUT_OPTIONS = ("topology", "--case", "--open", "--close")
MODEL_OPTIONS = ("--flow-limit", "--rating", "--dc-model")
FILE_OPTIONS = ("--certificate", "--export", "--html")
WORKER_OPTIONS = ("--workers", "--scheduler")
_MOST_PROBLEMS = 200

# An option that is not given is left out of the call, so each default stands once, in the function.
_OPTIONS: dict[str, dict[str, Any]] = {
    "topology": {
        "nargs": "?",
        "metavar": "TOPOLOGY",
        "help": "a topology.json, or a solver's output",
    },
    "--case": {"metavar": "C", "help": "a case name or file; overrides the topology's"},
    "--open": {"metavar": "LIST", "action": "append", "help": "branches to open: 3,76-77,89-90#2"},
    "--close": {"metavar": "LIST", "action": "append", "help": "branches to put in service"},
    "--bounds": {"metavar": "LIST", "help": "of nf,socp,qc,sdp, or none (default: all four)"},
    "--solver": {
        "metavar": "NAME",
        "help": "for the relaxations: clarabel (default), scs or mosek",
    },
    "--tighten": {
        "action": "store_true",
        "help": "add a bound that is tightened until time runs out",
    },
    "--certificate": {"metavar": "FILE", "help": "store the evidence, for acverify audit"},
    "--export": {
        "metavar": "FILE",
        "help": "write the solved network: .m, .mat, or .json for pandapower",
    },
    "--time-limit": {
        "metavar": "SECONDS",
        "type": float,
        "help": "for the whole command; inf for none (default: 120 a period)",
    },
    "--flow-limit": {
        "metavar": "KIND",
        "help": "what ratings limit: apparent, real or current (default: as the file has it)",
    },
    "--switchable": {
        "metavar": "LIST",
        "action": "append",
        "help": "the branches that may be opened: 3,76-77,89-90#2",
    },
    "--max-open": {"metavar": "K", "help": "the most lines to open (default: no limit)"},
    "--seed": {"metavar": "N", "help": "decides every random choice (default: 0)"},
    "--screen-size": {"metavar": "N", "help": "the most lines that a screen keeps (default: 20)"},
    "--output": {"metavar": "FILE", "help": "write the result as a topology.json"},
    "--html": {"metavar": "FILE", "help": "write the result as a page"},
    "--workers": {"metavar": "N", "type": int, "help": "how many local processes to use"},
    "--scheduler": {
        "metavar": "ADDRESS",
        "help": "run on this Dask cluster, as in tcp://host:8786",
    },
    "--rating": {"metavar": "A|B|C", "help": "the rating column to use (default: A)"},
    "--dc-model": {
        "metavar": "NAME",
        "help": "the DC susceptance: matpower (default) or powermodels",
    },
}


def add_options(parser: Any, *options: str, **helps: str) -> None:
    """For a parser or a group. `helps` has the command's own words for some, by keyword."""
    for option in options:
        own = helps.get(option.lstrip("-").replace("-", "_"))
        flags = ("-o", option) if option == "--output" else (option,)
        parser.add_argument(*flags, **_OPTIONS[option] | ({"help": own} if own else {}))


def guarded(parsed: argparse.Namespace) -> int:
    try:
        return parsed.run(parsed)
    except InputError as error:
        print_errors(error.problems)
        return BAD_INPUT
    except KeyboardInterrupt:  # only where a command has asked for it
        return 128 + signal.SIGINT
    except Exception:
        traceback.print_exc()
        print("This is a fault in acverify, not a verdict. Please report it.", file=sys.stderr)
        return FAULT


def print_errors(problems: Sequence[str]) -> None:
    for problem in problems[:_MOST_PROBLEMS]:
        print(f"error: {printable(problem)}", file=sys.stderr)
    if (more := len(problems) - _MOST_PROBLEMS) > 0:
        print(f"error: and {counted(more, 'more problem')}.", file=sys.stderr)


def worst(codes: Iterable[int]) -> int:
    """A proof outranks a doubt."""
    return max(codes, key=(DONE, UNKNOWN, INFEASIBLE).index)


def keywords(parsed: argparse.Namespace) -> dict[str, Any]:
    """The options that were given, as the arguments of the command's function."""
    return {
        name: ",".join(value) if isinstance(value, list) else value
        for name, value in vars(parsed).items()
        if value is not None and name not in ("run", "json")
    }


def print_json(document: dict[str, Any]) -> None:
    print(json.dumps(document, indent=1, allow_nan=False))
