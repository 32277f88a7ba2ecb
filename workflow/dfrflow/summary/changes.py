"""What changed between two runs: which files, which verdicts, which numbers and by how much.

It reads the published form of the summary, since that is what history and reports keep. A summary may be from an
older release, and so lack the keys that later ones added.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from dfrflow.common import wording
from dfrflow.common.findings import CATALOGUE, WARNING
from dfrflow.common.records import from_plain
from dfrflow.common.status import Status, status_of, worst
from dfrflow.monitoring.lots.results import FROM_LOT
from dfrflow.summary.change_record import Changes, FigureChange
from dfrflow.summary.json_paths import ABSENT, differences
from dfrflow.summary.verdict_results import JudgedItem, Verdict, goal_title, lot_title

JsonObject = dict[str, Any]

ALARMS = ("lot_drift", "process_shift")
_NOTABLE_WORSENING = {"life": 1.15, "drift": 1.15, "failures": 1.5}  # from one run to the next
ROUNDING_TOLERANCE = 1e-9  # a relative change that is only rounding
_NOTABLE_CHANGE = 5e-4  # relative, for a headline figure
_LONGEST_VALUE_TEXT = 60
_STATUS_WORDS = {
    ("lot", "missed"): "flagged",
    ("process", "missed"): "shifted",
    ("qualification", "met"): "passed",
    ("qualification", "missed"): "failed",
}
_FIGURES_OF_ENTRIES = (  # the summary's section, the key in each of its entries, and the title
    ("field", "fit_upper", "Field rate of {}, upper bound (FIT)"),
    ("growth", "mtbf_h", "MTBF of {} ({unit})"),
    ("demonstrations", "mtbf_lower_h", "MTBF shown by {} (h)"),
    ("tests", "units", "Units in {}"),
    ("tests", "failures", "Failures in {}"),
)


@dataclass(frozen=True, kw_only=True)
class Run:
    """A run as history or a report keeps it."""

    label: str
    study: JsonObject
    summary: JsonObject
    inputs: dict[str, str]  # each file's SHA-256
    versions: dict[str, str]


def compare(before: Run, after: Run) -> Changes:
    """The changes from one run to a later one."""
    return Changes(
        since=before.label,
        files=tuple(_file_changes(before.inputs, after.inputs)),
        settings=tuple(_value_changes("Setting", _with_named_answers(before.study), _with_named_answers(after.study))),
        versions=tuple(_value_changes("Version of", before.versions, after.versions)),
        verdicts=tuple(_verdict_changes(before.summary, after.summary)),
        figures=tuple(_figure_changes(before.summary, after.summary)),
        findings=tuple(_warning_changes(before.summary, after.summary)),
        values_changed=len(differences(before.summary, after.summary, ROUNDING_TOLERANCE)),
    )


def least_margin(summary: JsonObject) -> tuple[float, str] | None:
    """The least margin of any goal, in any scenario and for any customer, with that goal's title."""
    holders = {"": summary} | {f" for {name}": customer for name, customer in summary.get("customers", {}).items()}
    margins = []
    for for_whom, holder in holders.items():
        scenarios = _scenarios(holder)
        for scenario in scenarios:
            for goal in scenario["goals"]:
                if goal.get("margin") is not None:
                    title = goal_title(goal["name"], scenario["name"] if len(scenarios) > 1 else None)
                    margins.append((goal["margin"], title + for_whom))
    return min(margins, default=None)


class News(NamedTuple):
    """Something that has changed, and whether for the worse."""

    text: str
    is_bad: bool


def news(before: JsonObject | None, after: JsonObject) -> list[News]:
    """What someone must be told: each new weak lot or process shift, and each status that has changed.

    Whatever is judged for the first time, and is met, is no news.
    """
    old_statuses = _statuses(before) if before else {}
    lines = []
    for title, status in _statuses(after).items():
        old_status = old_statuses.get(title, "met")
        if status != old_status:
            text = f"{title}: {wording.joined(' → ', old_statuses.get(title), status)}"
            lines.append(News(text, is_bad=worst([status, old_status]) == status))
    if "Verdict" in old_statuses and not _statuses(after):
        lines.append(News(f"Verdict: {old_statuses['Verdict']} → no verdict", is_bad=False))
    known = _alarms(before) if before else {}
    alarms = [News(message, is_bad=True) for key, message in _alarms(after).items() if key not in known]
    return [*alarms, *_turns_of_shifts(before or {}, after), *_worse_lots(before or {}, after), *lines]


def _worse_lots(before: JsonObject, after: JsonObject) -> Iterator[News]:
    """A flagged lot in which clearly more units have now failed."""
    old_failures = _failures_of_flagged_lots(before)
    messages = _alarms(after)
    for key, failures in _failures_of_flagged_lots(after).items():
        if key in messages and failures > _NOTABLE_WORSENING["failures"] * old_failures.get(key, math.inf):
            yield News(f"Worse again, {messages[key]}", is_bad=True)


def _failures_of_flagged_lots(summary: JsonObject) -> dict[tuple[str, ...], int]:
    """Under the key of each one's alarm."""
    failures: dict[tuple[str, ...], int] = {}
    for process in summary.get("processes", ()):
        for lot in process["lots"]:
            if lot["flagged"] and process["measure"] != "drift":
                failures["lot_drift", process["name"], lot["name"]] = lot["failures"]
    return failures


def _lots_in_shifts(summary: JsonObject) -> set[str]:
    """The lots since each shift began, by the title that they would have in the verdict."""
    titles = set()
    for process in summary.get("processes", ()):
        if process["shift"] and process["measure"] != "drift":
            names = [lot["name"] for lot in process["lots"]]
            subject = process["name"] if process["section"] == "mechanisms" else f"test {process['name']}"
            titles |= {lot_title(name, subject) for name in names[names.index(process["shift"]["first_lot"]) :]}
    return titles


def _turns_of_shifts(before: JsonObject, after: JsonObject) -> Iterator[News]:
    """A known process shift that has become clearly worse, or has ended."""
    old_shifts = _shifts(before)
    messages = _alarms(after)
    for key, (measure, shift) in _shifts(after).items():
        if key not in old_shifts or key not in messages or old_shifts[key][0] != measure:
            continue
        old_shift = old_shifts[key][1]
        old_level, level = old_shift["now"] or 0, shift["now"] or 0
        if measure == "life":
            is_worse = old_level > _NOTABLE_WORSENING[measure] * level
        else:
            is_worse = level > _NOTABLE_WORSENING[measure] * old_level
        if shift["is_over"] != old_shift["is_over"] or (is_worse and not shift["is_over"]):
            turn = "Better again" if shift["is_over"] else "Worse again"
            yield News(f"{turn}, {messages[key]}", is_bad=not shift["is_over"])


def _shifts(summary: JsonObject) -> dict[tuple[str, ...], tuple[str, JsonObject]]:
    """Each shift with its measure, under the key of its alarm."""
    return {
        ("process_shift", process["name"], process["indicator"]): (process["measure"], process["shift"])
        for process in summary.get("processes", ())
        if process["shift"]
    }


def _statuses(summary: JsonObject) -> dict[str, Status]:
    """The verdict and all that it rests on, but for the lots and shifts, which are among the alarms."""
    judged = _judged_items(summary)
    statuses = {item.title: item.status for item in judged if item.kind not in ("lot", "process")}
    overall = worst(item.status for item in judged)
    return {"Verdict": overall, **statuses} if overall else statuses


def _alarms(summary: JsonObject) -> dict[tuple[str, ...], str]:
    alarms: dict[tuple[str, ...], str] = {}
    for finding in summary["findings"]:
        if finding["code"] in ALARMS:
            message = finding["message"].removesuffix(finding.get("hint") or "").strip()
            # The first lot of a shift is an estimate, and it is no new alarm if that moves.
            detail = finding.get("detail", "").partition(FROM_LOT)[0].strip()
            alarms[finding["code"], finding["subject"], detail] = f"{finding['subject']}: {message}"
    return alarms


def is_comparable(summary: JsonObject) -> bool:
    """Whether a stored summary has all that a comparison reads."""
    try:
        headline(summary)
        _verdicts(summary)
        _warnings_answered(summary)
    except (KeyError, TypeError, AttributeError, ValueError):
        return False
    return True


def _file_changes(old_hashes: dict[str, str], new_hashes: dict[str, str]) -> Iterator[str]:
    for name, old_hash, new_hash in differences(old_hashes, new_hashes, 0):
        if old_hash is ABSENT:
            yield f"New file {name}"
        elif new_hash is ABSENT:
            yield f"Removed file {name}"
        else:
            yield f"Changed file {name}"


def _value_changes(prefix: str, before: JsonObject, after: JsonObject) -> Iterator[str]:
    for path, old_value, new_value in differences(before, after, 0):
        yield f"{prefix} {path}: {_value_text(old_value)} → {_value_text(new_value)}"


def _value_text(value: Any) -> str:
    if value is ABSENT or value is None:
        return "not set"
    return str(value)[:_LONGEST_VALUE_TEXT]


def _with_named_answers(study: JsonObject) -> JsonObject:
    """The study with its answers by what they answer, so that removing one does not seem to rewrite those after it."""
    answers: JsonObject = {}
    for answer in study.get("answers") or ():
        name = _answer_name(answer)
        while name in answers:
            name += ", further"
        answers[name] = {key: value for key, value in answer.items() if key not in ("finding", "subject")}
    return study | {"answers": answers}


def _answer_name(answer: JsonObject) -> str:
    """Such as `over_rating on Q1 (fet rated 650, voltage_v)`."""
    name = f"{answer.get('finding')} on {answer.get('subject')}"
    qualifiers = list(answer.get("up_to") or ())
    if answer.get("detail"):
        qualifiers.insert(0, answer["detail"])
    if qualifiers:
        name += f" ({', '.join(map(str, qualifiers))})"
    return name


def _verdict_changes(before: JsonObject, after: JsonObject) -> Iterator[str]:
    old_verdicts = _verdicts(before)
    new_verdicts = _verdicts(after)
    old_lots = _lot_flags(before).keys()
    new_lots = _lot_flags(after).keys()
    shifted_lots = _lots_in_shifts(after)
    for title in old_verdicts | new_verdicts:
        if old_verdicts.get(title) == new_verdicts.get(title):
            continue
        # A lot has a verdict only while it is flagged.
        is_lot = title in old_lots or title in new_lots
        without_verdict = "not flagged" if is_lot else "no verdict"
        old_state = old_verdicts.get(title, without_verdict)
        if title in shifted_lots:
            without_verdict = "part of the process shift"
        elif title in old_lots and title not in new_lots:
            without_verdict = "no longer in the fit"
        new_state = new_verdicts.get(title, without_verdict)
        yield f"{title}: {old_state} → {new_state}"


def _verdicts(summary: JsonObject) -> dict[str, str]:
    """All that a run decided, in words and by title: statuses, selected models, trade cases and comparisons."""
    verdicts: dict[str, str] = {}
    judged = _judged_items(summary)
    overall_status = worst(item.status for item in judged)
    if overall_status:
        verdicts["Verdict"] = overall_status
    for item in judged:
        verdicts[item.title] = _STATUS_WORDS.get((item.kind, item.status), item.status)

    for name, mechanism in summary["mechanisms"].items():
        verdicts[f"Model of {name}"] = _model_text(mechanism["selected"])
    for name, trade in summary.get("trades", {}).items():
        for case in trade["cells"]:
            if case["status"]:
                title = ", ".join(filter(None, [f"Trade {name}", case["variant"], case["profile"]]))
                verdicts[title] = case["status"]
    for name, comparison in summary["comparisons"].items():
        verdicts[f"Comparison {name}"] = comparison["verdict"]
    return verdicts


def _model_text(selected: JsonObject | None) -> str:
    if not selected:
        return "no estimate"
    laws = [f"{stress} {law}" for stress, law in selected["laws"].items()]
    return ", ".join([selected["distribution"] or "single figure", *laws])


def _judged_items(summary: JsonObject) -> tuple[JudgedItem, ...]:
    if "judged" in summary["verdict"]:
        return from_plain(Verdict, summary["verdict"]).judged
    return tuple(_judged_in_release_1_0(summary))


def _judged_in_release_1_0(summary: JsonObject) -> Iterator[JudgedItem]:
    """What a summary of release 1.0 judged. It kept no list of these, and had no conditional state."""
    scenarios = _scenarios(summary)
    for scenario in scenarios:
        scenario_in_title = scenario["name"] if len(scenarios) > 1 else None
        for goal in scenario["goals"]:
            title = goal_title(goal["name"], scenario_in_title)
            yield JudgedItem("goal", goal["name"], title, status_of(goal["met"]), scenario["name"])
    for name, test in summary["tests"].items():
        if test["passed"] is not None:
            yield JudgedItem("qualification", name, f"Test {name}", status_of(test["passed"]))
    for name, demonstration in summary["demonstrations"].items():
        yield JudgedItem("demonstration", name, f"Demonstration {name}", status_of(demonstration["met"]))
    for title, is_flagged in _lot_flags(summary).items():
        if is_flagged:
            yield JudgedItem("lot", title, title, "missed")


def _lot_flags(summary: JsonObject) -> dict[str, bool | None]:
    """Whether each lot of each mechanism and test is flagged, by the title that it has in the verdict."""
    flags = {}
    for name, mechanism in summary["mechanisms"].items():
        for lot in mechanism["lots"]:
            flags[lot_title(lot["name"], name)] = lot["flagged"]
    for process in summary.get("processes", ()):
        if process["section"] == "tests" and process["measure"] == "failures":
            for lot in process["lots"]:
                flags[lot_title(lot["name"], f"test {process['name']}")] = lot["flagged"]
    return flags


def _scenarios(summary: JsonObject) -> list[JsonObject]:
    if not summary["system"]:
        return []
    return summary["system"]["scenarios"]


def _warning_changes(before: JsonObject, after: JsonObject) -> Iterator[str]:
    old_warnings = _warnings_answered(before)
    new_warnings = _warnings_answered(after)
    for title in new_warnings:
        if title not in old_warnings:
            yield f"New warning: {title}"
    for title, is_answered in new_warnings.items():
        if title in old_warnings and old_warnings[title] != is_answered:
            state = "answered" if is_answered else "open again"
            yield f"Warning {state}: {title}"
    for title in old_warnings:
        if title not in new_warnings:
            yield f"Warning cleared: {title}"


def _warnings_answered(summary: JsonObject) -> dict[str, bool]:
    """Whether all warnings of one kind on one subject have an answer, by a title that names both."""
    kind_titles = {code: kind.title.lower() for code, kind in CATALOGUE.items()}
    answered: dict[str, bool] = {}
    for finding in summary["findings"]:
        if finding["severity"] == WARNING:
            kind_title = kind_titles.get(finding["code"], finding["code"])  # another release may have other codes
            title = f"{kind_title} ({finding['subject']})"
            answered[title] = answered.get(title, True) and bool(finding.get("answer"))
    return answered


def _figure_changes(before: JsonObject, after: JsonObject) -> Iterator[FigureChange]:
    old_figures = headline(before)
    new_figures = headline(after)
    for title in new_figures | old_figures:
        old_value = old_figures.get(title)
        new_value = new_figures.get(title)
        tolerance = _NOTABLE_CHANGE if isinstance(new_value, float) else 0  # any change of a count is notable
        if differences(old_value, new_value, tolerance):
            yield FigureChange(title, old_value, new_value)


def headline(summary: JsonObject) -> dict[str, float | None]:
    """The figures to watch from run to run, the system's first. Each is under a title that gives its unit."""
    figures = _system_figures(_scenarios(summary))

    upkeep = summary.get("upkeep")
    if upkeep and upkeep.get("warranty"):
        figures["Warranty reserve"] = upkeep["warranty"]["reserve"]
    for name, mechanism in summary["mechanisms"].items():
        title = life_title(summary["criterion"], name, mechanism["time_unit"])
        figures[title] = _life_lower_bound(mechanism, summary["criterion"])
    for name, early_life in summary["early_life"].items():
        known_ppms = [row["ppm"] for row in early_life["table"] if row["ppm"]]
        figures[f"Early life of {name} (ppm)"] = max(known_ppms, default=None)
    for name, monitor in summary.get("monitors", {}).items():
        figures[f"Rolling rate of {name} (FIT)"] = monitor["periods"][-1]["rolling_fit"]
    for name, customer in summary.get("customers", {}).items():
        for title, value in _system_figures(_scenarios(customer)).items():
            figures[f"For {name}: {title[0].lower()}{title[1:]}"] = value
    for section, key, title in _FIGURES_OF_ENTRIES:
        for name, result in summary[section].items():
            figures[title.format(name, unit=result.get("unit", "h"))] = result[key]
    return figures


def life_title(criterion: float, mechanism: str, unit: str) -> str:
    """The title of a mechanism's life among the headline figures."""
    return f"{wording.fraction_name(criterion)} life of {mechanism}, lower bound ({unit})"


def _system_figures(scenarios: list[JsonObject]) -> dict[str, float | None]:
    figures = {}
    for scenario in scenarios:
        in_scenario = f", {scenario['name']}" if len(scenarios) > 1 else ""
        reliability = scenario["reliability"] or {}
        failed_pct_upper = None
        if reliability.get("lower") is not None:
            failed_pct_upper = 100 * (1 - reliability["lower"])
        figures[f"Useful life{in_scenario}, lower bound (years)"] = scenario["useful_life_years"]["lower"]
        figures[f"Failed in service{in_scenario}, upper bound (%)"] = failed_pct_upper
        availability = scenario["availability"]
        if isinstance(availability, dict) and availability["lower"] is not None:  # in format 1 it lists the groups
            figures[f"Unavailability{in_scenario}, upper bound (ppm)"] = 1e6 * (1 - availability["lower"])
        figures[f"Constant rate{in_scenario} (FIT)"] = scenario["fit"]
    return figures


def _life_lower_bound(mechanism: JsonObject, criterion: float) -> float | None:
    """By the selected model, or by Weibayes if nothing has failed."""
    analysis = mechanism["selected"] or mechanism["weibayes"]
    if not analysis:
        return None
    for life in analysis["life"]:
        if life["fraction"] == criterion:
            return life["lower"]
    return None
