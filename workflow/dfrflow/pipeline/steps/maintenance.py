"""Steps for lots, second sources, growth, demonstrations and the field."""

from pathlib import Path

import pandas as pd

from dfrflow.life.wearout import Selection
from dfrflow.maintenance import comparison, demonstration, field, growth, lots
from dfrflow.pipeline.frames import read_frame
from dfrflow.pipeline.job import Job
from dfrflow.pipeline.steps.inputs import LIVES, sources
from dfrflow.pipeline.steps.mechanisms import bounds_of, units_of, wear_outs
from dfrflow.system.assessment import Assessment


def compare_lots(job: Job) -> None:
    units, models = units_of(job), job.result("models", Selection).wear_out.models
    job.write(lots.compare_lots(units, next(iter(models), None), job.study.confidence))


def compare_sources(job: Job) -> None:
    job.write(
        comparison.compare_sources(job.name, job.study.comparisons[job.name], read_frame(job.only("lives") / LIVES))
    )


def fit_growth(job: Job) -> None:
    study, failures = job.study, read_frame(job.only("records") / "failures.csv")
    end = study.growth[job.name].end
    times_h, counts = failures["time"].to_numpy(), failures["count"].to_numpy()
    job.write(growth.crow_amsaa(job.name, times_h, counts, study.hours(end) if end else None, study.confidence))


def demonstrate(job: Job) -> None:
    spec = job.study.demonstrations[job.name]
    job.write(demonstration.demonstrate(job.name, spec, sources(job)[0], wear_outs(job), job.study.hours_per_year))


def _dated(path: Path) -> pd.DataFrame:
    frame = read_frame(path)
    names = [name for name in ("date", "shipped") if name in frame]
    return frame.assign(**{name: frame[name].to_numpy().astype("datetime64[D]").astype(float) for name in names})


def analyse_field(job: Job) -> None:
    shipped, returned = (_dated(job.only("records") / file) for file in ("shipments.csv", "returns.csv"))
    predicted = next(((name, own.result.fit) for name, own in job.results("system", Assessment).items()), None)
    spec = job.study.field[job.name]
    job.write(
        field.analyse_field(job.name, spec, shipped, returned, predicted, bounds_of(job), job.study.hours_per_year)
    )
