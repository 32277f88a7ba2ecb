"""Findings on the system's own figures: wear-out within the service life, and figures that have no value."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dfrflow.common.findings import Finding, finding
from dfrflow.common.subjects import SYSTEM, Amount, Subject
from dfrflow.common.wording import listing, number
from dfrflow.system.model import SystemModel
from dfrflow.system.results import ComponentResult, Limiter, ScenarioResult


class _WornOut(NamedTuple):
    life_years: float
    ref: str
    mechanism: str


def figure_findings(result: ScenarioResult, system_model: SystemModel, where: str) -> Iterator[Finding]:
    """All findings on a scenario's figures. A thermal runaway has a finding of its own, which says all."""
    if system_model.hazards.runaway:
        return
    if not system_model.is_known:
        yield _no_estimate(result)
        return

    targets = system_model.targets
    useful_life_h = targets.in_hours(result.useful_life_years.estimate)
    if result.limited_by and useful_life_h < targets.service_life_h * (1 - 1e-12):
        yield _wears_out_in_service(result, result.limited_by, system_model, where)
    else:
        yield from _redundancy_worn_out(result, targets.service_life.years, where)

    reasons = list(_reasons_for_missing_figures(result, system_model))
    if reasons:
        yield finding("unbounded", SYSTEM, f"Some figures are missing{where}: {'; '.join(reasons)}.")


def _no_estimate(result: ScenarioResult) -> Finding:
    mechanisms = []
    rate_sources = []
    for component in result.components:
        mechanisms += [life.name for life in component.mechanisms if life.model is None]
        rate_sources += [rate.source for rate in component.rates if not math.isfinite(rate.fit)]
    unknown = dict.fromkeys([*mechanisms, *rate_sources])
    message = f"With no estimate for {listing(unknown)}, the system's reliability is unknown."
    return finding("no_estimate", SYSTEM, message, "Settle that first.")


def _wears_out_in_service(result: ScenarioResult, limiter: Limiter, system_model: SystemModel, where: str) -> Finding:
    life_years = result.useful_life_years.estimate
    mechanism = limiter.mechanism or ""
    message = (
        f"The useful life{where} ends after {number(life_years)} years, within the service life of "
        f"{system_model.targets.service_life}. The largest cause is {mechanism} in {limiter.ref}."
    )
    if number(result.useful_life_years.lower) != number(life_years):
        message += f" On the pessimistic bound, it ends after {number(result.useful_life_years.lower)} years"
        at_bound = system_model.life_limiter_at_the_bound
        ref_at_bound = result.components[at_bound.component].ref if at_bound else limiter.ref
        message += "." if ref_at_bound == limiter.ref else f", where the largest cause lies in {ref_at_bound}."
    action = f"Lower the stresses that cause {mechanism}, or replace {limiter.ref} at planned intervals."
    if capped_life_text(limiter, result.components, system_model):
        action = f"Replace {limiter.ref} and its like at planned intervals, since a lower stress does not help."
    if result.fit:
        message += f" The MTBF of {number(result.mtbf_h)} h holds only until then."
    return finding(
        "wears_out_in_service",
        Subject("components", limiter.ref, mechanism),
        message,
        action,
        hint="With upkeep, the study finds the longest interval that meets the goals.",
        amounts=[Amount("life_years", life_years, "lowest")],
    )


def capped_life_text(limiter: Limiter | None, components: Sequence[ComponentResult], system_model: SystemModel) -> str:
    """A sentence if the limiting life is held at a maker's cap, and else nothing."""
    if limiter is None or not limiter.mechanism:
        return ""
    hazards = system_model.hazards
    of_limiter = hazards.component == [component.ref for component in components].index(limiter.ref)
    for source in hazards.sources:
        if source.cap and source.name == limiter.mechanism:
            is_capped = hazards.capped_terms(source.fitted_in, source.cap)
            if (is_capped & of_limiter).any():
                cap_years = system_model.targets.in_years(source.cap.life_h)
                return (
                    f"For one unit of {limiter.ref}, the rated life is already at the makers' limit of {cap_years:g} "
                    "years, so a lower stress does not help."
                )
    return ""


def _redundancy_worn_out(result: ScenarioResult, service_years: float, where: str) -> Iterator[Finding]:
    """The useful life counts wear-out alone, so a spare that can only fail at random hides a worn-out partner."""
    worn_out = []
    for component in result.components:
        for life in component.mechanisms:
            if life.life_years < component.replace_every_years and life.life_years < service_years * (1 - 1e-9):
                worn_out.append(_WornOut(life.life_years, component.ref, life.name))
    if not worn_out:
        return
    first = min(worn_out)
    message = (
        f"{first.mechanism} ends the life of {first.ref}{where} after {number(first.life_years)} years. Only "
        "redundancy keeps the useful life beyond the service life, and that redundancy is then lost."
    )
    yield finding(
        "redundancy_worn_out",
        Subject("components", first.ref, first.mechanism),
        message,
        f"Set a goal for reliability, which counts that loss, or plan to replace {first.ref} before then.",
        amounts=[Amount("life_years", first.life_years, "lowest")],
    )


def _reasons_for_missing_figures(result: ScenarioResult, system_model: SystemModel) -> Iterator[str]:
    if not result.fit:
        yield "no part has a constant rate, so the MTBF has no finite value"
    if math.isinf(result.useful_life_years.estimate):
        yield "wear-out never reaches the criterion, or none is modelled, so the useful life has no end"
    if math.isfinite(system_model.point_life_h):
        yield "survival past a single-figure life is unknown, and with it the MTTF"
    if result.reliability is None:
        yield "so is the reliability, since such a life ends within the service life"
    if math.isinf(result.average_fit):
        yield "no system survives the service life, so the average rate has no finite value"
    if math.isinf(result.mttf_h):
        yield "some systems never fail, so the MTTF has no finite value"
