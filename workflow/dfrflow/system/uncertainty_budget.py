"""What the system's figures depend on most: each stress, and each source of uncertainty, taken one at a time."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dfrflow.common.numbers import Estimate, ratio
from dfrflow.system.goals.judgement import figure_of
from dfrflow.system.model import SystemModel
from dfrflow.system.prediction.hazards import LOWERED, RAISED
from dfrflow.system.prediction.monte_carlo import UncertainInput, uncertain_inputs
from dfrflow.system.results import Sensitivity, Uncertainty

_MOST_UNCERTAINTIES = 12
_WIDEST_LOG_INTERVAL = 700  # in place of an infinite one


def stress_sensitivities(system_model: SystemModel) -> tuple[Sensitivity, ...]:
    """The useful life in years with each stress lowered and raised, the strongest first: a tornado diagram."""
    if not _has_finite_life(system_model):
        return ()
    hazards = system_model.hazards
    sensitivities = []
    for response in hazards.responses:
        lowered = system_model.with_hazards(hazards.moved(response, LOWERED))
        raised = system_model.with_hazards(hazards.moved(response, RAISED))
        sensitivity = Sensitivity(
            stress=response.stress,
            change=response.change_text,
            lowered_years=lowered.useful_life_estimate_years,
            raised_years=raised.useful_life_estimate_years,
        )
        sensitivities.append(sensitivity)
    return tuple(sorted(sensitivities, key=lambda sensitivity: -_log_swing(sensitivity)))


def _log_swing(sensitivity: Sensitivity) -> float:
    """It is rounded, so that stresses of equal strength keep their order."""
    life_ratio = max(ratio(sensitivity.lowered_years, sensitivity.raised_years), 1e-300)
    return round(abs(math.log(life_ratio)), 6)


def uncertainty_budget(system_model: SystemModel) -> tuple[Uncertainty, ...]:
    """The bounds that each source of uncertainty would give alone, and its share of the variance; the largest first."""
    if not system_model.is_known:
        return ()
    inputs = uncertain_inputs(system_model.hazards)[:_MOST_UNCERTAINTIES]
    models = [system_model]
    if len(inputs) != 1:
        models = [_with_only(system_model, only) for only in inputs]

    failure_shares = _variance_shares([model.service_hazard for model in models])
    life_shares = failure_shares
    if _has_finite_life(system_model):
        life_shares = _variance_shares([model.useful_life_years for model in models])

    budget = []
    for index, (kind, name) in enumerate(inputs):
        uncertainty = Uncertainty(
            name=name,
            kind=kind,
            share=life_shares[index],
            share_of_failures=failure_shares[index],
            useful_life_years=models[index].useful_life_years,
            reliability=figure_of("reliability", models[index]),
        )
        budget.append(uncertainty)
    return tuple(sorted(budget, key=lambda uncertainty: (-uncertainty.share, -uncertainty.share_of_failures)))


def _with_only(system_model: SystemModel, only: UncertainInput) -> SystemModel:
    """The scatter between a mechanism's lots, and the choice among its models, are part of its own uncertainty."""
    hazards = system_model.hazards
    kind, name = only
    is_uncertain = [kind in ("model", "early_life") and source.fitted_in == name for source in hazards.sources]
    sources = []
    for source, stays in zip(hazards.sources, is_uncertain, strict=True):
        sources.append(source if stays else replace(source, across_lots=None))
    is_counted = hazards.is_selected | hazards.terms_where(is_uncertain)
    hazards = replace(hazards, sources=tuple(sources), log_scale_h=np.where(is_counted, hazards.log_scale_h, np.inf))
    return SystemModel(system_model.targets, hazards, system_model.structure, only)


@np.errstate(all="ignore")
def _variance_shares(figures: Sequence[Estimate]) -> list[float]:
    """Each source's share of the variance of ln figure, taken as proportional to ln²(upper / lower) of it alone."""
    log_widths = [np.log(np.divide(figure.upper, figure.lower)) for figure in figures]
    variances = np.nan_to_num(log_widths, posinf=_WIDEST_LOG_INTERVAL) ** 2
    return (variances / (variances.sum() or 1.0)).tolist()


def _has_finite_life(system_model: SystemModel) -> bool:
    return 0 < system_model.useful_life_estimate_years < math.inf
