"""Finds an algorithm by name. A daemon imports only the one that it runs."""

from importlib import import_module

from node.algorithm import Algorithm
from node.errors import UsageError

BUILT_IN = {
    "sssp": "node.algorithms.sssp:SSSP",
    "sweep": "node.algorithms.sweep:SWEEP",
    "bfs": "node.algorithms.bfs:BFS",
    "sssp-congest": "node.algorithms.sssp_congest:SSSP_CONGEST",
    "apsp": "node.algorithms.apsp:APSP",
    "bellman-ford": "node.algorithms.bellman_ford:BELLMAN_FORD",
    "flood": "node.algorithms.flood:FLOOD",
    "dijkstra": "node.algorithms.dijkstra:DIJKSTRA",
}


def find_algorithm(name: str) -> Algorithm:
    if name not in BUILT_IN:
        raise UsageError(f"there is no algorithm {name!r}: choose from {', '.join(BUILT_IN)}")
    module, _, attribute = BUILT_IN[name].partition(":")
    algorithm: Algorithm = getattr(import_module(module), attribute)
    return algorithm
