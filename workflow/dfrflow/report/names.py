"""Models and their parameters in words."""

from typing import Any

from dfrflow.catalog.distributions import DISTRIBUTIONS
from dfrflow.catalog.laws import LAWS
from dfrflow.catalog.named_models import NAMED_MODELS
from dfrflow.common import wording
from dfrflow.life.results import Candidate

SYMBOLS = {"eta": "η", "beta": "β", "sigma": "σ", "mu": "μ"}


def distribution_title(name: str | None) -> str:
    return DISTRIBUTIONS[name].title if name else "single figure"


def laws_text(laws: dict[str, str]) -> str:
    return ", ".join(f"{LAWS[law].title} in {wording.stress_words(stress)}" for stress, law in laws.items())


def model_name(candidate: Candidate) -> str | None:
    """The name that the study gave it, if any."""
    if candidate.name in NAMED_MODELS:
        return NAMED_MODELS[candidate.name].title
    return (
        None
        if candidate.name.partition(", ")[0] in (candidate.distribution, "published")
        else wording.words(candidate.name)
    )


def candidate_title(candidate: Candidate) -> str:
    title = "; ".join(filter(None, [distribution_title(candidate.distribution), laws_text(candidate.laws)]))
    return f"{name}: {title}" if (name := model_name(candidate)) else wording.capital(title)


def keys_text(keys: dict[str, Any]) -> str:
    if "components" in keys:
        return "; ".join(map(keys_text, keys["components"]))
    return ", ".join(
        f"{SYMBOLS.get(name, name)}\N{NO-BREAK SPACE}{wording.number(value)}" for name, value in keys.items()
    )
