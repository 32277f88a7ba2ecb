"""What the entries of a study ask of one another, and findings on the entries that nothing asks for."""

from collections.abc import Collection, Iterable, Iterator, Mapping

from dfrflow.common import wording
from dfrflow.common.findings import Finding, finding
from dfrflow.common.namespace import measured_inputs
from dfrflow.common.subjects import Entry, Subject, counted
from dfrflow.study.acceleration import Acceleration
from dfrflow.study.model import Study
from dfrflow.study.qualification import Qualification
from dfrflow.study.settings import FILES, Settings, as_list
from dfrflow.study.system import Assembly, BomRule
from dfrflow.study.tests import Test
from dfrflow.study.trades import Trade, Variant

# The entries that others draw on


def drawn_on(study: Study, entries: Iterable[Entry], *unnamed_entries: Settings | None) -> set[Entry]:
    """These entries, and all that they refer to, directly or through others.

    An entry without a name, such as the system, is passed as its settings. A part that only a bill of materials names
    is not found, since no file is read here.
    """
    waiting = list(entries)
    for settings in unnamed_entries:
        if settings:
            waiting += _referred_to(settings)

    sections = study.named_sections()
    reached: set[Entry] = set()
    while waiting:
        entry = waiting.pop()
        if entry in reached:
            continue
        reached.add(entry)
        section, name = entry
        waiting += _referred_to(sections[section][name])
    return reached


def _referred_to(settings: Settings) -> set[Entry]:
    """The entries that one entry names directly."""
    entries: set[Entry] = set()
    for reference in settings.references():
        if reference.section != FILES:
            entries.update((reference.section, name) for name in as_list(reference.names))
    if isinstance(settings, Trade):
        for variant in settings.variants.values():
            entries |= _referred_to(variant)
    if isinstance(settings, Assembly | Variant):
        for _, placement in settings.placements:
            if placement.part:
                entries.add(("parts", placement.part))
            if not isinstance(placement, BomRule) and placement.assembly:
                entries.add(("assemblies", placement.assembly))
    return entries


def other_assessments(study: Study) -> list[Entry]:
    """The entries that assess the system in other ways than it is listed: trades and customers."""
    return [*(("trades", name) for name in study.trades), *(("customers", name) for name in study.customers)]


def entries_in_use(study: Study, system_parts: Collection[str]) -> set[Entry]:
    """The entries that something judges, or that feed one which is judged.

    A comparison, a plan, a FIT statement or a model that no part has judges nothing, so naming a test or a mechanism
    there does not count.
    """
    judged: list[Entry] = [("parts", name) for name in system_parts]
    judged += [("trades", name) for name in study.trades]
    judged += [("demonstrations", name) for name in study.demonstrations]
    judged += [("tests", name) for name, test in study.tests.items() if test.is_qualification]
    for qualification in study.qualifications.values():
        for requirement in qualification.plan.values():
            judged += [("tests", name) for name in requirement.tests]
    return drawn_on(study, judged)


def tests_with_counted_failures(study: Study) -> set[str]:
    """The tests in which each failure matters by itself: to a limit, a plan, a demonstration or a rate."""
    names = {name for name, test in study.tests.items() if test.is_qualification}
    names.update(demonstration.test for demonstration in study.demonstrations.values())
    for qualification in study.qualifications.values():
        names.update(qualification.tests)
    for early_life in study.early_life.values():
        names.update(early_life.tests)
    for monitor in study.monitors.values():
        names.update(monitor.tests)
    return names


# The columns of a test that entries read


def columns_asked(study: Study, test_name: str) -> set[str]:
    """The further columns of a test, beyond those of its layout, that some entry of the study reads."""
    columns = _columns_of_test(study.tests[test_name])
    for qualification in study.qualifications.values():
        columns |= _columns_of_qualification(qualification, test_name)
    for mechanism in study.mechanisms.values():
        if test_name in mechanism.tests:
            columns.update(measured_inputs(mechanism.stress_names, mechanism.derive))
            columns.update(mechanism.factors)
            if mechanism.area:
                columns.add(mechanism.area.column)
    for early_life in study.early_life.values():
        if test_name in early_life.tests:
            columns.update(acceleration_stresses(study, early_life.acceleration))
            if early_life.area:
                columns.add(early_life.area.column)
    for demonstration in study.demonstrations.values():
        if demonstration.test == test_name:
            columns.update(acceleration_stresses(study, demonstration.acceleration))
    for monitor in study.monitors.values():
        if test_name in monitor.tests:
            columns.update(acceleration_stresses(study, monitor.acceleration))
    for comparison in study.comparisons.values():
        if comparison.test == test_name:
            columns.add(comparison.by)
            columns.update(comparison.strata or [])
    return columns


def _columns_of_test(test: Test) -> set[str]:
    """Those that the test's own settings read."""
    columns = {*test.keep, *(test.controls or {}), *test.indicators}
    if test.ramp and isinstance(test.ramp.rate, str):
        columns.add(test.ramp.rate)
    if test.untimed and test.untimed.esd:
        columns.update(["voltage_v", "polarity"])
    if test.degradation and test.degradation.drift:
        columns.update(test.degradation.drift.stress_names)
    return columns


def _columns_of_qualification(qualification: Qualification, test_name: str) -> set[str]:
    columns: set[str] = set()
    for requirement in qualification.plan.values():
        if test_name in requirement.tests:
            columns.update(requirement.stresses)
    if qualification.fit and test_name in qualification.fit.tests:
        columns.add(qualification.fit.temperature)
    return columns


def acceleration_stresses(study: Study, acceleration: Acceleration) -> list[str]:
    """The stresses that an acceleration reads: those of its laws, and those from which they are derived."""
    if acceleration.mechanism is None:
        return list(acceleration.laws)
    mechanism = study.mechanisms[acceleration.mechanism]
    return [*mechanism.stress_names, *measured_inputs(mechanism.stress_names, mechanism.derive)]


# Findings on what nothing uses


def unused_entries(
    study: Study, system_parts: Collection[str], entries_by_library: Mapping[str, list[Entry]]
) -> Iterator[Finding]:
    """A finding for each entry that has no effect on the system, and for each library of which nothing is taken.

    `system_parts` are the parts that some component has, also in a trade.
    """
    of_designs = drawn_on(study, other_assessments(study), study.system)
    yield from _unused_profiles(study, of_designs)
    yield from _unused_assemblies(study, of_designs)
    yield from _unused_policies(study, of_designs)

    borrowed: set[Entry] = set()
    for library, entries in entries_by_library.items():
        borrowed.update(entries)
        if not entries:
            message = f"The study uses no entry of the library {library}."
            yield finding("unused_entry", Subject("include", library), message, serious=False)

    yield from _unused_parts(study, system_parts, borrowed)
    if study.system:
        yield from _unused_mechanisms(study, entries_in_use(study, system_parts) | borrowed)


def _unused_profiles(study: Study, in_use: set[Entry]) -> Iterator[Finding]:
    selected = study.system.profile if study.system else None
    for name in study.profiles:
        if ("profiles", name) in in_use:
            continue
        if selected:
            message = (
                f"The system follows the profile {selected}, so no result holds for {name}. Select it, or remove it."
            )
        else:
            message = f"No life holds for the profile {name}, since no system selects it. Set profile: {name}."
        yield finding("unused_entry", Subject("profiles", name), message)


def _unused_assemblies(study: Study, in_use: set[Entry]) -> Iterator[Finding]:
    for name in study.assemblies:
        if ("assemblies", name) not in in_use:
            message = f"No component places the assembly {name}."
            yield finding("unused_entry", Subject("assemblies", name), message, "Place it, or remove it.")


def _unused_policies(study: Study, in_use: set[Entry]) -> Iterator[Finding]:
    """An unused derating policy is only a note if the system is held to another."""
    has_policy = bool(study.system and study.system.derating)
    for name in study.derating:
        if ("derating", name) not in in_use:
            message = f"No part is held to the derating policy {name}, since the system does not name it."
            action = "Name it under derating, or remove it."
            yield finding("unused_entry", Subject("derating", name), message, action, serious=not has_policy)


def _unused_parts(study: Study, system_parts: Collection[str], borrowed: set[Entry]) -> Iterator[Finding]:
    parts_of_study = [name for name in study.parts if ("parts", name) not in borrowed]
    unused = [name for name in parts_of_study if name not in system_parts]
    if unused:
        message = (
            f"No component has the part {wording.listing(unused)}. Give it to a component or a rule, or remove it."
        )
        yield finding("unused_entry", Subject("parts", unused[0]), message, serious=False)


def _unused_mechanisms(study: Study, in_use: set[Entry]) -> Iterator[Finding]:
    for name in study.mechanisms:
        if ("mechanisms", name) in in_use:
            continue
        parts_with_it = [part_name for part_name, part in study.parts.items() if name in part.mechanisms]
        reason = "No part has it"
        if parts_with_it:
            reason = f"Only {wording.listing(parts_with_it)} has it, and no component is that part"
        message = (
            f"The mechanism {name} does not count toward the system's life. {reason}. Add it to the mechanisms of the "
            "parts that it wears out, or remove it."
        )
        yield finding("unused_entry", Subject("mechanisms", name), message)


def unused_failures(
    study: Study, system_parts: Collection[str], failures_by_test: Mapping[str, int]
) -> Iterator[Finding]:
    """In a study with a system, a finding for each test whose failures reach no part and no limit."""
    if not study.system:
        return
    in_use = entries_in_use(study, system_parts)
    # An ESD test without a limit raises the voltage until units fail, so its failures are no news.
    untimed_tests = {name for name, test in study.tests.items() if test.untimed}
    for name, failures in failures_by_test.items():
        if not failures or ("tests", name) in in_use or name in untimed_tests:
            continue
        message = f"{wording.count(failures, 'failure')} in {name} count toward no goal and no limit."
        action = "Fit a part's mechanism to them, or say how many the test allows."
        amounts = [counted("failures", failures)]
        yield finding("unjudged_failures", Subject("tests", name), message, action, amounts=amounts)
