"""The flags of the N-1 study, and the exit code that `--require-secure` asks for."""

import argparse
from typing import Any

from acverify.cli.common import DONE, EXIT_CODES, INFEASIBLE, UNKNOWN, worst

_SECURITY_CODES = {"secure": DONE, "insecure": INFEASIBLE, "unknown": UNKNOWN}


def add_security_options(parser: argparse.ArgumentParser, require_secure: str) -> None:
    """`require_secure` is the help of that flag, whose meaning depends on the command."""
    group = parser.add_argument_group("N-1 security (each of these implies --n-1)")
    add = group.add_argument
    add("--n-1", action="store_true", help="examine the loss of each branch and each generator")
    add("--corrective", action="store_true", help="allow redispatch: a point or a proof for each")
    add("--require-secure", action="store_true", help=require_secure)
    add_outage_options(group)
    add(
        "--voltage-margin",
        metavar="PU",
        type=float,
        help="widens the voltage limits after an outage (default: 0)",
    )
    add(
        "--pickup",
        metavar="RULE",
        help="who makes up lost power: capacity (default: all units, by size) or reference",
    )


def add_outage_options(parser: Any) -> None:
    """For a parser or a group of its options."""
    add = parser.add_argument
    add(
        "--outages",
        metavar="LIST|FILE",
        action="append",
        help="only these: 44,76-77,gen:3, or branches, or generators, or a file",
    )
    add(
        "--emergency-rating",
        metavar="R",
        help="A, B, C, or a share of rate A such as 125%% (default: C, else 110%% of A)",
    )


def exit_code(result: Any, require_secure: bool) -> int:
    codes = {EXIT_CODES[result.verdict]}
    if require_secure:
        for each in getattr(result, "periods", (result,)):
            codes.add(_SECURITY_CODES[each.security.verdict] if each.security else UNKNOWN)
    return worst(codes)
