"""What keeps the daemons running on a host: systemd user units, or else supervisord.

Either is driven by a script `files/control` in the host's folder, with the commands `start`,
`stop` and `running`. So a host can be stopped in the way it was started, by any later version.
"""

import re
from collections.abc import Sequence
from typing import Literal, TypeAlias

Supervisor: TypeAlias = Literal["systemd", "plain"]

LABS_FOLDER = ".local/share/sleepwalk"
"""Under the user's home."""

_HEAD = """\
#!/bin/sh
# Starts and stops this host's Sleepwalk daemons: sh control start|stop|running
set -eu
root="$HOME/{folder}"
vertices="{vertices}"
cd "$root"
"""

_SYSTEMD_CONTROL = """
unit={instance}
units=$(for vertex in $vertices; do echo "$unit@$vertex.service"; done)
unit_file="${{XDG_CONFIG_HOME:-$HOME/.config}}/systemd/user/$unit@.service"

case "$1" in
start)
    mkdir -p logs journals "${{unit_file%/*}}"
    cp "files/$unit@.service" "$unit_file"
    systemctl --user daemon-reload
    systemctl --user --quiet enable --now $units ;;
stop)
    if [ -e "$unit_file" ]; then
        systemctl --user --quiet disable --now $units
        rm "$unit_file"
        systemctl --user daemon-reload
        systemctl --user reset-failed "$unit@*"
    fi ;;
running)
    for vertex in $vertices; do
        if systemctl --user --quiet is-active "$unit@$vertex.service"; then echo "$vertex"; fi
    done ;;
esac
"""

# Status 2 is a bad configuration or a port in use, which no restart mends.
_UNIT = """\
[Unit]
Description=Sleepwalk daemon of vertex %i
StartLimitIntervalSec=0

[Service]
WorkingDirectory=%h/{folder}
ExecStart="%h/{folder}/venv/bin/sleepwalk-node" files/nodes/%i.json --state journals
Restart=always
RestartSec=1
RestartPreventExitStatus=2
TimeoutStopSec=10
UMask=0077
NoNewPrivileges=yes
StandardOutput=append:%h/{folder}/logs/%i.log
StandardError=inherit

[Install]
WantedBy=default.target
"""

_PLAIN_CONTROL = """
at_boot='@reboot sh "$HOME/{folder}/files/control" start'

# A process id alone could be another program's after a reboot.
alive() {{
    [ -s "pids/$1" ] && grep -qsaF "$root/venv/" "/proc/$(cat "pids/$1")/cmdline"
}}

end() {{
    for signal in TERM KILL; do
        if alive "$1"; then kill -s $signal "$(cat "pids/$1")" || true; fi
        tries=0
        while alive "$1" && [ $((tries += 1)) -le 150 ]; do sleep 0.1; done
    done
    rm -f "pids/$1"
}}

end_all() {{
    for process in supervisor $vertices; do end "$process"; done
}}

# Leaves the given line, or none, as this lab's entry in the user's crontab.
set_cron() {{
    table=$(LC_ALL=C crontab -l 2>&1) || case "$table" in
        *"no crontab"*) table= ;;
        *) return 0 ;;
    esac
    wanted=$(printf '%s\\n' "$table" | grep -vxF "$at_boot" || true; printf '%s' "$1")
    [ "$wanted" = "$table" ] || printf '%s\\n' "$wanted" | crontab -
}}

case "$1" in
start)
    umask 077
    mkdir -p logs journals pids
    for process in supervisor $vertices; do
        if ! alive "$process"; then
            end_all
            "$root/venv/bin/supervisord" --configuration files/supervisord.conf
            break
        fi
    done
    set_cron "$at_boot" ;;
stop)
    end_all
    set_cron "" ;;
running)
    if alive supervisor; then
        for vertex in $vertices; do
            if alive "$vertex"; then echo "$vertex"; fi
        done
    fi ;;
daemon)
    echo $$ > "pids/$2"
    exec "$root/venv/bin/sleepwalk-node" "files/nodes/$2.json" --state journals ;;
esac
"""

_SUPERVISORD = """\
[supervisord]
directory=%(here)s/..
logfile=%(here)s/../logs/supervisor.log
logfile_maxbytes=1MB
logfile_backups=1
pidfile=%(here)s/../pids/supervisor
umask=077
"""

_PROGRAM = """
[program:vertex-{vertex}]
command=sh files/control daemon {vertex}
startsecs=0
autorestart=unexpected
exitcodes=2
redirect_stderr=true
stdout_logfile=%(here)s/../logs/{vertex}.log
stdout_logfile_maxbytes=1MB
stdout_logfile_backups=1
"""


def host_folder(lab_name: str, host: str) -> str:
    """Under the user's home. It names the host too, since machines may share one home."""
    return f"{LABS_FOLDER}/{lab_name}.{re.sub(r'[^A-Za-z0-9.-]', '_', host)}"


def service_files(supervisor: Supervisor, folder: str, vertices: Sequence[int]) -> dict[str, str]:
    """The control script and the supervisor's configuration, by file name."""
    head = _HEAD.format(folder=folder, vertices=" ".join(map(str, vertices)))
    if supervisor == "systemd":
        instance = "sleepwalk-" + folder.rpartition("/")[2]
        return {
            "control": head + _SYSTEMD_CONTROL.format(instance=instance),
            f"{instance}@.service": _UNIT.format(folder=folder),
        }
    programs = "".join(_PROGRAM.format(vertex=vertex) for vertex in vertices)
    return {
        "control": head + _PLAIN_CONTROL.format(folder=folder),
        "supervisord.conf": _SUPERVISORD + programs,
    }
