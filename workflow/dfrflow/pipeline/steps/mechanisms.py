"""Steps from a mechanism's units to its life at use."""

from dataclasses import dataclass

import pandas as pd

from dfrflow.common import wording
from dfrflow.common.records import Files
from dfrflow.common.spreadsheets import csv_bytes
from dfrflow.life import normalisation, published, screening, selection
from dfrflow.life.bounds import Statistics
from dfrflow.life.conditions import Conditions
from dfrflow.life.grouping import ORIGIN, Units
from dfrflow.life.wearout import Selection, WearOut
from dfrflow.maintenance import lots
from dfrflow.pipeline.locations import TABLES
from dfrflow.study.mechanisms import Mechanism


@dataclass(frozen=True)
class AtUse:
    series: normalisation.Normalised
    files: Files  # each unit's time at use, if there is a model


def select_model(
    *,
    name: str,
    spec: Mechanism,
    units: Units | None,
    conditions: Conditions | None,
    statistics: Statistics,
    hours_per_year: float,
) -> Selection:
    if spec.published:
        blank = WearOut.unfitted(name, spec, spec.published.life_unit, hours_per_year)
        chosen = published.select_published(blank, spec, statistics)
    else:
        assert units and conditions
        blank = WearOut.unfitted(name, spec, units.time_unit, hours_per_year)
        chosen = selection.select_model(blank, spec, units, conditions, statistics)
    return screening.with_screen(chosen, spec, statistics, hours_per_year)


def normalise_to_use(*, name: str, units: Units, model: Selection, statistics: Statistics) -> AtUse:
    sample, files = units.sample, {}
    if model.selected:
        moved = normalisation.at_use(sample, model)
        own = {"failed": sample.failed, "count": sample.count.astype(int), "time": sample.time}
        own |= {"time_at_use": moved.time, "time_from_at_use": moved.time_from}
        table = pd.concat([units.origin[ORIGIN], pd.DataFrame(own)], axis=1)
        files[f"{TABLES}/units_at_use-{wording.file_stem(name)}.csv"] = csv_bytes(table)
    return AtUse(normalisation.normalise(sample, model, statistics.bounds), files)


def compare_lots(*, units: Units, model: Selection, statistics: Statistics) -> tuple[lots.LotResult, ...]:
    return lots.compare_lots(units, model.pooled, statistics.bounds.confidence)
