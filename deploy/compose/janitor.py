"""Removes a run's containers, network and folder when the process that made them lets go.

It is a process of its own that waits for a pipe to close, so it also works after `kill -9`, and a
second Ctrl-C cannot stop it halfway.
"""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from deploy.programs import call

STARTING, STARTED = b"<", b">"
"""Written to the pipe around `compose up`."""

_SETTLE_S = 3
"""After a broken-off start the engine still finishes the containers that it was asked for."""

_GIVE_UP_S = 600


def project_filter(project: str) -> str:
    return f"--filter=label=com.docker.compose.project={project}"


@contextmanager
def janitor(project: str, folder: Path) -> Iterator[int]:
    """Yields the pipe. A child that inherits it delays the removal until it has ended too."""
    watched, held = os.pipe()
    home = str(Path(__file__).parents[2])
    start = f"import sys; sys.path.append({home!r}); from {__name__} import main; main()"
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", start, project, folder],
        stdin=watched,
        stdout=subprocess.DEVNULL,
        start_new_session=True,
    )
    os.close(watched)
    try:
        yield held
    finally:
        os.close(held)
        with suppress(subprocess.TimeoutExpired):
            process.wait(2 * _GIVE_UP_S)


def main() -> None:
    project, folder = sys.argv[1:]
    said = sys.stdin.buffer.read()
    removed = not said or _remove(project, _SETTLE_S if said == STARTING else 0)
    shutil.rmtree(folder, ignore_errors=True)
    if not removed:
        sys.exit(
            f"Warning: Docker did not remove everything. See `docker ps -a "
            f"{project_filter(project)}` and `docker network ls {project_filter(project)}`."
        )


def _remove(project: str, settle_s: float) -> bool:
    began = last_seen = time.monotonic()
    while time.monotonic() - began < _GIVE_UP_S:
        for listing, removal in (
            (["ps", "--all"], ["rm", "--force", "--volumes"]),
            (["network", "ls"], ["network", "rm"]),
        ):
            found = call(["docker", *listing, "--quiet", project_filter(project)], timeout_s=120)
            if not found.ok:
                return False
            if found.out.split():
                call(["docker", *removal, *found.out.split()], timeout_s=_GIVE_UP_S)
                last_seen = time.monotonic()
                break
        else:
            if time.monotonic() - last_seen >= settle_s:
                return True
        time.sleep(0.1)
    return False
