"""A trade's figures: life against cost, and the changed parts as a radar chart."""

import math
from collections.abc import Iterator

import numpy as np

from dfrflow.common import wording
from dfrflow.common.numbers import Estimate
from dfrflow.report.document import Figure
from dfrflow.report.figures.canvas import DASHES, GREY, INK, Canvas, log10, log_axis, series_style, span
from dfrflow.report.sections.stresses import shortest_life
from dfrflow.system.trade_results import TradeResult

_MOST_NAMED, _MOST_ON_THE_RADAR, _MOST_SPOKES = 12, 5, 8


def draw(name: str, trade: TradeResult, accent: str) -> list[Figure]:
    return [*_life_against_cost(name, trade, accent), *_radar(name, trade, accent)]


def _life_against_cost(name: str, trade: TradeResult, accent: str) -> Iterator[Figure]:
    def worst_life(variant: str) -> Estimate:
        lives = [cell.useful_life_years for cell in trade.cells if cell.variant == variant]
        return min(lives, key=lambda life: life.lower if life.lower >= 0 else -1)

    costed = ((own, own.cost, worst_life(own.name)) for own in trade.variants if own.cost is not None)
    points = [point for point in costed if 0 < point[2].estimate < math.inf]
    if len(points) < 2:
        return
    kinds = {"Nothing beats it": accent, "Beaten, or over a rating": "white"}
    targets = [goal.target for goal in trade.cells[0].goals if goal.name == "useful_life"]
    canvas = Canvas(1, 2.4, [*kinds, *["Goal"] * len(targets)])
    [axes] = canvas.panels
    handles = [axes.plot([], [], "o", color=accent, markerfacecolor=face, markersize=5)[0] for face in kinds.values()]
    handles += [axes.axhline(math.log10(target), color=INK, linewidth=0.7, linestyle="--") for target in targets]
    for variant, cost, life in points:
        axes.plot([cost, cost], log10([life.lower, life.upper]), color=GREY, linewidth=0.8)
        face = accent if variant.unbeaten else "white"
        axes.plot(cost, math.log10(life.estimate), "o", color=accent, markerfacecolor=face, markersize=5)
        if len(points) <= _MOST_NAMED or variant.unbeaten:
            label = wording.shortened(wording.words(variant.name), 22)
            axes.annotate(label, (cost, math.log10(life.estimate)), (5, 2), textcoords="offset points")
    low, high = span([cost for _, cost, _ in points])
    axes.set_xlim(low, high + 0.2 * (high - low))
    ends = log10([end for _, _, life in points for end in (life.estimate, life.lower, life.upper)])
    log_axis(axes.yaxis, span(ends, log10(targets), margin=0.1), 7)
    canvas.label(axes, "Cost", "Useful life (years)")
    caption = (
        "Life against cost, under each variant's worst mission. A variant may also be unbeaten for its reliability."
    )
    yield canvas.figure("trade", name, caption, handles)


@np.errstate(all="ignore")
def _spokes(trade: TradeResult) -> dict[str, list[float]]:
    """For each variant, a share of the best, from 0 to 1."""
    changed = [
        [component for cell in trade.cells if cell.variant == own.name for component in cell.components]
        for own in trade.variants
    ]
    fits = np.array(
        [
            max(sum(c.fit for c in cell.components) for cell in trade.cells if cell.variant == own.name)
            for own in trade.variants
        ]
    )
    merits = {
        "Life": np.array([min(filter(None, map(shortest_life, own)), default=math.nan) for own in changed]),
        "Low FIT": 1 / fits,
    }
    costs = np.array([math.nan if own.cost is None else own.cost for own in trade.variants])
    merits["Low cost"] = 1 - 0.8 * (costs - costs.min()) / np.ptp(costs)
    for stress in dict.fromkeys(check.stress for own in changed for c in own for check in c.ratings):
        margins = ([-check.excess for c in own for check in c.ratings if check.stress == stress] for own in changed)
        merits[f"Margin in {wording.stress_words(stress)}"] = np.array([np.min(own or math.nan) for own in margins])
    known = {title: own for title, own in merits.items() if np.isfinite(own).all() and own.max() > 0}
    return {title: np.maximum(own / own.max(), 0).tolist() for title, own in list(known.items())[:_MOST_SPOKES]}


def _radar(name: str, trade: TradeResult, accent: str) -> Iterator[Figure]:
    spokes, variants = _spokes(trade), trade.variants[:_MOST_ON_THE_RADAR]
    if len(spokes) < 3 or len(variants) < 2:
        return
    canvas = Canvas(1, 2.9, [wording.words(own.name) for own in variants], left_in=0.16)
    [axes] = canvas.panels
    angles = 2 * np.pi * np.arange(len(spokes) + 1) / len(spokes)
    x, y = np.sin(angles), np.cos(angles)
    for ring in (0.5, 1):
        axes.plot(ring * x, ring * y, color=GREY, linewidth=0.3)
    for title, right, up in zip(spokes, x, y, strict=False):
        axes.plot([0, right], [0, up], color=GREY, linewidth=0.3)
        side = "center" if abs(right) < 0.1 else "left" if right > 0 else "right"
        axes.text(1.09 * right, 1.12 * up, wording.shortened(title, 36), ha=side, va="center")
    handles = []
    for index in range(len(variants)):
        radii = np.resize([own[index] for own in spokes.values()], len(angles))
        look = series_style(index)
        look["linestyle"] = ("-", *DASHES)[index]
        handles += axes.plot(radii * x, radii * y, **look)
    axes.set(xlim=(-3.2, 3.2), ylim=(-1.17, 1.17), aspect="equal")
    axes.set_axis_off()
    caption = (
        "The changed components under their worst missions, each figure as a share of the best variant's. Outward is "
        "better. Cost runs from the dearest, at a fifth, to the cheapest."
    )
    yield Figure("radar", name, caption, canvas.svg(handles))
