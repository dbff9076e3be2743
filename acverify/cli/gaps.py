"""`acverify gaps`."""

import argparse
from pathlib import Path

import acverify
from acverify.cli.common import (
    BAD_INPUT,
    DONE,
    FAULT,
    MODEL_OPTIONS,
    WORKER_OPTIONS,
    add_options,
    keywords,
    print_errors,
    print_json,
)
from acverify.cli.console import Console, warn
from acverify.cli.reading import add_reading_options

EXAMPLE = "acverify gaps three_bus_both ieee118_ots_ac --out report"


def configure(parser: argparse.ArgumentParser) -> None:
    shared = ("--case", "--bounds", "--solver", "--time-limit", *MODEL_OPTIONS, *WORKER_OPTIONS)
    add_options(parser, *shared, time_limit="for the whole command (default: 120 a row)")
    parser.add_argument(
        "inputs", nargs="+", metavar="INPUT", help="a case, a topology file, or a folder of them"
    )
    parser.add_argument(
        "--out", metavar="DIR", help="write gaps.html, .csv, .json, .md and .tex in this folder"
    )
    parser.add_argument(
        "--ots-bound", action="store_true", help="add a bound over all topologies to each row"
    )
    add_reading_options(parser)


def run(parsed: argparse.Namespace) -> int:
    from acverify.render.gaps import terminal as view

    options = keywords(parsed)
    del options["inputs"]
    with Console(None) as console:
        result = acverify.gaps(*parsed.inputs, **options, progress=console)
    if parsed.json:
        print_json(result.to_dict())
    else:
        written = f"Wrote {Path(parsed.out or '', 'gaps.html')}, and .csv, .json, .md and .tex."
        console.show([*view.lines(result), *["", written] * (parsed.out is not None)])
    warn(view.warnings(result))
    print_errors(view.errors(result))
    errors = {row.error for row in result.rows}
    return FAULT if "fault" in errors else BAD_INPUT if "input" in errors else DONE
