"""Writes the folder from which Compose or Swarm runs one job."""

import os
import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from coordinator.files import write_job
from coordinator.job import Job
from coordinator.options import RunOptions
from deploy.compose.algorithm_files import copy_algorithm
from deploy.compose.engine import DockerEngine
from deploy.compose.image import IMAGE_USER, write_build_folder
from deploy.compose.services import (
    HEADER,
    INSIDE,
    JOB,
    PORT,
    ROSTER,
    Containers,
    Coordinator,
    compose_file,
    service_names,
    stack_file,
)
from deploy.launch_folder import write_launch_folder
from node.errors import UsageError
from node.registry import file_reference
from topologies.topology import Topology

MAX_CONTAINERS = 1000
"""A Linux bridge has 1,023 ports."""

_NEXT_CONTAINER_S = 120
"""A busy engine can take this long to start the next container."""

_EACH_CONTAINER_S = 5
"""The first daemon has to wait for all the others to start."""

_NEIGHBOUR_LIMIT = Path("/proc/sys/net/ipv4/neigh/default/gc_thresh3")
_USUAL_NEIGHBOUR_LIMIT = 1024

_ENV = """\
# docker-compose 1.29 deadlocks with more services than this limit, which is 64 by default.
COMPOSE_PARALLEL_LIMIT={limit}
COMPOSE_HTTP_TIMEOUT=900
"""

_README = """\
# A Sleepwalk run in {containers} containers

    docker compose up       # builds the image, runs the job, prints the result and ends
    sleepwalk distances     # in this folder; also `path NODE`, `energy` and `runs`
    docker compose down     # removes the containers and their network

Without Sleepwalk installed: `docker compose run --rm coordinator sleepwalk distances`.
`docker-compose` 1.29 takes the same commands. Do not add `--exit-code-from` or
`--abort-on-container-exit`: they stop the coordinator before it has stored the result.

| File | What it is |
|---|---|
| `compose.yaml`, `.env` | The coordinator, and one service for each vertex |
| `stack.yaml` | The same for `docker stack deploy -c stack.yaml NAME` |
| `job.json`, `settings.json` | The topology and the algorithm; the slot, deadline and device |
| `coordinator.json`, `nodes/` | Addresses and secret keys; a container sees only its own file |
| `image/` | The Dockerfile and the wheels that it installs |
| `algorithm/` | Your own algorithm, if you gave a file |
| `.sleepwalk/` | The stored runs |

The containers run as {owner}, who owns the keys. If you copy the folder to another account,
first `export SLEEPWALK_USER=$(id -u):$(id -g)`; under rootless Docker, `SLEEPWALK_USER=0:0`.
"""


def patient(options: RunOptions) -> RunOptions:
    """`options`, with time for containers to start."""
    return replace(options, register_s=max(options.register_s, _NEXT_CONTAINER_S))


def write_compose_folder(
    folder: Path,
    job: Job,
    base: str,
    coordinator: Coordinator,
    engine: DockerEngine,
    swarm_nodes: Sequence[str] = (),
) -> str:
    """Write the folder, and return its image's tag. An earlier one's stored runs are kept."""
    _refuse_foreign(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".draft-", dir=folder) as draft:
            tag = _write(Path(draft), job, base, coordinator, engine, swarm_nodes)
            shutil.rmtree(folder / "algorithm", ignore_errors=True)
            for entry in list(Path(draft).iterdir()):
                place = folder / entry.name
                if entry.name != coordinator.results or not place.exists():
                    if place.is_dir():
                        shutil.rmtree(place)
                    entry.replace(place)
    except OSError as error:
        raise UsageError(f"cannot write to {folder}: {error.strerror}") from None
    return tag


def neighbour_table_warning(topology: Topology, limit_file: Path = _NEIGHBOUR_LIMIT) -> str | None:
    """All containers share the kernel's ARP table. When it is full, packets vanish."""
    needed = 2 * (len(topology.links) + len(topology.names))
    try:
        limit = int(limit_file.read_text())
    except (OSError, ValueError):
        limit = _USUAL_NEIGHBOUR_LIMIT
    needs = f"these containers need about {needed:,} entries in the kernel's neighbour table"
    remedy = f"sudo sysctl -w net.ipv4.neigh.default.gc_thresh3={2 * needed}"
    if needed > 0.9 * limit:  # the host has entries of its own
        return f"Warning: {needs}, which holds {limit:,}. Links may fail unless you run: {remedy}"
    if needed > 0.9 * _USUAL_NEIGHBOUR_LIMIT:
        return f"Note: {needs}. It holds {limit:,} here, but 1,024 by default. Elsewhere: {remedy}"
    return None


def _refuse_foreign(folder: Path) -> None:
    try:
        if not folder.exists() or not any(folder.iterdir()):
            return
        marker = folder / "compose.yaml"
        if marker.is_file() and marker.read_bytes().startswith(HEADER.encode()):
            return
    except OSError as error:
        raise UsageError(f"cannot write to {folder}: {error.strerror}") from None
    raise UsageError(f"{folder} holds other files: give a new or empty folder")


def _write(
    folder: Path,
    job: Job,
    base: str,
    coordinator: Coordinator,
    engine: DockerEngine,
    swarm_nodes: Sequence[str],
) -> str:
    names = job.topology.names
    node_flags = ["--once", f"{_NEXT_CONTAINER_S + _EACH_CONTAINER_S * len(names)}s"]
    if reference := file_reference(job.algorithm):
        file, attribute = reference
        copy_algorithm(file, folder / "algorithm")
        job = replace(job, algorithm=f"{INSIDE}/algorithm/{file.name}:{attribute}")
        node_flags += ["--allow-algorithm", job.algorithm]
    tag = write_build_folder(folder / "image", base, job.algorithm)

    write_launch_folder(folder, job.topology, [f"{s}:{PORT}" for s in service_names(names)])
    write_job(folder / JOB, job)
    (folder / coordinator.results).mkdir()
    for name, text in coordinator.files.items():
        (folder / name).write_text(text, encoding="utf-8")
    sources = sorted(folder.glob("algorithm/**/*.py"))
    containers = Containers(
        image=tag,
        owner="0:0" if engine.rootless else _hand_over(folder),
        host_users=engine.remaps_users,
        swarm_nodes=swarm_nodes,
        vertices=names,
        coordinator=coordinator,
        node_flags=node_flags,
        algorithm_files=[str(source.relative_to(folder)) for source in sources],
    )
    texts = {
        "compose.yaml": compose_file(containers),
        "stack.yaml": stack_file(containers),
        ".env": _ENV.format(limit=max(64, 2 * len(names) + 8)),
        ".gitignore": f"/{ROSTER}\n/nodes/\n/{coordinator.results}/\n",
        "README.md": _README.format(containers=len(names) + 1, owner=containers.owner),
    }
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8")
    return tag


def _hand_over(folder: Path) -> str:
    """The containers run as the files' owner. That must not be root, so root gives them away."""
    if os.getuid() != 0:
        return f"{os.getuid()}:{os.getgid()}"
    for path in folder.rglob("*"):
        os.chown(path, IMAGE_USER, IMAGE_USER)
    return f"{IMAGE_USER}:{IMAGE_USER}"
