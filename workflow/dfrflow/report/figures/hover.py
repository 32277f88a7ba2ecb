"""A drawn figure again as data for Plotly, so that the page shows the same picture with its values on hover."""

import json
import math
from collections.abc import Iterator, Sequence
from html import escape
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import Collection
from matplotlib.colors import to_rgba
from matplotlib.container import Container
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Annotation, Text
from matplotlib.transforms import Transform

from dfrflow.common import wording
from dfrflow.common.numbers import Array

Spec = dict[str, Any]

_PX_PER_PT = 1.7
_DASHES = {"-": "solid", "--": "dash", ":": "dot", "-.": "dashdot"}
_SYMBOLS = {"o": "circle", "s": "square", "^": "triangle-up", "D": "diamond", "v": "triangle-down", "X": "x"}
_SYMBOLS |= {"<": "triangle-left", ">": "triangle-right", "p": "pentagon", "|": "line-ns", "P": "cross"}


def as_text(text: str) -> str:
    """Plotly reads tags in its labels."""
    return escape(text, quote=False).replace("\n", "<br>")


def _colour(colour: Any, alpha: float | None = None) -> str:
    *shades, opacity = to_rgba(colour, alpha)
    return f"rgba({','.join(str(round(255 * own)) for own in shades)},{opacity:.2g})"


def _look(artist: Artist) -> Spec:
    if isinstance(artist, Line2D):
        colour, dash = _colour(artist.get_color(), artist.get_alpha()), _DASHES.get(str(artist.get_linestyle()))
        symbol = _SYMBOLS.get(str(artist.get_marker()))
        marker = {"symbol": symbol, "size": 2 * artist.get_markersize(), "line": {"color": colour, "width": 1.2}}
        return {
            "mode": "+".join(["lines"] * bool(dash) + ["markers"] * bool(symbol)),
            "line": {"color": colour, "dash": dash or "solid", "width": _PX_PER_PT * artist.get_linewidth()},
            "marker": marker | {"color": _colour(artist.get_markerfacecolor()), "symbol": symbol or "circle"},
        }
    assert isinstance(artist, Patch | Collection)
    faces, edges = (np.reshape(own, (-1, 4)) for own in (artist.get_facecolor(), artist.get_edgecolor()))
    line = {"color": _colour(edges[0]), "width": float(np.max(artist.get_linewidth()))} if len(edges) else {"width": 0}
    fill = {"fill": "toself", "fillcolor": _colour(faces[0]), "hoveron": "points"} if len(faces) else {}
    return {"mode": "lines", "line": line} | fill


def _in_data(points: Any, transform: Transform, axes: Axes) -> Array:
    points = np.asarray(points, dtype=float).reshape(-1, 2)
    return points if transform is axes.transData else (transform + axes.transData.inverted()).transform(points)


def _points(artist: Artist, axes: Axes) -> Array:
    if isinstance(artist, Line2D):
        return _in_data(artist.get_xydata(), artist.get_transform(), axes)
    paths = artist.get_paths() if isinstance(artist, Collection) else [artist.get_path()]  # type: ignore[attr-defined]
    pieces = [np.vstack([path.vertices, [np.nan, np.nan]]) for path in paths]
    return _in_data(np.vstack(pieces or [np.empty((0, 2))]), artist.get_transform(), axes)


def _traces(axes: Axes, names: dict[int, str]) -> Iterator[Spec]:
    readers = [own or (lambda value: wording.number(value, 4)) for own in (axes.fmt_xdata, axes.fmt_ydata)]
    titles = [as_text(f"{own}: ") if own else "" for own in (axes.get_xlabel(), axes.get_ylabel())]
    for artist in sorted([*axes.collections, *axes.patches, *axes.lines], key=lambda own: own.get_zorder()):
        points = [pair if math.isfinite(sum(pair)) else None for pair in _points(artist, axes).tolist()]
        name = as_text(names.get(id(artist)) or str(artist.get_label()).partition("_child")[0])
        yield _look(artist) | {
            "x": [own and float(f"{own[0]:.7g}") for own in points],
            "y": [own and float(f"{own[1]:.7g}") for own in points],
            "text": [own and f"{titles[0]}{readers[0](own[0])}<br>{titles[1]}{readers[1](own[1])}" for own in points],
            "name": name,
            "legendgroup": name,
        }


def _axis(axis: Axis) -> Spec:
    low, high = map(float, axis.get_view_interval())
    places = [float(own) for own in axis.get_majorticklocs()]
    texts = axis.get_major_formatter().format_ticks(places)
    title = {"text": as_text(axis.get_label_text())}
    return {"title": title, "range": [low, high], "tickvals": places, "ticktext": list(map(as_text, texts))}


def _annotation(text: Text, axes: Axes) -> Spec:
    place = (text.xy, axes.transData) if isinstance(text, Annotation) else (text.get_position(), text.get_transform())
    [[x, y]] = _in_data(*place, axes).tolist()
    side, height = text.get_horizontalalignment(), text.get_verticalalignment()
    anchors = {"xanchor": side, "yanchor": {"top": "top", "center": "middle"}.get(height, "bottom")}
    return {"text": as_text(text.get_text()), "x": x, "y": y} | anchors


def for_plotly(panels: Sequence[Axes], legend: Sequence[tuple[str, Any]]) -> str:
    """As JSON, which plots.js lays out. A series is named by its entry in the legend, or else by its label."""
    members = [(label, own if isinstance(own, Container) else [own]) for label, own in legend]
    names = {id(artist): label for label, artists in members for artist in artists}
    drawn = [
        {
            "x": _axis(axes.xaxis),
            "y": _axis(axes.yaxis),
            "traces": list(_traces(axes, names)),
            "notes": [_annotation(text, axes) for text in axes.texts],
        }
        for axes in panels
    ]
    entries = [
        _look(artists[0]) | {"name": as_text(label), "legendgroup": as_text(label)} for label, artists in members
    ]
    return json.dumps({"panels": drawn, "legend": entries})
