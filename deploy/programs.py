"""Calls the programs that deployment rests on (docker, ssh, pip), always with a deadline."""

import os
import signal
import subprocess
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from node.errors import RunFailed, UsageError

TIMED_OUT = 124
"""The status of a program that was stopped at its deadline, as timeout(1) has it."""

_GRACE_S = 5


class Answer(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def ok(self) -> bool:
        return self.status == 0

    def complaint(self, lines: int = 12) -> str:
        """The end of what the program said, for an error message."""
        said = self.err.strip() or self.out.strip() or f"exit status {self.status}"
        return "\n".join(said.splitlines()[-lines:])


def call(
    command: Sequence[str | Path],
    *,
    timeout_s: float,
    stdin: bytes = b"",
    cwd: Path | None = None,
    env: Mapping[str, str] | None = None,
    pass_fds: Sequence[int] = (),
) -> Answer:
    """Run a program in a session of its own, so that a deadline or Ctrl-C ends its children too."""
    try:
        process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            cwd=cwd,
            env={**os.environ, **(env or {})},
            pass_fds=pass_fds,
            start_new_session=True,
        )
    except OSError as error:
        raise UsageError(f"cannot start {command[0]}: {error.strerror}; is it installed?") from None
    with process:
        try:
            out, err = process.communicate(stdin, timeout_s)
        except subprocess.TimeoutExpired:
            _end(process)
            return Answer(TIMED_OUT, "", f"{command[0]} did not finish within {timeout_s:g} s")
        except BaseException:
            _end(process)
            raise
    return Answer(process.returncode, out.decode(errors="replace"), err.decode(errors="replace"))


def require(answer: Answer, what: str) -> str:
    """The output of a program that had to succeed."""
    if not answer.ok:
        raise RunFailed(f"could not {what}:\n{answer.complaint()}")
    return answer.out


def _end(process: "subprocess.Popen[bytes]") -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, signal.SIGTERM)
        try:
            process.wait(_GRACE_S)
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
