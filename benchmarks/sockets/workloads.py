"""Algorithms that compute nothing, so that a benchmark of the socket engine measures the engine."""

from pathlib import Path

from coordinator.job import Job
from node.model.algorithm import Algorithm, Parameter
from node.model.view import Node
from topologies.topology import Topology


async def chatter(node: Node) -> None:
    """Everyone is awake in every round and speaks to every neighbour."""
    for round in range(1, node.params["wakes"] + 1):
        await node.wake(round, dict.fromkeys(node.ports, ("offer", round, node.id)))


async def murmur(node: Node) -> None:
    """A quarter of the nodes, in runs of four ids, are awake at a time. Each speaks on one port."""
    for wake in range(node.params["wakes"]):
        round = 1 + 1000 * wake + node.id // 4 % 4
        await node.wake(round, {wake % len(node.ports): ("offer", round, node.id)})


async def nap(node: Node) -> None:
    """Everyone speaks to every neighbour once in each period."""
    for wake in range(node.params["wakes"]):
        await node.wake(1 + wake * node.params["period"], dict.fromkeys(node.ports, ("here",)))


async def vigil(node: Node) -> None:
    """Everyone listens in vain for the second half of each period."""
    period = node.params["period"]
    for end in range(period, period * node.params["wakes"] + 1, period):
        await node.listen(end - period // 2 + 1, until=end)


_PARAMETERS = (Parameter("wakes", 100, "wakes per node"), Parameter("period", 1, "in rounds"))
CHATTER = Algorithm("chatter", chatter, parameters=_PARAMETERS)
MURMUR = Algorithm("murmur", murmur, parameters=_PARAMETERS)
NAP = Algorithm("nap", nap, parameters=_PARAMETERS)
VIGIL = Algorithm("vigil", vigil, parameters=_PARAMETERS)


def workload(name: str, topology: Topology, wakes: int, period: int = 1) -> Job:
    algorithm = f"{Path(__file__).resolve()}:{name.upper()}"
    return Job(topology, algorithm, params={"wakes": wakes, "period": period})
