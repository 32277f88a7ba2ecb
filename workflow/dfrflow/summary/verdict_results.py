"""The verdict as the summary holds it. A run with nothing to redo reads this, so it imports no science."""

import re
from dataclasses import dataclass
from typing import Literal

from dfrflow.common import wording
from dfrflow.common.status import Status


@dataclass(frozen=True)
class JudgedItem:
    """Something that the verdict rests on."""

    kind: Literal["goal", "qualification", "demonstration", "lot", "process", "rating", "customer"]
    """`goal`, `qualification`, `demonstration`, a flagged `lot`, a shifted `process`, a component past its `rating`,
    or a `customer`."""
    name: str
    """Its name in the study or in the data."""
    title: str
    """Its name among all of these."""
    status: Status
    """`missed`, `unknown`, `conditional` or `met`."""
    scenario: str | None = None
    """For a goal or a rating."""


def goal_title(name: str, scenario: str | None) -> str:
    """A goal's title, such as `Goal average FIT in desert`. The only scenario of a study is not named."""
    goal = re.sub(r"\b(fit|mtbf|afr)\b", lambda acronym: acronym[0].upper(), wording.words(name))
    if scenario:
        return f"Goal {goal} in {scenario}"
    return f"Goal {goal}"


def lot_title(lot: str, mechanism: str) -> str:
    """A lot's title. It alone tells the same lot in two mechanisms apart."""
    return f"Lot {lot} in {mechanism}"


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """The run in one line."""

    passed: bool | None = None
    """False if the status is `missed`, true if it is `met` or `conditional`, and otherwise null."""
    text: str = ""
    """The same in words."""
    status: Status | None = None
    """The first of `missed`, `unknown`, `conditional` and `met` that anything judged has; null if there is nothing."""
    judged: tuple[JudgedItem, ...] = ()
    """Each goal in each scenario, qualification, demonstration, flagged lot, exceeded rating and customer."""
