"""A listener costs frames only when something happens, and is charged and awake all the same."""

from dataclasses import replace

import pytest
from hypothesis import given

from benchmarks.sockets.bare_barrier import script_of
from coordinator.clock.slots import COORDINATOR_WAKE_S, busiest_round, slot_warning
from coordinator.simulator import simulate
from deploy.local.network import run_processes
from node.errors import LimitReached
from tests.harness import PATIENT, assert_as_simulated, program_job, ticks_and_reports
from tests.support import job_of, line, topologies, topology_of


def test_a_listener_is_ticked_to_be_heard_to_hear_or_to_stop_and_reports_only_its_end(monkeypatch):
    ticks, reports = ticks_and_reports(monkeypatch)
    job = program_job(line(3), "night_watch")
    outcome = run_processes(job, PATIENT)
    assert_as_simulated(outcome, job)
    assert outcome.ledger.awake() == [1, 20, 32]
    ends = {(0, 0), (1, 0), (2, 0), (1, 11), (0, 30), (1, 30), (2, 40), (2, 42)}
    assert (ticks, reports) == (ends | {(2, 11)}, ends)


def test_on_a_paced_run_a_listener_wakes_by_its_own_clock_and_stays_awake():
    slot_s, job = 0.05, program_job(topology_of(2, []), "far_listener")
    outcome = run_processes(job, replace(PATIENT, slot_s=slot_s))
    assert_as_simulated(outcome, job)
    assert outcome.ledger.awake() == [20, 20]
    for awake_s, asleep_s, _ in outcome.times:  # its only tick comes in round 40
        assert awake_s > 10 * slot_s and asleep_s > 10 * slot_s


@given(topologies(max_nodes=8))
def test_the_schedule_charges_what_the_simulator_does(topology):
    job = program_job(topology, "gossip", threshold=12)
    ticked = [int(route) for ticks in script_of(job)[1:] for route, _ in ticks]
    assert [*map(ticked.count, range(len(topology.names)))] == simulate(job).ledger.awake()


def test_the_limit_on_rounds_is_exact_and_names_those_at_work():
    job = program_job(line(3), "night_watch")
    assert run_processes(job, replace(PATIENT, max_rounds=42)).ledger.rounds == 42
    with pytest.raises(LimitReached, match=r"after round 41 .* 1 node still at work: 2$"):
        run_processes(job, replace(PATIENT, max_rounds=41))


def test_a_slot_that_the_busiest_round_cannot_fit_is_warned_of():
    star = topology_of(301, [(0, leaf, 1) for leaf in range(1, 301)])
    ledger = simulate(job_of(star, "flood")).ledger
    assert busiest_round(ledger) == (1, 301)
    assert "in round 1, 301 nodes" in slot_warning(ledger, 300 * COORDINATOR_WAKE_S, False)
    assert slot_warning(ledger, 302 * COORDINATOR_WAKE_S, False) is None
    listeners = simulate(job_of(line(301), "flood")).ledger
    assert slot_warning(listeners, 3 * COORDINATOR_WAKE_S, False) is None
