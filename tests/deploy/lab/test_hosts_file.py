"""The hosts file, the placement of vertices, and what `lab` refuses before it reaches a host."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from coordinator.options import RunOptions
from deploy.lab import run_lab
from deploy.lab.hosts import Host, Lab, find_hosts_file, place, read_lab
from deploy.lab.locks import changing, keeping_radios_off, scratch_folder
from deploy.lab.record import state_folder
from deploy.launch_folder import write_launch_folder
from node.errors import RunFailed, UsageError
from node.version import __version__
from tests.support import job_of, line

TABLES = """\
# Café lab
first_port = 9000
[hosts.pi1]
vertices = [0, "3"]
[hosts."me@pi2.local"]
first_port = 8000
address = "2001:db8::2"
"""


FIRST_RECORD = {
    "version": 1,
    "name": "my-lab",
    "identity": "5d0c2f6b9a1e4477",
    "origin": "line:2",
    "names": ["0", "1"],
    "placement": {"a": [0, 1]},
    "retired": [],
    "complete": True,
}
SINCE_THEN = {
    "release": __version__,
    "algorithms": ["flood"],
    "devices": {"a": {"meter": "hwmon", "radio_off": "", "radio_gap": 5.0}},
    "attempt": {"token": "0a1b2c3d", "hosts": ["a"], "switching": False},
}

RADIO = "radio_off = 'off'\nradio_on = 'on'\n"


def lab_of(text, encoding="utf-8"):
    Path("my lab.toml").write_text(text, encoding=encoding)
    return read_lab(Path("my lab.toml"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_host_takes_the_defaults_that_it_does_not_override(encoding, newline):
    lab = lab_of(TABLES.replace("\n", newline), encoding)
    assert lab.name == "my-lab"
    assert lab.hosts == {
        "pi1": Host(first_port=9000, vertices=["0", "3"]),
        "me@pi2.local": Host(first_port=8000, address="2001:db8::2"),
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "list the machines"),
        ("hosts = []", "line 1: list the machines"),
        ("pi1\npi2", "line 1.*A hosts file is TOML"),
        ('hosts = ["a", "a"]', "listed twice"),
        ('hosts = ["-v"]', "no host for ssh"),
        ('hosts = ["@local"]', "no host for ssh"),
        ('hosts = ["pi1:2222"]', "put a port in your SSH configuration"),
        ("\n[hosts.pi1.local]", "line 2: a name with dots needs quotes"),
        ("[hosts]\npython = 'python3.12'", "line 2.*put settings above"),
        ("# vertexes\n[hosts.a]\nvertexes = [1]", "line 3.*did you mean 'vertices'"),
        ("[hosts.a]\nfirst_port = 2000\n[hosts.b]\nfirst_port = 80", "line 4: host b: first_port"),
        ("[hosts.a]\naddress = 'a:7400'", "without a port"),
        ("[hosts.a]\nvertices = [1.5]", "line 2: host a: vertices"),
        ("name = '../x'\nhosts = ['a']", "line 1: name"),
        ("hosts = ['a']\nsupervisor = 'runit'", "line 2.*'systemd' or 'plain'"),
        ("hosts = ['a']\nwheels = 'nowhere'", "line 2.*does not exist"),
        ("[hosts.a]\nmeter = 'ina219'", "line 2: host a: meter: 'ina219' is no meter"),
        ("\nradio_off = 'x'\n[hosts.a]", "line 2: host a: radio_off needs a radio_on"),
        ("[hosts.a]\nradio_gap = 'soon'", "line 2.*no length of time"),
        ("[hosts.a]\nradio_gap = true", "line 2.*no length of time"),
        ('[hosts.a]\nradio_on = "\\u0000"', "line 2.*NUL"),
        (f"{RADIO}radio_gap = '1s'\nhosts = ['a']", r"radio_gap \(1 s\) must be longer than"),
        (f"{RADIO}radio_gap = '5min'\nhosts = ['a']", r"radio_limit \(60 s\) must be at least"),
    ],
)
def test_a_mistake_is_named_with_its_line(text, message):
    with pytest.raises(UsageError, match=rf"^my lab\.toml.*{message}"):
        lab_of(text)


def test_a_legacy_encoding_is_named():
    with pytest.raises(UsageError, match=r"line 1.*save it as UTF-8"):
        lab_of(TABLES, "cp1252")


@given(st.integers(1, 40), st.integers(1, 6), st.data())
def test_pins_hold_and_the_rest_evens_out_the_load(nodes, machines, data):
    pins = data.draw(st.dictionaries(st.integers(0, nodes - 1), st.integers(0, machines - 1)))
    hosts = {
        str(host): Host(vertices=[vertex for vertex in pins if pins[vertex] == host])
        for host in range(machines)
    }
    placement = place(Lab(Path("lab.toml"), "lab", hosts, None, None), line(nodes))
    assert sorted(v for vertices in placement.values() for v in vertices) == list(range(nodes))
    assert all(vertex in placement[str(host)] for vertex, host in pins.items())
    lightest = min(len(placement.get(host, ())) for host in hosts)
    for vertices in placement.values():
        assert set(vertices) <= pins.keys() or len(vertices) <= lightest + 1


def test_a_vertex_is_pinned_by_name_or_label_and_only_once():
    topology = replace(line(3), labels=("gate", "roof", "shed"))
    assert place(lab_of("[hosts.a]\n[hosts.b]\nvertices = ['gate']"), topology)["b"] == [0]
    with pytest.raises(UsageError, match="pinned twice, to a and to b"):
        place(lab_of("[hosts.a]\nvertices = [0]\n[hosts.b]\nvertices = ['gate']"), topology)
    with pytest.raises(UsageError, match="'11', which is no vertex"):
        place(lab_of("[hosts.a]\nvertices = [11]"), topology)


def test_a_host_that_switches_its_radio_gets_one_vertex():
    lab = lab_of(f"{RADIO}[hosts.a]\n[hosts.wired]\nradio_off = ''\n[hosts.b]")
    assert place(lab, line(5)) == {"a": [0], "wired": [1, 2, 3], "b": [4]}
    assert lab.hosts["wired"].daemon_flags() == []
    with pytest.raises(UsageError, match="a would hold 2 vertices"):
        place(lab_of(f"{RADIO}hosts = ['a', 'b']"), line(3))


def test_the_hosts_file_is_the_given_one_or_the_environments_or_the_one_here(monkeypatch):
    with pytest.raises(UsageError, match=r"write lab\.toml here"):
        find_hosts_file(None)
    Path("lab.toml").touch()
    assert find_hosts_file(None) == Path("lab.toml")
    monkeypatch.setenv("SLEEPWALK_HOSTS", "other.toml")
    with pytest.raises(UsageError, match=r"SLEEPWALK_HOSTS names other\.toml"):
        find_hosts_file(None)
    Path("other.toml").touch()
    assert find_hosts_file(None) == Path("other.toml")
    assert find_hosts_file(Path("given.toml")) == Path("given.toml")


@pytest.mark.parametrize(
    ("added", "message"),
    [
        ({}, "runs Sleepwalk 0.1.0, not"),
        (SINCE_THEN, "the meter or the radio of a is not as it was deployed"),
        (SINCE_THEN | {"algorithms": []}, "flood was installed here after the last deploy"),
    ],
)
def test_a_record_of_any_release_is_read_and_what_has_changed_since_is_named(added, message):
    lab = lab_of('hosts = ["a"]')
    write_launch_folder(state_folder(lab), line(2), ["127.0.0.1:7400", "127.0.0.1:7401"])
    (state_folder(lab) / "lab.json").write_text(json.dumps(FIRST_RECORD | added))
    with pytest.raises(UsageError, match=f"{message}.*lab deploy TOPOLOGY --hosts 'my lab.toml'"):
        run_lab(job_of(line(2), "flood"), RunOptions(), hosts=lab.path, notify=print)


def test_a_run_needs_a_deployed_lab_and_an_installed_algorithm():
    lab, job = lab_of('hosts = ["a"]'), job_of(line(2), "bellman-ford")

    def refusal(job):
        with pytest.raises(UsageError) as refused:
            run_lab(job, RunOptions(), hosts=lab.path, notify=print)
        return str(refused.value)

    assert "nothing is deployed" in refusal(job)
    assert "entry point" in refusal(replace(job, algorithm="/mine.py:census"))
    state_folder(lab).mkdir()
    (state_folder(lab) / "lab.json").write_text('{"version": 2}')
    assert "damaged or from a newer Sleepwalk" in refusal(job)


def test_one_deploy_works_on_a_lab_at_a_time():
    lab = lab_of('hosts = ["a"]')
    with changing(lab), pytest.raises(UsageError, match="another deploy"), changing(lab):
        pass
    assert not state_folder(lab).exists()


def test_a_run_that_switches_radios_and_a_change_of_the_lab_refuse_each_other():
    lab = lab_of('hosts = ["a"]')
    with keeping_radios_off(lab), pytest.raises(RunFailed, match="paced run"), changing(lab):
        pass
    with changing(lab), pytest.raises(UsageError, match="another deploy"), keeping_radios_off(lab):
        pass


def test_a_deploy_clears_the_keys_that_a_killed_one_left():
    lab = lab_of('hosts = ["a"]')
    with changing(lab), scratch_folder(lab) as scratch:
        assert scratch.parent.stat().st_mode & 0o077 == 0
    scratch.mkdir(parents=True)
    (scratch / "coordinator.json").write_text("a key")
    with changing(lab), scratch_folder(lab):
        assert not (scratch / "coordinator.json").exists()
    assert not state_folder(lab).exists()
