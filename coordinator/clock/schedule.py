"""The round clock without its sockets: who must act next, and who will hear whom."""

from heapq import heappop, heappush
from itertools import pairwise
from math import inf

from coordinator.ledger import Ledger
from node.protocol.frames import Refused, Report
from topologies.topology import Topology


class Schedule:
    """Stops only in the rounds in which a message is heard or a step runs out unforeseen.

    It begins in round 0, in which every node greets every neighbour and nothing is charged.
    """

    def __init__(self, topology: Topology) -> None:
        self._neighbours = topology.neighbours
        self._return_ports = topology.return_ports
        self._calendar: dict[int, set[int]] = {}
        """The nodes that send in a round, or whose step runs out in it."""
        self._rounds: list[int] = []
        self.steps: dict[int, Report] = {}
        """The current step of each node that has not finished."""
        self.reports: dict[int, Report] = {}
        """Each node's last. Its step is a later one once a foreseen wake has passed in silence."""
        self.awake_from: list[float] = [inf] * len(topology.names)
        self.ledger = Ledger(len(topology.names))
        self.round = 0
        self.wakes = 0
        self.phase = ""
        self.sends = {node: list(range(len(ends))) for node, ends in enumerate(self._neighbours)}
        """Those who are heard in this round, and on which ports."""
        self.ends = self.sends
        """Those whose step ends in this round, and on which ports they hear something."""

    def is_current(self, node: int, report: Report) -> bool:
        """Whether `report` is for this round. One that no algorithm can cause is refused."""
        _, _, round, first, until, ports, _, foreseen = report
        if round != self.round:
            return False
        if first and not round < first <= until:
            raise Refused(f"malformed, a step from round {first} to {until}")
        if ports and (max(ports) >= len(self._neighbours[node]) or len(set(ports)) < len(ports)):
            raise Refused("malformed, ports that are repeated or do not exist")
        if foreseen and (
            ports or not 0 < first == until or any(a >= b for a, b in pairwise((first, *foreseen)))
        ):
            raise Refused("malformed, foreseen wakes that do not follow a silent one")
        return True

    def advance(self, reports: dict[int, Report]) -> bool:
        """End this round with the reports of `ends`, and plan the next, if there is one."""
        for node in sorted(self.ends):
            self._begin(node, reports[node])
        self.reports |= reports
        while self.steps:
            self.round = heappop(self._rounds)
            self._plan(self._calendar.pop(self.round))
            if self.ends:
                return True
        return False

    def senders_to(self, node: int) -> list[int]:
        return [self._neighbours[node][port] for port in self.ends[node]]

    def next_wake(self, node: int, round: int) -> float:
        """When the node is needed next, for a clock that is at `round` and may be behind this."""
        report = self.reports[node]
        wakes = (wake for wake in (report.first, *report.foreseen) if wake >= round)
        return min(self.awake_from[node], next(wakes, inf))

    def _begin(self, node: int, step: Report) -> None:
        """Charge the node's step, which ends in this round, and book its next."""
        round, calendar = self.round, self._calendar
        if round:
            _, _, _, first, until, _, self.phase, _ = self.steps.pop(node)
            self.ledger.record(node, first, round, self.phase)
            self.wakes += round - first + 1
            if until > round:
                calendar[until].remove(node)
        _, _, _, first, until, ports, _, _ = step
        self.awake_from[node] = first or inf
        if first:
            self.steps[node] = step
            for due in (first, until) if ports and first < until else (until,):
                if due not in calendar:
                    calendar[due] = set()
                    heappush(self._rounds, due)
                calendar[due].add(node)

    def _plan(self, due: set[int]) -> None:
        round, awake_from = self.round, self.awake_from
        sends: dict[int, list[int]] = {}
        ends: dict[int, list[int]] = {}
        foreseeing = []
        for node in due:
            _, _, _, first, until, ports, _, foreseen = self.steps[node]
            if foreseen:
                foreseeing.append(node)
            elif until == round and node not in ends:
                ends[node] = []
            if ports and first == round:
                neighbours, return_ports = self._neighbours[node], self._return_ports[node]
                heard = []
                for port in ports:
                    if awake_from[hearer := neighbours[port]] <= round:
                        heard.append(port)
                        if hearer in ends:
                            ends[hearer].append(return_ports[port])
                        else:
                            ends[hearer] = [return_ports[port]]
                if heard:
                    sends[node] = heard
        for node in sorted(foreseeing):
            if node not in ends:
                v, run, _, _, _, _, phase, (first, *foreseen) = self.steps[node]
                self._begin(node, Report(v, run, round, first, first, [], phase, foreseen))
        self.sends, self.ends = sends, ends
