"""Steps from a test's rows to a mechanism's life at use."""

import pandas as pd

from dfrflow.life import conditions, grouping, normalisation, published, selection
from dfrflow.life.bounds import Bounds
from dfrflow.life.wearout import Selection, WearOut
from dfrflow.pipeline.frames import read_frame, write_frame
from dfrflow.pipeline.job import Job
from dfrflow.pipeline.steps.inputs import sources
from dfrflow.study.references import life_unit_of

UNITS, UNITS_AT_USE = "units.csv", "units_at_use.csv"


def units_of(job: Job) -> grouping.Units:
    return grouping.Units.from_frame(read_frame(job.only("units") / UNITS))


def wear_outs(job: Job) -> dict[str, WearOut]:
    return {name: chosen.wear_out for name, chosen in job.results("models", Selection).items()}


def bounds_of(job: Job) -> Bounds:
    return Bounds(job.study.confidence, job.study.bounds)


def unfitted_wear_out(job: Job) -> WearOut:
    spec = job.study.mechanisms[job.name]
    unit, use = life_unit_of(job.study, spec), {stress: values[0] for stress, values in spec.use.items()}
    return WearOut(
        job.name, unit.kind, unit.name, unit.base(job.study.hours_per_year), tuple(spec.stress_names), spec.derive, use
    )


def group_modes(job: Job) -> None:
    units, findings = grouping.group_modes(
        job.name, job.study.mechanisms[job.name], sources(job), job.study.hours_per_year
    )
    write_frame(units.to_frame(), job.folder / UNITS)
    job.write(findings)


def fit_conditions(job: Job) -> None:
    spec = job.study.mechanisms[job.name]
    distributions = list(dict.fromkeys(candidate.distribution for candidate in spec.candidates()))
    job.write(conditions.fit_conditions(job.name, units_of(job).sample, distributions, spec.shape))


def select_model(job: Job) -> None:
    spec, blank, criterion = job.study.mechanisms[job.name], unfitted_wear_out(job), job.study.criterion
    if spec.published:
        job.write(published.select_published(blank, spec, criterion))
    else:
        fits, rules = job.result("conditions", conditions.Conditions), selection.Rules(criterion, bounds_of(job))
        job.write(selection.select_model(blank, spec, units_of(job).sample, fits, rules))


def normalise_to_use(job: Job) -> None:
    units, chosen = units_of(job), job.result("models", Selection)
    job.write(normalisation.normalise(units.sample, chosen, bounds_of(job)))
    if chosen.selected:
        sample, moved = units.sample, normalisation.at_use(units.sample, chosen)
        own = {"failed": sample.failed, "count": sample.count.astype(int), "time": sample.time}
        own |= {"time_at_use": moved.time, "time_from_at_use": moved.time_from}
        write_frame(pd.concat([units.origin[grouping.ORIGIN], pd.DataFrame(own)], axis=1), job.folder / UNITS_AT_USE)
