"""The image for the Docker tests. It is made without a registry, and removed afterwards."""

import shutil

import pytest

from deploy.compose.image import build_image, write_build_folder
from tests.deploy.tools import debian_image, one_worker_at_a_time, run

_MACHINE_PACKAGES = [
    "openssh-server",
    "systemd",
    "dbus",
    "libpam-systemd",
    "polkitd",
    "cron",
    "procps",
    "nftables",
    "iproute2",
    "sudo",
]


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SLEEPWALK_STORE", raising=False)
    monkeypatch.delenv("SLEEPWALK_HOSTS", raising=False)


@pytest.fixture(scope="session")
def engine():
    if not shutil.which("docker") or run("docker", "version", check=False).returncode:
        pytest.skip("no Docker engine answers")


@pytest.fixture(scope="session")
def machine_image(engine):
    """A Debian with sshd, systemd, cron and nft, and no Sleepwalk."""
    with debian_image(_MACHINE_PACKAGES) as tag:
        yield tag


@pytest.fixture(scope="session")
def base_image(machine_image, tmp_path_factory):
    """With Sleepwalk's image built on it, so that the workers share its slow layers."""
    folder = tmp_path_factory.mktemp("image")
    tag = write_build_folder(folder, machine_image, "sssp")
    with one_worker_at_a_time("sleepwalk-test-layers"):
        build_image(folder, tag, print)
    return machine_image
