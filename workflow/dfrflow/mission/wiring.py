"""What a component brings to a mission: its own stresses, formulas and thermal network."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace

from dfrflow.common.namespace import Derivation, Formulas, Layer
from dfrflow.common.numbers import Array
from dfrflow.study.thermal import Network, Thermal

OWN, SINK = "own_c", "sink_c"
Changes = Mapping[str, float | str | Derivation]


def as_layer(changes: Changes) -> Layer:
    constants = {name: own for name, own in changes.items() if isinstance(own, float)}
    return Layer(constants, {name: own for name, own in changes.items() if not isinstance(own, float)})


@dataclass(frozen=True, kw_only=True)
class SinkState:
    """A heat sink with all that it carries."""

    key: Hashable  # equal for equal temperatures
    network: Network = field(compare=False)
    inputs: frozenset[str] = field(compare=False)  # of its reference
    temp_c: Array | None = field(compare=False, repr=False)  # in each row of the mission; None if it runs away


@dataclass(frozen=True, kw_only=True)
class Wiring:
    stresses: Mapping[str, float] = field(default_factory=dict)
    stack: tuple[Formulas, ...] = ()  # from the top; each sees its own stress as those beneath give it
    thermal: Thermal | None = None
    around: tuple[Layer, ...] = ()  # from the assemblies that hold it, the innermost first
    defaults: Mapping[str, float] = field(default_factory=dict)  # of those assemblies, beneath the profile
    cycles_of: str | None = None
    held: frozenset[str] = frozenset()  # constants that outrank even the network
    sink: SinkState | None = None

    @property
    def derived(self) -> list[str]:
        return list(dict.fromkeys(name for formulas in self.stack for name in formulas))

    def changed(self, by: Iterable[Changes]) -> "Wiring":
        """A later change outranks an earlier one. A constant replaces the stress, and a formula may build on it."""
        wiring = self
        for top in map(as_layer, filter(None, by)):
            beneath = ({name: own for name, own in kept.items() if name not in top.values} for kept in wiring.stack)
            wiring = replace(
                wiring,
                stresses={**wiring.stresses, **{name: float(own) for name, own in top.values.items()}},
                stack=tuple(filter(None, [top.formulas, *beneath])),
                held=wiring.held.union(top.values),
            )
        return wiring
