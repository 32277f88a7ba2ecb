"""The figure of the first page: the fraction of systems that have failed against age, with its causes and the goals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dfrflow.common import wording
from dfrflow.common.lifespans import years_text
from dfrflow.common.numbers import Array
from dfrflow.report.document import Figure
from dfrflow.report.figures.drawing.figure import figure
from dfrflow.report.figures.drawing.plot import Limits, Note, Panel, Plot, Style
from dfrflow.report.figures.drawing.scales import (
    SMALLEST_POSITIVE,
    estimates_and_bounds,
    limits_around,
    log10,
    mark_vertical,
    set_log_axis,
)
from dfrflow.report.figures.drawing.style import (
    COLOURS,
    DASHES,
    GREY,
    INK,
)
from dfrflow.study.labels import Labels
from dfrflow.study.model import Study
from dfrflow.study.product import Targets
from dfrflow.system.failure_curves import Band, Curves
from dfrflow.system.goals.definitions import GOALS, title_in_prose
from dfrflow.system.prediction.stages import CONSTANT, EARLY, WEAR
from dfrflow.system.results import ScenarioResult

_MOST_CAUSES = 4
_MOST_DECADES = 6  # of the failed fraction, unless the total or a goal needs more
_LEAST_AGE_OVER_HORIZON = 1.3  # the horizon is the service life, or the age of the latest goal if that is later
_LOG_FRACTION_SHOWN_IN_PPM = -3.5  # and below
_GOAL_MARKERS = "vDsP^<>"
_GOAL_STYLE: Style = {"color": INK, "markerfacecolor": "white", "markersize": 6.5, "markeredgewidth": 1.3, "zorder": 6}


@dataclass(frozen=True)
class _GoalMark:
    """A goal that counts failures, as a point that the curve must pass below."""

    label: str
    years: float
    most_failed: float  # as a fraction


@dataclass(frozen=True)
class _Curve:
    """A failed fraction at each of the system's ages."""

    label: str
    failed: Array


def draw(scenario: ScenarioResult, curves: Curves, targets: Targets, study: Study) -> Figure:
    """The failed fraction of a scenario on a logarithmic axis, against age in years."""
    accent = study.report.accent
    service_years = targets.service_life.years
    goals = _goal_marks(scenario, targets)
    horizon_years = max([service_years, *(goal.years for goal in goals)])
    last_years = _last_age_years(scenario, curves, horizon_years)
    fraction_limits = _fraction_limits(curves, goals, horizon_years, last_years)

    log_band = _log_band(curves.band, curves.years)
    causes = _main_causes(curves, study.label, last_years, least_failed=10 ** fraction_limits[0])
    has_wear_out_goal = _has_goal_on_wear_out_alone(scenario, curves)
    log_wear_out_band = _log_band(curves.wear_band, curves.years)
    # Without bounds, the wear-out of a single mechanism would only repeat the curve of that cause.
    shows_wear_out = has_wear_out_goal and (log_wear_out_band is not None or len(curves.by_mechanism) > 1)

    plot = Plot(height_in=2.0)
    [panel] = plot.panels
    panel.line(curves.years, log10(curves.failed), "All failures", color=accent, linewidth=2, zorder=3)
    if log_band is not None:
        lower, upper = log_band
        panel.band(curves.years, lower, upper, wording.band_name(targets.confidence), facecolor=accent, alpha=0.18)
    for cause, colour, dash in zip(causes, COLOURS[1:], DASHES, strict=False):
        panel.line(curves.years, log10(cause.failed), cause.label, color=colour, linestyle=dash, zorder=4)
    if shows_wear_out and log_wear_out_band is None:
        panel.line(curves.years, log10(curves.by_stage[WEAR]), "All wear-out", color=INK, linewidth=0.7)
    elif shows_wear_out and log_wear_out_band is not None:
        panel.line(curves.years, log_wear_out_band[1], "All wear-out, upper bound", color=INK, linewidth=0.7)
    for goal, marker in zip(goals, _GOAL_MARKERS, strict=False):
        panel.line([goal.years], log10([goal.most_failed]), goal.label, marker=marker, linestyle="", **_GOAL_STYLE)

    _set_fraction_axis(panel, fraction_limits)
    panel.x.limits = (0, max(last_years, 1.05 * horizon_years))
    mark_vertical(panel, service_years, "service life")
    ends_at_point_life = curves.years[-1] < _LEAST_AGE_OVER_HORIZON * horizon_years
    if ends_at_point_life:
        _shade_past_point_life(panel, last_years, horizon_years)
    panel.title_axes("Age (years)", f"{wording.capital(scenario.things)} failed")
    has_several_scenarios = study.system and len(study.system.scenarios) > 1
    things = f"{scenario.things} in scenario {scenario.name}" if has_several_scenarios else scenario.things
    caption = _caption(things, len(goals), has_wear_out_goal, shows_wear_out, ends_at_point_life)
    return figure(plot, "outlook", "", caption + repair_remark(scenario, curves))


def repair_remark(scenario: ScenarioResult, curves: Curves) -> str:
    """Why wear-out can lie above the total, as a further sentence of a caption; or nothing."""
    if scenario.repaired_groups and curves.by_mechanism:
        return " Wear-out is drawn without repair, so it can lie above the total."
    return ""


def _goal_marks(scenario: ScenarioResult, targets: Targets) -> list[_GoalMark]:
    marks = []
    for goal in scenario.goals:
        counting = GOALS[goal.name].hazard_limit
        if counting is None or counting.is_on_downtime:
            continue
        years = targets.in_years(counting.period_h(targets))
        allowed_hazard = counting.allowed_hazard(goal.target, targets)
        label = f"Goal: {title_in_prose(goal.name)}"
        if goal.name in ("afr", "ppm_per_year", "average_fit"):
            label += ", added up"
        marks.append(_GoalMark(label, years, -math.expm1(-allowed_hazard)))
    return marks


def _last_age_years(scenario: ScenarioResult, curves: Curves, horizon_years: float) -> float:
    """The last age to show. It lies past the horizon, and reaches toward the useful life if that is near."""
    last_years = _LEAST_AGE_OVER_HORIZON * horizon_years
    useful_life_years = scenario.useful_life_years.estimate
    if useful_life_years < 5 * horizon_years:
        last_years = max(last_years, min(1.1 * useful_life_years, 3 * horizon_years))
    return min(last_years, curves.years[-1])


def _fraction_limits(curves: Curves, goals: Sequence[_GoalMark], horizon_years: float, last_years: float) -> Limits:
    """log10 of the least and the greatest failed fraction to show.

    They hold every goal, and the total from a tenth of the horizon on, with its upper bound. The axis reaches further
    down to show wear-out, if that is not too far below.
    """
    log_totals = np.interp([horizon_years / 10, last_years], curves.years, log10(curves.failed))
    log_upper_bounds = log10([failed.upper for failed in curves.band.failed])
    log_last_upper_bound = np.interp(last_years, curves.band.years, log_upper_bounds)
    log_goals = log10([goal.most_failed for goal in goals])
    low, high = limits_around(log_totals, log_last_upper_bound, log_goals, least_width=2)

    top = min(high + 0.35, 0.25)  # with room for a label, but not far above 100 %
    log_last_worn_out = np.interp(last_years, curves.years, log10(curves.by_stage[WEAR]))
    wanted_bottom = float(np.nanmin([low - 0.4, log_last_worn_out - 0.7]))
    lowest_bottom = min(top - _MOST_DECADES, low - 0.2)
    return max(wanted_bottom, lowest_bottom), top


def _log_band(band: Band, years: Array) -> Array | None:
    """log10 of a confidence band's lower and upper edge at these ages, or None if the band has no width.

    Between its own few ages, the band is straight on logarithmic panel.
    """
    _, lower, upper = estimates_and_bounds(band.failed)
    if not (lower < upper).any():
        return None
    log_edges = np.log10(np.maximum([lower, upper], SMALLEST_POSITIVE))
    return np.array([np.interp(np.log(years), np.log(band.years), edge, left=np.nan) for edge in log_edges])


def _main_causes(curves: Curves, labels: Labels, years: float, least_failed: float) -> list[_Curve]:
    """The causes that have failed the most by this age. The first to wear out is among them, if it shows at all."""

    def failed_at_point_life(cause: _Curve) -> float:
        return float(np.interp(years, curves.years, cause.failed))

    def largest_first(causes: Sequence[_Curve]) -> list[_Curve]:
        return sorted(causes, key=lambda cause: -failed_at_point_life(cause))

    mechanisms = [_Curve(labels("mechanisms", name), failed) for name, failed in curves.by_mechanism.items()]
    mechanisms = largest_first(mechanisms)
    constant = "Constant failure rates" if curves.fit[CONSTANT].any() else "Events"
    stages = [_Curve(constant, curves.by_stage[CONSTANT]), _Curve("Early life", curves.by_stage[EARLY])]
    ranked = mechanisms[:1] + largest_first(mechanisms[1:] + stages)
    visible = [cause for cause in ranked if failed_at_point_life(cause) > least_failed]
    causes_by_label = {cause.label: cause for cause in visible[:_MOST_CAUSES]}
    return list(causes_by_label.values())


def _has_goal_on_wear_out_alone(scenario: ScenarioResult, curves: Curves) -> bool:
    """Whether there is a goal on the useful life, which counts wear-out alone, and wear-out differs from the total."""
    if not any(goal.name == "useful_life" for goal in scenario.goals):
        return False
    worn_out = curves.by_stage[WEAR]
    return bool(worn_out[-1]) and bool((worn_out < 0.99 * curves.failed).any())


def _set_fraction_axis(panel: Panel, limits: Limits) -> None:
    set_log_axis(panel.y, limits, most_ticks=7)
    ticks_up_to_all_failed = [tick for tick in panel.y.ticks or () if tick <= 0]
    panel.y.set_ticks(ticks_up_to_all_failed, [_fraction_text(tick) for tick in ticks_up_to_all_failed])
    panel.y.describe = _fraction_text


def _fraction_text(log_fraction: float) -> str:
    if log_fraction > _LOG_FRACTION_SHOWN_IN_PPM:
        return wording.percent(10**log_fraction)
    return f"{wording.number(10 ** (log_fraction + 6))} ppm"


def _shade_past_point_life(panel: Panel, life_years: float, horizon_years: float) -> None:
    """Grey out the ages past the end of the curve, which would otherwise seem to pass below every goal there."""
    _, right_edge = panel.limits_of(panel.x)
    bottom, top = panel.limits_of(panel.y)
    panel.band([life_years, right_edge], [bottom] * 2, [top] * 2, facecolor=GREY, alpha=0.15)
    alignment = "right" if life_years > 0.6 * horizon_years else "left"
    text = f" worn out at {years_text(life_years)} "
    panel.notes.append(Note(text=text, x=life_years, y=0.04, shares="y", across=alignment))


def _caption(things: str, goals: int, has_wear_out_goal: bool, shows_wear_out: bool, ends_at_point_life: bool) -> str:
    caption = f"The share of {things} that have failed by each age, in total and by each main cause alone."
    if shows_wear_out:
        caption += " The useful-life goal is met if the upper bound on wear-out passes below that goal's mark."
    elif has_wear_out_goal:
        caption += " The useful-life goal is met if the curve of wear-out passes below that goal's mark."
    if goals > has_wear_out_goal:
        which = "Any other marked goal" if has_wear_out_goal else "A marked goal"
        caption += f" {which} is met if the total and its band pass below the mark."
    if ends_at_point_life:
        caption += " The grey area lies past a life whose scatter is unknown, so no goal within it is met."
    return caption
