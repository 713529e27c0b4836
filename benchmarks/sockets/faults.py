"""Kills daemons and coordinators at random moments, and counts the runs that stay the same."""

import argparse
import contextlib
import multiprocessing
import os
import random
import signal
import sys
from collections import Counter
from collections.abc import Generator
from dataclasses import replace
from itertools import count
from multiprocessing.process import BaseProcess
from pathlib import Path
from statistics import median

from benchmarks.runs import default_job
from coordinator import files
from coordinator import main as coordinator
from coordinator.job import Job
from coordinator.options import RunOptions
from coordinator.outcome import Outcome
from coordinator.simulator import simulate
from deploy.launch_folder import coordinator_file
from deploy.local.network import LocalNetwork
from node.errors import RunFailed, UsageError
from topologies import generators

_ALGORITHMS = ("sssp", "sweep", "bfs", "dijkstra", "sssp-congest", "bellman-ford", "flood")
_SLOTS_S = {"bellman-ford": 0.05, "flood": 0.1}
"""These mostly listen, and would be over before the first kill if they were not paced."""
_KILLS_PER_RUN = 10
_COORDINATOR = -1
_OPTIONS = RunOptions(deadline_s=60, register_s=60)
_PATIENCE_S = 300


def run_with_kills(
    network: LocalNetwork, job: Job, seed: int, kills: int, span_s: float
) -> tuple[Outcome, Counter[str]]:
    """The outcome and the kills that fell inside the run, of `kills` planned over `span_s`.

    The seed fixes the victims and the moments. A third of the victims are the coordinator, which is
    started again with --resume. A third of the kills follow the last one closely, half of those on
    the same victim, so that they hit a restart, a replay or a resume.
    """
    chance, done, victim, folder = random.Random(seed), Counter[str](), 0, network.folder
    files.write_job(folder / "job.json", job)
    for left_over in ("coordinator.checkpoint", "outcome.json"):
        (folder / left_over).unlink(missing_ok=True)
    flags = coordinator.option_flags(_options_for(job))
    (folder / "coordinator.log").write_text("")
    process, logged = _start_coordinator(folder, *flags), -1
    try:
        while done.total() < kills:
            soon = done.total() > 0 and chance.random() < 1 / 3
            if not soon or chance.random() < 1 / 2:
                victim = chance.randrange(len(job.topology.names))
                victim = _COORDINATOR if chance.random() < 1 / 3 else victim
            if not soon and (done.total() or seed % 4):  # or most would fall outside the rounds
                while process.is_alive() and not _is_in_the_rounds(folder, logged):
                    process.join(0.005)
            process.join(chance.uniform(0, 0.08 if soon else 2 * span_s / kills))
            if not process.is_alive():
                break
            if victim == _COORDINATOR:
                process.kill()
                process.join()
                logged = (folder / "coordinator.log").stat().st_size
                process = _start_coordinator(folder, *flags, "--resume")
                done["coordinator"] += 1
            elif pid := network.pids().get(victim):
                with contextlib.suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
                    done["daemon"] += 1
        process.join(_PATIENCE_S)
    finally:
        process.kill()
        process.join()
    if process.exitcode:
        raise RunFailed((folder / "coordinator.log").read_text())
    return files.read_outcome(folder / "outcome.json"), done


def _is_in_the_rounds(folder: Path, logged: int) -> bool:
    """A coordinator that resumes says where it goes on, after the `logged` bytes of the last."""
    said = (folder / "coordinator.log").stat().st_size > logged
    return said and (folder / "coordinator.checkpoint").exists()


def _options_for(job: Job) -> RunOptions:
    return replace(_OPTIONS, slot_s=_SLOTS_S.get(job.algorithm))


def _start_coordinator(folder: Path, *flags: str) -> BaseProcess:
    """Forked with its imports done, so that the kills fall into its work."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["benchmarks.runs", "coordinator.main", "deploy.local.network"])
    process = context.Process(target=_coordinate, args=(folder, flags))
    process.start()
    return process


def _coordinate(folder: Path, flags: tuple[str, ...]) -> None:
    with (folder / "coordinator.log").open("a") as log:
        os.dup2(log.fileno(), 1)
        os.dup2(log.fileno(), 2)
    paths = coordinator_file(folder), folder / "job.json", "--out", folder / "outcome.json"
    sys.exit(coordinator.main([*map(str, paths), "--no-verify", *flags]))


def trials(first_seed: int) -> Generator[tuple[int, LocalNetwork, Job], None, None]:
    """Every algorithm in turn on the same daemons, then on another network."""
    for seed in count(first_seed, len(_ALGORITHMS)):
        topology = generators.field(12, weights=(1, 30), seed=seed)
        with LocalNetwork(topology) as network:
            for turn, algorithm in enumerate(_ALGORITHMS):
                yield seed + turn, network, default_job(topology, algorithm)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    runs = kept = resumed = 0
    kills: Counter[str] = Counter()
    recovery_s = []
    with contextlib.suppress(KeyboardInterrupt), contextlib.closing(trials(given.seed)) as each:
        while planned := min(_KILLS_PER_RUN, given.kills - kills.total()):
            seed, network, job = next(each)
            expected, slot_s = simulate(job), _SLOTS_S.get(job.algorithm)
            span_s = (
                expected.ledger.rounds * slot_s if slot_s else network.run(job, _OPTIONS).rounds_s
            )
            try:
                outcome, done = run_with_kills(network, job, seed, planned, span_s)
            except (RunFailed, UsageError) as error:
                print(f"seed {seed}, {job.algorithm}: {error}", flush=True)
                kills["in failed runs"] += planned
                runs += 1
                continue
            runs, kills = runs + 1, kills + done
            resumed += (network.folder / "coordinator.log").read_text().count("resumed in round")
            recovery_s += [recovery.seconds for recovery in outcome.recoveries]
            same_ledger = outcome.ledger.by_phase == expected.ledger.by_phase
            same_trace = trace_of(outcome) == trace_of(expected)
            if outcome.results == expected.results and same_ledger and same_trace:
                kept += 1
            else:
                print(f"seed {seed}, {job.algorithm}: not the simulator's results, ledger or trace")
    print(
        f"{kills.total()} kills ({', '.join(f'{n} {who}' for who, n in kills.items())}) in "
        f"{runs} runs: {kept} kept the fault-free digest, results, ledger and trace; "
        f"{resumed} resumes in mid-run; {len(recovery_s)} replays, "
        f"median {median(recovery_s or [0]):.2f} s"
    )
    sys.exit(kept < runs or kills.total() < given.kills)


def trace_of(outcome: Outcome) -> list[tuple[int, int, int, str]]:
    """In a form that does not depend on the order of the nodes within a round."""
    phases = list(outcome.ledger.by_phase)
    return sorted((*span[:3], phases[span.phase]) for span in outcome.ledger.spans())


if __name__ == "__main__":
    main()
