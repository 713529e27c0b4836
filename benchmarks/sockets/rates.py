"""Awake rounds a second over sockets against a bare pyzmq barrier, and what the journal costs.

The three are run in turn, again and again, and each ratio is the median over those turns.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from statistics import median

from benchmarks.published import published
from benchmarks.runs import default_job, print_table
from benchmarks.sockets.bare_barrier import BareBarrier, rounds_of, script_of
from benchmarks.sockets.workloads import workload
from coordinator.job import Job
from coordinator.options import RunOptions
from coordinator.simulator import simulate
from deploy.local.network import LocalNetwork
from topologies import generators

_WAKES_PER_TURN = 8000
_OPTIONS = RunOptions(deadline_s=60, register_s=60)


def cases() -> Iterator[tuple[str, Job]]:
    deep = {"grid:4x60": (generators.grid(4, 60), 0)}
    for found in published("london-tube.csv"):
        deep["the Underground"] = found
    for place, (topology, source) in deep.items():
        for algorithm in ("flood", "bellman-ford"):
            yield f"{algorithm} on {place}", default_job(topology, algorithm, source)
    # Here above all the engine pays for the algorithm, which the bare barrier does not run.
    weighted = generators.grid(4, 60, weights=(1, 100))
    yield "sssp on grid:4x60,weights=1..100", default_job(weighted, "sssp")
    for rows, columns in ((6, 9), (10, 25)):
        grid = generators.grid(rows, columns, weights=(1, 20))
        for name in ("chatter", "murmur"):
            job = workload(name, grid, _WAKES_PER_TURN // len(grid.names))
            yield f"{name} on grid:{rows}x{columns}", job


def compare(job: Job, turns: int, unjournalled: bool) -> list[str]:
    script, expected = script_of(job), simulate(job)
    wakes = sum(map(len, script[1:]))
    reports = sum(len(schedule.ends) for schedule, _ in rounds_of(job) if schedule.round)
    bare_s, journalled_s, unjournalled_s = [], [], []
    with BareBarrier(job.topology) as bare, LocalNetwork(job.topology, job.algorithm) as network:

        def timed(options: RunOptions) -> float:
            outcome = network.run(job, options)
            assert outcome.digest == expected.digest and sum(outcome.ledger.awake()) == wakes
            return outcome.rounds_s

        for _ in range(turns):
            bare_s.append(bare.play(script))
            journalled_s.append(timed(_OPTIONS))
            if unjournalled:
                unjournalled_s.append(timed(replace(_OPTIONS, journal=False)))
    ratios = [b / j for b, j in zip(bare_s, journalled_s, strict=True)]
    costs = [1 - u / j for u, j in zip(unjournalled_s, journalled_s, strict=False)]
    return [
        f"{reports / wakes:.0%}",
        f"{wakes / median(journalled_s):,.0f}",
        f"{wakes / median(bare_s):,.0f}",
        f"{median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})",
        f"{median(costs):.0%}" if costs else "",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", metavar="WORD", help="run the cases with such a word")
    parser.add_argument("--turns", type=int, default=5)
    given = parser.parse_args()
    print_table(
        ("Workload", "Reports a wake", "Wakes/s", "Bare", "Ratio", "The journal costs"),
        (
            (name, *compare(job, given.turns, name.endswith("grid:6x9")))
            for name, job in cases()
            if not given.only or any(word in name for word in given.only)
        ),
    )


if __name__ == "__main__":
    main()
