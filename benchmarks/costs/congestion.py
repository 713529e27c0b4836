"""Theorem 2.6 and its use for all pairs: how congestion and rounds grow, beside Bellman-Ford."""

import math
from statistics import median

from benchmarks.runs import Run, run
from topologies.generators import grid
from topologies.topology import Link, Topology

SIZES = (64, 128, 256, 512, 1024)
SEEDS = (0, 1, 2)


def fan(nodes: int) -> Topology:
    """A path and a hub, to which each further step along the path opens a shorter way.

    Under Bellman-Ford the hub improves in every round, and tells every neighbour each time.
    Weights go up to about 2n², so that the recursion is Θ(log n) deep.
    """
    hub = nodes - 1
    links = [Link(i, i + 1, nodes + i % 3) for i in range(hub - 1)]
    links += [Link(i, hub, 2 * (nodes + 2) * (hub - i)) for i in range(hub)]
    return Topology(tuple(map(str, range(nodes))), tuple(sorted(links)), origin=f"fan of {nodes}")


def heavy_grid(nodes: int, seed: int) -> Topology:
    """Weights up to n²: with small ones the first cutter is exact, and nothing recurses."""
    rows = 1 << (nodes.bit_length() - 1) // 2
    return grid(rows, nodes // rows, weights=(1, nodes**2), seed=seed)


def _congestion(result: Run) -> int:
    return result.outcome.messages(result.job.topology).max_per_link


def growth_table(title: str, graphs: dict[int, list[Topology]]) -> None:
    print(f"\n{title}")
    print("nodes  congestion  /log²n    rounds  /(n log²n)  bellman-ford's congestion")
    scaled = []
    for nodes, topologies in graphs.items():
        runs = [run(topology, 0, "sssp-congest") for topology in topologies]
        baseline = median(_congestion(run(topology, 0, "bellman-ford")) for topology in topologies)
        congestion, rounds = median(map(_congestion, runs)), median(r.rounds for r in runs)
        log_squared = math.log2(nodes) ** 2
        scaled.append((congestion / log_squared, rounds / nodes / log_squared))
        print(
            f"{nodes:>5} {congestion:>11} {scaled[-1][0]:>7.2f} {rounds:>9} "
            f"{scaled[-1][1]:>11.2f} {baseline:>26}"
        )
    for name, column in zip(("congestion", "rounds"), zip(*scaled, strict=True), strict=True):
        print(f"scaled {name}: at most {max(column) / column[0]:.2f}× its first value")


def all_pairs_table() -> None:
    print("\napsp against its n instances one after another, on the same grids (seed 0)")
    print("nodes  together  one after another  ratio")
    for nodes in (16, 32, 64):
        topology = heavy_grid(nodes, seed=0)
        together = run(topology, 0, "apsp").rounds
        in_turn = sum(run(topology, source, "sssp-congest").rounds for source in range(nodes))
        print(f"{nodes:>5} {together:>9} {in_turn:>18} {together / in_turn:>6.3f}")


def main() -> None:
    growth_table("sssp-congest on the fan", {nodes: [fan(nodes)] for nodes in SIZES})
    growth_table(
        "sssp-congest on grids with weights 1..n², median of three seeds",
        {nodes: [heavy_grid(nodes, seed) for seed in SEEDS] for nodes in SIZES},
    )
    all_pairs_table()


if __name__ == "__main__":
    main()
