"""`acverify audit`."""

import argparse
from typing import Any

import acverify
from acverify.cli.common import DONE, INFEASIBLE, add_command, keywords, print_json
from acverify.cli.console import Console


def add_parser(commands: Any) -> None:
    parser = add_command(commands, "audit", "recheck a certificate, with no solver", run)
    parser.add_argument("certificate", metavar="CERTIFICATE", help="written by --certificate")
    parser.add_argument("--case", metavar="C", help="also confirm that it is about this network")


def run(parsed: argparse.Namespace) -> int:
    from acverify.render import audit as view

    result = acverify.audit(**keywords(parsed))
    if parsed.json:
        print_json(result.to_dict())
    else:
        Console(None).show(view.lines(result))
    return DONE if result.holds else INFEASIBLE
