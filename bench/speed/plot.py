"""Draws the comparison with the peers."""

from pathlib import Path

from matplotlib.figure import Figure
from runners import Run


def draw(comparisons: dict[str, list[Run]], path: Path) -> None:
    bars = [len(runs) for runs in comparisons.values()]
    figure = Figure(figsize=(7.5, 0.6 + 0.3 * sum(bars) + 0.45 * len(bars)), layout="constrained")
    panels = figure.subplots(len(bars), sharex=True, squeeze=False, height_ratios=bars)[:, 0]
    for axes, (work, runs) in zip(panels, comparisons.items(), strict=True):
        colours = ["#d9541e" if run.tool == "ranksplit" else "#8a97a3" for run in runs]
        names = [f"{run.tool} ({run.problem})" for run in runs]
        drawn = axes.barh(names, [run.seconds for run in runs], color=colours, log=True)
        axes.bar_label(drawn, [f" {run.seconds:.3g} s" for run in runs])
        axes.set_title(work, loc="left", fontsize=10, fontweight="bold")
        axes.invert_yaxis()
        axes.margins(x=0.15)
        axes.spines[["top", "right"]].set_visible(False)
    panels[-1].set_xlabel("seconds, on a logarithmic scale")
    figure.savefig(path, dpi=100)
