"""One figure for each cost, with a panel for each family of graphs."""

from pathlib import Path
from statistics import median

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from benchmarks.costs import Costs
from benchmarks.scaling.samples import FAMILIES, LARGEST, Samples, series

TITLES = {
    "awake_max": "awake rounds of the worst node",
    "rounds": "rounds",
    "congestion": "messages on the busiest link",
}
_COLOURS = ("#d55e00", "#009e73", "#e69f00", "#cc79a7", "#7b5ea7", "#0072b2", "#56b4e9", "#8a8a3a")
_MARKERS = "osD^v<>P"


def draw(samples: Samples, cost: str, path: Path) -> None:
    figure = Figure(figsize=(11, 4.6), layout="constrained")
    panels = figure.subplots(1, len(FAMILIES), sharey=True)
    for axes, family in zip(panels, FAMILIES, strict=True):
        for algorithm, colour, marker in zip(LARGEST, _COLOURS, _MARKERS, strict=True):
            _curve(axes, series(samples, family, algorithm), cost, algorithm, colour, marker + "-")
        if cost == "awake_max":
            for label, algorithm, style in (
                ("floor", "sweep", "--"),
                ("floor in hops", "flood", ":"),
            ):
                _curve(axes, series(samples, family, algorithm), "floor", label, "black", style)
        axes.set(title=family, xlabel="nodes", yscale="log")
        axes.set_xscale("log", base=2)
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        axes.grid(alpha=0.25)
    panels[0].set_ylabel(TITLES[cost])
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    figure.savefig(path, dpi=110, metadata={"Software": None})


def _curve(
    axes: Axes, runs: dict[int, list[Costs]], cost: str, label: str, colour: str, style: str
) -> None:
    values = [[getattr(run, cost) for run in seeds] for seeds in runs.values()]
    sizes = list(runs)
    axes.plot(sizes, list(map(median, values)), style, color=colour, label=label, markersize=4)
    low, high = list(map(min, values)), list(map(max, values))
    axes.fill_between(sizes, low, high, color=colour, alpha=0.15, linewidth=0)
