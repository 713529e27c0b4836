"""Steps one node's coroutine, enforces the rules and keeps its digest. Both engines use it."""

import hashlib
import json
import traceback
from collections.abc import Iterable
from itertools import islice
from marshal import dumps
from types import CoroutineType
from typing import Any

from node.errors import AlgorithmCrashed, NodeFault, RuleBroken, Violation
from node.model import rules
from node.model.awaiting import place_of
from node.model.result import NodeResult
from node.model.rules import MAX_ROUND, checked_outbox
from node.model.view import Inbox, LocalView, Message, Node, Program

__all__ = ["NEVER", "NodeResult", "Runner", "interrupted_node"]

NEVER = MAX_ROUND + 1
_NOTHING: dict[int, Message] = {}
_new_digest = hashlib.blake2b(digest_size=16).copy
_MARSHAL_VERSION = 2
"""The last format without back-references: equal values give equal bytes on every machine."""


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
        self._node = node = Node(view)
        self.phase = node.phase
        try:
            call = program(node)
        except (Exception, SystemExit) as error:
            raise AlgorithmCrashed(view.id, 0, _own_traceback(error)) from None
        self._coroutine: Any = call if type(call) is CoroutineType else _awaited(call)
        self._limit = rules.integer_limit(view.n, view.max_weight)
        self._digest = _new_digest()
        self._sent = [0] * len(view.weights)
        self._received = self.first = self.until = 0
        self.result: NodeResult | None = None
        self.resume(0, None)

    @property
    def last_awake(self) -> int:
        return self._node.round

    def resume(self, round: int, inbox: Inbox | None) -> int:
        """End the current step in `round`, with `inbox` in rising order of port.

        Returns the first round of the next step, or `NEVER`.
        """
        node = self._node
        node.round = round
        if inbox is not None:
            self._received += len(inbox)
            self._digest.update(dumps((self.first, round, self.phase, inbox), _MARSHAL_VERSION))
        try:
            try:
                step = self._coroutine.send(inbox)
            except StopIteration as stop:
                self._finish(stop.value)
                return NEVER
            if type(step) is not tuple:
                raise Violation("an algorithm may await only its node's wake and listen")
            first: int
            first, outbox, until = step
            if not (type(first) is type(until) is int and round < first <= until <= MAX_ROUND):
                first, until = rules.checked_rounds(first, until, round)
            if node.phase is not self.phase:
                rules.check_phase(node.phase)
                self.phase = node.phase
            self.first = first
            self.until = until
            if outbox:
                round = first
                self.outbox = checked_outbox(outbox, self._sent, self._limit)
            else:
                self.outbox = _NOTHING
        except (Exception, SystemExit) as error:
            raise self._fault(error, round) from None
        return first

    def foresee(self, most: int) -> list[int]:
        """The rounds of the next steps, if this one and those are wakes in which all is silent."""
        foresight = self._node.foresight
        if not foresight or self.outbox or self.first < self.until:
            return []
        try:
            return [*islice(foresight(), most)]
        except Exception as error:
            raise self._fault(error, self.last_awake) from None

    def pass_silence(self, foreseen: Iterable[int], round: int) -> int:
        """End each step before `round` with an empty inbox. Returns how many those were."""
        steps, phase = 0, self.phase
        for first in foreseen:
            if not self.first < first <= round:
                continue
            self.resume(self.first, {})
            steps += 1
            same = self.first == self.until == first and self.phase == phase
            if self.result or self.outbox or not same:
                problem = f"a silent wake in round {first} was foreseen, and did not come"
                raise RuleBroken(self._node.id, self.last_awake, problem)
        return steps

    def _finish(self, output: Any) -> None:
        node = self._node
        if node._unawaited or node._made_ahead:
            node._check_awaited(at_the_end=True)
        saved, notes = node.saved, node.notes
        try:
            if output is not None:
                output = _as_json(output)
            if saved is not None:
                saved = _as_json(saved)
            if notes != {}:
                notes = _as_notes(notes)
        except (TypeError, ValueError, RecursionError) as error:
            raise Violation(
                f"an algorithm's output, notes and saved state must be JSON data: {error}"
            ) from None
        self.outbox = _NOTHING
        self.result = NodeResult(
            output, saved, notes, tuple(self._sent), self._received, self._digest.hexdigest()
        )

    def _fault(self, error: BaseException, round: int) -> NodeFault:
        node = self._node
        try:
            node._check_awaited(at_the_end=True)  # which is then the likely cause of a crash
        except Violation as forgotten:
            error = forgotten
        if isinstance(error, Violation):
            place = error.place or _where_paused(self._coroutine)
            return RuleBroken(node.id, round, error.rule + place)
        return AlgorithmCrashed(node.id, round, _own_traceback(error))


def interrupted_node(error: BaseException) -> tuple[int, int, str] | None:
    """The node whose algorithm `error` broke into from outside, its round, and the line."""
    frames = list(traceback.walk_tb(error.__traceback__))
    for frame, _ in frames[:-1]:
        if frame.f_code is Runner.resume.__code__:
            node, (innermost, line) = frame.f_locals["self"]._node, frames[-1]
            return node.id, node.round, f"{innermost.f_code.co_filename}, line {line}"
    return None


def _where_paused(coroutine: Any) -> str:
    """The innermost line of the user's own, if any; once it has returned, its first line."""
    frames, awaited = [], coroutine
    while frame := getattr(awaited, "cr_frame", None):
        frames.append(frame)
        awaited = awaited.cr_await
    own = [each for each in frames if not each.f_globals.get("__name__", "").startswith("node.")]
    for frame in reversed(own or frames):
        return place_of(frame.f_code, frame.f_lineno)
    return place_of(coroutine.cr_code, coroutine.cr_code.co_firstlineno)


def _as_notes(notes: Any) -> dict[str, int]:
    if type(notes) is dict and all(type(k) is str and type(v) is int for k, v in notes.items()):
        return notes.copy()
    notes = _as_json(notes)
    if not isinstance(notes, dict) or not all(isinstance(n, int) for n in notes.values()):
        raise Violation(f"notes are integers by name, not {notes!r:.200}")
    return {name: int(value) for name, value in notes.items()}


def _as_json(value: Any) -> Any:
    """`value` as a socket would deliver it, so that the simulator gives the very same."""
    if isinstance(value, tuple):
        for item in value:
            if item is not None and (type(item) is not int or abs(item) > MAX_ROUND):
                break
        else:
            return list(value)  # such as a Route
    return json.loads(_ENCODE(value))


def _from_numpy(value: Any) -> Any:
    if (converted := rules.plain(value)) is value:
        raise TypeError(f"a {type(value).__name__} is no number, string, list, dict or None")
    return converted


_ENCODE = json.JSONEncoder(allow_nan=False, default=_from_numpy).encode


async def _awaited(call: Any) -> Any:
    """Any other awaitable works too, and what is none fails in the first step."""
    return await call


def _own_traceback(error: BaseException) -> str:
    """The traceback without the runner's frames."""
    frames = error.__traceback__
    while frames and frames.tb_frame.f_globals.get("__name__") in (__name__, rules.__name__):
        frames = frames.tb_next
    text = "".join(traceback.format_exception(type(error), error, frames)).rstrip()
    hint = ", perhaps for want of an `await`" if "coroutine" in str(error) else ""
    return f"the algorithm raised an exception{hint}\n{text}"
