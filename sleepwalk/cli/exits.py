"""Turns every way in which a command can end into a message and an exit status."""

import io
import os
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn

from node.errors import RunFailed, UsageError
from sleepwalk.cli.terminal import notice
from topologies.topology import TopologyError

FAILED = 1
BAD_USAGE = 2
_INTERRUPTED = 128 + signal.SIGINT


def guarded(command: Callable[[], object]) -> None:
    """Run `command` as the whole of this process."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    caught = _interrupt_on(signal.SIGTERM, signal.SIGHUP)
    try:
        try:
            command()
        finally:
            sys.stdout.flush()
    except (UsageError, TopologyError) as error:
        _leave(f"Error: {error}", BAD_USAGE)
    except RunFailed as error:
        _leave(f"Failed: {error}", FAILED)
    except BrokenPipeError:
        _drop_output()
        sys.exit(FAILED)
    except OSError as error:
        _drop_output()
        _leave(f"Failed: {error}", FAILED)
    except MemoryError:
        _leave("Failed: this machine ran out of memory", FAILED)
    except (KeyboardInterrupt, SystemExit) as stop:
        if isinstance(stop, SystemExit) and stop.code != _INTERRUPTED:  # typer's word for Ctrl-C
            raise
        _leave("Interrupted.", 128 + caught[0] if caught else _INTERRUPTED)


def _interrupt_on(*numbers: signal.Signals) -> list[int]:
    """Make these signals clean up as Ctrl-C does. The list gathers those that came."""
    caught: list[int] = []

    def interrupt(number: int, _frame: object) -> None:
        caught.append(number)
        if len(caught) == 1:  # a second one must not cut the clean-up short
            raise KeyboardInterrupt

    for number in numbers:
        if signal.getsignal(number) is signal.SIG_DFL:  # nohup's choice stands
            signal.signal(number, interrupt)
    return caught


def _drop_output() -> None:
    """Or Python would try the failed write again as it exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _leave(message: str, status: int) -> NoReturn:
    with suppress(OSError):
        notice(message)
    sys.exit(status)
