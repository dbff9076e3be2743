"""`acverify audit`."""

import argparse

import acverify
from acverify.cli.common import DONE, INFEASIBLE, keywords, print_json
from acverify.cli.console import Console

EXAMPLE = "acverify audit certificate.json"


def configure(parser: argparse.ArgumentParser) -> None:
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
