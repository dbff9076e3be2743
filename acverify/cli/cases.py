"""`acverify cases`."""

import argparse
from typing import Any

import acverify
from acverify.cli.common import DONE, add_command, print_json
from acverify.cli.console import Console


def add_parser(commands: Any) -> None:
    add_command(commands, "cases", "list the cases that can be named without a path", run)


def run(parsed: argparse.Namespace) -> int:
    from acverify.render import cases as view

    result = acverify.list_cases()
    if parsed.json:
        print_json(result.to_dict())
    else:
        Console(None).show(view.lines(result))
    return DONE
