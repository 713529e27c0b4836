"""The short scripts that look at a host, or clear it. None of them needs the `lab` extra."""

import shlex
from dataclasses import dataclass
from pathlib import Path

from deploy.lab.services import LABS_FOLDER
from deploy.lab.ssh import HostTrouble, Ssh
from deploy.target import PROBE, Target, UnfitTarget

_LOOK = """\
root="$HOME/{folder}"
echo "home=$HOME"
echo "connection=${{SSH_CONNECTION:-}}"
echo "identity=$(cat "$root/files/identity" 2>/dev/null)"
echo "started=$(cat "$root/started" 2>/dev/null)"
echo "installed=$("$root/venv/bin/python" -c '' 2>/dev/null && cat "$root/venv/installed")"
echo "running=$(sh "$root/files/control" running 2>/dev/null | tr '\\n' ' ')"
if [ -e "$root/files/supervisord.conf" ]; then echo supervisor=plain
elif [ -e "$root/files/control" ]; then echo supervisor=systemd; fi
if systemctl --user show-environment >/dev/null 2>&1; then echo systemd=yes; fi
if command -v crontab >/dev/null; then echo cron=yes; fi
echo "python=$({python} -c {probe} 2>/dev/null)"
"""

# Without lingering, a user's units end at logout and do not start at boot.
_LINGER = f"""\
lingers() {{ [ "$(loginctl show-user "$(id -u)" --property=Linger --value)" = yes ]; }}
if ! lingers && loginctl --no-ask-password enable-linger "$(id -u)"; then
    mkdir -p "$HOME/{LABS_FOLDER}" && touch "$HOME/{LABS_FOLDER}/enabled-linger"
fi
if lingers; then echo yes; fi
"""

_CLEAR = """\
set -e
labs="$HOME/{labs}" root="$HOME/{folder}"
if [ -e "$root/files/control" ]; then sh "$root/files/control" stop; fi
if [ -e "$root" ]; then rm -r -f "$root"; echo removed; fi
if [ "$(ls -A "$labs" 2>/dev/null)" = enabled-linger ]; then
    loginctl --no-ask-password disable-linger "$(id -u)" || true
    rm "$labs/enabled-linger"
fi
rmdir "$labs" 2>/dev/null || true
"""


@dataclass(frozen=True)
class Findings:
    """A host as it is now."""

    home: str
    address: str
    """Its own end of the SSH connection."""
    identity: str
    started: str
    """The fingerprint of the files that its daemons were started from."""
    installed: str
    """The fingerprint of the wheels in its virtual environment."""
    running: frozenset[int]
    supervisor: str | None
    has_systemd: bool
    has_cron: bool
    python: str

    def target(self) -> Target:
        try:
            return Target.parse(self.python)
        except UnfitTarget as unfit:
            raise HostTrouble(str(unfit)) from None


@dataclass(frozen=True)
class HostPlan:
    """What one host has, and what it should have."""

    findings: Findings
    folder: str
    python: str
    vertices: list[int]
    staged: Path
    """The local copy of its `files` folder."""
    files_print: str
    wheels_print: str


def python_command(python: str) -> str:
    """For a shell on the host, where `~/` is the home there."""
    if python.startswith("~/"):
        return '"$HOME"/' + shlex.quote(python[2:])
    return shlex.quote(python)


def look_at(ssh: Ssh, host: str, folder: str, python: str = "python3") -> Findings:
    script = _LOOK.format(folder=folder, python=python_command(python), probe=shlex.quote(PROBE))
    found = dict(line.partition("=")[::2] for line in ssh.script(host, script).splitlines())
    if "python" not in found:
        raise HostTrouble("gives this account no shell")
    return Findings(
        home=found["home"],
        address="".join(found["connection"].split()[2:3]),
        identity=found["identity"],
        started=found["started"],
        installed=found["installed"],
        running=frozenset(map(int, found["running"].split())),
        supervisor=found.get("supervisor"),
        has_systemd="systemd" in found,
        has_cron="cron" in found,
        python=found["python"],
    )


def enable_linger(ssh: Ssh, host: str) -> bool:
    return "yes" in ssh.shell(host, _LINGER, timeout_s=60).out


def clear(ssh: Ssh, host: str, folder: str) -> bool:
    """Stop the daemons and delete their folder. False if there was none."""
    script = _CLEAR.format(labs=LABS_FOLDER, folder=folder)
    return "removed" in ssh.script(host, script, timeout_s=300)


def read_logs(
    ssh: Ssh, host: str, folder: str, vertices: list[int], lines: int
) -> dict[int, list[str]]:
    script = "\n".join(
        f'tail -n {lines} "$HOME/{folder}/logs/{vertex}.log" 2>/dev/null '
        f'| while IFS= read -r line || [ -n "$line" ]; do printf \'{vertex} %s\\n\' "$line"; done'
        for vertex in vertices
    )
    logs: dict[int, list[str]] = {vertex: [] for vertex in vertices}
    for row in ssh.script(host, script, timeout_s=30).split("\n")[:-1]:
        vertex, _, line = row.partition(" ")
        logs[int(vertex)].append(line)
    return logs
