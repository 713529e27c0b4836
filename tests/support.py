"""Small graphs, and ways to run a coroutine on them."""

from pathlib import Path

import networkx as nx
import pytest
from hypothesis import strategies as st

from coordinator.job import Job
from coordinator.simulator import simulate
from node.registry import find_algorithm
from topologies.topology import Link, Topology

SHARED = Path(__file__).resolve().parents[2] / "shared" / "topologies"
needs_shared = pytest.mark.skipif(
    not SHARED.is_dir(), reason="the real topologies in ../shared/topologies are absent"
)


def topology_of(nodes, links):
    """Nodes 0..nodes-1 joined by (u, v, weight) triples."""
    weights = {(min(u, v), max(u, v)): weight for u, v, weight in links if u != v}
    return Topology(
        tuple(map(str, range(nodes))), tuple(Link(*ends, w) for ends, w in sorted(weights.items()))
    )


def line(nodes, weight=1):
    return topology_of(nodes, [(i, i + 1, weight) for i in range(nodes - 1)])


def graph_of(topology):
    graph = nx.Graph()
    graph.add_nodes_from(range(len(topology.names)))
    graph.add_weighted_edges_from(topology.links)
    return graph


def job_of(topology, algorithm, params=None, **options):
    return Job(
        topology, algorithm, params=find_algorithm(algorithm).resolve(params or {}), **options
    )


def run_program(topology, program, **options):
    return simulate(Job(topology, program.__name__, **options), program=program)


def outputs(outcome):
    return [result.output for result in outcome.results]


@st.composite
def topologies(draw, max_nodes=14, min_weight=0, connected=False):
    """Shuffled trees and paths with extra links; unless `connected`, some links are missing."""
    nodes = draw(st.integers(1, max_nodes))
    ids = draw(st.permutations(range(nodes)))
    weights = st.integers(min_weight, draw(st.sampled_from([1, 3, 20, 1000, 10**6])))
    reach = draw(st.sampled_from([1, 2, nodes]))
    pairs = [(i, draw(st.integers(max(0, i - reach), i - 1))) for i in range(1, nodes)]
    if pairs and not connected:
        missing = draw(st.lists(st.sampled_from(pairs), max_size=2))
        pairs = [pair for pair in pairs if pair not in missing]
    anyone = st.integers(0, nodes - 1)
    pairs += draw(st.lists(st.tuples(anyone, anyone), max_size=draw(st.sampled_from([0, 3, 20]))))
    return topology_of(nodes, [(ids[u], ids[v], draw(weights)) for u, v in pairs])
