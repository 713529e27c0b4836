"""Where the wakes of `sssp` go on the Intel Lab network. All figures are exact."""

from benchmarks.published import INTEL_LAB, published
from benchmarks.runs import print_table, run

_TARGET = 10_000


def main() -> None:
    for topology, source in published(INTEL_LAB):
        result = run(topology, source, "sssp")
        ledger = result.outcome.ledger
        awake = ledger.awake()
        worst = awake.index(result.worst)
        print_table(
            ["Phase", "The worst node", "Share of all wakes"],
            (
                [phase, counts[worst], f"{sum(counts) / sum(awake):.1%}"]
                for phase, counts in ledger.by_phase.items()
            ),
        )
        print(
            f"worst node awake in {result.worst:,} of {result.rounds:,} rounds: "
            f"{result.worst / _TARGET:.2f} of the target of {_TARGET:,}, "
            f"{result.worst / result.floor:.0f}× the floor of {result.floor}"
        )


if __name__ == "__main__":
    main()
