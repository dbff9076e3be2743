"""`acverify cases`."""

import argparse

import acverify
from acverify.cli.common import DONE, print_json
from acverify.cli.console import Console

EXAMPLE = "acverify cases --json"


def configure(parser: argparse.ArgumentParser) -> None:
    """It has no options of its own."""


def run(parsed: argparse.Namespace) -> int:
    from acverify.render import cases as view

    result = acverify.list_cases()
    if parsed.json:
        print_json(result.to_dict())
    else:
        Console(None).show(view.lines(result))
    return DONE
