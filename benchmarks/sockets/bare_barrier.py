"""The least that pyzmq can do for a tick barrier with the socket engine's shape and security.

It has the same processes, sockets, CURVE keys and ZAP check. For a given job it passes every
payload, and a tick and a report for every round in which a node is awake. It has nothing else: no
algorithm, schedule, ledger, digest, validation, deadline or journal. Its ticks are a few raw bytes,
made before the clock starts.
"""

import gc
import multiprocessing
import socket
import threading
import time
from collections.abc import Iterator
from typing import Self, TypeAlias

import zmq
from zmq.utils import z85

from coordinator.clock.schedule import Schedule
from coordinator.job import Job
from node.daemon.participant import step_of
from node.model.runner import Runner
from node.protocol.frames import VERSION, Report
from node.registry import find_algorithm
from topologies.topology import Topology

Script: TypeAlias = list[list[tuple[bytes, bytes]]]
"""For each round, each awake node's routing id and tick."""

_MORE = int(zmq.SNDMORE)
_PATIENCE_MS = 60_000
_SILENCE = bytes([0])


def rounds_of(job: Job) -> Iterator[tuple[Schedule, list[Runner]]]:
    """Runs `job` by the socket engine's schedule, without sockets, and stops before each round."""
    program = find_algorithm(job.algorithm).program
    runners = [Runner(program, view) for view in job.views()]
    neighbours, return_ports = job.topology.neighbours, job.topology.return_ports
    schedule, going = Schedule(job.topology), True
    while going:
        yield schedule, runners
        round, reports = schedule.round, {}
        outboxes = {node: runners[node].outbox for node in schedule.sends}
        for node, expect in schedule.ends.items():
            runner = runners[node]
            if round:
                inbox = {p: outboxes[neighbours[node][p]][return_ports[node][p]] for p in expect}
                runner.pass_silence(schedule.reports[node].foreseen, round)
                runner.resume(round, dict(sorted(inbox.items())))
            reports[node] = Report(VERSION, 0, round, *step_of(runner))
        going = schedule.advance(reports)


def script_of(job: Job) -> Script:
    """The traffic of `job`, from round 0 on. A tick is the payloads to expect, then the ports."""
    rounds: dict[int, dict[int, bytes]] = {}
    for schedule, _ in rounds_of(job):
        sends, ends = schedule.sends, schedule.ends
        rounds[schedule.round] = {
            node: bytes([len(ends.get(node, ())), *sends.get(node, ())]) for node in sends | ends
        }
    for span in schedule.ledger.spans():
        for round in range(span.first, span.last + 1):
            rounds.setdefault(round, {}).setdefault(span.node, _SILENCE)
    return [
        [(b"%d" % node, tick) for node, tick in sorted(ticks.items())]
        for _, ticks in sorted(rounds.items())
    ]


class BareBarrier:
    def __init__(self, topology: Topology) -> None:
        self._topology = topology
        self._keys = [zmq.curve_keypair() for _ in topology.names]
        self._own_keys = zmq.curve_keypair()
        listeners = [socket.create_server(("127.0.0.1", 0), backlog=1024) for _ in topology.names]
        self._addresses = [f"tcp://127.0.0.1:{each.getsockname()[1]}" for each in listeners]
        fork = multiprocessing.get_context("fork")
        gc.freeze()
        self._processes = [
            fork.Process(target=self._serve, args=each, daemon=True)
            for each in enumerate(listeners)
        ]
        for process, listener in zip(self._processes, listeners, strict=True):
            process.start()
            listener.close()
        gc.unfreeze()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for process in self._processes:
            process.kill()
        for process in self._processes:
            process.join()

    def play(self, script: Script) -> float:
        """The seconds that the rounds after round 0 take."""
        with zmq.Context() as context, context.socket(zmq.ROUTER) as board:
            board.linger, board.rcvtimeo, board.router_mandatory = 0, _PATIENCE_MS, True
            for node in range(len(self._addresses)):
                board.connect_routing_id = b"%d" % node
                self._dial(board, self._own_keys, node)
            began = 0.0
            for ticks in script:
                for route, tick in ticks:
                    board.send(route, _MORE)
                    board.send(tick)
                for _ in ticks:
                    board.recv()
                    board.recv()
                began = began or time.perf_counter()
            return time.perf_counter() - began

    def _dial(self, client: zmq.Socket[bytes], keys: tuple[bytes, bytes], node: int) -> None:
        client.curve_publickey, client.curve_secretkey = keys
        client.curve_serverkey = self._keys[node][0]
        client.connect(self._addresses[node])

    def _serve(self, node: int, listener: socket.socket) -> None:
        context = zmq.Context()
        neighbours = self._topology.neighbours[node]
        users = {self._keys[other][0]: b"neighbour" for other in neighbours}
        users[self._own_keys[0]] = b"coordinator"
        zap = context.socket(zmq.REP)
        zap.bind("inproc://zeromq.zap.01")
        threading.Thread(target=_admit, args=(zap, users), daemon=True).start()
        door = context.socket(zmq.ROUTER)
        door.curve_server, door.curve_secretkey = True, self._keys[node][1]
        listener.setblocking(False)
        door.use_fd = listener.fileno()
        door.bind(self._addresses[node])
        links = [context.socket(zmq.DEALER) for _ in neighbours]
        for link, other in zip(links, neighbours, strict=True):
            self._dial(link, self._keys[node], other)
        coordinator, missing = b"", 0
        while True:
            route = door.recv()
            frame = door.recv(copy=False)
            if frame.get("User-Id") == "coordinator":
                coordinator, tick = route, frame.bytes
                missing += tick[0]
                for port in tick[1:]:
                    links[port].send(b"payload")
            else:
                missing -= 1
            if coordinator and not missing:
                door.send(coordinator, _MORE)
                door.send(b"report")
                coordinator = b""


def _admit(zap: zmq.Socket[bytes], users: dict[bytes, bytes]) -> None:
    while True:
        version, request, *_, key = zap.recv_multipart()
        user = users.get(z85.encode(key), b"")
        zap.send_multipart([version, request, b"200" if user else b"400", b"", user, b""])
