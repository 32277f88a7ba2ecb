"""Refusals: what is wrong with the input, where, and how to mend it."""

import difflib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple

Key = tuple[str | int, ...]  # a path in the study: keys of mappings, and indices of lists from 0

_MOST_FAULTS = 100
_MOST_FILES = 10
_MOST_VALUE_CHARACTERS = 80
_MOST_CHOICES = 25


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input. `key` is a path in the study, from which its line is found."""

    problem: str
    fix: str
    file: str | None = None
    row: int | None = None
    column: str | None = None
    value: str | None = None
    key: Key = ()
    other_rows: str = ""  # that have the same fault

    def __str__(self) -> str:
        place = self._place()
        problem = self.problem.replace("\N{NO-BREAK SPACE}", " ")  # between a number and its unit
        text = f"{place}: {problem}" if place else problem
        if self.other_rows:
            text += f" (also in row {self.other_rows})"
        return f"{printable(text)}\n    Fix: {printable(self.fix)}"

    def _place(self) -> str:
        parts = []
        if self.file:
            parts.append(self.file)
        if self.row is not None:
            noun = "line" if self._is_in_yaml() else "row"
            parts.append(f"{noun} {self.row}")
        if self.key:
            parts.append(_key_path(self.key))
        if self.column is not None:
            parts.append(f"column '{self.column}'")
        if self.value is not None:
            parts.append(f"value '{self.value[:_MOST_VALUE_CHARACTERS]}'")
        return ", ".join(parts)

    def _is_in_yaml(self) -> bool:
        file_name = (self.file or "").lower()
        return bool(self.key) or file_name.endswith((".yaml", ".yml"))


def _key_path(key: Key) -> str:
    """`system.components[1].part`. Users count the items of a list from 1."""
    path = ""
    for step in key:
        if isinstance(step, int):
            path += f"[{step + 1}]"
        else:
            path += f".{step}"
    return path.lstrip(".")


class _Cause(NamedTuple):
    """What is the same in a fault that recurs from row to row, or from file to file."""

    problem: str
    fix: str
    column: str | None
    key: Key


class InputError(ValueError):
    """Bad input. It carries every fault found, so that one round of edits can mend them all."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = tuple(dict.fromkeys(faults))

    def __str__(self) -> str:
        """A cause that a whole folder of files shares is told once."""
        by_cause: dict[_Cause, list[Fault]] = {}
        for fault in self.faults:
            cause = _Cause(fault.problem, fault.fix, fault.column, fault.key)
            by_cause.setdefault(cause, []).append(fault)

        messages = []
        for faults in by_cause.values():
            first_file = faults[0].file
            messages += [str(fault) for fault in faults if fault.file == first_file]
            in_other_files = [fault for fault in faults if fault.file != first_file]
            if in_other_files:
                messages[-1] += f"\n    The same in {_files_text(in_other_files)}"
        if len(messages) > _MOST_FAULTS:
            messages[_MOST_FAULTS:] = [f"... and {len(messages) - _MOST_FAULTS} more"]
        return "\n".join(messages)


def _files_text(faults: Sequence[Fault]) -> str:
    """The files of these faults, each with the row of its first."""
    places: dict[str, str] = {}
    for fault in faults:
        file = fault.file or "the study"
        places.setdefault(file, f"{file}, row {fault.row}" if fault.row else file)
    files = list(places)
    text = printable("; ".join(places[file] for file in files[:_MOST_FILES]))
    if len(files) > _MOST_FILES:
        text += f" and {len(files) - _MOST_FILES:,} more"
    return text


class InvalidValue(ValueError):
    """A value of the study that is refused. The validator that raises it does not know where the value stands."""

    def __init__(self, problem: str, fix: str) -> None:
        super().__init__(f"{problem}; {fix}")
        self.problem = problem
        self.fix = fix


class MissingStress(InputError):
    """Nothing gives a stress a value. A profile alone may lack one that its components give."""

    def __init__(self, fault: Fault, stress: str = "") -> None:
        super().__init__(fault)
        self.stress = stress


class ThermalRunaway(InputError):
    """Thermal runaway: losses and temperature drive each other up. For the design as given, that is a result."""


class RunError(RuntimeError):
    """A run failed for a reason other than its input. The message is written for the user."""


class Faults(list[Fault]):
    """Gathers the faults of several checks."""

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Keep the faults of an `InputError` that ends the block, and go on after it."""
        try:
            yield
        except InputError as error:
            self.extend(error.faults)

    def raise_any(self) -> None:
        """Refuse the input with all the faults gathered so far, if there are any."""
        if self:
            raise InputError(*self)


@contextmanager
def located(*key: str | int) -> Iterator[None]:
    """Point faults that have no place yet at a key of the study."""
    try:
        yield
    except InputError as error:
        faults = []
        for fault in error.faults:
            has_place = fault.file or fault.key
            faults.append(fault if has_place else replace(fault, key=key))
        raise InputError(*faults) from None


def printable(text: str) -> str:
    """Users' text with control characters spelt out, so that it cannot steer a terminal."""
    characters = []
    for character in text:
        if character.isprintable():
            characters.append(character)
        else:
            characters.append(character.encode("unicode_escape").decode())
    return "".join(characters)


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known name that is most like this one, whatever its case. `cutoff` is the least similarity, from 0 to 1."""
    by_lower_case = {known_name.casefold(): known_name for known_name in known}
    matches = difflib.get_close_matches(name.casefold(), by_lower_case, n=1, cutoff=cutoff)
    return by_lower_case[matches[0]] if matches else None


def suggest(name: str, known: Iterable[str]) -> str:
    """The fix for an unknown name: the nearest known one, or else the choices."""
    choices = list(known)
    if match := nearest(name, choices):
        return f"did you mean '{match}'?"
    if not choices:
        return "define it first"
    if len(choices) > _MOST_CHOICES:
        choices[_MOST_CHOICES:] = ["..."]
    return f"choose from {', '.join(choices)}"
