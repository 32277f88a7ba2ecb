"""A variant's changes to a component or a heat sink."""

from dataclasses import dataclass
from typing import Any, TypeVar

from pydantic import ValidationError

from dfrflow.common.errors import InputError
from dfrflow.common.formula import formula
from dfrflow.study.loading import validation_faults
from dfrflow.study.settings import Settings
from dfrflow.study.system import Component
from dfrflow.study.thermal import Lookup, Ripple, Thermal
from dfrflow.study.trades import ComponentChange

S = TypeVar("S", bound=Settings)

_EXCLUSIVE = ({"reference", "sink"}, {"swing_k", "waveform"}, {"part", "assembly"})


@dataclass(frozen=True, kw_only=True)
class Varied:
    component: Component
    constants: dict[str, float]  # these two outrank its own formulas
    formulas: dict[str, str | Lookup]
    replaced: list[str]  # formulas that build on the stress's own name, both before and after


def merged(kind: type[S], given: Settings | None, change: Settings) -> S:
    """A key that changes takes the place of any that it excludes."""
    new = change.model_dump(exclude_unset=True)
    old = given.model_dump(exclude_unset=True) if given else {}
    excluded = {key for keys in _EXCLUSIVE if keys & new.keys() for key in keys}
    try:
        return kind.model_validate({key: value for key, value in old.items() if key not in excluded} | new)
    except ValidationError as error:
        raise InputError(*validation_faults(error)) from None


def _builds_on(stress: str, text: str | Lookup | None) -> bool:
    return isinstance(text, str) and stress in formula(text).names


def varied(component: Component, change: ComponentChange) -> Varied:
    """A changed stress takes effect whatever gave it before."""
    new: dict[str, Any] = {key: getattr(change, key) for key in change.model_fields_set}
    settled = {name for name, text in component.derive.items() if not _builds_on(name, text)}
    computed = {*settled, *component.columns, *([component.thermal.gives] if component.thermal else [])}
    constants = {name: own for name, own in change.stresses.items() if name in computed - component.stresses.keys()}
    formulas = {name: own for name, own in change.derive.items() if name in settled and _builds_on(name, own)}
    new["derive"] = {name: own for name, own in change.derive.items() if name not in formulas}
    replaced = [name for name, own in new["derive"].items() if name in component.derive and _builds_on(name, own)]
    for key, value in new.items():
        if isinstance(value, dict):
            new[key] = getattr(component, key) | value
        elif isinstance(value, Settings):
            new[key] = merged(Thermal if key == "thermal" else Ripple, getattr(component, key), value)
    if change.part or change.assembly:
        new |= {"part": change.part, "assembly": change.assembly}
        new |= {"duty": change.duty} if change.given("duty") else {}  # another part may have other mechanisms
    return Varied(component=component.model_copy(update=new), constants=constants, formulas=formulas, replaced=replaced)
