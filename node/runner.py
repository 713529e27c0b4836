"""Steps one node's coroutine, enforces the rules and keeps its digest. Both engines use it."""

import hashlib
import json
import traceback
from dataclasses import dataclass
from typing import Any

from node import rules
from node.errors import AlgorithmCrashed, RuleBroken
from node.model import Inbox, LocalView, Message, Node, Program

_NOTHING: dict[int, Message] = {}


@dataclass(frozen=True, slots=True)
class NodeResult:
    """What a node has to report when its algorithm returns. All of it is JSON data."""

    output: Any
    saved: Any
    notes: dict[str, int]
    sent: tuple[int, ...]
    """Messages sent, by port."""
    received: int
    digest: str


class Runner:
    """One node's algorithm, always paused at its next step until `result` is set.

    The node is awake from round `first`, in which it sends `outbox`, through the first round in
    which something arrives, at most `until`. The engine then calls `resume` with that round.
    """

    __slots__ = (
        "_coroutine", "_digest", "_limit", "_node", "_received", "_sent",
        "first", "outbox", "phase", "result", "until",
    )  # fmt: skip

    def __init__(self, program: Program, view: LocalView) -> None:
        self._node = Node(view)
        self._coroutine = _called(program, self._node)
        self._limit = rules.integer_limit(view.n, view.max_weight)
        self._digest = hashlib.blake2b(digest_size=16)
        self._sent = [0] * len(view.weights)
        self._received = 0
        self.first = self.until = 0
        self.outbox = _NOTHING
        self.phase = self._node.phase
        self.result: NodeResult | None = None
        self.resume(0, None)

    def resume(self, round: int, inbox: Inbox | None) -> None:
        """End the current step in `round`, with `inbox` in rising order of port."""
        node = self._node
        node.round = round
        if inbox is not None:
            self._received += len(inbox)
            self._digest.update(f"{self.first} {round} {self.phase} {inbox}".encode())
        try:
            step = self._coroutine.send(inbox)
        except StopIteration as stop:
            self._finish(stop.value)
            return
        except (Exception, SystemExit) as error:
            raise AlgorithmCrashed(node.id, round, _own_traceback(error)) from None
        try:
            if type(step) is not tuple:
                raise rules.Violation("an algorithm may await only its node's wake and listen")
            first, outbox, until = step
            if not (
                type(first) is type(until) is int and round < first <= until <= rules.MAX_ROUND
            ):
                rules.check_rounds(first, until, round)
            if node.phase is not self.phase:
                rules.check_phase(node.phase)
                self.phase = node.phase
            self.first, self.until = first, until
            round = first
            if outbox:
                sent = self._sent
                self.outbox = checked = rules.checked_outbox(outbox, len(sent), self._limit)
                for port in checked:
                    sent[port] += 1
            else:
                self.outbox = _NOTHING
        except rules.Violation as violation:
            raise RuleBroken(node.id, round, str(violation)) from None

    def _finish(self, output: Any) -> None:
        node = self._node
        try:
            # The round trip gives the simulator the very values that a socket would deliver.
            output, saved, notes = json.loads(_ENCODE([output, node.saved, node.notes]))
        except (TypeError, ValueError) as error:
            detail = f"an algorithm's output, notes and saved state must be JSON data: {error}"
            raise RuleBroken(node.id, node.round, detail) from None
        if not isinstance(notes, dict) or not all(isinstance(n, int) for n in notes.values()):
            raise RuleBroken(node.id, node.round, f"notes are integers by name, not {notes!r}")
        self.outbox = _NOTHING
        self.result = NodeResult(
            output,
            saved,
            {name: int(value) for name, value in notes.items()},
            tuple(self._sent),
            self._received,
            self._digest.hexdigest(),
        )


_ENCODE = json.JSONEncoder(allow_nan=False).encode


async def _called(program: Program, node: Node) -> Any:
    """Make the call part of the first step, so that its failures are reported like any other."""
    return await program(node)


def _own_traceback(error: BaseException) -> str:
    """The traceback without the runner's frames."""
    frames = error.__traceback__
    while frames and frames.tb_frame.f_code.co_filename == __file__:
        frames = frames.tb_next
    lines = traceback.format_exception(type(error), error, frames)
    return "the algorithm raised an exception\n" + "".join(lines).rstrip()
