"""The part of a study's results that an edition's own figures use. The rest may be another customer's."""

from collections.abc import Collection
from dataclasses import replace

from dfrflow.common.findings import Finding
from dfrflow.common.subjects import OF_THE_PRODUCT, Entry
from dfrflow.report.document import Context
from dfrflow.study.report import Edition
from dfrflow.study.usage import drawn_on


def narrowed(edition: Edition, context: Context) -> Context:
    """The sections then cannot print what the summary no longer holds."""
    summary, used = context.summary, _entries_used(edition, context)
    is_customer = edition == "customer"
    titles = {judged.title for judged in summary.verdict.judged if is_customer or judged.kind == "qualification"}
    findings, undisclosed = list[Finding](), set[Entry]()
    for finding in summary.findings:
        is_of_product = is_customer and finding.section in OF_THE_PRODUCT
        if finding.entry in used or (is_of_product and finding.code != "unused_entry"):
            findings.append(finding)
        elif titles.intersection(finding.bears_on):
            # The reader must know that the verdict depends on it, and not what it is about.
            findings.append(finding)
            undisclosed.add(finding.entry)
    summary = replace(
        summary,
        tests={name: test for name, test in summary.tests.items() if ("tests", name) in used},
        mechanisms={name: result for name, result in summary.mechanisms.items() if ("mechanisms", name) in used},
        analyses={
            section: {name: result for name, result in results.items() if (section, name) in used}
            for section, results in summary.analyses.items()
        },
        system=summary.system if is_customer else None,
        findings=tuple(findings),
    )
    return replace(context, summary=summary, undisclosed=undisclosed)


def _entries_used(edition: Edition, context: Context) -> Collection[Entry]:
    study = context.study
    placed = {component.part for scenario in context.scenarios for component in scenario.components}
    shown: list[Entry] = [("tests", name) for name, test in study.tests.items() if test.is_qualification]
    shown += context.entries("qualifications")
    if study.system:
        shown += [("early_life", name) for part in placed if (name := study.parts[part].early_life)]
    else:
        shown += context.entries("early_life")
    if edition == "customer":
        shown += context.entries("demonstrations")
        shown += [("parts", part) for part in placed] if study.system else context.entries("mechanisms")
        if study.system and study.system.profile:
            shown.append(("profiles", study.system.profile))
    # Where nothing is judged or modelled, the table of tests is the edition's only figure.
    return drawn_on(study, shown or context.entries("tests"))
