"""On a paced run: measured awake time against awake rounds × slot, and the CPU of a sleeper."""

import time
from pathlib import Path

from benchmarks.runs import default_job
from benchmarks.sockets.workloads import workload
from coordinator.options import RunOptions
from coordinator.outcome import Outcome, Progress
from deploy.local.network import LocalNetwork, run_processes
from topologies import generators

_SLOT_S = 0.01
_SLEEP_ROUNDS = 1000


def cpu_s(pid: int) -> float:
    """Of all the threads of a process, by the kernel's count in nanoseconds."""
    stats = Path(f"/proc/{pid}/task").glob("*/schedstat")
    return sum(int(stat.read_text().split()[0]) for stat in stats) / 1e9


def main() -> None:
    topology = generators.grid(3, 3)
    job = workload("nap", topology, wakes=100, period=10)
    options = RunOptions(slot_s=_SLOT_S, register_s=60)
    samples: list[tuple[float, list[float]]] = []

    def sample(progress: Progress) -> None:
        if progress.round == 1:
            samples.append((time.monotonic(), [*map(cpu_s, pids)]))

    with LocalNetwork(topology, job.algorithm) as network:
        napping = network.run(job, options)
        pids = [pid for _, pid in sorted(network.pids().items())]
        network.run(workload("nap", topology, wakes=2, period=_SLEEP_ROUNDS), options, sample)

    _print_awake_time("single wakes", napping)
    listening = workload("vigil", topology, wakes=25, period=40)
    _print_awake_time("listeners", run_processes(listening, options))
    foreseeing = default_job(generators.line(9, weights=(1, 20)), "sssp")
    _print_awake_time("sssp, with foreseen wakes", run_processes(foreseeing, options))
    (began, before), (ended, after) = samples[1], samples[-1]
    share = max(b - a for a, b in zip(before, after, strict=True)) / (ended - began)
    print(f"CPU of a daemon over {ended - began:.1f} s of sleep: {share:.4%}")


def _print_awake_time(what: str, outcome: Outcome) -> None:
    assert outcome.times
    ratios = [
        times.awake_s / (rounds * _SLOT_S)
        for times, rounds in zip(outcome.times, outcome.ledger.awake(), strict=True)
    ]
    planned_s = outcome.ledger.rounds * _SLOT_S
    print(
        f"{what}: measured awake time / (awake rounds × slot): "
        f"{min(ratios):.3f} to {max(ratios):.3f}; "
        f"run {outcome.rounds_s:.3f} s of {planned_s:.3f} s planned, "
        f"{outcome.overrun_slots} slots overrun"
    )


if __name__ == "__main__":
    main()
