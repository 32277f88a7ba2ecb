"""A table of failure effects, such as the workbook that a run writes and a team fills in."""

import re
from dataclasses import dataclass, field

import numpy as np

from dfrflow.common.errors import Fault, InputError, InvalidValue
from dfrflow.common.numbers import Array, Cells, Mask
from dfrflow.io import contracts, reader
from dfrflow.io.accounts import FileAccount
from dfrflow.io.bom import designators
from dfrflow.io.columns.numbers import numbers_or_nan, read_numbers
from dfrflow.io.columns.text import read_text, uncalculated_faults
from dfrflow.io.formats.data_file import DataFile
from dfrflow.io.issues import refuse_any
from dfrflow.io.table import Table
from dfrflow.io.table_spec import TableSpec
from dfrflow.study.fmeca import SCALE_FIX, Effect, Scale, parse_severity
from dfrflow.study.reading import Reading

_COMPONENT_COLUMNS = ("ref", "part", "block")
_MATCH_COLUMNS = (*_COMPONENT_COLUMNS, "mode")
_PROSE_COLUMNS = ("local_effect", "effect", "detection", "action")
_EFFECT_COLUMNS = ("local_effect", "effect", "severity")
_SCORE_COLUMNS = ("occurrence", "detection_score")
# An AIAG sheet scores again, further right, as if its actions were done. Those columns are the team's own.
_SCORED_TWICE = ("severity", *_SCORE_COLUMNS, "detection", "rpn", "action")
_USED = (
    dict.fromkeys(_MATCH_COLUMNS, "which modes the row rates")
    | dict.fromkeys((*_PROSE_COLUMNS, *_SCORE_COLUMNS, "severity", "probability"), "the rating")
    | dict.fromkeys(("share", "criticality", "single_point", "rpn"), "a result, which is computed anew")
)
_TITLE_OF_A_SCORE = re.compile(r"(?i)\brpn\b|\boccurr?ence\b|\blikelihood\b|\b1 ?(-|–|to|\.\.) ?(5|10)\b")
_HARM_TO_PEOPLE = re.compile(r"(?i)\b(fire|burns?|explo\w+|electric shock|injur\w+|death)\b")
_DESIGNATOR = re.compile(r"(\w+/)*[A-Z]{1,3}\d+\b")
_SCORE = re.compile(r"(10|[1-9])(\.0)?")


@dataclass(frozen=True, kw_only=True)
class EffectsTable:
    """The effects that a file rates, in its order."""

    effects: list[Effect]
    rows: list[int]  # the number of each effect's row
    own_titles: list[str] = field(default_factory=list)  # of the team's own columns
    own_cells: list[dict[str, str]] = field(default_factory=list)  # of each effect, by title
    accounts: tuple[FileAccount, ...]


def read_effects(file: DataFile, reading: Reading, scale: Scale | None) -> EffectsTable:
    """Read a table of effects. A row that holds nothing is passed over, so that the study's own can reach its mode."""
    spec = TableSpec(contracts.vocabulary("Effects"), reading, is_key_cell=bool, first_of_several=_SCORED_TWICE)
    contents = reader.read(file, spec)
    table = contents.table
    table.require("mode", "severity")

    own_columns = [name for name in table.columns_from_left if name not in _USED or _holds_words(table, name)]
    text = {name: read_text(table, name) for name in (*_MATCH_COLUMNS, *_PROSE_COLUMNS, "severity")}
    own_text = {name: read_text(table, name) for name in own_columns}
    _refuse_unread_components(table, own_text)
    if scale is None:
        _refuse_doubtful_scale(table, text)
    scores, score_faults = _read_scores(table, text)
    probabilities, probability_faults = _read_probabilities(table)
    has_score = np.isfinite(list(scores.values())).any(axis=0)
    is_rated = _has_text(text | own_text, (*_PROSE_COLUMNS, "severity", *own_columns)) | has_score | (probabilities < 1)
    match_faults = _fill_from_above(table, text, probabilities, is_rated)
    severity_faults = _severity_faults(table, text["severity"], scale)
    refuse_any([*uncalculated_faults(table, text), *score_faults, *probability_faults, *severity_faults, *match_faults])

    titles = _distinct_titles(table, own_columns)
    effects = []
    own_cells = []
    for row in np.flatnonzero(is_rated).tolist():
        cells = {name: column[row] for name, column in text.items()}
        rating = {name: cells[name] or None for name in (*_PROSE_COLUMNS, "severity")}
        rating |= {name: int(values[row]) for name, values in scores.items() if np.isfinite(values[row])}
        rating["probability"] = float(np.nan_to_num(probabilities[row], nan=1))
        effects.append(Effect.model_construct(match=_match(cells), **rating))
        own_cells.append({titles[name]: column[row] for name, column in own_text.items() if column[row]})
    account = contents.full_account("failure effects", _USED | dict.fromkeys(own_columns, "kept for fmeca.xlsx"))
    return EffectsTable(
        effects=effects,
        rows=table.row_numbers[is_rated].tolist(),
        own_titles=list(titles.values()),
        own_cells=own_cells,
        accounts=(account,),
    )


def _holds_words(table: Table, name: str) -> bool:
    """A team's `Criticality` of `High` is not the figure that we write under that title."""
    is_filled = table[name].cells != ""
    return name in ("share", "criticality") and bool(np.isnan(numbers_or_nan(table, name)[is_filled]).any())


def _distinct_titles(table: Table, names: list[str]) -> dict[str, str]:
    titles: dict[str, str] = {}
    for name in names:
        title = f"The team's {name}" if name in _USED else table[name].title
        titles[name] = (
            title if title and title not in titles.values() else f"{title} {table[name].position + 1}".strip()
        )
    return titles


def _has_text(text: dict[str, Cells], names: tuple[str, ...]) -> Mask:
    """Which rows have text in any of these columns."""
    return np.any([text[name] != "" for name in names], axis=0)


def _fill_from_above(table: Table, text: dict[str, Cells], probabilities: Array, is_rated: Mask) -> list[Fault]:
    """Merged cells export as one filled cell and empty ones below. So a row that names no component continues."""
    for name in text:
        text[name] = text[name].astype(object)
    is_ambiguous = np.zeros(len(table), dtype=bool)
    for row in range(1, len(table)):
        if not any(text[name][row] for name in _COMPONENT_COLUMNS):
            continued: tuple[str, ...] = _COMPONENT_COLUMNS if text["mode"][row] else _MATCH_COLUMNS
            if is_rated[row] and not any(text[name][row] for name in ("mode", *_EFFECT_COLUMNS)):
                continued += _EFFECT_COLUMNS  # a further cause of that effect
                probabilities[row] = probabilities[row - 1]
            for name in continued:
                text[name][row] = text[name][row - 1]
        elif text["ref"][row - 1] and not text["ref"][row]:
            is_ambiguous[row] = all(text[name][row] in ("", text[name][row - 1]) for name in ("part", "block"))

    problem = "this empty cell could mean the component above, or every one of its kind"
    faults = table.row_faults("ref", is_ambiguous & is_rated, problem, "write the ref, or * for all")
    lacks_match = is_rated & ~_has_text(text, _MATCH_COLUMNS)
    return faults + table.row_faults("mode", lacks_match, "this row names no ref, part or mode", "name one, or write *")


def _refuse_unread_components(table: Table, own_text: dict[str, Cells]) -> None:
    """A sheet without a column of components rates every component alike. It may have one under another title."""
    if any(name in table for name in _COMPONENT_COLUMNS):
        return
    for name, cells in own_text.items():
        words = [cell for cell in cells if re.search(r"[^\W\d]", cell)]
        leads_the_row = table[name].position < table["mode"].position
        if words and (leads_the_row or all(map(_DESIGNATOR.match, words))):
            title = table[name].title
            fix = (
                f"if it does, set {table.column_setting('ref', title)} or map it to part; if not, list it under ignore"
            )
            raise InputError(table.header_fault("no column names the components, but this one may", fix, name))


def _refuse_doubtful_scale(table: Table, text: dict[str, Cells]) -> None:
    """Taken for classes, scores from 1 to 4 would be upside down. Names and Roman numerals leave no doubt."""
    severities = np.array([cell.removesuffix(".0") for cell in text["severity"]])
    if not np.char.isdigit(severities).any():
        return
    signs = [
        f"the column {column.title}" for column in table.columns.values() if _TITLE_OF_A_SCORE.search(column.title)
    ]
    signs += [f"the column {table[name].title}" for name in (*_SCORE_COLUMNS, "rpn") if name in table]
    if any(map(_SCORE.fullmatch, text["detection"])):
        signs.append("a score for detection")
    is_harmful = np.array([bool(_HARM_TO_PEOPLE.search(effect)) for effect in text["effect"]])
    if (severities[is_harmful] == "4").any() and not (severities[is_harmful] == "1").any():
        signs.append("harm to people at severity 4")
    if signs:
        problem = f"{signs[0]} suggests a scale of severity that rises with harm"
        raise InputError(table.header_fault(problem, SCALE_FIX, "severity"))


def _read_scores(table: Table, text: dict[str, Cells]) -> tuple[dict[str, Array], list[Fault]]:
    """With NaN where there is none. A score under `detection` is taken out of its text."""
    scores = {name: np.full(len(table), np.nan) for name in _SCORE_COLUMNS}
    faults = []
    for name in _SCORE_COLUMNS:
        if name in table:
            scores[name], column_faults = read_numbers(table, name, blank=("", "-"))
            faults += [*column_faults, *table.contract_faults("Effects", {name: scores[name]})]
    if "detection_score" not in table:
        is_score = np.array([bool(_SCORE.fullmatch(cell)) for cell in text["detection"]], dtype=bool)
        scores["detection_score"][is_score] = text["detection"][is_score].astype(float)
        text["detection"] = np.where(is_score, "", text["detection"]).astype(object)
    return scores, faults


def _read_probabilities(table: Table) -> tuple[Array, list[Fault]]:
    """As fractions, with NaN where none is given."""
    if "probability" not in table:
        return np.full(len(table), np.nan), []

    per_fraction = 100 if table["probability"].header.unit == "%" else 1

    def in_unit_of_header(value: float, unit: str) -> float | None:
        return value * per_fraction / 100 if unit == "%" else None

    values, faults = read_numbers(table, "probability", blank=("",), convert=in_unit_of_header)
    probabilities = values / per_fraction
    return probabilities, [*faults, *table.contract_faults("Effects", {"probability": probabilities})]


def _severity_faults(table: Table, cells: Cells, scale: Scale | None) -> list[Fault]:
    faults = []
    for word in filter(None, dict.fromkeys(cells)):
        try:
            parse_severity(word, scale)
        except InvalidValue as error:
            faults += table.row_faults("severity", cells == word, error.problem, error.fix)
    return faults


def _match(cells: dict[str, str]) -> dict[str, list[str]]:
    """The patterns of a row's filled cells. A block is not looked at beside a ref."""
    match = {name: [cells[name]] for name in _MATCH_COLUMNS if cells[name]}
    if cells["ref"]:
        match["ref"] = _refs(cells["ref"])
    if cells["ref"] not in ("", "*"):
        match.pop("block", None)
    return match


def _refs(cell: str) -> list[str]:
    return [member for ref in re.split(r"\s*[,;]\s*", cell) if ref for member in designators.with_members(ref)]
