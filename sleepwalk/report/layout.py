"""Positions for a network that has none, such that distance on the page follows hops.

Each component starts from pivot MDS and is refined by stress majorization. The layouts of
networkx need SciPy from 500 nodes on, and quadratic time; this one measures from as many pivots
as a fixed budget allows.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from topologies.shape import hop_layers
from topologies.topology import Topology

Points: TypeAlias = NDArray[np.complex128]
"""x + iy for each node."""

_SEARCH_STEPS = 3_000_000
_PIVOT_PAIRS = 400_000
_FEWEST_PIVOTS = 8
_REFINEMENTS = 60
_DAMPING = 0.8
"""Nodes all move at once, and with full steps two neighbours would swap places forever."""
_PAGE_ASPECT = 3.0


def layout(topology: Topology) -> Points:
    """The same topology always gives the same picture."""
    nodes, links = len(topology.names), len(topology.links)
    pivots = max(_FEWEST_PIVOTS, min(_SEARCH_STEPS // (nodes + 2 * links), _PIVOT_PAIRS // nodes))
    points = np.zeros(nodes, np.complex128)
    components = _components(topology)
    for members in components:
        if len(members) <= 2:
            points[members] = range(len(members))
        else:
            points[members] = _component_layout(topology, members, min(pivots, len(members)))
    _shelve(points, components)
    return points


def _components(topology: Topology) -> list[list[int]]:
    components: list[list[int]] = []
    seen: set[int] = set()
    for node in range(len(topology.names)):
        if node not in seen:
            components.append([each for layer in hop_layers(topology, node) for each in layer])
            seen.update(components[-1])
    return sorted(components, key=len, reverse=True)


def _component_layout(topology: Topology, members: list[int], pivot_count: int) -> Points:
    size, index = len(members), {node: i for i, node in enumerate(members)}
    hops = np.empty((size, pivot_count))
    pivots, nearest = [], np.full(size, np.inf)
    for column in range(pivot_count):
        pivots.append(int(nearest.argmax()))
        for depth, layer in enumerate(hop_layers(topology, members[pivots[-1]])):
            hops[[index[node] for node in layer], column] = depth
        nearest = np.minimum(nearest, hops[:, column])

    tails = np.array([i for i, node in enumerate(members) for _ in topology.neighbours[node]])
    heads = np.array([index[other] for node in members for other in topology.neighbours[node]])
    points = _principal_plane(hops)
    points *= hops.sum() / np.abs(points[:, None] - points[pivots]).sum()
    # Nodes with the same hops to every pivot would otherwise never part.
    points += np.random.default_rng(0).normal(0, 0.1, (size, 2)) @ [1, 1j]

    pull = np.where(hops > 0, size / pivot_count / np.maximum(hops, 1) ** 2, 0)
    total_pull = pull.sum(axis=1) + np.bincount(tails)
    for _ in range(_REFINEMENTS):
        by_pivots = points[pivots] + hops * _direction(points[:, None] - points[pivots])
        by_links = points[heads] + _direction(points[tails] - points[heads])
        wanted = (pull * by_pivots).sum(axis=1)
        wanted += np.bincount(tails, by_links.real) + 1j * np.bincount(tails, by_links.imag)
        points += _DAMPING * (wanted / total_pull - points)
    return points


def _principal_plane(hops: NDArray[np.float64]) -> Points:
    """Pivot MDS. The longest extent comes to lie along x, with the first node on the left."""
    centred = hops**2 - (hops**2).mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    vectors, strengths, _ = np.linalg.svd(centred, full_matrices=False)
    x, y = (vectors[:, :2] * np.sqrt(strengths[:2])).T
    return np.asarray((-x if x[0] > 0 else x) + 1j * y, np.complex128)


def _direction(offsets: Points) -> Points:
    return np.asarray(offsets / np.maximum(np.abs(offsets), 1e-9), np.complex128)


def _shelve(points: Points, components: list[list[int]]) -> None:
    """Set the components side by side, in rows."""
    sizes = []
    for members in components:
        own = points[members]
        points[members] -= complex(own.real.min(), own.imag.max())
        sizes.append((float(np.ptp(own.real)), float(np.ptp(own.imag))))
    gap = max(1.0, sizes[0][0] / 25)
    area = sum((width + gap) * (height + gap) for width, height in sizes)
    row_width = max(math.sqrt(area * _PAGE_ASPECT), sizes[0][0])
    left = top = row_height = 0.0
    for members, (width, height) in zip(components, sizes, strict=True):
        if left and left + width > row_width:
            left, top, row_height = 0.0, top - row_height - gap, 0.0
        points[members] += complex(left, top)
        left, row_height = left + width + gap, max(row_height, height)
