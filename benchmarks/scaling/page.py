"""The text of docs/scaling.md. Every figure and verdict in it comes from the samples."""

import math
from statistics import linear_regression, median

from benchmarks.costs import Costs
from benchmarks.scaling.samples import FAMILIES, LARGEST, SEEDS, Samples, series
from coordinator.floor import beats_floor
from node.version import __version__

_TEMPLATE = """\
# How the algorithms scale

`make plots` makes all {runs} runs again and rewrites this page, its plots and
[scaling.csv](scaling.csv), which has one row a run. That takes about half an hour on two cores.

## Method

Every figure is an exact count from the simulator of Sleepwalk {version}, with default parameters,
and is the same on any machine. Each run was verified against networkx's Dijkstra. Lines and tables
give the median over the seeds {seeds}; bands span the least to the greatest.

{families}

The **floor** is the number of rounds that Bellman-Ford needs if an oracle stops it. `bfs` and
`flood` ignore weights, so their floor is in hops. `apsp` solves n problems, and its floor is that
of the slowest one alone. The constants belong to the paper's structure with
[our departures](paper.md), not to the worst-case schedule of its proofs. Ids are the generators'
own, which on the strip [makes the forest cheaper](sweep.md#measured). Each curve ends where one
simulation takes a few minutes.

## Energy

![Awake rounds of the worst node against n](images/scaling-awake_max.png)

{crossings}

## Time

![Rounds against n](images/scaling-rounds.png)

## Congestion

![Messages on the busiest link against n](images/scaling-congestion.png)

## Constants

At the largest size measured. Each exponent is the slope of a least-squares line through the last
three sizes on the log-log plot: it describes that range, and is no asymptotic claim. In particular
these sizes cannot tell polylogarithmic from linear growth: at n = 256, log⁶ n has a slope of 1.08.

{constants}
"""


def page(samples: Samples) -> str:
    return _TEMPLATE.format(
        runs=len(samples),
        version=__version__,
        seeds=", ".join(map(str, SEEDS)),
        families="\n".join(f"- **{name}**: {f.description}." for name, f in FAMILIES.items()),
        crossings=_table(
            ["Algorithm", *(f"Below the floor on the {family}?" for family in FAMILIES)],
            [
                [f"`{name}`", *(crossing(series(samples, family, name)) for family in FAMILIES)]
                for name in LARGEST
            ],
        ),
        constants=_table(
            ["Algorithm", "Family", "n", "Floor", "Worst awake", "Rounds", "Congestion"],
            [
                [f"`{name}`", family, *_constants(series(samples, family, name))]
                for name in LARGEST
                for family in FAMILIES
            ],
        ),
    )


def crossing(runs: dict[int, list[Costs]]) -> str:
    """From which size on the median run stays below the median floor."""
    awake, floor = _medians(runs, "awake_max"), _medians(runs, "floor")
    losing = [nodes for nodes in runs if not beats_floor(awake[nodes], floor[nodes])]
    largest = max(runs)
    ratio = awake[largest] / floor[largest]
    there = f"{ratio:,.{2 if ratio < 10 else 0}f}× the floor at n = {largest:,}"
    if largest in losing:
        return f"{'No' if len(losing) == len(runs) else 'Not lastingly'} in this range: {there}"
    if not losing:
        return f"**Yes**, at every size: {there}"
    return f"**Yes**, crossing between n = {losing[-1]:,} and {2 * losing[-1]:,}: {there}"


def _constants(runs: dict[int, list[Costs]]) -> list[str]:
    last = sorted(runs)[-3:]
    cells = [f"{last[-1]:,}", f"{_medians(runs, 'floor')[last[-1]]:,}"]
    for cost in ("awake_max", "rounds", "congestion"):
        values = _medians(runs, cost)
        slope, _ = linear_regression(
            [math.log(n) for n in last], [math.log(values[n]) for n in last]
        )
        cells.append(f"{values[last[-1]]:,} (n^{slope:.2f})")
    return cells


def _medians(runs: dict[int, list[Costs]], cost: str) -> dict[int, int]:
    return {nodes: median(getattr(run, cost) for run in seeds) for nodes, seeds in runs.items()}


def _table(header: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])
