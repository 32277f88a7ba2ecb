"""The headline figures from run to run."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from dfrflow.report.document import Figure

_MOST_PANELS = 3


def draw(trend: Sequence[dict[str, Any]], accent: str) -> list[Figure]:
    """The first few figures of the latest run, those that have moved before those that have not."""
    series = {name: np.array([run["figures"].get(name) for run in trend], dtype=float) for name in trend[-1]["figures"]}
    known = [name for name, values in series.items() if np.isfinite(values).sum() > 1]
    shown = sorted(known, key=lambda name: np.nanmin(series[name]) == np.nanmax(series[name]))[:_MOST_PANELS]
    if not shown:
        return []
    from dfrflow.report.figures.canvas import Canvas, span, style

    with style():
        canvas = Canvas(len(shown), 1.9)
        for axes, name in zip(canvas.panels, shown, strict=True):
            axes.plot([run["run"] for run in trend], series[name], "o-" if len(trend) < 40 else "-", color=accent)
            low, high = span(series[name], margin=0.15, least=float(np.nanmax(np.abs(series[name]))) / 10 or 1)
            axes.set_ylim(low, high + 0.45 * (high - low))
            axes.locator_params(axis="x", integer=True)
            title = textwrap.wrap(name, canvas.characters - 6, max_lines=3, placeholder="…")
            axes.text(0.02, 1, "\n".join(title), transform=axes.transAxes, va="top", size=7)
            canvas.label(axes, "Run")
        return [Figure("trend", "", "The headline figures over the runs that changed something.", canvas.svg())]
