"""The flags, exit codes and output that the commands share."""

import argparse
import json
from collections.abc import Callable
from typing import Any

DONE, FAULT, BAD_INPUT, INFEASIBLE, UNKNOWN = range(5)
EXIT_CODES = {"feasible": DONE, "infeasible": INFEASIBLE, "unknown": UNKNOWN}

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
        "help": "the branches that may be opened",
    },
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


def add_command(
    commands: Any, name: str, summary: str, run: Callable[[argparse.Namespace], int], *options: str
) -> argparse.ArgumentParser:
    """A command with `--json` and these shared options."""
    # No abbreviations: a flag added later could make one ambiguous, and break a script.
    parser: argparse.ArgumentParser = commands.add_parser(
        name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.", allow_abbrev=False
    )
    for option in options:
        parser.add_argument(option, **_OPTIONS[option])
    parser.add_argument("--json", action="store_true", help="print one JSON document")
    parser.set_defaults(run=run)
    return parser


def shared_option(flag: str) -> dict[str, Any]:
    """For a command that lists it in a group of its own."""
    return _OPTIONS[flag]


def keywords(parsed: argparse.Namespace) -> dict[str, Any]:
    """The options that were given, as the arguments of the command's function."""
    return {
        name: ",".join(value) if isinstance(value, list) else value
        for name, value in vars(parsed).items()
        if value is not None and name not in ("run", "json")
    }


def print_json(document: dict[str, Any]) -> None:
    print(json.dumps(document, indent=1, allow_nan=False))
