"""Run the benchmarks, or those named, and print their table.

    VOLHOUSE_REFERENCE_DATA=... python benchmarks/run.py [GROUP]...

Each row is measured beside its peer in the same run, and only after their answers have agreed.
"""

import importlib
import sys

from measure import Row

GROUPS = (
    "night",
    "market",
    "cluster",
    "mirror",
    "demo",
    "portfolio",
    "large_book",
    "fits",
    "ticks",
    "many_ticks",
    "scale",
    "robustness",
    "house",
    "wide",
    "intraday",
)


def line(row: Row) -> str:
    verdict = {True: "met", False: "**missed**", None: ""}[row.met]
    return f"| {' | '.join([*row[:5], verdict])} |"


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(GROUPS):
        raise SystemExit(f"{', '.join(unknown)}: choose among {', '.join(GROUPS)}")
    print("| Work | volhouse | Peer | Ratio | Target | |\n|---|---|---|---|---|---|")
    for group in sys.argv[1:] or GROUPS:
        for row in importlib.import_module(group).run():
            print(line(row), flush=True)
