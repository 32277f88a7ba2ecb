"""What the page's sliders show. Every figure is worded here; the browser only looks it up.

scripts/sliders.js reads these records by the names of their fields.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass

import numpy as np

from dfrflow.catalog.standard_distributions import SEV
from dfrflow.common import wording
from dfrflow.common.lifespans import LifeScale, years_text
from dfrflow.common.numbers import Array, Estimate
from dfrflow.life.stress_sweep import LifeSurface
from dfrflow.report.cells import reliability_cell
from dfrflow.report.context import Context
from dfrflow.report.document import cell_text
from dfrflow.system.failure_curves import Curves
from dfrflow.system.results import worst_scenario

_SHARES_OF_SERVICE_LIFE = (0.05, 0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 5)
_ESTIMATE, _LOWER, _UPPER = range(3)  # along the last axis of an array of lives
_SMALLEST_FRACTION = 1e-9
_SMALLEST_PERCENTAGE = 0.001  # a smaller fraction is in ppm
_LIVES_WITH_A_LOGARITHM = (1e-300, 1e300)
_STRESS_DIGITS = 6


@dataclass(frozen=True, kw_only=True)
class Slider:
    """One input, with a label for each of its steps."""

    title: str
    labels: Sequence[str]
    places: Sequence[float]  # of the steps along its plot
    values: Sequence[float]  # by which a step can be typed; empty if it cannot
    stated: int  # the step of the study's own value, at which it starts


@dataclass(frozen=True, kw_only=True)
class Readout:
    """A text for each setting of the sliders that it is `over`, the last of them running fastest."""

    title: str
    over: Sequence[int]  # indices of sliders
    texts: Sequence[str]
    axis: str = ""  # if it is plotted
    values: Sequence[Sequence[float | None]] = ()  # the estimate and its bounds


@dataclass(frozen=True, kw_only=True)
class Profiler:
    """A panel of sliders, with the figures that follow them."""

    title: str
    note: str
    sliders: Sequence[Slider]
    readouts: Sequence[Readout]


def of_mechanism(name: str, surface: LifeSurface, context: Context) -> Profiler | None:
    """A mechanism's life by each stress and the criterion. It is None if there is nothing to move."""
    result = context.summary.mechanisms[name]
    assert result.selected
    has_scatter = bool(result.selected.distribution)
    scale = context.scale(name)

    sliders = [_stress_slider(stress, levels, surface.stated[stress]) for stress, levels in surface.levels.items()]
    stress_sliders = list(range(len(sliders)))
    if has_scatter:
        sliders.append(_criterion_slider(surface.fractions, context.study.criterion))
        lives = surface.lives
    else:
        lives = surface.lives[:, :1]  # a point life is the same for every fraction
    if not sliders:
        return None
    readouts = [_life_readout(lives.reshape(-1, 3), list(range(len(sliders))), scale, context)]

    if scale.years_per_unit and has_scatter:
        service_life_years = context.summary.service_life_years
        ages_years = service_life_years * np.array(_SHARES_OF_SERVICE_LIFE)
        age_slider = len(sliders)
        sliders.append(_service_life_slider(ages_years.tolist(), service_life_years))
        texts = _failed_texts(surface, ages_years / scale.years_per_unit)
        readouts.append(Readout(title="Failed in the service life", over=[*stress_sliders, age_slider], texts=texts))
    if len(set(surface.titles)) > 1:
        readouts.append(Readout(title="Model selected here", over=stress_sliders, texts=surface.titles))

    unscreened = ", unscreened" if result.screen else ""
    note = (
        f"This is one unit at constant stress{unscreened}, and not the system. "
        "Away from the study's own values, the bounds are by Monte Carlo and no warning is raised, so run the study "
        "there before you quote a figure."
    )
    return Profiler(
        title="The life of one unit at other constant stresses", note=note, sliders=sliders, readouts=readouts
    )


def of_system(curves: Curves, context: Context) -> Profiler:
    """The system's useful life by the criterion, and its reliability by the service life."""
    criterion_slider = _criterion_slider(list(curves.lives_years), context.study.criterion)
    lives_years = curves.lives_years.values()
    useful_life = Readout(
        title="Useful life",
        over=[0],
        texts=list(map(years_text, lives_years)),
        axis="Useful life (years)",
        values=_plotted_values(_as_rows(lives_years)),
    )

    age_slider = _service_life_slider(curves.band.years.tolist(), context.summary.service_life_years)
    reliability = Readout(
        title="Reliability",
        over=[1],
        texts=list(map(_reliability_text, curves.band.failed)),
        axis="Failed (%)",
        values=_plotted_values(100 * _as_rows(curves.band.failed)),
    )

    where = ""
    if context.has_several_scenarios:
        where = f" in {worst_scenario(context.scenarios).name}"
    note = f"This is the whole system{where}, with {context.intervals}, by the models that the study has selected."
    return Profiler(
        title="The system at other criteria and ages",
        note=note,
        sliders=[criterion_slider, age_slider],
        readouts=[useful_life, reliability],
    )


def _stress_slider(stress: str, levels: Sequence[float], stated_level: float) -> Slider:
    return Slider(
        title=wording.stress_title(stress),
        labels=[wording.stress_value(stress, level, _STRESS_DIGITS) for level in levels],
        places=levels,
        values=levels,
        stated=levels.index(stated_level),
    )


def _criterion_slider(fractions: Sequence[float], stated_fraction: float) -> Slider:
    return Slider(
        title="Criterion",
        labels=list(map(wording.fraction_name, fractions)),
        places=np.log10(fractions).tolist(),
        values=(),
        stated=fractions.index(stated_fraction),
    )


def _service_life_slider(ages_years: Sequence[float], stated_years: float) -> Slider:
    labels = []
    for age_years in ages_years:
        unit = "year" if age_years == 1 else "years"
        labels.append(f"{wording.number(age_years)} {unit}")
    nearest = int(np.abs(np.subtract(ages_years, stated_years)).argmin())
    return Slider(title="Service life", labels=labels, places=ages_years, values=ages_years, stated=nearest)


def _life_readout(lives: Array, over: Sequence[int], scale: LifeScale, context: Context) -> Readout:
    """`lives` has a row for each setting of the sliders: the estimate and its bounds, in the scale's unit."""
    has_bounds = (lives[:, _LOWER] < lives[:, _UPPER]).any()
    unit, factor = scale.display_unit()
    return Readout(
        title=f"Life, with {context.bounds}" if has_bounds else "Life",
        over=over,
        texts=[scale.text(Estimate(*row)) for row in lives.tolist()],
        axis=f"Life ({unit})",
        values=_plotted_values(factor * lives),
    )


def _failed_texts(surface: LifeSurface, ages: Array) -> list[str]:
    """The fraction that has failed at each age, for each point of the surface. Ages are in the unit of its lives."""
    log_ages = np.log(ages)
    texts = []
    for pick, log_scale, life_table in zip(surface.picks, surface.log_scales, surface.lives, strict=True):
        model = surface.candidates[pick]
        with np.errstate(all="ignore"):
            estimates = np.exp(model.family.log_cdf(log_ages - log_scale, model.form))
        upper_bounds = np.full(len(ages), np.nan)
        if len(model.form) == 1:  # a mixture or a subpopulation is not straight between the rows of its table
            upper_bounds = _read_backward(life_table[:, _LOWER], surface.fractions, log_ages)
        for estimate, upper_bound in zip(estimates, upper_bounds, strict=True):
            text = _fraction_text(estimate)
            if model.is_uncertain and upper_bound > estimate:
                text += f" (upper bound {_fraction_text(upper_bound)})"
            texts.append(text)
    return texts


def _read_backward(lives: Array, fractions: Sequence[float], log_ages: Array) -> Array:
    """The failed fraction at each age from a life table, straight on Weibull paper; NaN beyond the table."""
    log_lives = np.log(np.clip(lives, *_LIVES_WITH_A_LOGARITHM))
    log_hazards = np.interp(log_ages, log_lives, SEV.quantile(np.array(fractions)), left=np.nan, right=np.nan)
    return np.asarray(-np.expm1(-np.exp(log_hazards)))


def _fraction_text(fraction: float) -> str:
    if fraction < _SMALLEST_FRACTION:
        return f"under {wording.fraction_name(_SMALLEST_FRACTION)}"
    if fraction < _SMALLEST_PERCENTAGE:
        return wording.fraction_name(fraction)
    return wording.percent(fraction)


def _reliability_text(failed: Estimate) -> str:
    reliability = failed.map(lambda fraction: 1 - fraction)
    return cell_text(reliability_cell(reliability))


def _as_rows(estimates: Iterable[Estimate]) -> Array:
    return np.array([astuple(estimate) for estimate in estimates])


def _plotted_values(rows: Array) -> list[list[float | None]]:
    return [list(map(_plotted_value, row)) for row in rows.tolist()]


def _plotted_value(value: float) -> float | None:
    """Four digits keep the page small. A logarithmic axis has no place for 0 or infinity."""
    return float(f"{value:.4g}") if 0 < value < math.inf else None
