"""What several benchmarks share: verified runs, changed copies of a network, and tables."""

import random
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from coordinator.floor import always_awake_floor
from coordinator.job import Job
from coordinator.outcome import Outcome
from coordinator.simulator import simulate
from coordinator.verification import verify_routes
from node.registry import find_algorithm
from topologies.topology import Link, Topology


class Run(NamedTuple):
    job: Job
    outcome: Outcome

    @property
    def worst(self) -> int:
        return max(self.outcome.ledger.awake())

    @property
    def rounds(self) -> int:
        return self.outcome.ledger.rounds

    @property
    def floor(self) -> int:
        return always_awake_floor(self.job, find_algorithm(self.job.algorithm).problem)

    @property
    def iterations(self) -> int:
        return max(result.notes["iterations"] for result in self.outcome.results)

    @property
    def farthest(self) -> int:
        distances = [result.output[0] or 0 for result in self.outcome.results]
        return distances.index(max(distances))

    def again(self, source: int, topology: Topology | None = None) -> "Run":
        """As `--reuse` does it."""
        saved = tuple(result.saved for result in self.outcome.results)
        topology = topology or self.job.topology
        return _verified(replace(self.job, topology=topology, sources=(source,), saved=saved))


def run(topology: Topology, source: int = 0, algorithm: str = "sweep") -> Run:
    return _verified(default_job(topology, algorithm, source))


def default_job(topology: Topology, algorithm: str, source: int = 0) -> Job:
    return Job(topology, algorithm, (source,), params=find_algorithm(algorithm).resolve({}))


def _verified(job: Job) -> Run:
    outcome, problem = simulate(job), find_algorithm(job.algorithm).problem
    if wrong := verify_routes(job, problem, [result.output for result in outcome.results]):
        raise AssertionError(f"{job.algorithm} on {job.topology.origin}: {wrong[0]}")
    return Run(job, outcome)


def network(nodes: int, links: Iterable[tuple[int, int, int]]) -> Topology:
    weights = {(min(u, v), max(u, v)): weight for u, v, weight in links if u != v}
    ordered = tuple(Link(*ends, weight) for ends, weight in sorted(weights.items()))
    return Topology(tuple(map(str, range(nodes))), ordered)


def shuffled(topology: Topology, source: int, seed: int = 0) -> tuple[Topology, int]:
    """The same network and source under random ids, which the forest can take no hint from."""
    nodes = len(topology.names)
    ids = random.Random(seed).sample(range(nodes), nodes)
    return network(nodes, ((ids[u], ids[v], w) for u, v, w in topology.links)), ids[source]


def drifted(topology: Topology, seed: int = 0) -> Topology:
    """Every weight a tenth up or a tenth down, in units ten times as fine."""
    draw = random.Random(seed)
    links = (link._replace(weight=link.weight * draw.choice((9, 11))) for link in topology.links)
    return replace(topology, links=tuple(links), unit=topology.unit / 10)


def print_table(header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    """As Markdown, a row at a time."""
    titles = list(header)
    print(f"| {' | '.join(titles)} |\n|{'---|' * len(titles)}")
    for row in rows:
        cells = (f"{cell:,}" if isinstance(cell, int) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)
    print()
