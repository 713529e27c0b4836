"""The wake trace in compact form: compressed chunks of (node, first round, last round, phase)."""

import operator
import sys
import zlib
from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, chain
from typing import NamedTuple


class Span(NamedTuple):
    """A node was awake in all the rounds `first..last`, in phase number `phase`."""

    node: int
    first: int
    last: int
    phase: int


def encode_chunk(fields: Sequence[int]) -> bytes:
    """Pack spans, given as their four fields one after another, in order of last round.

    The chunk is zlib over little-endian int64 columns: node, rise of the last round, last round
    less first, phase. Columns of small numbers compress to about a byte a span.
    """
    firsts, lasts = fields[1::4], fields[2::4]
    columns = array("q", fields[0::4])
    columns.extend(map(operator.sub, lasts, chain((0,), lasts)))
    columns.extend(map(operator.sub, lasts, firsts))
    columns.extend(fields[3::4])
    if sys.byteorder == "big":
        columns.byteswap()
    return zlib.compress(columns, 1)


def decode_chunks(chunks: Iterable[bytes]) -> Iterator[Span]:
    for chunk in chunks:
        columns = array("q", zlib.decompress(chunk))
        if sys.byteorder == "big":
            columns.byteswap()
        size = len(columns) // 4
        nodes, rises, lengths, phases = (columns[i * size : (i + 1) * size] for i in range(4))
        for node, last, length, phase in zip(
            nodes, accumulate(rises), lengths, phases, strict=True
        ):
            yield Span(node, last - length, last, phase)
