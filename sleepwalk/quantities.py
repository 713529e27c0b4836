"""Seconds, joules and counts as people write them."""

import re

from node.errors import UsageError

_SECONDS_IN = {"us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0}
_LONGEST_S = 7 * 86_400


def parse_duration(text: str, option: str, bare_unit: str | None = None) -> float:
    """Seconds from text such as `10ms`. Without `bare_unit`, a number alone is refused."""
    match = re.fullmatch(r"\s*([0-9]+\.?[0-9]*|\.[0-9]+)\s*([^\s0-9]*)\s*", text.lower())
    unit = (match[2] or bare_unit) if match else None
    if not match or unit not in _SECONDS_IN:
        raise UsageError(
            f"{option} cannot be {text!r}: give a number with its unit, such as 10ms, 1.5s or 2min"
        )
    seconds = round(float(match[1]) * _SECONDS_IN[unit], 9)
    if not 0 < seconds <= _LONGEST_S:
        raise UsageError(f"{option} cannot be {text!r}: give more than 0 and at most a week")
    return seconds


def duration(seconds: float) -> str:
    if seconds == 0:
        return "0 s"
    if seconds < 0.9995:
        return f"{seconds * 1000:.3g} ms"
    if seconds < 59.95:
        return f"{seconds:.3g} s"
    minutes, rest = divmod(round(seconds), 60)
    if minutes < 60:
        return f"{minutes} min {rest} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    if hours < 48:
        return f"{hours} h {minutes} min"
    return f"{hours / 24:,.1f} days"


def joules(value: float) -> str:
    for scale, unit in ((1e6, "MJ"), (1e3, "kJ"), (1.0, "J"), (1e-3, "mJ"), (1e-6, "µJ")):
        if value >= 0.9995 * scale:
            return f"{value / scale:.3g} {unit}"
    return f"{value * 1e9:.3g} nJ" if value else "0 J"


def percent(share: float) -> str:
    return f"{share * 100:.3g}%" if share >= 1e-5 or not share else "<0.001%"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
