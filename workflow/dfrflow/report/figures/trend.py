"""The headline figures from run to run."""

import json
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from dfrflow.common import wording
from dfrflow.common.numbers import Array
from dfrflow.report.document import Context, Figure
from dfrflow.report.names import in_prose
from dfrflow.report.sections.opening import figure_for_readers

_MOST_PANELS = 3


def draw(trend: Sequence[dict[str, Any]], context: Context) -> list[Figure]:
    """The latest run's figures, those that have moved first. Print has room for a few, and the page has them all."""
    series, runs, accent = dict[str, Array](), [run["run"] for run in trend], context.study.report.accent
    for name in trend[-1]["figures"] if trend else ():
        title, factor = figure_for_readers(name, context)
        series[title] = factor * np.array([run["figures"].get(name) for run in trend], dtype=float)
    known = [name for name, values in series.items() if np.isfinite(values).sum() > 1]
    if not known:
        return []
    from dfrflow.report.figures.canvas import Canvas, span, style
    from dfrflow.report.figures.hover import as_text

    known.sort(key=lambda name: np.nanmin(series[name]) == np.nanmax(series[name]))
    prose, panels = in_prose(context), []
    with style():
        canvas = Canvas(len(known[:_MOST_PANELS]), 1.9)
        for index, name in enumerate(known):
            low, high = span(series[name], margin=0.15, least=float(np.nanmax(np.abs(series[name]))) / 10 or 1)
            limits = low, high + 0.45 * (high - low)
            title = "\n".join(textwrap.wrap(prose(name), canvas.characters - 6, max_lines=3, placeholder="…"))
            for axes in canvas.panels[index : index + 1]:
                axes.plot(runs, series[name], "o-" if len(trend) < 40 else "-", color=accent)
                axes.set_ylim(limits)
                axes.locator_params(axis="x", integer=True)
                axes.text(0.02, 1, title, transform=axes.transAxes, va="top", size=7)
                canvas.label(axes, "Run")
            texts = [f"Run {run}: {wording.number(value, 4)}" for run, value in zip(runs, series[name], strict=True)]
            values = [own if np.isfinite(own) else None for own in series[name].tolist()]
            trace = {"x": runs, "y": values, "text": texts, "mode": "lines+markers", "line": {"color": accent}}
            note = {"text": as_text(title), "x": runs[0], "y": limits[1], "xanchor": "left", "yanchor": "top"}
            across = {"title": {"text": "Run"}, "tickvals": runs[:: len(runs) // 6 + 1]}
            panels.append({"x": across, "y": {"range": limits}, "traces": [trace], "notes": [note]})
        caption = "The headline figures over the runs that changed something."
        return [Figure("trend", "", caption, canvas.svg(), plot=json.dumps({"panels": panels, "legend": []}))]
