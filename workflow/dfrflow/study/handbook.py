"""A part's `handbook` entry, and the system's choices for all of them."""

from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field

from dfrflow.catalog import handbook
from dfrflow.common.errors import Invalid, suggest
from dfrflow.common.wording import fold
from dfrflow.study.settings import CHOSEN, Settings
from dfrflow.study.values import Text

_COMMERCIAL = ("commercial", "lower", "plastic")


class HandbookChoices(Settings):
    """How MIL-HDBK-217F is applied. The other keys are a family's choices and inputs, or a factor to override."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Text] = Field(init=False)

    standard: Text = handbook.STANDARD
    """`MIL-HDBK-217F`."""
    method: Annotated[Literal["part_stress", "parts_count"], CHOSEN] = "part_stress"
    """A parts count takes the handbook's default stresses, for a design that has none yet."""
    vita_51_1: bool = False
    """Applies ANSI/VITA 51.1, which holds only for commercial parts of known pedigree."""

    @property
    def options(self) -> dict[str, str]:
        return self.model_extra or {}

    def check(self) -> None:
        if not fold(self.standard).startswith(fold(handbook.STANDARD)):
            raise Invalid(f"only {handbook.STANDARD} is built in", "give other handbooks' figures as fit with at")
        self._check_options()

    def _check_options(self) -> None:
        known = dict.fromkeys(name for family in handbook.families().values() for name in family.settings)
        for name in (name for name in self.options if name not in known):
            raise Invalid(f"no family has the setting '{name}'", suggest(name, [*type(self).model_fields, *known]))


class Handbook(HandbookChoices):
    """A MIL-HDBK-217F part. The other keys are the family's choices and inputs, or a factor to override."""

    family: Text
    """One of the catalogue's, such as diode, fet, capacitor, relay or fuse."""

    def _check_options(self) -> None:
        if self.family not in handbook.families():
            raise Invalid(f"'{self.family}' is not a family", suggest(self.family, handbook.families()))
        known = self.tables.settings
        for name in (name for name in self.options if name not in known):
            raise Invalid(f"a {self.family} has no setting '{name}'", suggest(name, [*type(self).model_fields, *known]))
        self.constants(is_complete=False)

    def under(self, shared: HandbookChoices) -> "Handbook":
        """With the system's choices where it makes none, and its family has that setting."""
        known = [*HandbookChoices.model_fields, *self.tables.settings]
        inherited = {name: value for name, value in shared.model_dump(exclude_unset=True).items() if name in known}
        return self.model_copy(update=inherited | self.model_dump(exclude_unset=True))

    @property
    def tables(self) -> handbook.Family:
        return handbook.families()[self.family]

    @property
    def is_count(self) -> bool:
        return self.method == "parts_count"

    @property
    def vita_rules(self) -> handbook.Rules:
        """The standard adjusts only commercial parts."""
        applies = self.vita_51_1 and fold(self.options.get("quality", _COMMERCIAL[0])) in _COMMERCIAL
        return (self.tables.vita_count if self.is_count else self.tables.vita) if applies else {}

    @property
    def rules(self) -> handbook.Rules:
        """What the method and VITA 51.1 put where the entry says nothing."""
        rules = self.tables.fallbacks | (self.tables.count if self.is_count else {}) | self.vita_rules
        return {name: rule for name, rule in rules.items() if name not in self.options}

    @property
    def stress_names(self) -> list[str]:
        """What it may read from the component."""
        inputs = [name for name in self.tables.inputs if name not in self.options]
        ratios = (handbook.RATIOS[name] for name in inputs if name in handbook.RATIOS)
        return [] if self.is_count else list(dict.fromkeys([*inputs, *ratios]))

    def rows(self) -> dict[str, str]:
        """The name of the row that it takes from each table of choices."""
        options = {name: fold(str(own)) for name, own in (self.tables.defaults | self.rules | self.options).items()}
        rows = ((name, row) for name, own in self.tables.choices.items() for row in own)
        return {name: row for name, row in rows if fold(row) == options.get(name)}

    def constants(self, *, is_complete: bool = True) -> dict[str, float]:
        """The numbers that the choices stand for, and the numbers given."""
        family, chosen = self.tables, self.rows()
        given = {name: _non_negative(name, value) for name, value in self.options.items() if name not in family.choices}
        constants = {name: float(value) for name, value in family.defaults.items() if name not in family.choices}
        for name, rows in family.choices.items():
            columns = set.intersection(*map(set, rows.values())) - (set() if self.is_count else {"count_temp_c"})
            if name in chosen:
                constants |= rows[chosen[name]]
            elif name in self.options and not (columns and columns <= given.keys()):
                problem = f"'{self.options[name]}' is not a known {name} of a {self.family}"
                raise Invalid(problem, suggest(self.options[name], rows))
            elif is_complete and not columns <= given.keys():
                raise Invalid(f"{name} is missing", suggest("", rows))
        return constants | given


def _non_negative(name: str, value: Any) -> float:
    try:
        if 0 <= float(value) < 1e100:
            return float(value)
    except ValueError:
        pass
    raise Invalid(f"{name} is '{value}'", "write a number that is not negative")
