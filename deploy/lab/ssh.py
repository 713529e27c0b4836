"""Reaches the hosts through the user's own `ssh`, so that all of its configuration holds."""

import shutil
import tempfile
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import TracebackType
from typing import TypeVar

from deploy.programs import TIMED_OUT, Answer, call

PARALLEL_HOSTS = 16

_CONNECT_TIMEOUT_S = 10
_SSH_FAILED = 255
_START = "sleepwalk-output-starts-here"

_Result = TypeVar("_Result")


class HostTrouble(Exception):
    """One host cannot be used. The message continues its name."""


class Ssh:
    """Holds one shared connection for each host until it is closed."""

    def __init__(self, config: Path | None) -> None:
        self._program = ["ssh", *(["-F", str(config)] if config else [])]
        # A socket's path holds about 100 bytes, which the usual temporary folder may use up.
        self._sockets = Path(tempfile.mkdtemp(prefix="sleepwalk-ssh-", dir="/tmp"))
        self._settings: dict[str, dict[str, str]] = {}

    def __enter__(self) -> "Ssh":
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        for socket in self._sockets.iterdir():
            call(["ssh", "-F", "none", "-S", socket, "-O", "exit", "any"], timeout_s=10)
        shutil.rmtree(self._sockets, ignore_errors=True)

    def settings(self, host: str) -> dict[str, str]:
        """What the user's configuration comes to for this host."""
        if host not in self._settings:
            printed = call([*self._program, "-G", "--", host], timeout_s=30).out
            self._settings[host] = dict(line.partition(" ")[::2] for line in printed.splitlines())
        return self._settings[host]

    def shell(self, host: str, script: str, *, timeout_s: float, stdin: bytes = b"") -> Answer:
        """Run a script in `sh`, whatever the login shell is and whatever its start files print."""
        settings = self.settings(host)
        options = ["BatchMode=yes", "ClearAllForwardings=yes", "RemoteCommand=none"]
        if settings.get("connecttimeout", "none") == "none":
            options.append(f"ConnectTimeout={_CONNECT_TIMEOUT_S}")
        if settings.get("serveraliveinterval", "0") == "0":
            options.append("ServerAliveInterval=10")
        if settings.get("controlpath", "none") == "none":
            shared = f"ControlPath={self._sockets}/%C"
            options += [shared, "ControlMaster=auto", "ControlPersist=60"]
        flags = [f"-o{option}" for option in options]
        # Sent ahead of the input and not as an argument, it escapes the login shell's quoting.
        text = f"echo {_START}\n{script}\n".encode()
        reader = f"""sh -c 'eval "$(dd bs=1 count={len(text)} 2>/dev/null)"'"""
        command = [*self._program, "-T", *flags, "--", host, reader]
        answer = call(command, timeout_s=timeout_s, stdin=text + stdin)
        return answer._replace(out=answer.out.partition(f"{_START}\n")[2])

    def script(self, host: str, script: str, timeout_s: float = 120) -> str:
        """The output of a script that has to succeed."""
        answer = self.shell(host, script, timeout_s=timeout_s)
        if not answer.ok:
            raise trouble_of(host, answer)
        return answer.out


def trouble_of(host: str, answer: Answer) -> HostTrouble:
    if answer.status not in (_SSH_FAILED, TIMED_OUT):
        return HostTrouble(f"failed: {answer.complaint(6)}")
    said = answer.complaint(1)
    if "IDENTIFICATION HAS CHANGED" in answer.err:
        said = f"its host key has changed; `ssh {host}` says more"
    elif "Host key verification failed" in answer.err:
        said = f"its host key is not known; connect once with `ssh {host}` and check the key"
    elif "Permission denied" in answer.err:
        said += f" No password is asked for: use `ssh-copy-id {host}` or `ssh-add`"
    return HostTrouble(f"is unreachable: {said}")


def on_each(
    hosts: Iterable[str], task: Callable[[str], _Result]
) -> tuple[dict[str, _Result], dict[str, str]]:
    """Run `task` for all hosts at once. Returns the results, and the trouble of those without."""
    results, troubles = {}, {}
    pool = ThreadPoolExecutor(PARALLEL_HOSTS)
    try:
        for host, future in [(host, pool.submit(task, host)) for host in hosts]:
            try:
                results[host] = future.result()
            except HostTrouble as trouble:
                troubles[host] = str(trouble)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    return results, troubles


def list_troubles(troubles: dict[str, str]) -> str:
    return "\n".join(f"{host} {trouble}" for host, trouble in troubles.items())
