"""The flags that settle how a candidate is read."""

import argparse

READING_FLAGS = {
    "--variable": ("NAME", "the variable, column or key that holds the statuses"),
    "--one-means": ("closed|open", "what a status of 1 stands for"),
    "--rows-from": ("0|1", "the number that the file gives to the first branch"),
    "--instance": ("NAME", "one instance of a table, by its name or its number from 1"),
    "--sheet": ("NAME", "the sheet of a workbook"),
}


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the candidate (needed only if it is ambiguous)")
    for flag, (metavar, summary) in READING_FLAGS.items():
        group.add_argument(flag, metavar=metavar, help=summary)
