"""One grid flood in wsnsimpy or PyDistSim. `simulator.py` runs this in their environment.

Every node passes the wave on once, to all its neighbours. Building the network is not timed.
Prints the messages delivered and the least CPU seconds of several runs.
"""

import json
import sys
import time
from importlib import import_module
from typing import Any


def wsnsimpy_flood(side: int) -> tuple[int, float]:
    wsn: Any = import_module("wsnsimpy.wsnsimpy")
    delivered = 0

    class Flooder(wsn.Node):  # type: ignore[misc]
        tx_range = 1.1
        reached = False

        def run(self) -> None:
            if self.id == 0:
                self.pass_on(0)

        def on_receive(self, sender: int, source: int) -> None:
            nonlocal delivered
            delivered += 1
            if not self.reached:
                self.pass_on(source)

        def pass_on(self, source: int) -> None:
            self.reached = True
            self.send(wsn.BROADCAST_ADDR, source)

    simulator = wsn.Simulator(until=1, timescale=0)
    for node in range(side * side):
        simulator.add_node(Flooder, divmod(node, side))
    began = time.process_time()
    simulator.run()
    return delivered, time.process_time() - began


def pydistsim_flood(side: int) -> tuple[int, float]:
    library: Any = import_module("pydistsim")
    nodes: Any = import_module("pydistsim.algorithm.node_algorithm")
    message_type: Any = import_module("pydistsim.message").Message
    import_module("pydistsim.logging").disable_logger()
    delivered = 0

    class Flooder(nodes.NodeAlgorithm):  # type: ignore[misc]
        class Status(nodes.StatusValues):  # type: ignore[misc]
            IDLE = "IDLE"
            DONE = "DONE"

        S_init = (Status.IDLE,)
        S_term = (Status.DONE,)
        idle: Any = Status.IDLE
        done: Any = Status.DONE

        def initializer(self) -> None:
            for node in self.network.nodes():
                node.status = self.Status.IDLE
            source = self.network.nodes_sorted()[0]
            source.push_to_inbox(message_type(meta_header=self.INI, destination=source))

        def pass_on(self, node: Any, source: int) -> None:
            self.send(node, data=source, destination=list(node.neighbors()), header="wave")
            node.status = self.Status.DONE

        @idle  # type: ignore[untyped-decorator]
        def spontaneously(self, node: Any, message: Any) -> None:
            self.pass_on(node, 0)

        @idle  # type: ignore[untyped-decorator]
        def receiving(self, node: Any, message: Any) -> None:
            nonlocal delivered
            delivered += 1
            self.pass_on(node, message.data)

        @done  # type: ignore[untyped-decorator]
        def default(self, node: Any, message: Any) -> None:
            nonlocal delivered
            delivered += 1

    network = library.NetworkGenerator.generate_mesh_network(a=side, b=side)
    simulation = library.Simulation(network, (Flooder,), check_restrictions=False)
    began = time.process_time()
    simulation.run()
    return delivered, time.process_time() - began


def main() -> None:
    name, side, repeats = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
    flood = {"wsnsimpy": wsnsimpy_flood, "PyDistSim": pydistsim_flood}[name]
    print(json.dumps(min(flood(side) for _ in range(repeats))))


if __name__ == "__main__":
    main()
