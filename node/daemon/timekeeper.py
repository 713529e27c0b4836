"""When a node is awake by its own clock, and what its radio and its meter make of that.

On a paced run each tick tells the time. By that the node stays awake to the end of a slot, and
wakes by itself to listen and for the wakes that it foresaw.
"""

from math import inf
from time import monotonic
from typing import TYPE_CHECKING

from node.daemon.stopwatch import Stopwatch
from node.protocol.frames import Step

if TYPE_CHECKING:  # most daemons have neither, and would pay for them in memory
    from node.daemon.meter import Sampler
    from node.daemon.radio import Radio


class Timekeeper:
    def __init__(self, slot_s: float | None, radio: "Radio | None") -> None:
        self.radio = radio
        self.sampler: Sampler | None = None
        self.stopwatch = Stopwatch(radio.off_s) if radio else Stopwatch()
        self.alarm = 0.0
        """When `keep` is due again, if ever."""
        self._slot_s = slot_s or 0.0
        self._origin: float | None = None
        """When round 1 began by this node's clock, while a paced run is going on."""
        self._slot_ends = 0.0
        """The end of the slot of the last tick."""
        self._round_by_clock = 0

    def on_tick(self, round: int, clock_us: int | None) -> None:
        self.stopwatch.wake()
        if clock_us is not None and self._slot_s:
            self._slot_ends = self._take_time(clock_us) + round * self._slot_s

    def on_rest(self, until_us: int) -> None:
        if self.radio and self._origin is not None:
            self.radio.rest(self._slot_ends, self._origin + until_us / 1e6)

    def set(self, clock_us: int | None, step: Step) -> None:
        """Take the run's time, or None where its clock stands still. This ends an absence."""
        if clock_us is None or not self._slot_s:
            self.round_by_clock(step)
            self._origin, self._slot_ends = None, 0.0
        else:
            self._take_time(clock_us)
        if self.radio:
            self.radio.wake()

    def round_by_clock(self, step: Step) -> int:
        """The round now, or when the clock stopped. It cannot be past the end of `step`."""
        if self._origin is not None:
            _, until, _, _, foreseen = step
            by_clock = 1 + int((monotonic() - self._origin) / self._slot_s)
            self._round_by_clock = min(by_clock, max([until, *foreseen]))
        return self._round_by_clock

    def keep(self, step: Step, in_a_round: bool) -> None:
        """Be awake or asleep as the step and the clock have it."""
        awake, self.alarm = in_a_round, 0.0
        if (origin := self._origin) is not None:
            now = monotonic()
            for first, last in _unticked_rounds(step):
                begins, ends = origin + (first - 1) * self._slot_s, origin + last * self._slot_s
                if now < begins:
                    self.alarm = begins
                    break
                if now < ends:
                    awake, self.alarm = True, ends if ends < inf else 0.0
                    break
            if now < self._slot_ends and not awake:
                awake, self.alarm = True, self._slot_ends
        if awake:
            self.stopwatch.wake()
        else:
            self.stopwatch.sleep()

    def stop_devices(self) -> None:
        """Leave the radio on and the meter unread. Any thread may call this."""
        if self.radio:
            self.radio.close()
        if self.sampler:
            self.sampler.stop()

    def _take_time(self, clock_us: int) -> float:
        self._origin = monotonic() - clock_us / 1e6
        if self.sampler:
            self.sampler.align(clock_us / 1e6)
        return self._origin


def _unticked_rounds(step: Step) -> list[tuple[int, float]]:
    """From which round to which the node is awake by its own clock. Only a tick ends a listen."""
    first, until, _, _, foreseen = step
    if foreseen:
        return [(round, round) for round in (first, *foreseen)]
    return [(first, inf)] if first < until else []
