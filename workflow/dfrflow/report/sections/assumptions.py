"""The assumptions and methods behind the figures: those that the study states, and ours."""

import itertools
from collections.abc import Iterator

from dfrflow.common import wording
from dfrflow.field.returns import FieldResult
from dfrflow.mission.profile_summary import ProfileResult
from dfrflow.report.context import Context
from dfrflow.report.document import Bullets, Section
from dfrflow.system.trade_results import TradeResult

_BOUND_METHODS = {
    "corrected": (
        "invert the likelihood ratio with Skovgaard's correction for small samples, or without it where there are "
        "too few distinct rows"
    ),
    "likelihood": "invert the likelihood ratio, which is somewhat optimistic on small tests",
    "wald": "are Wald's, which are optimistic on small tests",
}


def section(context: Context) -> Section:
    """One list, with the study's own assumptions first."""
    stated = [assumption.text for assumption in context.study.report.assumptions]
    return Section("Assumptions and methods", [Bullets([*stated, *our_assumptions(context)])])


def our_assumptions(context: Context) -> Iterator[str]:
    """The assumptions of the methods used for the entries that the summary holds, which in an edition are not all."""
    study = context.study
    yield (
        f"A year has {study.hours_per_year:,g} hours, and the service life is {study.service_life}. Life is quoted "
        f"where {wording.percent(study.criterion)} have failed ({context.criterion}). A FIT is one failure in 10⁹ "
        "hours."
    )
    yield from _of_life_models(context)
    yield from _of_degradation(context)
    yield from _of_the_product(context)
    yield from _of_monitoring(context)


def _of_life_models(context: Context) -> Iterator[str]:
    mechanisms = [context.study.mechanisms[name] for name in context.summary.mechanisms]
    results = context.summary.mechanisms.values()
    tests = [context.study.tests[name] for name in context.summary.tests]
    if any(mechanism.tests for mechanism in mechanisms):
        yield (
            "Each candidate model is fitted to all units by maximum likelihood. Stress only stretches time, so one "
            "shape holds at all stresses, and failure modes compete independently."
        )
        yield (
            f"The {context.intervals} are two-sided and {_BOUND_METHODS[context.study.bounds]}, unless a life table "
            "says otherwise. They cover the scatter of the test, given the model; they do not cover a wrong law, or a "
            "mechanism that the test did not excite."
        )
    if any(result.selected and result.selected.priors for result in results):
        yield "A range given for a fitted model is a prior. All else is flat in the coefficients and in ln σ."
    if any(result.lot_variation for result in results):
        yield "Lots shift ln life by a normal amount. Its deviation, over the σ within a lot, has a half-normal prior."
    if any(test.schedules or test.ramp for test in tests):
        yield "Under steps and ramps of stress, exposure adds (Nelson's cumulative exposure model)."
    if any(mechanism.area for mechanism in mechanisms):
        yield "Hazard grows in proportion to area, as it does where defects are scattered at random."
    if any(mechanism.screen for mechanism in mechanisms):
        yield "A screen removes the units that fail in it, and ages the others by the mechanism's own law."


def _of_degradation(context: Context) -> Iterator[str]:
    with_fitted_paths = []
    for name in context.summary.tests:
        degradation = context.study.tests[name].degradation
        if degradation and degradation.path != "readouts":
            with_fitted_paths.append(degradation)
    if any(not degradation.destructive for degradation in with_fitted_paths):
        yield "The time at which a unit's fitted degradation path crosses its limit is taken as its failure."
    if any(degradation.destructive for degradation in with_fitted_paths):
        yield "Units that were destroyed to be read are taken to follow one path, with the same scatter at all times."


def _of_the_product(context: Context) -> Iterator[str]:
    if context.summary.of(ProfileResult):
        yield (
            "Damage adds linearly over the mission, which repeats for the whole service life. Cycles in a trace are "
            "counted by rainflow."
        )
    if context.study.system:
        yield (
            "Components fail independently but for any stated common cause or shared load. Only the stated repairs and "
            "replacements are made. Whatever the structure leaves out is in series. Software is not modelled."
        )
        if any(scenario.repaired_groups for scenario in context.scenarios):
            yield (
                "In a repaired group, each failure is noticed at once, and its repair time is exponential. A repair "
                "does not make the member younger."
            )
        yield (
            "For the system's confidence bounds, each fitted model and early-life rate is taken at its own bound, by "
            "the worst plausible model. Stated errors and tolerances are added by Monte Carlo. Given rates and "
            "published models count as exact unless the study states their error."
        )
    parts = context.parts_in_use | _parts_in_trades(context)
    if any(context.study.parts[part].handbook for part in parts):
        yield "The MIL-HDBK-217F Notice 2 tables come from transcriptions, not from the printed pages."


def _parts_in_trades(context: Context) -> set[str]:
    parts: set[str] = set()
    for trade in context.summary.of(TradeResult).values():
        for case in trade.cells:
            parts.update(case.parts)
    return parts


def _of_monitoring(context: Context) -> Iterator[str]:
    lots = itertools.chain.from_iterable(result.lots for result in context.summary.mechanisms.values())
    if any(lot.p is not None for lot in lots):
        yield "A lot is flagged as weak if its life is shorter than the others', with p under 0.05 by Holm's method."
    if context.summary.of(FieldResult):
        yield "A shipped unit is taken to be in service at once, and every failure to come back."
