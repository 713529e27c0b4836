"""The whole of `sleepwalk run example:campus`, against the start of as many idle daemons."""

import argparse
import contextlib
import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

from coordinator.clock.inquiry import inquire
from coordinator.clock.roster import read_roster
from deploy.launch_folder import coordinator_file, node_file, write_launch_folder
from topologies.load import load_topology
from topologies.options import ReadOptions

_NETWORK = "example:campus"
_PATIENCE_S = 120
_FORKED = f"""
from coordinator.clock.inquiry import inquire
from deploy.local.network import LocalNetwork
from topologies.load import load_topology
from topologies.options import ReadOptions

with LocalNetwork(load_topology({_NETWORK!r}, ReadOptions())) as network:
    assert all(each.state == "waiting" for each in inquire(network.roster, {_PATIENCE_S}))
"""


def run(folder: Path) -> None:
    command = [sys.executable, "-m", "sleepwalk", "run", _NETWORK, "--store", str(folder)]
    subprocess.run(command, check=True, capture_output=True, timeout=_PATIENCE_S)


def idle_daemons(folder: Path) -> None:
    """One `sleepwalk-node` for each node, until all of them answer."""
    topology = load_topology(_NETWORK, ReadOptions())
    with contextlib.ExitStack() as stack:
        ports = [
            stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in topology.names
        ]
        write_launch_folder(folder, topology, [f"127.0.0.1:{p.getsockname()[1]}" for p in ports])
        for node, port in enumerate(ports):
            port.setblocking(False)
            arguments = str(node_file(folder, node)), "--listen-fd", str(port.fileno())
            daemon = subprocess.Popen(
                [sys.executable, "-m", "node.main", *arguments],
                stderr=subprocess.DEVNULL,
                pass_fds=[port.fileno()],
            )
            stack.callback(daemon.wait)
            stack.callback(daemon.kill)
        roster = read_roster(coordinator_file(folder))
        assert all(each.state == "waiting" for each in inquire(roster, _PATIENCE_S))


def forked_daemons(_: Path) -> None:
    """The same as `--on processes` starts them: loaded once, and forked."""
    subprocess.run([sys.executable, "-c", _FORKED], check=True, timeout=_PATIENCE_S)


def seconds(work: Callable[[Path], None]) -> tuple[float, float]:
    """On the wall clock, and of CPU in the processes that `work` starts."""
    with tempfile.TemporaryDirectory() as folder:
        began, cpu_s = time.monotonic(), sum(os.times()[2:4])
        work(Path(folder))
        return time.monotonic() - began, sum(os.times()[2:4]) - cpu_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--turns", type=int, default=5)
    works = run, idle_daemons, forked_daemons
    turns = [[*map(seconds, works)] for _ in range(parser.parse_args().turns)]
    for which, clock in enumerate(("wall clock", "CPU")):
        ours, *others = ([turn[work][which] for turn in turns] for work in range(len(works)))
        print(f"{clock}: the run takes {median(ours):.2f} s")
        for how, theirs in zip(("one by one", "forked"), others, strict=True):
            ratio = median(a / b for a, b in zip(ours, theirs, strict=True))
            print(f"  idle daemons, {how}: {median(theirs):.2f} s, so {ratio:.2f}×")


if __name__ == "__main__":
    main()
