"""One verified simulation, reduced to the model's exact costs."""

from typing import NamedTuple

from benchmarks.runs import run
from topologies.topology import Topology


class Costs(NamedTuple):
    awake_max: int
    awake_mean: float
    rounds: int
    messages: int
    congestion: int
    floor: int


def measure(topology: Topology, name: str, source: int = 0) -> Costs:
    result = run(topology, source, name)
    outcome = result.outcome
    awake, messages = outcome.ledger.awake(), outcome.messages(topology)
    return Costs(
        max(awake),
        round(sum(awake) / len(awake), 1),
        outcome.ledger.rounds,
        messages.sent,
        messages.max_per_link,
        result.floor,
    )
