"""Small networks for the tests, written as MATPOWER files."""

import numpy as np

from acverify.formats.candidate import read_candidate
from acverify.model.energised import energise


def bus(number, pd=0.0, qd=0.0, kind=1, gs=0.0, bs=0.0, vmin=0.9, vmax=1.1):
    return [number, kind, pd, qd, gs, bs, 1, 1, 0, 230, 1, vmax, vmin]


def unit(at, pmax=200.0, pmin=0.0, qmin=-100.0, qmax=100.0):
    return [at, 0, 0, qmax, qmin, 1, 100, 1, pmax, pmin]


def line(i, j, r=0.01, x=0.1, b=0.0, rating=0.0, tap=0.0, shift=0.0, on=1, angles=(-360, 360)):
    return [i, j, r, x, b, rating, rating, rating, tap, shift, on, *angles]


def write_case(folder, buses, units, lines, prices=None, costs=None, name="net"):
    """`prices` are linear costs; `costs` are whole gencost rows. Both may be left out."""
    costs = costs or [[2, 0, 0, 2, price, 0] for price in prices or []]
    tables = {"bus": buses, "gen": units, "branch": lines} | ({"gencost": costs} if costs else {})
    text = f"function mpc = {name}\nmpc.version = '2';\nmpc.baseMVA = 100;\n"
    for key, rows in tables.items():
        body = "".join(" ".join(repr(float(cell)) for cell in row) + ";\n" for row in rows)
        text += f"mpc.{key} = [\n{body}];\n"
    path = folder / f"{name}.m"
    path.write_text(text)
    return path


def awkward_case(folder, seed, name="net"):
    """Taps, shifts, shunts, negative r, reversed parallel lines, one-sided angles, mixed costs."""
    draw = np.random.default_rng(seed).uniform
    buses = [
        bus(n, draw(5, 40), draw(-5, 15), 3 if n == 7 else 1, draw(0, 2), draw(-5, 5))
        for n in (7, 2, 30, 4, 5)
    ]
    pairs = [(7, 2), (2, 7), (2, 30), (30, 4), (4, 7), (4, 5), (5, 2)]
    lines = [
        line(
            *pair,
            r=draw(-0.005, 0.03),
            x=draw(0.05, 0.2),
            b=draw(0, 0.1),
            rating=draw(80, 150) * (row % 3 != 2),
            tap=draw(0.97, 1.03) * (row % 2),
            shift=draw(-3, 3) * (row % 3 == 0),
            angles=(-draw(10, 30), 360 if row % 2 else draw(10, 30)),
        )
        for row, pair in enumerate(pairs)
    ]
    real = [[2, 0, 0, 4, 1e-4, 0.02, 12, 5, 0, 0], [1, 0, 0, 3, 0, 0, 50, 600, 200, 4000]]
    reactive = [[2, 0, 0, 3, 0.01, 0, 0, 0, 0, 0]] * 2
    return write_case(folder, buses, [unit(7), unit(30)], lines, costs=real + reactive, name=name)


def energised_of(case, opened=(), **options):
    candidate = read_candidate(None, case, list(opened))
    return energise(candidate.topology.applied_to(candidate.network), **options)
