"""The published networks that benchmarks use. They are not ours to ship."""

import os
from pathlib import Path

from topologies.load import load_topology
from topologies.names import find_node
from topologies.options import ReadOptions
from topologies.topology import Topology

FOLDER = Path(
    os.environ.get("SLEEPWALK_TOPOLOGIES")
    or Path(__file__).resolve().parents[2] / "shared" / "topologies"
)
INTEL_LAB = "intel-lab.txt"
FEEDER = "european-lv-feeder.csv"
FILES: dict[str, tuple[ReadOptions, str | None]] = {
    "ldbc-sssp.e": (ReadOptions(), "1"),
    "grenoble.k7.gz": (ReadOptions(symmetrize="max"), None),
    INTEL_LAB: (ReadOptions(range=7), "1"),
    "ninux-roma.json": (ReadOptions(), "172.16.146.6"),
    "Cogentco.gml": (ReadOptions(), "0"),
    "Cogentco.graphml": (ReadOptions(), "0"),
    "iotlab-strasbourg.csv": (ReadOptions(range=1.2), None),
    "london-tube.csv": (ReadOptions(weight="time"), "11"),
    FEEDER: (ReadOptions(endpoints="Bus1,Bus2", weight="Length"), "1"),
    "rome99.gr": (ReadOptions(symmetrize="min"), "1"),
}


def published(name: str) -> list[tuple[Topology, int]]:
    """The file's network and source, or nothing if the file is absent."""
    if not (FOLDER / name).exists():
        print(f"Skipped {name}: it is not in {FOLDER}. Set SLEEPWALK_TOPOLOGIES to its folder.")
        return []
    options, source = FILES[name]
    topology = load_topology(FOLDER / name, options)
    return [(topology, find_node(topology, source) if source else 0)]
