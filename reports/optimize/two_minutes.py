"""RTS-96 at each load, with the default workers and time limit, beside Bonmin's cost."""

from run import RTS96, runs

from acverify import optimize

if __name__ == "__main__":
    for load, published in RTS96.items():
        result = optimize(runs()[f"rts96_{load}"][0], bounds=None)
        cells = f"{result.ac.cost:,.1f} | {published:,} | {result.gap_percent:.2f}"
        print(f"| {load}% | {cells} |", flush=True)
