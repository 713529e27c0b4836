"""Generators, examples and published collections."""

import math
import subprocess
import sys

import networkx as nx
import pytest

from tests.support import graph_of
from topologies import catalogue, generators
from topologies.load import ReadOptions, load_topology
from topologies.names import find_node
from topologies.shape import component_sizes, hop_layers
from topologies.topology import TopologyError
from topologies.weights import distance_text


@pytest.mark.parametrize(
    ("spec", "graph"),
    [
        ("line:1", nx.path_graph(1)),
        ("line:7", nx.path_graph(7)),
        ("ring:2", nx.path_graph(2)),
        ("ring:7", nx.cycle_graph(7)),
        ("Grid:3x4", nx.convert_node_labels_to_integers(nx.grid_2d_graph(3, 4))),
        ("grid:4x1", nx.path_graph(4)),
    ],
)
def test_a_generator_makes_its_shape(spec, graph):
    nx.set_edge_attributes(graph, 1, "weight")
    assert nx.utils.graphs_equal(graph_of(load_topology(spec)), graph)


@pytest.mark.parametrize("size", ["line:60", "ring:60", "grid:3x20", "field:60"])
def test_weights_follow_the_seed_and_keep_to_their_span(size):
    one, same, other = (load_topology(f"{size},weights=0..3,seed={seed}") for seed in (1, 1, 2))
    assert one.links == same.links != other.links
    assert {link.weight * one.unit for link in one.links} == {0, 1, 2, 3}


def test_a_function_and_its_text_agree():
    topology = generators.grid(2, 5, weights=(1, 100), seed=1)
    assert load_topology(topology.origin) == topology


def test_a_field_is_connected_unless_a_range_is_given():
    for seed in range(5):
        field = generators.field(40, seed=seed)
        assert component_sizes(field) == [40]
        for low, high, weight in field.links:
            length = math.dist(field.positions[low], field.positions[high])
            assert float(weight * field.unit) == round(length, 3)
    assert len(component_sizes(load_topology("field:40", ReadOptions(range=5)))) > 1


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("line:0", "at least one node"),
        ("grid:9", "like grid:3x1000"),
        ("ring:5,weights=9..1", "LOW ≤ HIGH"),
        ("ring:5,weights=-1..1", "not a setting"),
        ("gird:3x1000,weights=1..100", "Did you mean 'grid:"),
        ("example:campos", "Did you mean 'campus'?"),
        ("no-such-file.csv", "no such file"),
        ("", "no such file"),
        (".", "cannot be read"),
    ],
)
def test_a_wrong_name_is_refused_with_help(spec, cause):
    with pytest.raises(TopologyError) as caught:
        load_topology(spec)
    assert cause in str(caught.value)


@pytest.mark.parametrize("name", catalogue.EXAMPLES)
def test_an_example_reads_without_a_warning_and_has_the_size_it_claims(name):
    notices = []
    topology = load_topology(f"example:{name}", notify=notices.append)
    assert str(len(topology.names)) in catalogue.EXAMPLES[name].about.split()
    assert len(notices) == 2


def test_components_and_hops_agree_with_networkx():
    topology = load_topology("field:80", ReadOptions(range=11))
    graph = graph_of(topology)
    assert component_sizes(topology) == sorted(map(len, nx.connected_components(graph)))[::-1]
    assert hop_layers(topology, 3) == [sorted(layer) for layer in nx.bfs_layers(graph, 3)]


def test_the_collections_give_real_networks():
    pytest.importorskip("topohub")
    abilene = load_topology("zoo:abilene")
    assert (len(abilene.names), len(abilene.links), abilene.geographic) == (11, 14, True)
    assert abilene.links[0][:2] == (find_node(abilene, "New York"), find_node(abilene, "Chicago"))
    assert distance_text(abilene, abilene.links[0].weight) == "1146.16"
    assert len(load_topology("sndlib:germany50").links) == 88
    with pytest.raises(TopologyError, match="Did you mean 'Abilene'"):
        load_topology("zoo:Abiline")


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "topohub", None)
    with pytest.raises(TopologyError, match="extra 'zoo'"):
        load_topology("zoo:Abilene")


def test_reading_a_topology_does_not_import_networkx():
    code = "import sys, topologies.load; sys.exit('networkx' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], timeout=120).returncode == 0
