"""Which format a file is in."""

from collections.abc import Callable
from typing import NamedTuple

from topologies.draft import Draft
from topologies.formats.json_graph import read_json
from topologies.formats.request import Request


class Format(NamedTuple):
    title: str
    read: Callable[[str, Draft, Request], None]


def choose_format(text: str, draft: Draft, request: Request) -> Format:
    return Format("JSON", read_json)
