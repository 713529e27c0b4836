"""Which runs are made, and the table that holds their results."""

import csv
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

from benchmarks.costs import Costs, measure
from topologies.generators import field, grid
from topologies.topology import Topology


class Family(NamedTuple):
    description: str
    build: Callable[[int, int], Topology]


FAMILIES = {
    "strip": Family(
        "4 × n/4 grids with weights drawn from 1..100, the source in a corner",
        lambda nodes, seed: grid(4, nodes // 4, weights=(1, 100), seed=seed),
    ),
    "field": Family(
        "sensors scattered at one per 100 m² and linked within the least range that connects "
        "them (15 m, 17 m, ...), weighted by length in millimetres, the source at a random place",
        lambda nodes, seed: field(nodes, seed=seed),
    ),
}

SEEDS = (0, 1, 2)
SMALLEST = 16
LARGEST = {
    "sssp": 512,
    "sweep": 16384,
    "bfs": 4096,
    "sssp-congest": 4096,
    "apsp": 64,
    "bellman-ford": 16384,
    "flood": 16384,
    "dijkstra": 1024,
}
"""Where one simulation takes up to a few minutes."""


class Case(NamedTuple):
    family: str
    algorithm: str
    nodes: int
    seed: int


Samples = dict[Case, Costs]


def cases() -> list[Case]:
    return [
        Case(family, algorithm, 1 << power, seed)
        for family in FAMILIES
        for algorithm, largest in LARGEST.items()
        for power in range(SMALLEST.bit_length() - 1, largest.bit_length())
        for seed in SEEDS
    ]


def collect(wanted: list[Case]) -> Iterator[tuple[Case, Costs]]:
    with ProcessPoolExecutor() as pool:
        for done, (case, costs) in enumerate(zip(wanted, pool.map(_run, wanted), strict=True), 1):
            print(f"{done}/{len(wanted)}", *case, costs.awake_max, file=sys.stderr)
            yield case, costs


def _run(case: Case) -> Costs:
    return measure(FAMILIES[case.family].build(case.nodes, case.seed), case.algorithm)


def write_table(samples: Samples, path: Path) -> None:
    with path.open("w", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow([*Case._fields, *Costs._fields])
        table.writerows([*case, *samples[case]] for case in cases() if case in samples)


def read_table(path: Path) -> Samples:
    with path.open(newline="") as file:
        _, *rows = csv.reader(file)
    return {
        Case(family, algorithm, int(nodes), int(seed)): Costs(
            int(most), float(mean), *map(int, rest)
        )
        for family, algorithm, nodes, seed, most, mean, *rest in rows
    }


def series(samples: Samples, family: str, algorithm: str) -> dict[int, list[Costs]]:
    """The runs of each size, one a seed."""
    by_size: dict[int, list[Costs]] = {}
    for case in sorted(samples):
        if (case.family, case.algorithm) == (family, algorithm):
            by_size.setdefault(case.nodes, []).append(samples[case])
    return by_size
