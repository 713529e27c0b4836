"""What a node has received in its current run, from which its state can be rebuilt.

Each line is a CRC-32 in hex, a space and JSON. The first holds the `Start` frame, and each other
one `Entry`. A line that fails its check is a torn tail: the journal ends before it.
"""

import contextlib
import os
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import NamedTuple
from zlib import crc32

from pydantic import ValidationError
from pydantic_core import from_json, to_json

from node.frames import Start, encode
from node.log import Log
from node.model import Inbox
from node.stopwatch import Reading

_sync = getattr(os, "fdatasync", os.fsync)


class Entry(NamedTuple):
    """The step that began in round `first` ended in round `last` with `inbox`."""

    first: int
    last: int
    inbox: Inbox
    times: Reading


class Journal:
    """A journal that cannot be written says so and stops: the run goes on without it."""

    def __init__(self, path: Path, log: Log) -> None:
        self._path = path
        self._log = log
        self._descriptor: int | None = None
        self._synced = False

    def begin(self, start: Start) -> None:
        self.remove()
        if start.journal:
            self._open(start, 0)
            self._write(encode(start))
            if start.sync_journal:
                self._sync_folder()

    def append(self, first: int, last: int, inbox: Inbox, times: Reading) -> None:
        if self._descriptor is not None:
            self._write(to_json((first, last, inbox, times)))

    def start_of(self, run: int) -> Start | None:
        """The frame that began `run`, if this is that run's journal."""
        with contextlib.closing(self._lines()) as lines, contextlib.suppress(ValidationError):
            start = Start.model_validate_json(next(lines, b""))
            if start.run == run:
                return start
        return None

    def replay(self, start: Start) -> Iterator[Entry]:
        """Every whole entry. Once they are all read, `append` continues after them."""
        size = 0
        for number, line in enumerate(self._lines()):
            size += len(line) + len(b"00000000 \n")
            if number:
                first, last, inbox, times = from_json(line)
                inbox = {int(port): tuple(message) for port, message in inbox.items()}
                yield Entry(first, last, inbox, tuple(times))
        self._open(start, size)

    def close(self) -> None:
        if self._descriptor is not None:
            with contextlib.suppress(OSError):
                os.close(self._descriptor)
            self._descriptor = None

    def remove(self) -> None:
        self.close()
        with contextlib.suppress(OSError):
            self._path.unlink()

    def _lines(self) -> Generator[bytes, None, None]:
        with contextlib.suppress(OSError), self._path.open("rb") as file:
            for line in file:
                if line != _checked(line[9:-1]):
                    self._log.write("dropped the torn tail of the journal")
                    return
                yield line[9:-1]

    def _open(self, start: Start, size: int) -> None:
        self._synced = start.sync_journal
        try:
            self._descriptor = os.open(self._path, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o600)
            os.ftruncate(self._descriptor, size)
        except OSError as error:
            self._give_up(error)

    def _write(self, data: bytes) -> None:
        if self._descriptor is None:
            return
        line = _checked(data)
        try:
            while line:
                line = line[os.write(self._descriptor, line) :]
            if self._synced:
                _sync(self._descriptor)
        except OSError as error:
            self._give_up(error)

    def _sync_folder(self) -> None:
        with contextlib.suppress(OSError):
            folder = os.open(self._path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)

    def _give_up(self, error: OSError) -> None:
        self.close()
        self._log.write(
            f"cannot write the journal {self._path}: {error.strerror}; "
            "the run goes on, but would not survive a restart of this node"
        )


def _checked(data: bytes) -> bytes:
    return b"%08x %b\n" % (crc32(data), data)
