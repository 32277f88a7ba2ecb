"""A component as the roll-up takes it: with all that its assemblies give it, and its settings as formulas."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

from dfrflow.common.errors import Fault, InputError, Key
from dfrflow.common.namespace import Derivation, Layer
from dfrflow.mission import ripple
from dfrflow.mission.lookups import with_tables
from dfrflow.mission.wiring import Changes, Wiring
from dfrflow.study.parts import Part
from dfrflow.study.system import EVERY_COMPONENT, Component
from dfrflow.study.thermal import Sink, Thermal
from dfrflow.study.values import Change
from dfrflow.tables.lookups import LookupTable

_QUANTITY = "quantity"


def duty_stress(acting: str) -> str:
    """A duty that is a formula is one more stress, under a name that no formula can hold."""
    return f"duty of {acting}"


@dataclass(frozen=True, kw_only=True)
class Scope:
    """What the system, and each assembly within it, hands down."""

    prefix: str = ""
    copies: int = 1
    block: str | None = None
    names: tuple[str, ...] = (EVERY_COMPONENT,)  # by which a scenario reaches all within, the widest first
    around: tuple[Layer, ...] = ()
    defaults: Mapping[str, float] = field(default_factory=dict)
    offered: tuple[tuple[str, str], ...] = ()  # an assembly's ref, and each stress that it gives
    sinks: Mapping[str, "PlacedSink"] = field(default_factory=dict)
    duty: Mapping[str, float | str] = field(default_factory=dict)
    factors: Mapping[str, str] = field(default_factory=dict)
    tolerances: Mapping[str, Change] = field(default_factory=dict)
    cycles_of: str | None = None
    replace_h: float = math.inf


@dataclass(frozen=True, kw_only=True)
class PlacedSink:
    """One for each copy of the assembly that it belongs to."""

    name: str
    spec: Sink
    scope: Scope
    key: Key
    varied: tuple[Changes, ...]  # what a variant changes for every component


@dataclass(frozen=True, kw_only=True)
class Position:
    """All copies of an assembly are alike, so one of these stands for the component in all of them."""

    ref: str
    part: str
    block: str | None
    quantity: int
    key: Key
    scope: Scope
    names: tuple[str, ...]  # its block's and its own
    wiring: Wiring
    given: tuple[str, ...]  # the stresses that were typed for it, and that something should read
    tolerances: Mapping[str, Change]
    duty: Mapping[str, float | str]
    factors: Mapping[str, str]
    sink: PlacedSink | None
    replace_h: float  # infinite without planned replacement
    is_renewed_unevenly: bool  # its own interval and its assembly's are no multiples of each other


def sharing(component: Component, taken: Collection[str]) -> Component:
    """With the name `quantity` in its formulas as that number, unless a stress has the name."""
    typed = (component.derive, component.duty, component.thermal, component.ripple, component.currents)
    if not any(typed) or _QUANTITY not in repr(typed) or _QUANTITY in {*taken, *component.stresses, *component.derive}:
        return component

    def written(value: object) -> object:
        if isinstance(value, str):
            return re.sub(rf"\b{_QUANTITY}\b", str(component.quantity), value)
        if isinstance(value, dict):
            return {name: written(own) for name, own in value.items()}
        if isinstance(value, list):
            return list(map(written, value))
        keys = [key for key in ("power", "reference", "swing_k", "frequency_hz", "rms_a") if hasattr(value, key)]
        return value.model_copy(update={key: written(getattr(value, key)) for key in keys}) if keys else value  # type: ignore[attr-defined]

    keys = ("derive", "duty", "thermal", "ripple", "currents")
    return component.model_copy(update=dict(zip(keys, map(written, typed), strict=True)))


def both_duties(outer: Mapping[str, float | str], own: Mapping[str, float | str]) -> dict[str, float | str]:
    """A part acts for its share of the time for which its assembly does."""

    def product(first: float | str, second: float | str) -> float | str:
        return f"({first}) * ({second})" if isinstance(first, str) or isinstance(second, str) else first * second

    return {**outer, **{name: product(outer[name], duty) if name in outer else duty for name, duty in own.items()}}


def implied_stresses(component: Component) -> list[str]:
    """If nothing reads these, its currents or its ripple have no effect."""
    return [*([ripple.RATED_CURRENT] if component.currents else []), *([ripple.SWING] if component.ripple else [])]


def wiring_of(
    component: Component,
    part: Part,
    scope: Scope,
    duty: Mapping[str, float | str],
    inherited: Thermal | None,
    tables: Mapping[str, LookupTable],
) -> Wiring:
    """`inherited` is the profile's network."""
    implied: dict[str, str | Derivation] = {duty_stress(n): own for n, own in duty.items() if isinstance(own, str)}
    if component.currents:
        implied |= ripple.current_formulas(component.currents, part.esr_ohm)
    if fast := component.ripple:
        network = component.thermal or inherited
        implied[ripple.FREQUENCY] = fast.frequency_hz
        if fast.swing_k:
            implied[ripple.SWING] = fast.swing_k
        elif network and network.foster:
            implied[ripple.SWING] = ripple.FosterSwing(network.power, tuple(network.foster), fast.waveform)
        else:
            raise InputError(Fault("the ripple has no swing", "give it swing_k, or give thermal a foster network"))
    for name in implied.keys() & {*component.stresses, *component.columns}:
        raise InputError(Fault(f"{name} is given, and also follows from currents or ripple", "keep one"))
    wiring = Wiring(
        stresses=component.stresses, thermal=component.thermal, around=scope.around, defaults=scope.defaults
    )
    stack = with_tables(component.derive, tables), component.columns | implied
    return replace(wiring, stack=tuple(filter(None, stack)), cycles_of=component.cycles_of or scope.cycles_of)
