"""Draws mean gap against time for each family, from the file that `benchmarks.shops --record` wrote."""

import argparse
import json
from collections import defaultdict
from pathlib import Path
from statistics import mean

_STYLES = [(colour, dash) for dash in ("-", "--") for colour in ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#333333")]
_FIRST_MOMENT = 0.01
"""The curves start at this share of the time limit, so that the logarithmic axis spans two decades."""
_STEPS = 60
"""Each curve has this many steps, evenly spaced on that axis, which is enough to look smooth."""

History = list[tuple[float, float]]
"""A History lists the seconds and the gap of each plan of one solve."""


def mean_gaps(histories: list[History], seconds: float) -> History:
    """Returns the mean gap over time, from the moment at which every instance has a plan."""
    curve = []
    for step in range(_STEPS + 1):
        moment = seconds * _FIRST_MOMENT ** (1 - step / _STEPS)
        if all(history and history[0][0] <= moment for history in histories):
            curve.append((moment, mean(_gap_at(moment, history, seconds) for history in histories)))
    return curve


def _gap_at(moment: float, history: History, seconds: float) -> float:
    """Returns the best gap by this moment. A plan that arrived after the time limit counts as arriving at it."""
    return min(gap for after, gap in history if min(after, seconds) <= moment)


def main() -> None:
    from matplotlib import pyplot

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("record", type=Path)
    parser.add_argument("picture", type=Path)
    parser.add_argument("--seconds", type=float, default=10.0)
    options = parser.parse_args()

    families: dict[str, list[History]] = defaultdict(list)
    for row in map(json.loads, options.record.read_text().splitlines()):
        families[row["family"]].append(row["shopwright"]["history"])

    pyplot.rcParams["svg.fonttype"] = "none"
    figure, axes = pyplot.subplots(figsize=(9, 4.5), layout="constrained")
    for (family, histories), (colour, dash) in zip(families.items(), _STYLES, strict=False):
        curve = mean_gaps(histories, options.seconds)
        moments_and_gaps = zip(*curve, strict=True)
        axes.plot(*moments_and_gaps, dash, color=colour, label=family)

    axes.set_yscale("symlog", linthresh=1)
    axes.set(
        xscale="log", xlabel="seconds until the caller has the plan", ylabel="mean % above best known", ylim=(0, None)
    )
    axes.set_xticks([0.1, 0.3, 1, 3, 10], labels=["0.1", "0.3", "1", "3", "10"])
    axes.set_yticks([0, 0.5, 1, 2, 5, 10, 30], labels=["0", "0.5", "1", "2", "5", "10", "30"])
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right upper", frameon=False)
    figure.savefig(options.picture, metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    main()
