"""Steps from a mechanism's units to its life at use."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dfrflow.common import wording
from dfrflow.common.records import Files
from dfrflow.common.spreadsheets import csv_bytes
from dfrflow.life import normalisation, published, screening
from dfrflow.life.data import failure_modes
from dfrflow.life.data.conditions import condition_label
from dfrflow.life.data.failure_modes import ORIGIN, PROJECTED, MechanismUnits
from dfrflow.life.data.sample import Sample
from dfrflow.life.data.test_data import TestData
from dfrflow.life.fit.by_condition import ConditionFits
from dfrflow.life.intervals.confidence_bounds import Statistics
from dfrflow.life.selection import select_model as select_among_candidates
from dfrflow.life.wear_out import Selection, WearOut
from dfrflow.monitoring.lots import comparison
from dfrflow.monitoring.lots.of_mechanism import WatchedUnits, watch_mechanism
from dfrflow.pipeline.locations import TABLES
from dfrflow.study.mechanisms import Mechanism

_MOST_CONDITIONS_IN_WORDS = 5000


@dataclass(frozen=True)
class AtUse:
    """A mechanism's units, moved to use conditions."""

    use_plot: normalisation.UsePlot
    files: Files  # each unit's time at use, if there is a model


def group_modes(*, name: str, spec: Mechanism, tests: Mapping[str, TestData]) -> WatchedUnits:
    """A mechanism's units: after a process shift, those of the product as it is now made."""
    units = failure_modes.group_modes(name=name, spec=spec, tests=tests)
    return watch_mechanism(name, spec, units, list(tests.values()))


def select_model(
    *,
    name: str,
    spec: Mechanism,
    units: MechanismUnits | None,
    conditions: ConditionFits | None,
    statistics: Statistics,
) -> Selection:
    """The selected or the published model, with what a screen makes of it."""
    if spec.published:
        unfitted = WearOut.unfitted(name, spec, spec.published.life_unit)
        selection = published.select_published(unfitted, spec, statistics)
    else:
        assert units and conditions
        unfitted = WearOut.unfitted(name, spec, units.time_unit)
        selection = select_among_candidates(unfitted, spec, units, conditions, statistics)
    return screening.with_screen(selection, spec, statistics)


def normalise_to_use(*, name: str, units: MechanismUnits, model: Selection, statistics: Statistics) -> AtUse:
    """Every unit's time as if it had been at use, for the use plot and as a table."""
    files = {}
    if model.selected:
        files[f"{TABLES}/units_at_use-{wording.file_stem(name)}.csv"] = csv_bytes(_units_at_use(units, model))
    return AtUse(normalisation.normalise(units.sample, model, statistics.bounds, units.origin), files)


def _units_at_use(units: MechanismUnits, model: Selection) -> pd.DataFrame:
    sample = units.sample
    moved = normalisation.at_use(sample, model)
    lives = {
        "failed": sample.failed,
        "count": sample.count.astype(int),
        "time": sample.time,
        "time_at_use": moved.time,
        "time_from_at_use": moved.time_from,
        "time_from": sample.time_from,
        "condition": _conditions_in_words(sample),
        "projected": units.origin[PROJECTED].to_numpy(),
    }
    return pd.concat([units.origin[ORIGIN], pd.DataFrame(lives)], axis=1)


def _conditions_in_words(sample: Sample) -> list[str]:
    """Each row's test condition."""
    labels = sample.condition_labels()
    _, first_rows, place_of_row = np.unique(labels, return_index=True, return_inverse=True)
    if len(first_rows) > _MOST_CONDITIONS_IN_WORDS:
        return [""] * len(sample)
    texts = [condition_label(sample.take(np.array([row]))) for row in first_rows]
    return [texts[place] for place in place_of_row]


def compare_lots(*, units: WatchedUnits, model: Selection, statistics: Statistics) -> tuple[comparison.LotResult, ...]:
    """Each lot against all the others."""
    return comparison.compare_lots(units, model.pooled, statistics.bounds.confidence)
