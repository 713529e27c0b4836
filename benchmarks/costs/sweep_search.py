"""A search for networks on which `sweep` needs many iterations: families, then hill climbing.

A second table sets the iterations beside the hand-over that `budget` would put in their place.
"""

import argparse
import random
from collections.abc import Callable, Iterator

from benchmarks.runs import Run, network, print_table, run, shuffled
from topologies.generators import grid
from topologies.topology import Topology

_CLIMB_NODES = 40
_HAND_OVER_NODES = 150


def fan(nodes: int, spoke: Callable[[int], int]) -> Topology:
    """A light path from the source, and a heavy link from the source to every node on it."""
    path = [(node, node + 1, 1) for node in range(nodes - 1)]
    return network(nodes, path + [(0, node, spoke(node)) for node in range(2, nodes)])


def families(nodes: int) -> Iterator[tuple[str, Topology]]:
    draw = random.Random(0)

    def strip(weight: Callable[[], int]) -> Topology:
        return network(nodes, ((u, v, weight()) for u, v, _ in grid(3, nodes // 3).links))

    yield "Strip, half the weights zero", strip(lambda: draw.choice((0, draw.randint(1, 100))))
    yield (
        "Strip, 3% huge weights",
        strip(lambda: draw.randint(1, 100) if draw.random() > 0.03 else 10**6),
    )
    yield "Strip, weights from 1 to 2²⁴, log-uniform", strip(lambda: int(2 ** draw.uniform(0, 24)))
    chords = [(u, draw.randrange(nodes), nodes + draw.randrange(nodes)) for u in range(nodes)]
    yield (
        "Light path, heavy random chords",
        network(nodes, chords + [(u, u + 1, 1) for u in range(nodes - 1)]),
    )
    yield "Fan, random spokes", fan(nodes, lambda _: nodes + draw.randrange(10 * nodes))
    yield "Fan, falling spokes", fan(nodes, lambda node: 3 * nodes - 2 * node)
    yield "Fan, rising spokes", fan(nodes, lambda node: 2 * node)


def climb(start: Topology, steps: int, seed: int) -> Run:
    """Change one link at a time, and keep the change unless it saves iterations."""
    draw = random.Random(seed)
    nodes = len(start.names)
    best = run(start)
    for _ in range(steps):
        links: list[tuple[int, int, int]] = list(best.job.topology.links)
        u, v, _ = links.pop(draw.randrange(len(links)))
        if draw.random() < 0.3:
            v = draw.randrange(nodes)
        tried = run(network(nodes, [*links, (u, v, int(2 ** draw.uniform(0, 12)))]))
        if (tried.iterations, tried.floor) >= (best.iterations, best.floor):
            best = tried
    return best


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, default=600, help="the size of each family's network")
    parser.add_argument("--steps", type=int, default=300, help="changes tried in each climb")
    arguments = parser.parse_args()

    def results() -> Iterator[tuple[str, Run]]:
        for name, topology in families(arguments.nodes):
            both = run(topology), run(*shuffled(topology, 0))
            yield name, max(both, key=lambda result: result.iterations)
        square = grid(5, _CLIMB_NODES // 5, weights=(1, 100))
        yield "Climb from a grid", climb(square, arguments.steps, 0)
        yield "Climb from a fan", climb(fan(_CLIMB_NODES, lambda v: 2 * v), arguments.steps, 0)

    print_table(
        ["Network", "Nodes", "Floor", "Iterations", "Awake rounds"],
        ([name, len(r.outcome.results), r.floor, r.iterations, r.worst] for name, r in results()),
    )

    def beside_sssp() -> Iterator[list[object]]:
        for name, topology in families(_HAND_OVER_NODES):
            own = run(topology)
            yield [name, own.iterations, own.worst, run(topology, algorithm="sssp").worst]

    print_table(["Network", "Iterations", "`sweep`", "`sssp`"], beside_sssp())


if __name__ == "__main__":
    main()
