"""Finding a node by what a user typed."""

import unicodedata
from collections.abc import Sequence

from topologies.phrases import listed, quoted, suggestion
from topologies.topology import Topology, TopologyError


def find_node(topology: Topology, name: str) -> int:
    """The number of the node with this id or, failing that, with this label if it is unique."""
    name = str(name)
    if name in topology.names:
        return topology.names.index(name)
    labels = topology.labels or ()
    matches = _matching(topology.names, name) or _matching(labels, name)
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise TopologyError(
            f"{len(matches)} nodes are called {quoted(name)}. Name one by its id: "
            f"{listed(topology.names[node] for node in matches)}."
        )
    hint = suggestion(name.strip(), [*filter(None, labels), *topology.names])
    raise TopologyError(
        f"{topology.origin or 'The topology'} has no node {quoted(name)}."
        + (hint or f" Its nodes are {listed(topology.names, most=6)}")
    )


def _matching(texts: Sequence[str | None], name: str) -> list[int]:
    # Keyboards and file systems disagree on whether an accent is a character of its own.
    wanted = unicodedata.normalize("NFC", name.strip())
    return [
        node
        for node, text in enumerate(texts)
        if text is not None and unicodedata.normalize("NFC", text) == wanted
    ]
