"""A model written whole, so that a reader can check a life on a pocket calculator."""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterator

from dfrflow.catalog.laws import LAWS
from dfrflow.common import units, wording
from dfrflow.common.lifespans import LifeScale
from dfrflow.life.model import Term
from dfrflow.report.document import Block, Equation
from dfrflow.summary.model import MechanismResult

_DIGITS = 7  # the intercept and an Arrhenius term nearly cancel
_LETTERS = {"voltage": "V", "current": "I", "field": "E", "time": "t", "power": "P", "frequency": "f"}
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_SCALES = {"eta": "η", "median": "the median"}


def _symbols(stresses: Collection[str]) -> dict[str, str]:
    def letter(stress: str) -> str:
        unit = units.split_stress(stress)[1]
        if unit and unit.quantity == "temperature":
            return "T" if units.is_temperature(stress) else "ΔT"
        return _LETTERS.get(unit.quantity if unit else "", "x")

    sizes, seen, symbols = Counter(map(letter, stresses)), Counter[str](), {}
    for stress in stresses:
        seen[own := letter(stress)] += 1
        symbols[stress] = own + str(seen[own]).translate(_SUBSCRIPTS) * (sizes[own] > 1)
    return symbols


def _figure(value: float) -> str:
    return wording.number(value, _DIGITS).replace(",", "")


def _in_unit(stress: str) -> str:
    unit = units.split_stress(stress)[1]
    return wording.stress_words(stress) + (f" in {unit.symbol}" if unit else "")


def written_out(result: MechanismResult, criterion: float, scale: LifeScale) -> Iterator[Block]:
    """The intercept is the one that gives the quoted life at the quoted stresses."""
    selected = result.selected
    if not selected or not selected.laws or not 0 < (life := selected.life_at(criterion).estimate) < math.inf:
        return
    terms = [Term(stress=own, law=law, fixed=selected.parameters[own].estimate) for own, law in selected.laws.items()]
    unit, factor = scale.shown(life)
    at_use, symbols = sum(float(term.offset(result.use)) for term in terms), _symbols(selected.laws)
    text, meanings = f"ln L = {_figure(math.log(life * factor) - at_use)}", []
    for term in terms:
        law = LAWS[term.law]
        (sign, form), coefficient = law.written, law.to_coefficient(term.fixed or 0.0)
        text += " − " if sign * coefficient < 0 else " + "
        text += form.format(c=_figure(abs(coefficient)), x=symbols[term.stress])
        meaning = f"{wording.stress_words(term.stress)} in K" if law.thermal else _in_unit(term.stress)
        meanings.append(f"{symbols[term.stress]} is the {meaning}")
    meanings += ["k is 8.617333×10⁻⁵ eV/K"] * any(LAWS[term.law].thermal for term in terms)
    which = f"{wording.fraction_name(criterion)} life" if selected.distribution else "life"
    others = [
        f" For {title}, the first term is {_figure(math.log(selected.keys[key] * factor) - at_use)}."
        for key, title in _SCALES.items()
        if 0 < selected.keys.get(key, 0) < math.inf
    ]
    levels = " It holds for the levels of use; for others, apply the life ratios." * bool(selected.factors)
    yield Equation(text)
    yield f"L is the {which} in {unit}, {wording.listing(meanings, 20)}.{''.join(others)}{levels}"


def formula_in_prose(text: str, constants: Collection[str]) -> str:
    """`3 × [swing in K]^−5` for `3 * swing_k ** -5`."""

    def named(match: re.Match[str]) -> str:
        return wording.words(match[0]) if match[0] in constants else f"[{_in_unit(match[0])}]"

    text = re.sub(r"\s*\*\*\s*", "^", text).replace("*", "×")
    return re.sub(r"\b[^\W\d]\w*_\w+", named, text)
