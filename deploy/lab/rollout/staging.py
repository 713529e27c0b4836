"""Lays out, on this machine, the files that each host is to get."""

import hashlib
import os
import re
import shutil
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from deploy.lab.hosts import Lab
from deploy.lab.record import Record
from deploy.lab.remote import CHECKSUMS, Findings
from deploy.lab.services import Supervisor, service_files
from deploy.launch_folder import node_file
from deploy.target import Target
from deploy.wheels import FOR_DAEMONS, algorithm_packages, fingerprint, gather_wheels


@dataclass(frozen=True)
class HostPlan:
    """What one host has, and what it should have."""

    findings: Findings
    folder: str
    python: str
    vertices: list[int]
    supervisor: Supervisor
    staged: Path
    """The local copy of its `files` folder."""
    files_print: str
    wheels_print: str

    @property
    def needs_wheels(self) -> bool:
        return self.findings.wheels_print != self.wheels_print

    @property
    def is_stale(self) -> bool:
        return self.needs_wheels or self.findings.files_print != self.files_print

    @property
    def needs_start(self) -> bool:
        return self.is_stale or self.findings.running != set(self.vertices)

    @property
    def changes(self) -> list[str]:
        done = {
            "uploaded": self.findings.files_print != self.files_print,
            "installed": self.needs_wheels,
            "started": self.needs_start,
        }
        return [change for change in done if done[change]]


def wheels_by_target(
    lab: Lab, findings: Mapping[str, Findings], scratch: Path
) -> dict[Target, Path]:
    folders = {}
    for number, target in enumerate({found.target() for found in findings.values()}):
        folders[target] = scratch / f"wheels-{number}"
        also = ["installer", "supervisor", *algorithm_packages()]
        gather_wheels(folders[target], target, FOR_DAEMONS, also, lab.wheels)
    return folders


def stage(
    lab: Lab,
    record: Record,
    host: str,
    findings: Mapping[str, Findings],
    supervisor: Supervisor,
    wheels: Path,
    launch: Path,
) -> HostPlan:
    """Lay out, beside the wheels, the files that this host gets: only its own vertices' keys."""
    found, folder, vertices = findings[host], record.folder_of(host), record.placement[host]
    staged = Path(tempfile.mkdtemp(dir=wheels.parent))
    shutil.copytree(wheels, staged / "wheels", copy_function=_link_or_copy)
    (staged / "nodes").mkdir()
    for vertex in vertices:
        shutil.copy(node_file(launch, vertex), staged / "nodes" / f"{vertex}.json")
    marks = _marks_of(found, findings)
    texts = service_files(supervisor, folder, vertices, record.devices_of(host), marks)
    for name, text in {"identity": record.identity, "hostname": found.hostname, **texts}.items():
        (staged / name).write_text(text, encoding="utf-8")
    checksums = [
        f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.relative_to(staged)}\n"
        for path in sorted(staged.rglob("*"))
        if path.is_file()
    ]
    (staged / CHECKSUMS).write_text("".join(checksums))
    files_print = fingerprint([staged / CHECKSUMS])
    (staged / "fingerprint").write_text(files_print)
    python = lab.hosts[host].python
    wheels_print = fingerprint(sorted(wheels.iterdir()), python, str(found.target()))
    return HostPlan(found, folder, python, vertices, supervisor, staged, files_print, wheels_print)


def _link_or_copy(source: str, target: str) -> None:
    """A copy of the wheels for each of many hosts might not fit the user's quota."""
    try:
        os.link(source, target)
    except OSError:
        shutil.copy2(source, target)


def _marks_of(found: Findings, findings: Mapping[str, Findings]) -> list[str]:
    """The machine id outlasts a new name, but machines that were cloned from one image share it."""
    marks = [found.machine_id] if found.machine_id else []
    names = {other.hostname for other in findings.values() if other.machine_id == found.machine_id}
    if not marks or len(names) > 1:
        marks.append(re.sub(r"[^\w.-]", "?", found.hostname))  # systemd reads it as a pattern
    return marks
