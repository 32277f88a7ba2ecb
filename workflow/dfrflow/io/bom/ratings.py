"""The ratings that a row of a bill of materials states in words, such as `22uF 16v` or `RES 1K 1/10W`."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence

from dfrflow.common import units
from dfrflow.common.namespace import MIN_RATED, RATED

# Only a passive part's words are clear: the `12V` of a diode or a regulator is what it gives, and not what it stands.
_RATED_STRESSES_OF_KIND = {
    "C": ("voltage_v", "temp_c"),
    "R": ("voltage_v", "power_w"),
    "L": ("current_a",),
    "F": ("voltage_v", "current_a"),
}
_WORDS_OF_A_RATING = {"rated", "rating", "ratings"}
_STRESS_OF_WORD = {
    "voltage": "voltage_v",
    "power": "power_w",
    "current": "current_a",
    "ripple": "ripple_a",
    "temp": "temp_c",
    "temperature": "temp_c",
}
_LETTER_OF_STRESS = {"voltage_v": "V", "power_w": "W", "current_a": "A", "ripple_a": "A"}
_MULTIPLIERS = {"": 1.0, "m": 1e-3, "k": 1e3, "K": 1e3}

_NUMBER = r"\d+(?:[.,]\d+)?|\.\d+"
_WORD_START = r"(?<![^\s_,;/(:>≥=-])(?<!\d[.,](?=\d{1,2} ?[VvAaWw]))"
_WORD_END = r"(?![^\s_,;/)-])"
_ELECTRICAL = re.compile(
    rf"{_WORD_START}(?:1/(?P<denominator>\d{{1,2}})(?= ?[Ww])|(?P<number>{_NUMBER})) ?(?P<multiplier>[mkK]?)"
    rf"(?P<letter>[VvAaWw])(?P<decimals>\d{{0,3}})(?: ?(?P<supply>(?i:ac|dc)|~))?{_WORD_END}"
    r"(?! ?(?i:rail|bus|net|line|supply|input|output)\b)"
)
# Other spellings, each with its plain form.
_RESPELLINGS = [
    (r"(?i)(?<=\d) ?(?:volts?|wv)(?![a-z])", "V"),
    (r"(?i)(?<=\d) ?watts?\b", "W"),
    (r"(?<=\d[pnuμ]F)[x×]?(?=\d)|(?<=\d[pnuμ])(?=\d\d+V)|@", " "),  # `100nF50V`, `10u16V`, `900V@85C`
    (r"(?i)(?<=\d) ?V ?(?:rms|eff)\b", "VAC"),
    (r"\b([AD]C) ?(\d[\d.]*k?V)\b", r"\2\1"),  # `DC16V`
    (r"(X[5-8][RST]|C0G|NP0|Y5V|[^\x00-\u2e7f])(?=\d[\d.]*k?V)", r"\1 "),  # after a dielectric, or a Chinese word
    (r"(?<=\d[uμ]F)/(6\.3|10|16|25|35|50|63|100|160|200|250|400|450)(?=$| ?;)", r" \1V"),  # `10uF/16`
    (
        r"\b(?:FF|TT|[FMT]) ?(\d[\d.,]* ?m?A)[HLE]?(?=\d|\b)",
        r"\1 ",
    ),  # a fuse's speed and breaking class, as in `T2AH250V`
    (r"(?<=\d),(?=\d00 ?[Vv])", ""),  # `1,000V`
    # What a part stands only for a moment is no rating.
    (r"(?i)(?:surge|breaking(?: capacity)?|interrupt\w*)[ :=]+[\d.,]+ ?[mk]?[VA]\w*", ""),
    (r"(?i)[\d.,]+ ?[mk]?[VA]\w* (?:surge|breaking|interrupt)", ""),
]
# Distributors name the kind of a diode or a transistor, and then what it blocks. Designers may turn that round.
_BLOCKING_KIND = (
    r"(?:schottky|rect(?:ifier)?|gen(?:eral)? purp\w*|sil(?:icon)? carb\w*|[np]-ch\w*|(?:mos|sic|gan)fet|igbt|npn|pnp)"
)
_SUBKIND = r"(?:trench|fs|n?pt|field stop|diode|[13] ?phase)"
_VOLTS = r"(\d[\d.]* ?k?V)\b"
_BLOCKING_VOLTAGE = re.compile(
    rf"(?i)\b{_BLOCKING_KIND}(?:[ ,]+{_SUBKIND})*[ ,]+{_VOLTS}(?! ?\(?v(?:gs|ge|f))"
    rf"|(?<![\w.]){_VOLTS}(?:[ ,/]+[\d.]+ ?m?A)?(?: sic)?[ ,]+{_BLOCKING_KIND}\b(?! (?:gate )?(?:driver|controller))"
)
_DEGREES = r" ?(?:°|º|deg\.?)? ?C"
_TEMPERATURE_RANGE = re.compile(
    rf"(?P<lowest>[-+]?\d+)(?:{_DEGREES})? ?(?:~|to|\.\.\.?|/|-) ?\+?(?P<highest>\d+){_DEGREES}\b"
)
_HIGHEST_TEMPERATURE = re.compile(rf"{_WORD_START}\+?(85|105|125|130|135|150){_DEGREES}{_WORD_END}")


def rating_name(column: str) -> str:
    """Our name for a column whose header has a unit: `voltage_rating_v` is `rated_voltage_v`. Others keep theirs."""
    words = column.split("_")
    if _WORDS_OF_A_RATING.isdisjoint(words):
        return column
    prefix = MIN_RATED if {"min", "minimum"} & set(words) else RATED
    of_stress = [word for word in words if word not in {*_WORDS_OF_A_RATING, "min", "minimum", "max", "maximum"}]
    return prefix + "_".join(of_stress).replace("temperature_", "temp_").replace("ripple_current_", "ripple_")


def stresses_rated_by(column: str) -> list[str]:
    """What a column without a unit in its header rates, such as `Voltage - Rated`, or `Rating` alone."""
    words = column.split("_")
    _, unit = units.split_stress(column)
    if unit or _WORDS_OF_A_RATING.isdisjoint(words):
        return []
    named = [_STRESS_OF_WORD[word] for word in words if word in _STRESS_OF_WORD]
    if "ripple_a" in named:
        return ["ripple_a"]
    if len(words) == 1:
        return ["voltage_v", "power_w", "current_a", "temp_c"]
    return named[:1]


def ratings_in_cell(column: str, cell: str) -> dict[str, float]:
    """From a column of ratings. A bare number is in volts or °C, but could be in milliamperes or milliwatts."""
    stresses = stresses_rated_by(column)
    if stresses in (["voltage_v"], ["temp_c"]) and (match := re.fullmatch(rf"\+?({_NUMBER})(?:{_DEGREES})?", cell)):
        return {RATED + stresses[0]: float(match[1].replace(",", "."))}
    return _ratings_in(cell, stresses)


def stated_ratings(kind: str, fields: Mapping[str, str]) -> dict[str, float]:
    """The ratings in a row's text, as stresses such as `rated_voltage_v`. `kind` is the usual prefix of its part."""
    stresses = _RATED_STRESSES_OF_KIND.get(kind, ())
    ratings = _ratings_in(fields.get("remarks", ""), stresses)  # which may speak of other things, and so come last
    text = f"{fields.get('value', '')} ; {fields.get('description', '')}"
    ratings |= _ratings_in(text, stresses)
    if not stresses and (blocking := _BLOCKING_VOLTAGE.search(text)):
        ratings |= _ratings_in(blocking[1] or blocking[2], ["voltage_v"])
    for column, cell in fields.items():
        if is_temperature_range(column):
            ratings |= _temperature_range(_normalised(cell))
        ratings |= ratings_in_cell(column, cell)
    return ratings


def is_temperature_range(column: str) -> bool:
    """Whether it is headed as distributors head a part's range, such as `-55°C ~ 125°C`."""
    return bool(re.fullmatch(r"operating_temp(erature)?(_range)?|temp(erature)?_range", column))


def _ratings_in(text: str, stresses: Sequence[str]) -> dict[str, float]:
    """Of several values for one stress the lowest is taken, which is cautious."""
    if not stresses:
        return {}
    text = _normalised(text)
    ratings: dict[str, float] = {}
    for stress in stresses:
        if stress == "temp_c":
            ratings |= _temperature_ratings(text)
            continue
        letter = _LETTER_OF_STRESS[stress]
        values = [_value_of(match) for match in _ELECTRICAL.finditer(text) if match["letter"].upper() == letter]
        values = [value for value in values if value > 0]
        if values:
            ratings[RATED + stress] = min(values)
    return ratings


def _normalised(text: str) -> str:
    text = unicodedata.normalize("NFKC", text.replace("º", "°"))
    text = text.replace("−", "-").replace("–", "-").replace("⁄", "/")
    for pattern, plain in _RESPELLINGS:
        text = re.sub(pattern, plain, text)
    return text


def _value_of(match: re.Match[str]) -> float:
    """A stress is held against a rating at its peak, so that is what an alternating voltage stands for."""
    if match["denominator"]:
        return 1 / max(int(match["denominator"]), 1)
    value = float(match["number"].replace(",", "."))
    if match["decimals"]:  # as in `6V3` and `0W25`
        value += float(f"0.{match['decimals']}")
    is_alternating = (match["supply"] or "").casefold() in ("ac", "~")
    if is_alternating and match["letter"] in "Vv":
        value *= math.sqrt(2)
    return value * _MULTIPLIERS[match["multiplier"]]


def _temperature_ratings(text: str) -> dict[str, float]:
    highest_c = [float(value) for value in _HIGHEST_TEMPERATURE.findall(text)]
    of_range = _temperature_range(text)
    if of_range or not highest_c:
        return of_range
    return {f"{RATED}temp_c": min(highest_c)}


def _temperature_range(text: str) -> dict[str, float]:
    match = _TEMPERATURE_RANGE.search(text)
    if not match or float(match["lowest"]) > 0:
        return {}
    return {f"{RATED}temp_c": float(match["highest"]), f"{MIN_RATED}temp_c": float(match["lowest"])}
