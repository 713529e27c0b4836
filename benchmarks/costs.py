"""One verified simulation, reduced to the model's exact costs."""

from typing import NamedTuple

from coordinator.floor import always_awake_floor
from coordinator.job import Job
from coordinator.simulator import simulate
from coordinator.verification import verify_routes
from node.registry import find_algorithm
from topologies.topology import Topology


class Costs(NamedTuple):
    awake_max: int
    awake_mean: float
    rounds: int
    messages: int
    congestion: int
    floor: int


def measure(topology: Topology, name: str, source: int = 0) -> Costs:
    algorithm = find_algorithm(name)
    job = Job(topology, name, (source,), params=algorithm.resolve({}))
    outcome = simulate(job)
    if wrong := verify_routes(job, algorithm.problem, [r.output for r in outcome.results]):
        raise AssertionError(f"{name} on {topology.origin}: {wrong[0]}")
    awake, messages = outcome.ledger.awake(), outcome.messages(topology)
    return Costs(
        max(awake),
        round(sum(awake) / len(awake), 1),
        outcome.ledger.rounds,
        messages.sent,
        messages.max_per_link,
        always_awake_floor(job, algorithm.problem),
    )
