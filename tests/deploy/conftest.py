"""Images for the Docker tests. They are made without a registry, and removed afterwards."""

import secrets
import shutil

import pytest

from deploy.base_image import LOCAL_BASE, build_base_image, has_image
from tests.deploy.tools import docker, run

_MACHINE_PACKAGES = [
    "openssh-server",
    "systemd",
    "dbus",
    "libpam-systemd",
    "polkitd",
    "cron",
    "procps",
    "nftables",
]


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SLEEPWALK_STORE", raising=False)


@pytest.fixture(scope="session")
def engine():
    if not shutil.which("docker") or run("docker", "version", check=False).returncode:
        pytest.skip("no Docker engine answers")


@pytest.fixture(scope="session")
def base_image(engine):
    tag = f"sleepwalk-test-base:{secrets.token_hex(4)}"
    if has_image(LOCAL_BASE):
        docker("tag", LOCAL_BASE, tag)
    else:
        build_base_image(tag)
    yield tag
    built = docker("images", "--quiet", f"--filter=label=sleepwalk.base={tag}").split()
    docker("rmi", *built, tag)


@pytest.fixture(scope="session")
def machine_image(engine):
    """A Debian with sshd, systemd, cron and nft, and no Sleepwalk."""
    tag = f"sleepwalk-test-machine:{secrets.token_hex(4)}"
    build_base_image(tag, packages=_MACHINE_PACKAGES)
    yield tag
    docker("rmi", tag)
