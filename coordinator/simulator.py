"""The in-process engine: the same algorithms and rules as the daemons, without sockets."""

import gc
import time
from heapq import heappop, heappush

from coordinator.job import Job
from coordinator.ledger import Ledger
from coordinator.outcome import Observer, Outcome, Progress
from node.errors import NodeFault
from node.model import Inbox, Program
from node.registry import find_algorithm
from node.runner import Runner
from topologies.topology import Topology

_STEPS_BETWEEN_REPORTS = 30_000


def simulate(job: Job, observer: Observer | None = None, program: Program | None = None) -> Outcome:
    """Run `job`, with `program` in place of its named algorithm if one is given."""
    program = program or find_algorithm(job.algorithm).program
    ledger = Ledger(len(job.topology.names))
    # Every node's frames stay alive to the end, so full collections would only rescan them.
    thresholds = gc.get_threshold()
    gc.set_threshold(max(thresholds[0], 50_000, 20 * len(job.topology.names)), *thresholds[1:])
    try:
        began = time.perf_counter()
        runners = [Runner(program, view) for view in job.views()]
        started = time.perf_counter()
        _run_rounds(job.topology, runners, ledger, observer)
    except NodeFault as fault:
        fault.name = job.topology.names[fault.node]
        raise
    finally:
        gc.set_threshold(*thresholds)
    results = tuple(runner.result for runner in runners if runner.result)
    return Outcome(results, ledger, started - began, time.perf_counter() - started)


def _run_rounds(
    topology: Topology, runners: list[Runner], ledger: Ledger, observer: Observer | None
) -> None:
    """Visit only the rounds in which some node's step begins or runs out."""
    neighbours, return_ports, record = topology.neighbours, topology.return_ports, ledger.record
    calendar: dict[int, list[int]] = {}
    rounds: list[int] = []

    def book(node: int, round: int) -> None:
        if round in calendar:
            calendar[round].append(node)
        else:
            calendar[round] = [node]
            heappush(rounds, round)

    for node, runner in enumerate(runners):
        if not runner.result:
            book(node, runner.first)
    running = sum(map(len, calendar.values()))
    listening: dict[int, int] = {}  # the deadline under which a listener is already booked
    wakes = steps = 0

    while running:
        round = heappop(rounds)
        due = calendar.pop(round)
        due.sort()  # senders in order of id fill each inbox in order of port
        inboxes: dict[int, Inbox] = {}
        for node in due:
            runner = runners[node]
            if runner.result or runner.first > round:
                continue  # a deadline that a message came before
            if runner.until == round:
                if node not in inboxes:
                    inboxes[node] = {}
            elif listening.get(node) != runner.until:
                listening[node] = runner.until
                book(node, runner.until)
            if runner.outbox and runner.first == round:
                targets, ports = neighbours[node], return_ports[node]
                for port, message in runner.outbox.items():
                    target = targets[port]
                    if target in inboxes:
                        inboxes[target][ports[port]] = message
                    elif (other := runners[target]).first <= round and not other.result:
                        inboxes[target] = {ports[port]: message}
        for node, inbox in inboxes.items():
            runner = runners[node]
            record(node, runner.first, round, runner.phase)
            wakes += round - runner.first + 1
            runner.resume(round, inbox)
            if runner.result:
                running -= 1
            else:
                book(node, runner.first)
        steps += len(inboxes)
        if observer and steps >= _STEPS_BETWEEN_REPORTS:
            steps = 0
            observer(Progress(round, wakes, runner.phase, len(runners) - running))
