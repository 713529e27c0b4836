"""The phases as the page shows them: few enough to tell apart, each with its colour."""

from collections.abc import Mapping
from typing import NamedTuple

MOST_PHASES = 10

_PALETTE = (
    "#2f6fd6", "#ee8a12", "#1b9e6b", "#d6336c", "#8455d1",
    "#12a5bd", "#9a6532", "#a3a812", "#f07fb8", "#1d3557",
)  # fmt: skip
_BLUE, _ORANGE, _GREEN, _RED, _PURPLE, _CYAN, _BROWN, _OLIVE, _PINK, _ = _PALETTE
_GREY = "#7d8794"
# The same phase keeps its colour from one report to the next.
_USUAL_COLOURS = {
    "cover": _BLUE, "wave": _ORANGE, "forest": _GREEN, "recursion": _RED, "wait": _PURPLE,
    "sweep": _CYAN, "label": _BROWN, "check": _OLIVE, "exchange": _PINK,
}  # fmt: skip


class Phase(NamedTuple):
    name: str
    colour: str
    numbers: list[int]
    """The values of `Span.phase` that it stands for."""
    awake: list[int]
    """Awake rounds of each node."""


def shown_phases(awake_by_phase: Mapping[str, list[int]]) -> list[Phase]:
    """In order of first use. If there are too many, the cheapest are folded into one."""
    names, counts = list(awake_by_phase), list(awake_by_phase.values())
    dearest_first = sorted(range(len(names)), key=lambda number: -sum(counts[number]))
    room = MOST_PHASES if len(names) <= MOST_PHASES else MOST_PHASES - 1
    kept, folded = sorted(dearest_first[:room]), dearest_first[room:]
    taken = {_USUAL_COLOURS.get(names[number]) for number in kept}
    free = (colour for colour in _PALETTE if colour not in taken)
    phases = [
        Phase(names[k], _USUAL_COLOURS.get(names[k]) or next(free), [k], counts[k]) for k in kept
    ]
    if folded:
        together = [sum(each) for each in zip(*(counts[k] for k in folded), strict=True)]
        phases.append(Phase(f"{len(folded):,} other phases", _GREY, folded, together))
    return phases
