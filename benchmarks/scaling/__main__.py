"""Measure, plot and write the page."""

import argparse
from pathlib import Path

from benchmarks.scaling.page import page
from benchmarks.scaling.plots import TITLES, draw
from benchmarks.scaling.samples import LARGEST, cases, collect, read_table, write_table

DOCS = Path(__file__).resolve().parents[2] / "docs"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.scaling", description=__doc__)
    parser.add_argument(
        "--only",
        nargs="*",
        choices=LARGEST,
        default=list(LARGEST),
        metavar="ALGORITHM",
        help="measure only these again, and keep the other rows of scaling.csv; "
        "with none, finish an interrupted measurement",
    )
    again = parser.parse_args().only
    table = DOCS / "scaling.csv"
    kept = read_table(table) if table.exists() else {}
    samples = {case: kept[case] for case in cases() if case in kept and case.algorithm not in again}
    for case, costs in collect([case for case in cases() if case not in samples]):
        samples[case] = costs
        write_table(samples, table)

    for cost in TITLES:
        draw(samples, cost, DOCS / "images" / f"scaling-{cost}.png")
    (DOCS / "scaling.md").write_text(page(samples), encoding="utf-8")


if __name__ == "__main__":
    main()
