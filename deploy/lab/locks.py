"""Who may work on a lab at a time, and the folder in which a deploy prepares its files."""

import fcntl
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from deploy.lab.hosts import Lab
from deploy.lab.record import state_folder
from node.errors import RunFailed, UsageError

SCRATCH = "deploying"


@contextmanager
def changing(lab: Lab) -> Iterator[None]:
    """Lets one deploy or remove work on a lab at a time."""
    with _folder_handle(lab) as handle:
        if not _lock(handle, fcntl.LOCK_EX):
            if _lock(handle, fcntl.LOCK_SH):
                raise RunFailed(
                    f"{lab.path} is busy with a paced run, in which hosts switch their radios "
                    "off: wait for its end, or stop it"
                )
            raise _being_changed(lab)
        shutil.rmtree(state_folder(lab) / SCRATCH, ignore_errors=True)  # a killed deploy's
        try:
            yield
        finally:
            with suppress(OSError):
                state_folder(lab).rmdir()  # only if nothing was recorded


@contextmanager
def keeping_radios_off(lab: Lab) -> Iterator[None]:
    """Has a deploy or remove refused meanwhile. It would reach a host only by luck."""
    with _folder_handle(lab) as handle:
        if not _lock(handle, fcntl.LOCK_SH):
            raise _being_changed(lab)
        yield


@contextmanager
def scratch_folder(lab: Lab) -> Iterator[Path]:
    """For one who is `changing` the lab. It will hold keys, so a kill must leave it with them."""
    folder = state_folder(lab) / SCRATCH
    try:
        folder.mkdir()
        (folder / ".gitignore").write_text("*\n")
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def _folder_handle(lab: Lab) -> Iterator[int]:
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
        yield handle
    finally:
        os.close(handle)


def _lock(handle: int, kind: int) -> bool:
    try:
        fcntl.flock(handle, kind | fcntl.LOCK_NB)
    except OSError as error:  # some network file systems cannot lock a folder
        return not isinstance(error, BlockingIOError)
    return True


def _being_changed(lab: Lab) -> UsageError:
    return UsageError(f"another deploy or remove is at work on {lab.path}: wait for it")
