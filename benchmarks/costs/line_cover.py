"""Theorem 3.8 alone: the sleeping wave along a line, on a layered cover that is built centrally.

This is the one place where nodes are handed anything but their local view. It measures the wave
without the cost of building its cover, which `bfs` pays.
"""

from coordinator.job import Job
from coordinator.outcome import Outcome
from coordinator.simulator import simulate
from node.algorithms.blocks.metric import Arrival, Metric
from node.algorithms.paper.clusters import Cluster, Layer
from node.algorithms.paper.waves.sleeping import wave
from node.algorithms.paper.waves.staggered import Staggered
from node.model.view import Node
from topologies.load import load_topology

LOWEST_RADIUS = 16
GROWTH = 4
"""A cluster reaches 2 radii from its root, and the next radius must be twice that."""


def given_layers(node: int, nodes: int) -> list[Layer]:
    """One node's share: blocks of 2·radius nodes, each widened by the radius on either side."""
    layers: list[Layer] = []
    radius = LOWEST_RADIUS
    while not layers or 2 * layers[-1].radius < nodes:
        clusters = {}
        home = node // (2 * radius)
        for block in range(max(0, home - 1), min(home + 1, (nodes - 1) // (2 * radius)) + 1):
            first, last = max(0, (2 * block - 1) * radius), min(nodes, (2 * block + 3) * radius) - 1
            if first <= node <= last:
                root = min((2 * block + 1) * radius, last)
                clusters[block] = _place_in_interval(node, first, root, last)
                clusters[block].enclosing = root // (2 * GROWTH * radius)
        layers.append(Layer(radius, clusters, home, 2 * radius, 2 * radius, load=2, overlap=2))
        radius *= GROWTH
    return layers


def _place_in_interval(node: int, first: int, root: int, last: int) -> Cluster:
    left, right = 0, min(node, 1)  # node 0 has only the port to its right
    children = [left] * (first < node <= root) + [right] * (root <= node < last)
    parent = None if node == root else left if node > root else right
    return Cluster(root, parent, children, abs(node - root), abs(node - root))


def wave_on_given_cover(nodes: int) -> Outcome:
    async def program(node: Node) -> int | None:
        metric = Metric(dict.fromkeys(node.ports, 1), 1, 1)
        start = Arrival(0, node.id) if node.is_source else None
        arrival = await wave(
            node, Staggered(metric, given_layers(node.id, nodes), nodes - 1), start
        )
        return arrival.distance if arrival else None

    outcome = simulate(Job(load_topology(f"line:{nodes}"), "wave"), program=program)
    if [result.output for result in outcome.results] != list(range(nodes)):
        raise AssertionError("the wave found wrong distances")
    return outcome


def main() -> None:
    print(f"{'nodes':>6} {'wave: worst':>12} {'mean':>7} {'rounds':>10} {'flood: worst':>13}")
    worst, flood = {}, {}
    for nodes in (1024, 2048, 4096, 8192):
        ledger = wave_on_given_cover(nodes).ledger
        worst[nodes] = max(ledger.awake())
        flood[nodes] = max(simulate(Job(load_topology(f"line:{nodes}"), "flood")).ledger.awake())
        mean = sum(ledger.awake()) / nodes
        print(f"{nodes:>6} {worst[nodes]:>12} {mean:>7.0f} {ledger.rounds:>10} {flood[nodes]:>13}")
    print(f"growth from 1,024 to 8,192 nodes: {worst[8192] / worst[1024]:.2f}×")
    print(f"against flood at 8,192 nodes: {worst[8192] / flood[8192]:.2f}×")


if __name__ == "__main__":
    main()
