"""What was deployed where. It is kept with the keys, in a folder beside the hosts file."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError

from deploy.lab.hosts import Lab
from node.errors import UsageError


class Record(BaseModel):
    version: Literal[1] = 1
    name: str
    identity: str
    """Random, and also left on the hosts, to tell this lab from another of the same name."""
    origin: str
    names: list[str]
    placement: dict[str, list[int]]
    retired: list[str] = []
    """Hosts that are no longer used, and could not be cleaned yet."""
    complete: bool = False

    def host_of(self, vertex: int) -> str:
        return next(host for host, vertices in self.placement.items() if vertex in vertices)


def state_folder(lab: Lab) -> Path:
    return lab.path.with_name(lab.path.name + ".state")


def find_record(lab: Lab) -> Record | None:
    path = state_folder(lab) / "lab.json"
    try:
        return Record.model_validate_json(path.read_bytes())
    except FileNotFoundError:
        return None
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror}") from None
    except ValidationError:
        raise UsageError(
            f"{path} is damaged or from a newer Sleepwalk: upgrade, or delete it, "
            f"run `sleepwalk lab remove --hosts {lab.path}` and deploy again"
        ) from None


def read_record(lab: Lab) -> Record:
    record = find_record(lab)
    if record is None:
        raise UsageError(f"nothing is deployed from {lab.path}: {deploy_advice(lab)} first")
    return record


def deploy_advice(lab: Lab) -> str:
    return f"run `sleepwalk lab deploy TOPOLOGY --hosts {lab.path}`"


def write_record(lab: Lab, record: Record) -> None:
    folder = state_folder(lab)
    (folder / ".gitignore").write_text("*\n")
    draft = folder / "lab.json.new"
    draft.write_text(record.model_dump_json(indent=1) + "\n", encoding="utf-8")
    draft.replace(folder / "lab.json")


@contextmanager
def changing(lab: Lab) -> Iterator[None]:
    """Lets one deploy or remove work on a lab at a time."""
    folder = state_folder(lab)
    try:
        folder.mkdir(mode=0o700, exist_ok=True)
        handle = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    except OSError as error:
        raise UsageError(
            f"cannot keep the lab's keys in {folder}: {error.strerror}. "
            "Put the hosts file in a folder that you can write to"
        ) from None
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(handle)
        raise UsageError(
            f"another deploy or remove is at work on {lab.path}: wait for it"
        ) from None
    except OSError:  # some network file systems cannot lock a folder
        pass
    try:
        yield
    finally:
        with suppress(OSError):
            folder.rmdir()  # only if nothing was recorded
        os.close(handle)
