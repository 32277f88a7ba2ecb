"""The contract of each table that a study can name. Files and `dfrflow.fit` are checked against the same ones.

A column's synonyms are other headers that mean it, in any case and spacing. Text columns are kept as typed, and so are
only named here. NaN stands for a cell that is empty or that could not be read, which the reader reports itself.

A check returns True for each row that passes. Its `error` is the problem that the user is told, and its `description`
is the fix. A check across columns gives the column to point at as its `title`. The readers call the checks on numpy's
arrays, so they use only what those share with pandas.
"""

from typing import Any

import numpy as np
import pandas as pd
import pandera.pandas as pa

_CORRECT_THE_VALUE = "correct the value"
_LARGEST_COUNT = 1e12
_LONGEST_TIME = 1e100

# Synonyms that several tables share.
_LOT = "lot id, lot no, lot number, batch"
_SERIAL = "serial no, serial number, sn, s n, dut"
_LIFE_UNITS = "t, hours, hrs, minutes, seconds, days, cycles, kilocycles"
_MADE = "date made, date of manufacture, manufacture date, manufactured, mfg date, production date, build date"
_SHIPPED = "ship date, shipment date, date shipped, shipped on, date in service"


def column(description: str, synonyms: str = "") -> Any:
    """A column that a file may have. Its synonyms are separated by a comma and a space."""
    headers = synonyms.split(", ") if synonyms else []
    return pa.Field(nullable=True, description=description, metadata={"synonyms": headers})


class CountChecks(pa.DataFrameModel):
    """The checks of any table with a `count` column."""

    @pa.check("count", error="a count is a whole number", description=_CORRECT_THE_VALUE)
    def count_is_whole(cls, count: pd.Series) -> pd.Series:
        return count == count.round()

    @pa.check("count", error="a count cannot be negative", description=_CORRECT_THE_VALUE)
    def count_is_not_negative(cls, count: pd.Series) -> pd.Series:
        return count >= 0

    @pa.check("count", error="this count is impossibly large", description=_CORRECT_THE_VALUE)
    def count_is_possible(cls, count: pd.Series) -> pd.Series:
        return count <= _LARGEST_COUNT


class TimeChecks(pa.DataFrameModel):
    """The checks of any table whose `time` is a unit's age."""

    @pa.check("time", error="a time cannot be negative", description=_CORRECT_THE_VALUE)
    def time_is_not_negative(cls, time: pd.Series) -> pd.Series:
        return time >= 0

    @pa.check("time", error="this time is impossibly long", description=_CORRECT_THE_VALUE)
    def time_is_possible(cls, time: pd.Series) -> pd.Series:
        return time <= _LONGEST_TIME


class Life(TimeChecks, CountChecks):
    """Life data, one row for each unit or group of equal units. Further columns are stresses or factors."""

    time: float = column(
        "When the unit failed or left the test.",
        f"{_LIFE_UNITS}, km, ttf, time to failure, time to fail, life, lifetime, failure time, test time, "
        "cycles to failure, hours to failure, hours on test, zeit, laufzeit, end, end time, time to, upper, right, "
        "state end time, time to f or s, time failed, time f s",
    )
    status: str | None = column(
        "`failed` or `suspended`, or a plain synonym. Digits and true/false need the test's `status`.",
        "state, event, result, outcome, censor, censoring, censored, censoring code, failed, state f or s, f s, f c, "
        "pass fail, cens, suspended, survived, zustand, ergebnis",
    )
    failed: bool  # made from `status`
    time_from: float = column(
        "For a failure found at a readout, the readout before it; 0 for the first. Empty if the time is exact.",
        "start, start time, from, lower, left, last inspected, last good",
    )
    count: float = column(
        "The units that the row stands for; 1 if empty.",
        "counts, n, qty, quantity, units, freq, frequency, frequencies, number in state, sample size, samples, ss, "
        "devices, number of units, units tested, no of units, pcs, pieces, anzahl, stück, quantity f s",
    )
    failures: float | None = column(
        "For qualification results, how many of the row's `count` had failed by `time`. It replaces `status`.",
        "fails, rejects, rej, number failed, no failed, qty failed, units failed, no of failures, number of failures",
    )
    failure_mode: str | None = column("How the unit failed.", "mode, fail mode, failure modes")
    lot: str | None = column("The lot; by default the file's name without its extension.", _LOT)
    serial: str | None = column("The unit's name.", _SERIAL)
    schedule: str | None = column("The name of the unit's step-stress schedule; empty for constant stress.")
    entry: float | None = column(
        "The age at which observation began, for units that would not be on record had they failed sooner; 0 if empty.",
        "entry time, entry age, age at entry",
    )

    @pa.check("time_from", error="a time cannot be negative", description="write 0 for the first readout")
    def start_is_not_negative(cls, time_from: pd.Series) -> pd.Series:
        return time_from >= 0

    @pa.dataframe_check(
        title="time",
        error="a failure at time 0 is dead on arrival, which is yield and not life",
        description="remove the row; if it failed before the first readout, give that readout as time and 0 as "
        "time_from",
        ignore_na=False,
    )
    def failures_come_after_zero(cls, rows: pd.DataFrame) -> pd.Series:
        return ~rows["failed"] | (rows["time"] != 0)

    @pa.dataframe_check(
        title="time_from",
        error="the interval ends before it starts",
        description="time_from is the last readout at which the unit was good, so it must be below time",
        ignore_na=False,
    )
    def intervals_run_forward(cls, rows: pd.DataFrame) -> pd.Series:
        return ~(rows["time_from"] > rows["time"])

    @pa.dataframe_check(
        title="entry",
        error="the age at entry must lie from 0 to the unit's time",
        description="give both as ages since new, not as time under observation",
        ignore_na=False,
    )
    def entry_comes_first(cls, rows: pd.DataFrame) -> pd.Series:
        if "entry" not in rows:
            return np.full(len(rows["time"]), True)
        entry = rows["entry"]
        is_after_time = (entry > 0) & (entry > rows["time"])  # a negative time has a check of its own
        return ~((entry < 0) | is_after_time)


class Readings(TimeChecks):
    """A degradation test, one row for each unit and readout. Further columns are health indicators or stresses."""

    serial: str | None = column("The unit's name.", f"{_SERIAL}, unit, device, id, sample")
    time: float = column("When the reading was taken.", f"{_LIFE_UNITS}, readout, read point, test time, stress time")
    status: str | None = column(
        "`failed` where a unit was found dead, or the tester failed it; otherwise empty or a word such as `pass`.",
        "result, pass fail, p f, outcome, verdict, judgement, judgment, judge, test result, ergebnis",
    )
    failed: bool  # made from `status`
    lot: str | None = column("The lot; by default the file's name without its extension.", _LOT)
    failure_mode: str | None = column("How the unit failed.", "fail mode")


class Dispositions(pa.DataFrameModel):
    """What failure analysis found, in a row for each failed unit. A failure with no row counts."""

    disposition: str | None = column(
        "`confirmed` and `pending` count as failures. `discounted` makes the unit a suspension.", "decision, status"
    )
    lot: str | None = column("The unit's lot. It may be empty if the serial is enough.", _LOT)
    serial: str | None = column("The unit's name.", f"{_SERIAL}, unit, part id")
    failure_mode: str | None = column("It replaces the lot file's.", "mode, fail mode, cause, root cause")
    reference: str | None = column("The report of the analysis. A discounted unit needs one.", "ref, report, fa report")
    by: str | None = column("Who decided.", "analyst, approved by")
    date: str | None = column("When, as typed.")
    test: str | None = column("The test's name in the study, if several tests share the file.")
    time: float = column("When it failed, where the lot files name no units.", f"{_LIFE_UNITS}, readout")


class Trace(pa.DataFrameModel):
    """A history of stresses. Further columns are stresses."""

    time: float = column(
        "A number, a clock time, or a time stamp such as `2026-06-30 14:00:00`. Steps may be uneven.",
        "t, timestamp, date time, seconds, minutes, hours, zeit, uhrzeit",
    )
    date: str | None = column("The day, if `time` is a clock time.", "datum")


class Phases(pa.DataFrameModel):
    """The time at each condition. Further columns are stresses."""

    name: str | None = column("For the report.", "phase, mode, operating mode")
    hours: float | None = column(
        "Over the service life, unless the header says `per day` or the like.",
        "time, duration, operating hours, operating time, lifetime hours, stunden",
    )
    share: float | None = column("Of the calendar time, in place of `hours`.", "share of time, fraction, percent")

    @pa.check("hours", error="a time cannot be negative", description=_CORRECT_THE_VALUE)
    def hours_are_not_negative(cls, hours: pd.Series) -> pd.Series:
        return hours >= 0

    @pa.check("share", error="a share runs from 0 to 1", description="write it like 0.06 or 6 %")
    def share_is_a_fraction(cls, share: pd.Series) -> pd.Series:
        return (share >= 0) & (share <= 1)


class Bom(pa.DataFrameModel):
    """A bill of materials. Rules may match any column, and one named like a stress gives that stress."""

    ref: str | None = column(
        "Designators, separated by commas or spaces, or as ranges such as `R1-R4`.",
        "refs, reference, references, designator, designators, ref des, reference designator, reference designators, "
        "parts",
    )
    quantity: float = column(
        "Checked against the number of designators. 0 means not fitted.", "qty, qnty, quantity per pcb"
    )
    value: str | None = column("Such as `100nF`, `3R3` or `22uF 16V`.", "comment, val, designation")
    part: str | None = column("The name of a part of the study, for rows that no rule matches.")
    part_number: str | None = column("The maker's part number.", "mpn, manufacturer part number")
    footprint: str | None = column("Helps to tell what kind of part it is, or that it is none.", "package")
    description: str | None = column("Helps likewise, and may state ratings.")
    remarks: str | None = column("May state ratings.", "remark, note, notes")
    block: str | None = column("The block, unless the rule gives one.")
    dnp: str | None = column(
        "Anything but empty, 0 or no marks the row as not fitted.",
        "dnf, do not populate, do not place, do not fit, do not install, dni, not fitted",
    )
    exclude_from_bom: str | None = column("KiCad's. Likewise.", "excluded from bom")
    exclude_from_board: str | None = column(
        "KiCad's. The part has no footprint, as a fan has none, and is counted.", "excluded from board"
    )
    fitted: str | None = column(
        "`no`, `0` or `Not Fitted` marks the row as not fitted.", "populate, populated, installed, mounted, bestückt"
    )

    @pa.check("quantity", error="a quantity is a whole number", description=_CORRECT_THE_VALUE)
    def quantity_is_whole(cls, quantity: pd.Series) -> pd.Series:
        return quantity == quantity.round()

    @pa.check("quantity", error="a quantity cannot be negative", description=_CORRECT_THE_VALUE)
    def quantity_is_not_negative(cls, quantity: pd.Series) -> pd.Series:
        return quantity >= 0


class Shipments(CountChecks):
    """Units that went into service. A Nevada chart adds one column of returns for each period, headed by its date."""

    date: float = column(
        "When they were shipped. Shipments by month are taken to leave in its middle.",
        f"{_SHIPPED}, month, ship month, period",
    )
    count: float = column(
        "How many; 1 without the column.",
        "qty, quantity, units, n, shipped, number shipped, units shipped, qty shipped, volume, quantity in service, "
        "shipments, ship",
    )
    made: float | None = column("When they were made, for `split_by`.", _MADE)


class Returns(CountChecks):
    """Units that failed in service. A file with only its header means that none has."""

    date: float = column(
        "When they came back.", "return date, returned on, date returned, failure date, date of return"
    )
    shipped: float = column("The date of their shipment.", _SHIPPED)
    count: float = column(
        "How many; 1 without the column.",
        "qty, quantity, units, n, returns, failures, units returned, qty returned, quantity returned",
    )
    made: float | None = column("When they were made, for `split_by`, unless their shipment says so.", _MADE)

    @pa.dataframe_check(
        title="date",
        error="the unit came back before it was shipped",
        description="correct one of the dates",
        ignore_na=False,
    )
    def returns_follow_shipment(cls, rows: pd.DataFrame) -> pd.Series:
        return ~(rows["date"] < rows["shipped"])


class Growth(CountChecks):
    """The failures of a growth test, or the repair log of several systems."""

    time: float = column(
        "The system's cumulative running time at the event.",
        "t, hours, hrs, cycles, miles, km, cumulative time, cumulative hours, failure time, age, odometer, mileage",
    )
    count: float = column("The failures of the row; 1 if empty.", "failures")
    time_from: float = column("For failures counted over an interval, its start.", "from, start")
    system: str | None = column(
        "Which system the row is about.",
        "system id, vehicle, serial, serial number, machine, truck, asset, equipment, unit, unit id, converter, "
        "inverter, "
        "drive, turbine",
    )
    event: str | None = column(
        "`failure` or `repair`; or `start` or `end`, of the system's observation.", "status, event type"
    )

    @pa.check("time", error="a failure needs a test time above zero", description=_CORRECT_THE_VALUE)
    def time_is_positive(cls, time: pd.Series) -> pd.Series:
        return time > 0

    @pa.check("time_from", error="a time cannot be negative", description=_CORRECT_THE_VALUE)
    def start_is_not_negative(cls, time_from: pd.Series) -> pd.Series:
        return time_from >= 0


class Effects(pa.DataFrameModel):
    """Failure effects for an FMECA. A row rates the modes that match its filled cells of the first four columns."""

    mode: str | None = column(
        "A failure mode or a mechanism; patterns may hold `*` and `?`.", "failure mode, potential failure mode"
    )
    ref: str | None = column(
        "Components, separated by commas. If it and the next two are empty, those above.",
        "refs, reference, designator, reference designator, ref des, refdes, component, components",
    )
    part: str | None = column("A part of the study.")
    block: str | None = column("A block. It is not looked at beside a ref.")
    local_effect: str | None = column("On the circuit around it.")
    effect: str | None = column(
        "On the product.",
        "end effect, system effect, failure effect, effects, potential effect, potential effects of failure",
    )
    severity: str | None = column(
        "1 to 4, I to IV, or catastrophic, critical, marginal or minor; or a score on the study's `scale`.",
        "severity class, severity category, sev, s, severity (1-10), severity (1-5), severity (1-4)",
    )
    occurrence: float | None = column(
        "For the RPN, a score from 1 to 10.", "occ, o, occurence, occurrence (1-10), occurrence (1-5)"
    )
    detection_score: float | None = column(
        "Likewise; a number under `detection` is this too.", "det, d, detectability, detection (1-10), detection (1-5)"
    )
    rpn: float | None = column("It is computed anew.", "risk priority number")
    probability: float = column(
        "That the mode has the effect; 1 if empty.",
        "beta, β, effect probability, failure effect probability, conditional probability",
    )
    detection: str | None = column("How the failure is noticed.", "detection method")
    action: str | None = column(
        "What is done about it.",
        "actions, recommended action, recommended actions, compensating provisions, mitigation",
    )

    @pa.check("probability", error="a probability lies from 0 to 1", description=_CORRECT_THE_VALUE)
    def probability_is_a_share(cls, probability: pd.Series) -> pd.Series:
        return (probability >= 0) & (probability <= 1)

    @pa.check("occurrence", "detection_score", error="a score is a whole number from 1 to 10", description="correct it")
    def score_is_on_the_scale(cls, score: pd.Series) -> pd.Series:
        return np.isin(score, range(1, 11))
