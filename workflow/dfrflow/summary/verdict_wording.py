"""The verdict in one line, such as `The goal is missed; lot B is flagged`."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from dfrflow.common.findings import ONE_LOT, Code, Finding
from dfrflow.common.status import Status, worst
from dfrflow.common.subjects import Entry
from dfrflow.common.wording import capital, count, listing
from dfrflow.study.model import Study
from dfrflow.study.usage import drawn_on
from dfrflow.summary.verdict_results import JudgedItem

_MOST_NAMES = 3
_MOST_NAMES_OF_GRAVE_FINDING = 2


@dataclass(frozen=True)
class _Clause:
    """What the line says of the judged items of one kind that have some status."""

    kind: str
    statuses: tuple[Status, ...]
    for_one: str
    for_several: str


_SHORTFALLS = (
    _Clause("rating", ("missed",), "the component {} is past its rating", "the components {} are past their ratings"),
    _Clause("lot", ("missed",), "lot {} is flagged as weak", "lots {} are flagged as weak"),
    _Clause("process", ("missed",), "the process has shifted in {}", "the process has shifted in {}"),
    _Clause("qualification", ("missed",), "qualification failed in {}", "qualification failed in {}"),
    _Clause("qualification", ("unknown",), "qualification is unfinished in {}", "qualification is unfinished in {}"),
    _Clause(
        "demonstration", ("missed",), "the target of {} is not demonstrated", "the targets of {} are not demonstrated"
    ),
    _Clause("demonstration", ("unknown",), "the target of {} cannot be judged", "the targets of {} cannot be judged"),
    _Clause(
        "customer",
        ("missed",),
        "the product falls short for the customer {}",
        "the product falls short for the customers {}",
    ),
    _Clause(
        "customer",
        ("unknown",),
        "the result is unknown for the customer {}",
        "the result is unknown for the customers {}",
    ),
)
_CUSTOMERS_IN_DOUBT = _Clause(
    "customer", ("conditional",), "the customer {} has open warnings", "the customers {} have open warnings"
)
_PASSES = (
    _Clause("qualification", ("met", "conditional"), "qualification is passed in {}", "qualification is passed in {}"),
    _Clause(
        "demonstration",
        ("met", "conditional"),
        "the target of {} is demonstrated",
        "the targets of {} are demonstrated",
    ),
    _Clause("customer", ("met",), "the goals of the customer {} are met", "the goals of the customers {} are met"),
)
_GRAVE_FINDINGS: dict[Code, str] = {  # too grave to leave out of the verdict's line
    "thermal_runaway": "there is thermal runaway in {}",
    "process_shift": "the process has shifted in {}",
    "source_worse": "the second source is worse in {}",
    "field_exceeds_prediction": "the field returns of {} exceed the prediction",
}


def verdict_text(
    study: Study, judged: Sequence[JudgedItem], findings: Sequence[Finding], undisclosed: Collection[Entry] = ()
) -> str:
    """The line for these judged items and findings. Warnings on the `undisclosed` entries are only counted."""
    clauses = _judgement_clauses(study, judged, findings)

    status = worst(item.status for item in judged)
    relevant_warnings = [raised for raised in findings if raised.bears_on]
    if status == "conditional":
        open_warnings = {(warning.code, warning.entry) for warning in relevant_warnings if warning.is_open}
        clauses[0] = f"conditional: {clauses[0]}"
        if open_warnings:  # or else they are a customer's
            clauses[-1] += f", subject to {count(len(open_warnings), 'open warning')}"
    elif status == "met":
        answered = {(warning.code, warning.entry, warning.answer) for warning in relevant_warnings if warning.answer}
        if answered:
            clauses[-1] += f", with {count(len(answered), 'warning')} answered"

    disclosed_findings = [raised for raised in findings if raised.entry not in undisclosed]
    if status in ("met", "conditional"):
        clauses += _one_lot_clause(study, judged, disclosed_findings)
    if any(item.kind == "process" for item in judged):  # which has its clause already
        disclosed_findings = [raised for raised in disclosed_findings if raised.code != "process_shift"]
    clauses += _grave_finding_clauses(study, disclosed_findings)
    return capital("; ".join(clauses))


def _one_lot_clause(study: Study, judged: Sequence[JudgedItem], findings: Sequence[Finding]) -> list[str]:
    """A goal that is met on a life from one lot says nothing of other lots."""
    on_lives = [item for item in judged if item.kind == "goal" and item.name not in ("fit", "mtbf")]
    if not on_lives:
        return []
    in_system = drawn_on(study, (), study.system)
    notes = [note for note in findings if note.code == "lot_variation" and note.detail == ONE_LOT]
    mechanisms = [study.label(*note.entry) for note in notes if note.entry in in_system]
    if not mechanisms:
        return []
    return [f"for {listing(mechanisms, _MOST_NAMES)}, this holds only for the one lot that was tested"]


def _judgement_clauses(study: Study, judged: Sequence[JudgedItem], findings: Sequence[Finding]) -> list[str]:
    """The goals and all that falls short. Tests that passed are named only if there is nothing else to say."""
    if not judged:
        return ["no goals are set"]

    # A thermal runaway is judged as a rating, and has a clause of its own.
    runaways = {raised.subject for raised in findings if raised.code == "thermal_runaway"}
    without_runaways = [item for item in judged if item.kind != "rating" or item.name not in runaways]
    shortfalls = list(_clauses(study, _SHORTFALLS, without_runaways))
    if not shortfalls and all(item.status == "met" for item in judged if item.kind != "customer"):
        shortfalls = list(_clauses(study, [_CUSTOMERS_IN_DOUBT], judged))

    goals = [item for item in judged if item.kind == "goal"]
    if not goals:
        if shortfalls or runaways:
            return shortfalls
        return list(_clauses(study, _PASSES, judged))

    # The first words are never better than the verdict.
    goals_status = worst(goal.status for goal in goals)
    if goals_status == worst(item.status for item in judged):
        return [_goals_clause(goals) + _in_only_scenario(study), *shortfalls]
    reservation = " only conditionally" if goals_status == "conditional" else ""
    mission = " under the study's own mission" if any(item.kind == "customer" for item in judged) else ""
    return [*shortfalls, _goals_clause(goals) + reservation + _in_only_scenario(study) + mission]


def _clauses(study: Study, clauses: Sequence[_Clause], judged: Sequence[JudgedItem]) -> Iterator[str]:
    for clause in clauses:
        items = [item for item in judged if item.kind == clause.kind and item.status in clause.statuses]
        names = list(dict.fromkeys(_name_in_prose(item, study) for item in items))
        if names:
            form = clause.for_one if len(names) == 1 else clause.for_several
            yield form.format(listing(names, _MOST_NAMES))


def _name_in_prose(item: JudgedItem, study: Study) -> str:
    """Lot numbers and designators have no label."""
    sections = {"demonstration": "demonstrations", "customer": "customers"}
    sections["qualification"] = "tests" if item.name in study.tests else "qualifications"
    sections["process"] = next((key for key in ("mechanisms", "tests") if item.name in getattr(study, key)), "field")
    return study.label(sections.get(item.kind, ""), item.name)


def _goals_clause(goals: Sequence[JudgedItem]) -> str:
    """Each goal counts once, with its status in its worst scenario."""
    names = {goal.name for goal in goals}
    missed = {goal.name for goal in goals if goal.status == "missed"}
    unknown = {goal.name for goal in goals if goal.status == "unknown"}

    def some_goals(number: int) -> str:
        if len(names) == 1:
            return "the goal"
        return f"{number} of {count(len(names), 'goal')}"

    if missed:
        verb = "is" if len(missed) == 1 else "are"
        return f"{some_goals(len(missed))} {verb} missed{_in_scenarios_that_miss(goals)}"
    if unknown:
        return f"{some_goals(len(unknown))} cannot be judged"
    if len(names) == 1:
        return "the goal is met"
    if len(names) == 2:
        return "both goals are met"
    return f"all {len(names)} goals are met"


def _in_scenarios_that_miss(goals: Sequence[JudgedItem]) -> str:
    """Empty if every scenario misses a goal."""
    missing_scenarios = dict.fromkeys(str(goal.scenario) for goal in goals if goal.status == "missed")
    if len(missing_scenarios) < len({goal.scenario for goal in goals}):
        return f" in scenario {listing(missing_scenarios, _MOST_NAMES)}"
    return ""


def _in_only_scenario(study: Study) -> str:
    """Names the one scenario if it changes the design, since the design as listed was then not judged."""
    if not study.system or len(study.system.scenarios) != 1:
        return ""
    [(name, changes)] = study.system.scenarios.items()
    return f" in scenario {name}" if changes else ""


def _grave_finding_clauses(study: Study, findings: Sequence[Finding]) -> Iterator[str]:
    for code, form in _GRAVE_FINDINGS.items():
        subjects = dict.fromkeys(study.label(*raised.entry) for raised in findings if raised.code == code)
        if subjects:
            yield form.format(listing(subjects, _MOST_NAMES_OF_GRAVE_FINDING))
