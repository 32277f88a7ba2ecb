"""A mechanism's units, from the rows of its tests: its own modes fail, and every other unit is a suspension."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated

import numpy as np
import pandas as pd

from dfrflow.common import units, wording
from dfrflow.common.errors import Fault, Faults, InputError, suggest
from dfrflow.common.findings import Finding, finding
from dfrflow.common.frames import in_file
from dfrflow.common.namespace import Layer, Namespace
from dfrflow.common.numbers import Array, Cells, Indices, Mask, label_rows
from dfrflow.common.subjects import Subject
from dfrflow.degradation.path_check import PATH_FACTORS
from dfrflow.degradation.responses import progress_of
from dfrflow.io.contracts import FILE, ROW
from dfrflow.io.life_data import stress_columns
from dfrflow.io.life_data.unit_table import time_on_test
from dfrflow.life.data.combining import combined_sample
from dfrflow.life.data.factors import Level
from dfrflow.life.data.pooling import pooling_findings, refuse_shared_units, unmodelled_settings, varying_settings
from dfrflow.life.data.sample import Sample
from dfrflow.life.data.test_data import TestData, area_ratios
from dfrflow.life.fit.maximum_likelihood import check_domain
from dfrflow.study.mechanisms import Mechanism
from dfrflow.study.values import LawChoice

ORIGIN = [FILE, ROW, "lot", "serial", "failure_mode"]  # the columns that say where a row came from
SETTING = "other_settings"  # one more, which numbers the combinations of the stresses that vary and have no law
PROJECTED = "is_projected"  # and one that marks the lives which end after the last reading
_LEAST_TIED_FAILURES = 10
_FAILURES_PER_READOUT = 3
_NOTABLE_READOUT_RATIO = 1.2  # closer readouts are as good as exact times
MOST_LEVELS = 50  # of a categorical factor


@dataclass(frozen=True, kw_only=True)
class MechanismUnits:
    """A sample, and where each of its rows came from. Times are in `time_unit`."""

    sample: Sample
    origin: Annotated[pd.DataFrame, in_file("origin.arrays")]
    time_unit: units.LifeUnit
    unmodelled_settings: dict[str, float] = field(
        default_factory=dict
    )  # the highest level of each test setting that has no law
    # The lives along the readings' own path, in a row for each of `PATH_FACTORS`; empty unless that path differs.
    path_times: Array = field(default_factory=lambda: np.empty(0))
    longest_time_on_test: float = 0.0  # the longest that any unit was on test; a path's crossing may lie far beyond
    ended_at_failure: bool | None = None  # whether any test did; None if the study leaves that to the data
    findings: tuple[Finding, ...] = ()

    def take(self, rows: Mask) -> "MechanismUnits":
        """These rows alone."""
        return replace(
            self,
            sample=self.sample.take(rows),
            origin=self.origin[rows].reset_index(drop=True),
            path_times=self.path_times[:, rows] if self.path_times.size else self.path_times,
        )

    @property
    def lots(self) -> Indices:
        """The number of each row's lot, from 0."""
        return pd.factorize(self.origin["lot"])[0]

    @property
    def are_projected(self) -> bool:
        """Whether lives follow from readings, and not only from failures seen on test."""
        if self.sample.progress is not None:
            return True
        return bool((self.sample.time > self.longest_time_on_test * (1 + 1e-9)).any())

    @property
    def has_named_lots(self) -> bool:
        """Whether the units are known to come from several lots."""
        return bool(self.lots.any()) and not self.are_lots_unknown

    @property
    def are_lots_unknown(self) -> bool:
        """Whether the files may be one lot or several: each holds one condition, and names its lot after itself."""
        files = self.origin[[FILE, "lot"]].assign(condition=self.sample.condition_labels()).drop_duplicates()
        files_and_lots = files[[FILE, "lot"]].to_numpy()
        is_named_by_file = all(file.rsplit(".", 1)[0].endswith(lot) for file, lot in files_and_lots)
        has_a_file_per_condition = files[FILE].is_unique and files["condition"].is_unique
        return is_named_by_file and has_a_file_per_condition and len(files) > 1


def group_modes(*, name: str, spec: Mechanism, tests: Mapping[str, TestData]) -> MechanismUnits:
    """A mechanism's units, in the time unit of its first test.

    Failure modes are independent competing risks, so a failure by another mode is a suspension for this one.
    """
    test_data = list(tests.values())
    time_unit = test_data[0].time_unit
    laws: list[tuple[str, LawChoice]] = []
    for candidate in spec.candidates():
        laws.extend(candidate.laws.items())
    gathered = gather(test_data, time_unit, laws=laws, derive=spec.derive, modes=spec.modes)

    rows_by_level: dict[Level, Mask] = {}
    for factor in spec.factors:
        rows_by_level |= _rows_by_level(name, spec, factor, test_data)
    sample = replace(
        gathered.sample.with_levels(rows_by_level),
        area=area_ratios(spec.area, test_data) if spec.area else None,
        progress=progress_of([test.lives for test in test_data], test_data[0].modelled_indicator, spec.modes),
    )

    used = _columns_used(spec)
    subject = Subject("mechanisms", name)
    longest = max(float(time_on_test(test.lives).max()) * test.time_unit.size for test in test_data)
    return replace(
        gathered,
        sample=sample,
        origin=gathered.origin.assign(**{SETTING: _setting_labels(test_data, used, len(sample))}),
        ended_at_failure=_ended_at_failure(test_data),
        longest_time_on_test=longest / time_unit.size,
        unmodelled_settings={stress: max(levels) for stress, levels in unmodelled_settings(test_data, used).items()},
        findings=(*pooling_findings(subject, test_data, used), *_tied_failures(subject, sample)),
    )


def _tied_failures(subject: Subject, sample: Sample) -> Iterator[Finding]:
    """Failures that were found at readouts happened before them, so exact times would flatter the early life."""
    is_exact = sample.failed & np.isnan(sample.time_from)
    times = np.unique(sample.time[is_exact])
    failures = int(sample.count[is_exact].sum())
    is_tied = failures >= max(_LEAST_TIED_FAILURES, _FAILURES_PER_READOUT * len(times))
    if is_tied and len(times) > 1 and (times[1:] / times[:-1]).max() > _NOTABLE_READOUT_RATIO:
        message = (
            f"All {failures:,} failures share only {len(times)} times, which look like readouts, and were taken as "
            "exact."
        )
        action = "If they were found at readouts, give each failure the readout before as its time_from."
        yield finding("assumed_reading", replace(subject, detail="tied times"), message, action)


def _ended_at_failure(tests: Sequence[TestData]) -> bool | None:
    stated = {test.ended_at_failure for test in tests}
    if True in stated:
        return True
    return None if None in stated else False


def gather(
    sources: Sequence[TestData],
    unit: units.LifeUnit,
    *,
    laws: Sequence[tuple[str, LawChoice]] = (),
    stresses: Sequence[str] = (),
    derive: Mapping[str, str] | None = None,
    modes: Sequence[str] | None = None,
) -> MechanismUnits:
    """The rows of several tests as one sample, with times in `unit`.

    It has the listed stresses and those of the laws. A row is refused if one of the laws has no meaning there.
    """
    refuse_shared_units(sources)
    law_stresses = [stress for stress, _ in laws]
    all_stresses = list(dict.fromkeys([*stresses, *law_stresses]))
    sample = combined_sample(sources, unit, all_stresses, derive or {}, modes)
    origins = [test.lives[ORIGIN].assign(**{PROJECTED: _are_projected(test.lives)}) for test in sources]
    origin = pd.concat(origins, ignore_index=True)
    _refuse_senseless_stresses(sample, origin, laws)
    return MechanismUnits(sample=sample, origin=origin, time_unit=unit, path_times=_path_times(sources, sample.time))


def _are_projected(lives: pd.DataFrame) -> Mask:
    return np.asarray(lives["time"].to_numpy() > time_on_test(lives))


def _refuse_senseless_stresses(sample: Sample, origin: pd.DataFrame, laws: Sequence[tuple[str, LawChoice]]) -> None:
    faults = Faults()
    fix = "choose another law, or leave the row out with keep"
    for stress, law in dict.fromkeys(laws):
        values = sample.stresses[stress]
        are_outside, problem = check_domain(stress, law, values)
        faults += stress_columns.row_faults(origin, are_outside.max(axis=1), stress, values.min(axis=1), problem, fix)
    faults.raise_any()


def _path_times(tests: Sequence[TestData], time: Array) -> Array:
    if not any(PATH_FACTORS[0] in test.lives for test in tests):
        return np.empty(0)
    factors = []
    for test in tests:
        if PATH_FACTORS[0] in test.lives:
            factors.append(test.lives[PATH_FACTORS])
        else:
            factors.append(np.ones((len(test.lives), len(PATH_FACTORS))))
    return np.concatenate(factors).T * time


def _rows_by_level(name: str, spec: Mechanism, factor: str, tests: Sequence[TestData]) -> dict[Level, Mask]:
    """The rows of each level of a factor: the baseline first, and the others in alphabetical order."""
    labels = np.concatenate([stress_columns.label(test.lives, factor) for test in tests])
    spelling_of_row, spellings = pd.factorize(labels)
    # Spellings that fold alike are one level, which is shown as it was first typed.
    first_spellings = {wording.fold(spelling): spelling for spelling in spellings[::-1]}

    key = ("mechanisms", name, "factors", factor)
    if len(first_spellings) > MOST_LEVELS:
        raise InputError(Fault(f"the factor has over {MOST_LEVELS} levels", "treat it as a stress or as lots", key=key))
    factor_spec = spec.factors[factor]
    for named in (factor_spec.baseline, factor_spec.use):
        if named and wording.fold(named) not in first_spellings:
            fix = suggest(named, first_spellings.values())
            raise InputError(Fault("no unit has this level", fix, value=named, key=key))

    baseline = wording.fold(factor_spec.baseline or "")
    levels = sorted(first_spellings, key=lambda level: (level != baseline, level))
    level_of_row = np.array([wording.fold(spelling) for spelling in spellings])[spelling_of_row]
    return {Level(factor, first_spellings[level]): level_of_row == level for level in levels}


def _columns_used(spec: Mechanism) -> list[str]:
    """The columns that the mechanism's model reads."""
    measured = Namespace(Layer(formulas=spec.derive)).inputs(*spec.stress_names)
    columns = [*measured, *spec.factors]
    if spec.area:
        columns.append(spec.area.column)
    return columns


def _setting_labels(tests: Sequence[TestData], used: list[str], rows: int) -> Cells:
    """Each row's label in the column `SETTING`."""
    columns = []
    for stress in varying_settings(tests, used):
        columns.append(np.concatenate([stress_columns.stress_or_nan(test.lives, stress) for test in tests]))
    return label_rows(columns, rows).astype(str).astype(object)
