"""Who gets in, and what happens to the bad frames of those who do."""

import contextlib
import json
import re
import threading
from dataclasses import replace

import pytest
import zmq
from hypothesis import given
from hypothesis import strategies as st

from coordinator.clock.engine import run_on_daemons
from coordinator.clock.inquiry import inquire
from coordinator.clock.roster import read_roster
from deploy.launch_folder import coordinator_file, node_file, write_launch_folder
from node.errors import NodeLost, RunFailed, UsageError
from node.fingerprint import own_fingerprint
from node.model.result import NodeResult
from node.protocol import frames, limits, wire
from node.protocol.config import NodeConfig
from node.protocol.documents import read_document
from node.protocol.frames import VERSION, encode
from node.version import __version__
from tests.harness import (
    PATIENT,
    Lab,
    allowing,
    assert_as_simulated,
    once_running,
    program_job,
    wait_for,
)
from tests.support import job_of, line, outputs

JOB = program_job(line(3), "gossip", threshold=50)
PACED = replace(PATIENT, slot_s=0.005)


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("peers"), line(3), *allowing("gossip")) as lab:
        yield lab.start()


def secret_of(lab, node):
    return read_document(node_file(lab.folder, node), NodeConfig, "").secret_key


@contextlib.contextmanager
def client_of_node_0(lab, secret):
    with zmq.Context() as context, wire.new_socket(context, zmq.DEALER) as client:
        if secret:
            wire.identify(client, secret)
            peer = lab.roster.nodes[0]
            wire.dial(client, f"tcp://{peer.address}", peer.public_key)
        else:
            client.connect(f"tcp://{lab.roster.nodes[0].address}")
        yield client


def run_while_sending(lab, secret, message_for_run, logged):
    """Send to node 0 in mid-run, see `logged` in its log, and check the run. Was it answered?"""
    answered = []

    def intrude():
        before = lab.log(0)
        run = int(re.findall(r"joined run (\w+)", before)[-1], 16)
        with client_of_node_0(lab, secret) as client:
            with contextlib.suppress(zmq.Again):  # it may have been turned away already
                client.send_multipart(message_for_run(run), zmq.DONTWAIT)
            wait_for(lambda: re.search(logged, lab.log(0)[len(before) :]))
            answered.append(bool(client.poll(100)))

    assert_as_simulated(lab.run(JOB, PACED, once_running(intrude, round=2)), JOB)
    return answered == [True]


@pytest.mark.parametrize("who", ["no key", "an unknown key", "a non-neighbour's key"])
def test_a_stranger_is_turned_away_and_the_run_verifies(lab, who):
    secret = {
        "no key": None,
        "an unknown key": zmq.curve_keypair()[1].decode(),
        "a non-neighbour's key": secret_of(lab, 2),
    }[who]
    key = secret and re.escape(zmq.curve_public(secret.encode()).decode())
    logged = f"turned away .*{key}" if secret else "turned away .*CURVE handshake"
    assert not run_while_sending(lab, secret, dismissal, logged)


def dismissal(run):
    return [encode(frames.Release(v=VERSION, run=run, dismiss=True))]


def array(*fields):
    return [json.dumps(fields).encode()]


BAD_FROM_A_NEIGHBOUR = {
    "not JSON": (lambda run: [b"\x80\x04\x1b[2J"], "malformed"),
    "in parts": (lambda run: [b"[", b"]"], "malformed, in several parts"),
    "nine integers": (lambda run: array(VERSION, run, 5, ["k", *range(9)]), "malformed"),
    "long": (lambda run: [b" " * 5000], "oversized, 5000 bytes"),
    "old round": (lambda run: array(VERSION, run, 0, ["state", 1]), "stale, round 0"),
    "other run": (lambda run: array(VERSION, run + 1, 5, ["state", 1]), "stale, of a run"),
    "future": (lambda run: array(VERSION, run, 10**9, ["state", 1]), "for round 1000000000"),
    "newer": (lambda run: array(VERSION + 1, run), ".*upgrade Sleepwalk on this node"),
    "older": (lambda run: array(1, run), ".*upgrade Sleepwalk on the neighbour"),
    "a coordinator's frame": (dismissal, "malformed"),
}


@pytest.mark.parametrize("case", BAD_FROM_A_NEIGHBOUR)
def test_a_neighbours_bad_frame_is_refused_and_logged(lab, case):
    message, reason = BAD_FROM_A_NEIGHBOUR[case]
    run_while_sending(lab, secret_of(lab, 1), message, f"refused a frame from node 1: {reason}")


def test_a_frame_past_the_transports_limit_closes_only_its_connection(lab):
    huge = [bytes(limits.FRAME_BYTES + 1)]
    run_while_sending(lab, secret_of(lab, 1), lambda run: huge, "a connection closed: .*oversized")
    assert all(daemon.poll() is None for daemon in lab.daemons.values())


def test_a_coordinator_of_another_version_is_shown_this_one(lab):
    with client_of_node_0(lab, lab.roster.secret_key) as client:
        client.rcvtimeo = 60_000
        client.send(b'{"v": 3, "type": "hail"}')
        answer = json.loads(client.recv() or client.recv())
    assert answer["v"] == VERSION
    assert "upgrade Sleepwalk on this node" in answer["log"][-1]


@pytest.mark.parametrize("method", ["send", "recv"])
def test_ctrl_c_in_the_middle_of_a_message_still_releases_the_daemons(lab, monkeypatch, method):
    original, armed = getattr(zmq.Socket, method), []

    def interrupted(socket, *arguments, **keywords):
        result = original(socket, *arguments, **keywords)
        between_parts = socket.rcvmore if method == "recv" else arguments[1] & zmq.SNDMORE
        if armed and between_parts and socket.type == zmq.ROUTER:
            raise armed.pop()
        return result

    before = [lab.log(node).count("is over") for node in range(3)]
    monkeypatch.setattr(zmq.Socket, method, interrupted)
    monkeypatch.setattr(wire, "sender", lambda socket: socket.send)
    with pytest.raises(KeyboardInterrupt):
        job = replace(JOB, threshold=10**6)
        lab.run(job, PATIENT, once_running(lambda: armed.append(KeyboardInterrupt)))
    wait_for(lambda: all(lab.log(node).count("is over") > before[node] for node in range(3)))


def test_a_daemon_loads_no_file_that_its_command_line_does_not_allow(lab):
    with pytest.raises(UsageError, match=r"node 0 .*--allow-algorithm .*programs.py:silent"):
        lab.run(program_job(line(3), "silent"))


def test_a_coordinator_with_the_wrong_key_is_told_so_at_once(lab, caplog):
    stranger = lab.roster.model_copy(update={"secret_key": zmq.curve_keypair()[1].decode()})
    assert [each.state for each in inquire(lab.roster, 60)] == ["waiting"] * 3
    for each in inquire(stranger, 60):
        assert each.state == "unusable" and "refused the coordinator's key" in each.problem
    with pytest.raises(NodeLost, match=r"^node \d at .*: it refused the coordinator's key"):
        run_on_daemons(stranger, JOB, replace(PATIENT, register_s=3600))
    assert "garbled" not in caplog.text


def test_the_coordinator_of_another_launch_folder_learns_why_it_gets_nowhere(lab, tmp_path, caplog):
    assert [each.state for each in inquire(lab.roster, 60)] == ["waiting"] * 3
    write_launch_folder(tmp_path, line(3), [peer.address for peer in lab.roster.nodes])
    with pytest.raises(NodeLost, match=r"key was refused.*same launch folder"):
        run_on_daemons(read_roster(coordinator_file(tmp_path)), JOB, replace(PATIENT, register_s=1))
    assert "garbled" not in caplog.text


@contextlib.contextmanager
def scripted_daemon(folder, noise=(), **welcome):
    """A lab of one node that is played by a thread, which sends `noise` before its result."""
    result = NodeResult([0, None, 0], None, {}, (), 0, "digest")
    stop = threading.Event()

    def answers(request):
        if isinstance(request, list):
            return array(VERSION, request[1], 0, 0, 0, [], "main", [])
        head = {"v": VERSION, "run": request["run"]}
        if request["type"] == "collect":
            return [*noise, encode(frames.Result(**head, result=result, times=(0, 0, 0)))]
        hello = {"release": __version__, "state": "joined", "replay": None, "log": []}
        hello |= {"code": own_fingerprint(), "held": None, "radio": None} | welcome
        kinds = {
            "hail": ("welcome", hello),
            "start": ("ready", {"code": own_fingerprint()}),
            "release": ("released", {}),
        }
        kind, fields = kinds[request["type"]]
        return [json.dumps(head | {"type": kind} | fields).encode()]

    def serve(door):
        while not stop.is_set():
            if door.poll(20):
                route, request = door.recv_multipart()
                for answer in answers(json.loads(request)):
                    door.send_multipart([route, answer])

    with Lab(folder, line(1)) as lab, zmq.Context() as context, context.socket(zmq.ROUTER) as door:
        door.linger, door.curve_server, door.probe_router = 0, True, True
        door.curve_secretkey = secret_of(lab, 0).encode()
        door.use_fd = lab.servers[0].dup().detach()
        door.bind(f"tcp://{lab.roster.nodes[0].address}")
        thread = threading.Thread(target=serve, args=[door])
        thread.start()
        try:
            yield lab
        finally:
            stop.set()
            thread.join()


def test_the_coordinator_refuses_and_logs_a_nodes_bad_frames(tmp_path, caplog):
    noise = [b"\xff", b"[" * 5000, *array(VERSION, 0, 0, 0, 0, [], "main", []), *array(9)]
    with scripted_daemon(tmp_path, noise) as lab:
        assert outputs(lab.run(job_of(line(1), "flood"))) == [[0, None, 0]]
    for reason in ("malformed", "stale, of another run", "upgrade Sleepwalk on the coordinator"):
        assert re.search(f"refused a frame from node 0: .*{reason}", caplog.text)


def test_the_coordinator_dials_again_after_a_frame_past_the_transports_limit(tmp_path, caplog):
    class Once:
        frames = iter([bytes(limits.FRAME_BYTES + 1)])

        def __iter__(self):
            return self.frames

    with scripted_daemon(tmp_path, Once()) as lab:
        assert outputs(lab.run(job_of(line(1), "flood"))) == [[0, None, 0]]
    assert "refused a frame from node 0: oversized" in caplog.text


@pytest.mark.parametrize(
    ("welcome", "older"),
    [
        ({"v": 1}, "the node"),
        ({"v": 3}, "the coordinator"),
        ({"release": "0.0.9"}, "the node"),
        ({"release": "10.0.0"}, "the coordinator"),
    ],
)
def test_a_version_mismatch_says_which_side_to_upgrade(tmp_path, welcome, older):
    with scripted_daemon(tmp_path, **welcome) as lab:
        with pytest.raises(RunFailed, match=f"^node 0 at .*upgrade Sleepwalk on {older}$"):
            lab.run(job_of(line(1), "flood"))
        assert inquire(lab.roster, 60)[0].problem.endswith(f"upgrade Sleepwalk on {older}")


PAYLOADS = frames.Decoder(frames.Payload, None, "", "", limits.PAYLOAD_BYTES)


def test_the_largest_message_of_the_model_fits_a_payload():
    payload = frames.Payload(VERSION, 2**63, 2**62, ('"' * 16, *[1 - 2**63] * 8))
    assert PAYLOADS.decode(frames.encode_array(payload)) == payload


@pytest.mark.parametrize(
    "message",
    [[], [1], ["k", True], ["k", 1.0], ["k", "1"], ["k", 2**63], ["k\n"], ["é"], ["k" * 17], "k"],
)
def test_a_payload_outside_the_model_is_refused(message):
    with pytest.raises(frames.Refused):
        PAYLOADS.decode(array(VERSION, 1, 1, message)[0])


@given(st.integers(0, 22), st.binary(min_size=1, max_size=3))
def test_a_mutated_payload_is_refused_or_read_as_written(place, junk):
    good = b'[2,77,12,["offer",3,-4]]'
    data = good[:place] + junk + good[place + 1 :]
    with contextlib.suppress(frames.Refused):
        assert json.loads(frames.encode_array(PAYLOADS.decode(data))) == json.loads(data)
