"""Pieces of notices and error messages."""

import difflib
from collections.abc import Callable, Iterable
from itertools import islice
from typing import TypeAlias

Notify: TypeAlias = Callable[[str], None]


def quoted(text: str) -> str:
    """Text from a file, short and with its control characters escaped."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(texts: Iterable[str], most: int = 12) -> str:
    first = [quoted(text) for text in islice(texts, most + 1)]
    return ", ".join(first[:most]) + (", ..." if len(first) > most else "")


def suggestion(typed: str, known: Iterable[str]) -> str:
    """A sentence that offers the closest names, or nothing if none is close."""
    by_folded = {name.casefold(): name for name in known}
    wanted = typed.casefold()
    close = [name for name in by_folded if name.lstrip("0") == wanted.lstrip("0")]
    close = close or difflib.get_close_matches(wanted, by_folded)
    close = close or [name for name in by_folded if wanted and wanted in name][:3]
    return f" Did you mean {' or '.join(quoted(by_folded[name]) for name in close)}?" * bool(close)
