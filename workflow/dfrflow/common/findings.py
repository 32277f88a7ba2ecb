"""What a careful reviewer would say. The catalogue is in order of importance, and docs/findings.md is made from it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Generic, Literal, TypeVar

from dfrflow.common import wording
from dfrflow.common.subjects import Amount, Entry, Subject, SubjectSection

T = TypeVar("T")

Severity = Literal["warning", "note"]
Code = Literal[
    "goal_missed", "lot_drift", "no_estimate", "unmatched_rows", "wears_out_in_service", "redundancy_worn_out",
    "over_rating", "test_failed", "test_unfinished", "not_demonstrated", "source_worse", "field_exceeds_prediction",
    "unread_data", "unread_column", "unused_entry", "assumed_reading",
    "duplicate_data", "assumed_failed", "suspect_scale", "against_physics", "confounded", "lack_of_fit",
    "shape_differs", "shape_rejected", "models_disagree", "ignored_stress", "unassigned_mode", "unused_stress",
    "no_damage", "trace_gap", "outside_validity", "life_without_scatter", "constant_rate_unsupported", "mixed_sources",
    "negative_life", "stopped_at_failure", "extrapolation", "few_levels", "few_failures", "excluded_rows",
    "ignored_lines", "not_shown", "rating_unchecked", "many_conditions", "unbounded",
    "rests_on_assumption", "no_redundancy", "duty_spread", "mission_overridden", "wears_out_on_test",
    "analyses_disagree", "handbook_row", "low_confidence", "goal_unknown", "unjudged_failures", "unmatched_answer",
    "lot_variation", "path_rejected", "prior_rejected", "thermal_runaway", "unconfirmed_guess",
    "unverified_figure", "trade_in_doubt", "unrated_modes", "plan_incomplete", "over_allocation",
    "no_plan", "weak_plan", "cautious_reading", "pooled_devices", "tester_drift", "process_shift", "undated_lots",
    "uncompared_lots", "stress_from_use",
]  # fmt: skip
WARNING: Severity = "warning"
NOTE: Severity = "note"

ONE_LOT = "one lot"  # the detail of a `lot_variation` note, which the verdict repeats


@dataclass(frozen=True)
class Kind:
    """One kind of finding, as the catalogue describes it."""

    title: str
    severity: Severity  # unless the check that raises it says otherwise
    when: str  # it is raised
    action: str  # for a finding that states none of its own


CATALOGUE: dict[Code, Kind] = {
    "goal_missed": Kind(
        "Goal missed", WARNING, "A goal is not met on its pessimistic bound.",
        "Lower the stress that the message names, change the limiting part, or test more if only the bound misses.",
    ),
    "thermal_runaway": Kind(
        "Thermal runaway", WARNING,
        "A loss rises with its own temperature faster than it is carried away, as designed or within a tolerance. "
        "Every goal is missed, and so is the verdict.",
        "Lower the loss, or the thermal resistance.",
    ),
    "goal_unknown": Kind(
        "Goal cannot be judged", WARNING,
        "A goal counts failures, and a life without scatter does not say how many come before it. Or it is on the "
        "availability, and a repair time is lacking.",
        "Ask the source for a Weibull shape, or give the repair time.",
    ),
    "process_shift": Kind(
        "Process shift", WARNING,
        "From some lot on, life is shorter, more units fail, or they drift further. Lives and rates are then those of "
        "the lots since.",
        "Find what changed in the process or the material, and review the lots that have shipped since.",
    ),
    "lot_drift": Kind(
        "Weak lot", WARNING,
        "A lot lives shorter, fails more or drifts further than the others, by more than chance explains. Where "
        "there are enough lots to measure their ordinary scatter, that is allowed for too.",
        "Hold the lot, analyse its failures, and look for a change in process or material.",
    ),
    "no_estimate": Kind(
        "No estimate", WARNING,
        "The likelihood has no finite maximum, or a law cannot be identified. What depends on it is null.",
        "Run the test that the message names, or hold the parameter at a known value.",
    ),
    "unmatched_rows": Kind(
        "Parts without a rate", WARNING,
        "Rows of the bill of materials match no rule. The figures then cover the other parts, and no goal can be met.",
        "Give each a part by a rule, or skip it with a reason.",
    ),
    "wears_out_in_service": Kind(
        "Wears out in service", WARNING, "The useful life is shorter than the service life.",
        "Quote the MTBF only with the useful life. Reduce the stress, or plan a replacement.",
    ),
    "redundancy_worn_out": Kind(
        "Redundancy wears out", WARNING,
        "A component wears out in service, and redundancy hides that from the useful life.",
        "Judge on the reliability, or plan its replacement.",
    ),
    "over_rating": Kind(
        "Past its rating", WARNING,
        "A stress exceeds what derating allows. Past the rating itself the verdict is missed, whatever the answer.",
        "Lower the stress or choose a higher rating.",
    ),
    "test_failed": Kind(
        "Qualification failed", WARNING,
        "A test has more failures than it allows, or a shift or drift exceeds its limit. A dead unit is past all.",
        "Find the root cause, correct it, and repeat the test.",
    ),
    "test_unfinished": Kind(
        "Qualification unfinished", WARNING,
        "A qualification lacks units, time or readings for its plan or its standard; a survivor is short of "
        "`required_time`, or else of the other units; or every unit may fail.",
        "Finish the test, or state the time that is required.",
    ),
    "not_demonstrated": Kind(
        "Not demonstrated", WARNING, "A demonstration test does not reach its target.",
        "Add the test time that the message gives, without a further failure.",
    ),
    "source_worse": Kind(
        "Second source is worse", WARNING,
        "A comparison shows the candidate to fail more, or to drift further, than the baseline. "
        "It bears on everything that is judged.",
        "Do not release the candidate until the cause is known.",
    ),
    "field_exceeds_prediction": Kind(
        "Field worse than predicted", WARNING,
        "The field shows more returns than the predicted rate explains, with p under 0.05.",
        "Analyse the returns, and compare the real mission with the profile.",
    ),
    "unjudged_failures": Kind(
        "Failures that count toward no goal", WARNING,
        "Beside a system, a test has failures that reach no goal and no limit.",
        "Fit a mechanism to them, or state how many failures the test allows.",
    ),
    "rests_on_assumption": Kind(
        "Rests on an assumption", WARNING,
        "A published life, or a law held fixed, has no stated error, and a goal is missed if the life is under three "
        "times too high; a useful life is judged with no wear-out modelled; or a demonstration "
        "fails with another likely shape.",
        "Get the data behind the life from its source, run the test that the message sizes, or lower the stress.",
    ),
    "unconfirmed_guess": Kind(
        "Guess not confirmed", WARNING, "A part in use is marked as `guessed`, as `dfr init --bom` leaves it.",
        "Check the part against its data sheet, and remove the mark.",
    ),
    "trade_in_doubt": Kind(
        "Trade in doubt", WARNING,
        "A variant changes something, and gives the same figures as the first. It does not bear on the verdict.",
        "Check that a model reads what it changes.",
    ),
    "unrated_modes": Kind(
        "Modes not rated", WARNING, "A failure mode of the FMECA has no severity. It is not harmless for that.",
        "Give it an effect, in the study or in the workbook.",
    ),
    "plan_incomplete": Kind(
        "Plan incomplete", WARNING,
        "A figure of the FMECA or the maintenance plan lacks a cost, or rests on a life whose scatter is unknown.",
        "Give what the message names.",
    ),
    "no_plan": Kind(
        "No test plan", WARNING, "An experiment's conditions cannot identify the model, or its limits leave no plan.",
        "Vary each stress by itself, widen the limits, or take a law as known.",
    ),
    "weak_plan": Kind(
        "Weak test plan", WARNING, "In over 5 % of its simulated runs, an experiment gives no estimate.",
        "Test more units or for longer, or raise the mildest stress.",
    ),
    "over_allocation": Kind(
        "Over its allocation", NOTE, "A block's prediction, on its upper bound, exceeds its share of the goal.",
        "Improve the block, or move some share to it from one that has room.",
    ),
    "unverified_figure": Kind(
        "Figure not verified", NOTE, "A handbook's or a published model's constant rests on a single secondary source.",
        "Check it against the original.",
    ),
    "analyses_disagree": Kind(
        "Analyses disagree", WARNING,
        "Two analyses of the same units answer one question, and the pessimistic bound of one is better than the "
        "estimate of the other by over a tenth.",
        "Judge on the worse, unless its model is known to be wrong.",
    ),
    "wears_out_on_test": Kind(
        "Wears out on test", WARNING,
        "By the study's own mechanisms, a burn-in uses over a tenth of the life or fails over a tenth of the parts; "
        "or a planned test fails over 1 % (a success run, a tenth), or is lost to wear-out over once in five. It is a "
        "note for a `screen` whose wear is counted.",
        "Choose a milder stress or a shorter time.",
    ),
    "no_redundancy": Kind(
        "No redundancy", WARNING,
        "A redundant gate has one member, or names the same hardware more than once; or a common cause joins units "
        "that are all needed.",
        "Give each redundant unit a designator of its own, or state how many of its copies are needed.",
    ),
    "cautious_reading": Kind(
        "Taken cautiously", NOTE,
        "A repair, a shared load or a replacement cannot be followed exactly, a failure awaits its analysis, or a "
        "retest disagrees. The result errs on the safe side.",
        "Nothing, unless a goal is missed narrowly.",
    ),
    "duty_spread": Kind(
        "Duty spread over the mission", NOTE,
        "A duty is stated to be the same in every phase, and putting it in the worst phases would cost over a fifth of "
        "the life.",
        "Nothing, if that is so. Else give the duty as a formula of the mission.",
    ),
    "mission_overridden": Kind(
        "Mission overridden", WARNING,
        "A scenario sets a constant for a stress that varies over the mission, or a component sets one below its peak.",
        "If a shift is meant, state it as one.",
    ),
    "handbook_row": Kind(
        "Handbook row does not fit", WARNING,
        "A part's rating lies outside the handbook's row for its application. It is a note where the right row is "
        "certain, and was taken. Or a part names another environment than the system.",
        "Correct the application or the rating.",
    ),
    "low_confidence": Kind(
        "Low confidence", WARNING, "A goal or a demonstration is judged at under 60 % confidence.",
        "Raise the confidence to 60 % or more.",
    ),
    "unread_data": Kind(
        "Data not read", WARNING, "A file, folder, sheet or block of lines that could hold data was not read.",
        "Bring it into a table that the study reads, or move it away.",
    ),
    "unread_column": Kind(
        "Column not read", WARNING,
        "Nothing reads a column, and `ignore` does not name it. It is a note for plain remarks, and a warning for "
        "numbers, a unit or a second status.",
        "Give the column its meaning, or state that it is ignored.",
    ),
    "unused_entry": Kind(
        "Entry not used", WARNING,
        "A profile, policy, assembly or heat sink that nothing selects; a mechanism that nothing uses beside a system; "
        "a rule, schedule or value of `keep` that applies to no row; or a variant that changes no figure. It is a note "
        "for a part, and is never raised for a library.",
        "Connect it where it was meant to act, or remove it.",
    ),
    "assumed_reading": Kind(
        "Reading assumed", WARNING,
        "A file or a formula could be read in two ways, and the message says which was taken. It is a note where the "
        "other is unlikely.",
        "Confirm how the input is meant.",
    ),
    "duplicate_data": Kind(
        "Duplicate data", NOTE, "Rows are about units that another row has, and were left out. Each unit counts once.",
        "Nothing, unless they are other units.",
    ),
    "pooled_devices": Kind(
        "Devices pooled", WARNING, "An analysis counts the units of several devices as one population.",
        "Keep one device, make `device` a factor, or answer it with why they are alike.",
    ),
    "tester_drift": Kind(
        "Tester drifts", WARNING, "An unstressed control unit shifts by over half of the shift that is allowed.",
        "Calibrate the tester, and read the units again.",
    ),
    "assumed_failed": Kind(
        "Every row taken as failed", WARNING, "A file has no status column.", "Add one if any unit survived."
    ),
    "suspect_scale": Kind(
        "Suspect scale", WARNING,
        "A temperature looks to be in another scale than its name says, a humidity to be a fraction, or a value "
        "to be a logger's mark for a lost sensor.",
        "Correct the values, or put the true unit in the header.",
    ),
    "against_physics": Kind(
        "Against physics", WARNING, "A fitted parameter says that stress lengthens life, and `expect` does not.",
        "Look for confounded stresses, a step in the test or a second mechanism. If the sign is real, declare it.",
    ),
    "confounded": Kind(
        "Confounded stresses", WARNING,
        "Two fitted stress terms correlate beyond 0.95 across the units, or one has a variance inflation above 10.",
        "Add a condition that moves one stress alone, or hold one law at a known value.",
    ),
    "lack_of_fit": Kind(
        "Lack of fit", WARNING, "The selected laws fit worse than a life per condition, p < 0.05.",
        "Try other laws, and check whether the harshest condition fails in another way.",
    ),
    "shape_differs": Kind(
        "Shapes differ", WARNING, "The shape test for the selected distribution has p < 0.05.",
        "Analyse the failures: there may be more than one mechanism. Fit each failure mode by itself.",
    ),
    "shape_rejected": Kind(
        "Assumed shape rejected", WARNING, "The data contradict a fixed `shape`, p < 0.05.",
        "Let the shape be fitted, or explain the difference from the earlier tests.",
    ),
    "prior_rejected": Kind(
        "Range rejected", WARNING, "The data contradict a `between`, p < 0.05.",
        "Check the range's source, or let the data alone decide.",
    ),
    "path_rejected": Kind(
        "Path rejected", WARNING,
        "The readings contradict a degradation `path`, p < 0.01, and their own moves the lives by over 5 %.",
        "Take a power path, and run some units to the limit.",
    ),
    "lot_variation": Kind(
        "Lots may differ", WARNING,
        "There are several lots, and the scatter between them cannot be estimated. It is a note if the units are from "
        "one lot, or if their lots are not known.",
        "Test more lots, each at every condition.",
    ),
    "models_disagree": Kind(
        "Models disagree", WARNING, "Plausible candidates differ more than tenfold at use.",
        "Test nearer to use, where the laws differ. Until then keep the conservative choice.",
    ),
    "ignored_stress": Kind(
        "Stress left out", WARNING, "A stress varies across a mechanism's units, and none of its models has it.",
        "Give the stress a law, or keep the test to one level of it.",
    ),
    "unassigned_mode": Kind(
        "Unassigned failure mode", WARNING, "A failure mode belongs to no mechanism, so no life accounts for it.",
        "Assign it to a mechanism, or give it a mechanism of its own.",
    ),
    "unused_stress": Kind(
        "Unused stress", WARNING,
        "Nothing reads a stress of a component, or one of the mission for which a model falls back on `use`.",
        "Correct the name, derive the stress that the model needs, or remove it.",
    ),
    "stress_from_use": Kind(
        "Stress not in the mission", NOTE,
        "A mechanism's `use` stands in for a stress that the mission lacks. It is a warning if the component has "
        "more of it under another name, or if only some phases lack it.",
        "Give that stress in the mission.",
    ),
    "no_damage": Kind(
        "Mechanism never acts", WARNING,
        "A component's mission gives a mechanism no cycles or no time, or a phase has a swing and no cycle rate.",
        "Check the profile's cycle rates, and that a constant stress does not override the trace.",
    ),
    "trace_gap": Kind(
        "Gap in a trace", WARNING, "A step of a trace is far longer than the others. It is bridged by a straight line.",
        "Fill the gap, or state how long a step may be.",
    ),
    "outside_validity": Kind(
        "Outside the model's range", WARNING,
        "Damage comes from stresses outside the range of a published model, a table or the tests. For the tests it "
        "is a note, unless the acceleration is over 10,000 or the stress is higher than tested and has no law.",
        "Test at those stresses, or treat the life as an extrapolation.",
    ),
    "life_without_scatter": Kind(
        "Life without scatter", WARNING, "A single-figure life, such as a mean, stands in for the criterion.",
        "Ask the source for a Weibull shape.",
    ),
    "constant_rate_unsupported": Kind(
        "Rate may not be constant", WARNING,
        "A FIT is quoted from a shape that was assumed, or whose bounds exclude 1.",
        "Quote the ppm over a stated period in place of the FIT. If the shape was assumed, measure it in a test.",
    ),
    "mixed_sources": Kind(
        "Mixed rate sources", WARNING, "Handbook rates are summed with vendor or test rates.",
        "Compare parts only within one source: the handbook is often a hundred times more pessimistic.",
    ),
    "negative_life": Kind(
        "Failures before time zero", WARNING,
        "A normal, logistic or Gumbel fit puts a quoted fraction below time zero. That life is given as 0.",
        "Use a Weibull or lognormal distribution for the lower tail.",
    ),
    "stopped_at_failure": Kind(
        "Stopped at a failure", NOTE,
        "Conditions were stopped at a failure or just after one. The default bounds allow for that. Where the bounds "
        "do not, it is a warning with under ten failures for each stop.",
        "Let the survivors run on to a set time, or take the default bounds.",
    ),
    "extrapolation": Kind(
        "Extrapolation", NOTE,
        "Use lies outside the tested range, or a degradation path is followed far past its readings. "
        "It is a warning beyond a factor of 10,000 in life, or 100 in time along a path.",
        "Confirm by failure analysis that the same mechanism acts in use; add a milder condition if you can.",
    ),
    "few_levels": Kind(
        "Few stress levels", NOTE, "A fitted stress has under three levels.",
        "Add a third level: two cannot tell one law from another.",
    ),
    "few_failures": Kind(
        "Few failures", NOTE, "Under 70 % of a condition failed. It is a warning with under five failures in all.",
        "Run the survivors longer.",
    ),
    "excluded_rows": Kind(
        "Rows left out", NOTE,
        "`keep` dropped rows, field records lie after `as_of` or past the warranty, or rows of a bill of materials "
        "were taken for holes and the like. It is a warning for failures that no test of the study keeps.",
        "State the physical reason in the test's description.",
    ),
    "ignored_lines": Kind(
        "Lines not read", NOTE,
        "Lines were taken for titles, notes or totals, or a sheet or file for a document; or, as a warning, a "
        "unit's last rows have no reading.",
        "Check that they hold no data.",
    ),
    "unmatched_answer": Kind(
        "Answer without a finding", NOTE, "An entry of `answers` matches no finding.", "Correct it, or remove it."
    ),
    "not_shown": Kind(
        "Difference not shown", NOTE, "A comparison cannot tell the two sources apart.",
        "Test the number of units that the message gives, or judge on the bounded ratio.",
    ),
    "undated_lots": Kind(
        "Lots without dates", NOTE,
        "Nothing says in which order the lots were made. It is a warning if a date cannot be read, if only some "
        "lots have one, or if their names may hold dates in a form that is not read.",
        "Give each lot its date.",
    ),
    "uncompared_lots": Kind(
        "Newest lots not compared", WARNING,
        "The newest lots were tested otherwise than the earlier ones, and no fixed law joins them.",
        "Test some units of each lot as before.",
    ),
    "rating_unchecked": Kind(
        "Rating not checked", NOTE,
        "A part has a rating for a stress that the component lacks. It is a warning where the derating policy cannot "
        "be applied for want of a stress, a rating or a family.",
        "Give what is missing.",
    ),
    "many_conditions": Kind(
        "Too many conditions to list", NOTE,
        "A mechanism has over 200 distinct conditions, so they are not fitted one by one. The model uses every row.",
        "Give each condition's nominal stresses to get the shape and lack-of-fit tests.",
    ),
    "unbounded": Kind(
        "No finite value", NOTE, "A result or bound is infinite or unknown, and so null in the summary.",
        "Nothing, if that is expected. Otherwise add the rate, the shape or the failures that the message names.",
    ),
}  # fmt: skip
_RANK = {code: rank for rank, code in enumerate(CATALOGUE)}


@dataclass(frozen=True, kw_only=True)
class Finding:
    """A remark on the data or the results."""

    code: Code
    """The kind of finding; docs/findings.md lists them."""
    severity: Severity
    """`warning` or `note`."""
    section: SubjectSection
    """Where its subject is: a section of the study, or `components`, `sinks` or `derive` within the system."""
    subject: str
    """The name of the test, mechanism, component or other item concerned."""
    detail: str = ""
    """Which failure mode, stress or the like of that subject, where it can have several such findings."""
    amounts: tuple[Amount, ...] = ()
    """What an answer must accept with `up_to`. A matter of judgement has none."""
    misses_verdict: bool = False
    """Whether it misses the verdict by itself, as a stress past its rating does. No answer closes it."""
    message: str
    """The figures, and what to do next."""
    action: str | None = None
    """The part of the message that says what would settle it, where that stands apart."""
    hint: str | None = None
    """The end of the message, on what to type in the study. The report leaves it out."""
    bears_on: tuple[str, ...] = ()
    """For a warning, the `title` of each entry of `verdict.judged` that its subject feeds."""
    answer: str | None = None
    """The reason that the study gives under `answers`."""
    answered_by: str | None = None
    """Who gave it."""
    still_open_because: str | None = None
    """Why an answer that names this warning does not close it, as when an amount has outgrown `up_to`."""

    @property
    def entry(self) -> Entry:
        """The section and the name of its subject."""
        return self.section, self.subject

    @property
    def prose(self) -> str:
        """The message for a reader who has never seen the study."""
        return self.message.removesuffix(self.hint or "").strip()

    @property
    def kind_title(self) -> str:
        """The title of its kind. A stress may be past its derating and still within its rating."""
        if self.code == "over_rating" and not self.misses_verdict:
            return "Past its derating limit"
        return CATALOGUE[self.code].title

    @property
    def figures(self) -> str:
        """The prose without its action."""
        return self.prose.removesuffix(self.action or "").strip()

    @property
    def is_open(self) -> bool:
        """Whether it is a warning that no answer has closed."""
        return self.severity == WARNING and self.answer is None


@dataclass(frozen=True)
class Outcome(Generic[T]):
    """What a step gives the summary."""

    result: T
    findings: tuple[Finding, ...]


def finding(
    code: Code,
    subject: Subject,
    message: str,
    action: str | None = None,
    *,
    hint: str | None = None,
    serious: bool | None = None,
    amounts: Iterable[Amount] = (),
    misses_verdict: bool = False,
) -> Finding:
    """A finding whose whole message is `message`, `action` and `hint` in turn.

    Its severity is the catalogue's, unless `serious` makes it a warning (True) or a note (False).
    """
    severity = CATALOGUE[code].severity
    if serious is not None:
        severity = WARNING if serious else NOTE
    return Finding(
        code=code,
        severity=severity,
        section=subject.section,
        subject=subject.name,
        detail=subject.detail,
        amounts=tuple(amounts),
        misses_verdict=misses_verdict,
        message=wording.joined(" ", message, action, hint),
        action=action,
        hint=hint,
    )


def ranked(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """Each finding once: warnings before notes, then by importance."""
    distinct = dict.fromkeys(findings)
    return tuple(sorted(distinct, key=lambda finding: (finding.severity != WARNING, _RANK[finding.code])))


def not_among(findings: Iterable[Finding], others: Iterable[Finding]) -> list[Finding]:
    """The findings that say something which none of the others says, whatever they bear on."""
    said = {(other.code, other.entry, other.message) for other in others}
    return [raised for raised in findings if (raised.code, raised.entry, raised.message) not in said]
