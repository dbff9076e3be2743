"""The flags for prices and transmission rights."""

import argparse


def add_market_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("prices")
    group.add_argument(
        "--prices",
        action="store_true",
        help="nodal prices and payments, before and after switching, and who gains",
    )
    group.add_argument(
        "--ftr",
        metavar="FILE",
        help="test these transmission rights: a table or JSON of source, sink, mw and type",
    )
