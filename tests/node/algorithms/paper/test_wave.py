"""The wave that sleeps by a layered cover (§3.3)."""

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.costs.line_cover import wave_on_given_cover
from node.algorithms.blocks.metric import Arrival
from node.algorithms.paper.waves.sleeping import wave
from node.algorithms.paper.waves.staggered import Staggered, offer_interval, round_up
from tests.node.algorithms.paper.stages import layers_of, on_component
from tests.support import graph_of, topology_of


@st.composite
def strands(draw):
    """Long thin graphs with links of several scales, which need several layers."""
    nodes = draw(st.integers(2, 30))
    ids = draw(st.permutations(range(nodes)))
    weights = st.sampled_from(draw(st.sampled_from([[1], [1, 2, 3], [1, 1, 2, 7, 12, 45, 130]])))
    anyone = st.integers(0, nodes - 1)
    pairs = [(i - 1, i) for i in range(1, nodes)]
    pairs += draw(st.lists(st.tuples(anyone, anyone), max_size=3))
    return topology_of(nodes, [(ids[u], ids[v], draw(weights)) for u, v in pairs])


@pytest.mark.slow
@given(strands(), st.sampled_from([0, 1, 8]), st.integers(0, 400), st.data())
def test_no_node_sleeps_when_the_wave_arrives(topology, acceptance, threshold, data):
    anyone = st.integers(0, len(topology.names) - 1)
    offsets = data.draw(st.dictionaries(anyone, st.integers(0, 150), min_size=1, max_size=3))
    lowest, highest = data.draw(st.sampled_from([(0, None), (0, -1), (1, None)]))

    async def block(node, component):
        layers = (await layers_of(node, component, threshold))[lowest:highest]
        start = Arrival(offsets[node.id], node.id) if node.id in offsets else None
        zero = node.reserve(0)
        timetable = Staggered(component.metric, layers, threshold)
        arrival = await wave(node, timetable, start)
        assert node.round < node.cursor
        return arrival, zero, timetable

    results, outcome = on_component(topology, block, acceptance=acceptance)
    graph = graph_of(topology)
    graph.add_weighted_edges_from(("outside", source, d) for source, d in offsets.items())
    expected = nx.single_source_dijkstra_path_length(graph, "outside", cutoff=threshold)
    assert [arrival and arrival.distance for arrival, *_ in results] == [
        expected.get(node) for node in range(len(results))
    ]

    awake = {(span.node, span.first) for span in outcome.ledger.spans()}
    for node, (arrival, zero, timetable) in enumerate(results):
        if arrival and arrival.parent is not None:
            weight = topology.port_weights[node][arrival.parent]
            tick = round_up(arrival.distance - weight, offer_interval(weight))
            assert (node, zero + (timetable.megaround(tick) - 1) * timetable.width) in awake


@given(st.integers(1, 2**40))
def test_an_offer_is_made_in_the_first_half_of_its_link(weight):
    assert weight / 4 < offer_interval(weight) <= weight // 2 + 1


@pytest.mark.slow
def test_given_a_cover_nodes_sleep_through_most_of_a_long_wave():
    assert max(wave_on_given_cover(1024).ledger.awake()) <= 226
