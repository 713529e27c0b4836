"""Deploys onto a lab that runs: upgrades, edited code, and deploys that fail or are killed."""

import io
import json
import subprocess
import tarfile
import tomllib
from pathlib import Path

import pytest

from tests.deploy.lab.machines import deploy, lab_machines
from tests.deploy.tools import (
    assert_verified,
    eventually,
    in_background,
    install_editable,
    sleepwalk,
)

pytestmark = [pytest.mark.docker, pytest.mark.timeout(900)]

KINDS = {"pi1": "systemd", "pi2": "plain"}
HOSTS = 'hosts = ["pi1", "pi2"]'
JOB = ("line:3,weights=1..9", "--algorithm", "bellman-ford")
EVERYTHING = dict.fromkeys(KINDS, "uploaded, installed, started")
FIRST_RELEASE = "c6369c0"
ROOT = "cd .local/share/sleepwalk/lab.*;"


@pytest.fixture(scope="module")
def machines(machine_image, tmp_path_factory):
    with lab_machines(machine_image, tmp_path_factory.mktemp("lab"), KINDS) as started:
        yield started


@pytest.fixture
def hosts(machines):
    return machines.hosts_file("lab.toml", HOSTS)


@pytest.fixture
def deployed(hosts):
    if sleepwalk("lab", "status", *hosts, check=False).returncode:
        deploy(hosts, JOB[0])
    return hosts


@pytest.fixture(scope="module")
def first_release(tmp_path_factory):
    """The environment in which `sleepwalk` is 0.1.0."""
    folder = tmp_path_factory.mktemp("first-release")
    archive = subprocess.run(
        ["git", "archive", FIRST_RELEASE], cwd=Path(__file__).parents[3], capture_output=True
    )
    if archive.returncode:
        pytest.skip("this copy has no history that holds 0.1.0")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)
        files.extractall(folder)
    project = tomllib.loads((folder / "pyproject.toml").read_text())["project"]
    points = {"console_scripts": project["scripts"]}
    # Its hosts would spend a minute on compiling the packages that no daemon imports.
    needed = [each for each in project["dependencies"] if each.startswith(("pydantic", "pyzmq"))]
    install_editable(folder, "sleepwalk", "0.1.0", points, needed)
    return {"PYTHONPATH": str(folder)}


def run_on(hosts, *job, **options):
    return sleepwalk("run", *(job or JOB), "--on", "lab", *hosts, "--json", **options)


def installations(machines):
    listing = f"{ROOT} ls -d next-* previous-* started venvs/* 2>/dev/null; :"
    return [machines.shell(host, listing).split() for host in KINDS]


def test_a_lab_of_the_first_release_is_removed(machines, hosts, first_release):
    assert deploy(hosts, JOB[0], env=first_release) == EVERYTHING
    for host in KINDS:  # which spares the next test a second, slow installation
        machines.shell(host, f"{ROOT} cp -a -l venv ~/kept && pwd > ~/kept-from")
    assert sleepwalk("lab", "remove", *hosts).stdout == "pi1: removed\npi2: removed\n"
    machines.assert_clear()


def test_a_lab_of_the_first_release_outlives_a_failed_upgrade_and_takes_the_next(
    machines, hosts, first_release
):
    for host in KINDS:
        put_back = 'to=$(cat kept-from) && mkdir -p "$to" && mv kept "$to/venv"'
        machines.shell(host, f"if [ -d kept ]; then {put_back}; fi")
    deploy(hosts, JOB[0], env=first_release)
    assert "runs Sleepwalk 0.1.0" in run_on(hosts, check=False).stderr

    machines.as_root("pi2", "/usr/sbin/sshd -p 9002")  # takes the port of a new daemon
    machines.hosts_file("lab.toml", f"first_port = 9000\n{HOSTS}")
    failed = sleepwalk("lab", "deploy", JOB[0], *hosts, check=False)
    assert failed.returncode == 1 and "cannot listen on 0.0.0.0:9002" in failed.stderr
    assert "The lab runs as it did before" in failed.stderr
    assert_verified(run_on(hosts, *JOB, "--store", "old", env=first_release).stdout, JOB)

    machines.hosts_file("lab.toml", HOSTS)
    assert deploy(hosts, JOB[0]) == EVERYTHING
    assert_verified(run_on(hosts).stdout, JOB)
    assert [len(found) for found in installations(machines)] == [1, 1]
    assert [len(machines.daemons(host)) for host in KINDS] == [2, 1]


def test_edited_code_is_refused_until_a_deploy_succeeds(machines, deployed, tmp_path):
    site = tmp_path / "site"
    install_editable(site, "census", "1", {"sleepwalk.algorithms": {"census": "census:census"}})
    source = "async def census(node):\n    await node.exchange(('hello',))\n    return {}\n"
    (site / "census.py").write_text(source.format(1))
    installed = {"env": {"PYTHONPATH": str(site)}}

    def census(**options):
        return run_on(deployed, JOB[0], "--algorithm", "census", **installed, **options)

    assert "census was installed here after the last deploy" in census(check=False).stderr

    before = [machines.daemons(host) for host in KINDS], installations(machines)
    machines.as_root("pi2", "mkdir /aside && mv /usr/lib/*/libstdc++.so.6* /aside")
    try:
        failed = sleepwalk("lab", "deploy", JOB[0], *deployed, check=False, **installed)
    finally:
        machines.as_root("pi2", "mv /aside/* /usr/lib/$(uname -m)-linux-gnu/")
    assert failed.returncode == 1 and "sudo apt install libstdc++6" in failed.stderr
    assert before == ([machines.daemons(host) for host in KINDS], installations(machines))
    assert_verified(run_on(deployed).stdout, JOB)

    assert deploy(deployed, JOB[0], **installed) == EVERYTHING
    census()
    assert set(json.loads(sleepwalk("outputs", "--json").stdout).values()) == {1}
    (site / "census.py").write_text(source.format(22))
    refused = census(check=False)
    assert refused.returncode == 2
    assert "the code on pi1, pi2 is not the code here: run `sleepwalk lab deploy" in refused.stderr

    (site / "census.py").write_text(source.format(1))
    edit = f"{ROOT} echo '# edited' >> $(ls venv/lib/*/site-packages/node/errors.py)"
    machines.shell("pi2", f"{edit}; sh files/control stop; sh files/control start")
    assert "the code on pi2 is not the code here" in census(check=False).stderr
    assert deploy(deployed, JOB[0], **installed) == {"pi1": "none", "pi2": "installed, started"}
    census()


def test_a_deploy_that_is_killed_while_it_switches_is_taken_back_by_the_next_run(
    machines, deployed, tmp_path
):
    machines.hosts_file("lab.toml", f"first_port = 9100\n{HOSTS}")
    machines.as_root("pi2", "/usr/sbin/sshd -p 9102")  # so that this deploy cannot get to its end
    with in_background(tmp_path / "notices", "lab", "deploy", "ring:3", *deployed) as process:
        switched = f"{ROOT} grep -s 'listen.*:910' files/nodes/*; :"
        eventually(lambda: all(machines.shell(host, switched) for host in KINDS), 400)
        eventually(lambda: len(machines.daemons("pi1")) == 2)
        process.kill()
    state = machines.folder / "lab.toml.state"
    assert (state / "deploying/launch/coordinator.json").exists()
    done = run_on(deployed)
    assert "Going back to the earlier installation on pi1, pi2" in done.stderr
    assert_verified(done.stdout, JOB)
    assert [len(found) for found in installations(machines)] == [1, 1]
    sleepwalk("lab", "remove", *deployed)
    machines.assert_clear()
    assert not state.exists()
