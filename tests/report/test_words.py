"""The report's names, formulas and sentences, without its pages."""

import numpy as np
import pytest
from pytest import approx

from dfrflow.common import wording
from dfrflow.io.bom.designators import expand
from dfrflow.report.formulas import equation
from support.systems import run


@pytest.mark.parametrize("seed", range(10))
def test_a_list_of_designators_drops_none(seed):
    random = np.random.default_rng(seed)
    refs = [f"{prefix}{number}" for prefix in "CR" for number in range(1, 120) if random.random() < 0.7]
    assert expand(wording.designators(refs)) == refs


@pytest.mark.parametrize(
    "text",
    ["a - (b - c)", "a / (b * c)", "a * b / c * a", "(a / b) ** -c", "-(a + b) ** 2", "a ** b ** c", "2e-9 ** a"],
)
def test_a_formula_as_it_is_set_has_the_same_value(text):
    values = {"a": 1.3, "b": 2.9, "c": 0.7}
    typed = equation("L", text, {}).text.removeprefix("L = ").replace("×10⁻⁹", "*10**-9")
    typed = typed.replace("×", "*").replace("−", "-").replace("^", "**")
    assert eval(typed, dict(values)) == approx(eval(text, dict(values)))


def test_a_formula_has_fractions_and_exponents():
    html = equation("L", "a0 * swing_k ** -alpha / 2", {"swing_k": "ΔT"}).html
    assert html == 'L = a<sub>0</sub> × <span class="fraction"><span>ΔT<sup>−α</sup></span><span>2</span></span>'


@pytest.mark.parametrize(
    ("factor", "text"), [(4 / 3, "25 % shorter"), (1.0125, "1.3 % shorter"), (12.31, "12.4 times shorter")]
)
def test_a_break_even_in_words(factor, text):
    assert wording.shortening(factor).replace(wording.NBSP, " ") == text


@pytest.mark.parametrize(("settings", "shown"), [({}, "htrb"), ({"label": "HTRB, 1000 h"}, "HTRB, 1000 h")])
def test_the_verdict_has_a_test_s_name_as_typed_or_its_label(settings, shown):
    test = {"files": "a.csv", "allowed_failures": 0} | settings
    summary = run({"a.csv": "hours,units,failures\n1000,77,1\n"}, tests={"htrb": test})
    assert summary["verdict"]["text"] == f"Qualification failed in {shown}"
