"""The system's components: those listed by hand, and those that rules make of a bill of materials."""

import fnmatch
import math
from collections.abc import Sequence

from dfrflow.common import wording
from dfrflow.common.errors import Fault, Faults, suggest
from dfrflow.common.findings import Finding, finding
from dfrflow.study.references import name_faults
from dfrflow.study.scenarios import Product
from dfrflow.study.system import BomRule, Component, Placement
from dfrflow.system.results import BomResult, BomRow
from dfrflow.tables import contracts
from dfrflow.tables.bom import BomEntry, component_value
from dfrflow.tables.headers import parse_header, squash

_NO_RULE = "matches no rule"


def list_components(product: Product, entries: Sequence[BomEntry]) -> tuple[list[Component], BomResult | None]:
    """Those listed by hand, then those of the bill of materials, with the account of its rows."""
    system = product.system
    if not system.bom:
        return list(system.components), None
    by_hand = {component.ref for component in system.components}
    rules = [(rule, _patterns(rule, index, entries)) for index, rule in enumerate(system.bom.rules)]
    parts = {wording.fold(name): name for name in product.parts}
    components, out = list(system.components), dict[tuple[int, str], list[BomEntry]]()
    for entry in (entry for entry in entries if entry.ref not in by_hand):
        rule = next((rule for rule, patterns in rules if _matches(patterns, entry)), None)
        named = (parts.get(wording.fold(entry.fields.get(column, ""))) for column in ("part", "part_number", "value"))
        part = rule.part if rule else next(filter(None, named), None)
        if reason := entry.left_out or (rule.skip if rule else None) or (None if part else _NO_RULE):
            out.setdefault((entry.row, reason), []).append(entry)
        else:
            components.append(_component(entry, str(part), rule or Placement(), product))
    faults = Faults(name_faults(system, [(component.ref, component.block) for component in components]))
    if not components:
        fix = "add rules, such as {match: {prefix: R}, part: resistor}"
        faults.append(Fault("no row gets a part", fix, key=("system", "bom")))
    faults.raise_any()
    rows = [
        BomRow(refs=tuple(e.ref for e in own), row=row, value=own[0].fields.get("value", ""), reason=why)
        for (row, why), own in out.items()
    ]
    left_out, unmatched = (tuple(row for row in rows if (row.reason == _NO_RULE) == wanted) for wanted in (False, True))
    matched = len(entries) - sum(len(row.refs) for row in rows)
    return components, BomResult(designators=len(entries), matched=matched, left_out=left_out, unmatched=unmatched)


def _patterns(rule: BomRule, index: int, entries: Sequence[BomEntry]) -> dict[str, list[str]]:
    """The rule's patterns by our name for each column."""
    names = {squash(name): name for name in entries[0].fields}
    for name, others in contracts.vocabulary("bom").items():
        names = {squash(other): name for other in others if name in entries[0].fields} | names
    key = ("system", "bom", "rules", index, "match")
    found = {column: names.get(squash(column)) or names.get(squash(parse_header(column).name)) for column in rule.match}
    problem = "the bill of materials has no such column"
    Faults(
        Fault(problem, suggest(c, entries[0].fields), value=c, key=key) for c, name in found.items() if not name
    ).raise_any()
    return {str(found[column]): patterns for column, patterns in rule.match.items()}


def _matches(patterns: dict[str, list[str]], entry: BomEntry) -> bool:
    return all(any(_fits(column, entry.fields[column], pattern) for pattern in own) for column, own in patterns.items())


def _fits(column: str, text: str, pattern: str) -> bool:
    """Values are compared as numbers: `0.1uF` is `100nF`, and `1m` is not `1M`."""
    if (
        column == "value"
        and (wanted := component_value(pattern)) is not None
        and (found := component_value(text)) is not None
    ):
        return math.isclose(wanted, found, rel_tol=1e-9)
    return fnmatch.fnmatchcase(text.casefold(), pattern.casefold().replace("[", "[[]"))


def _component(entry: BomEntry, part: str, placement: Placement, product: Product) -> Component:
    settings = {name: getattr(placement, name) for name in Placement.model_fields}
    handbook = product.parts[part].handbook
    needs_value = handbook and handbook.family == "capacitor" and "capacitance_uf" not in (handbook.model_extra or {})
    value = {"capacitance_uf": entry.capacitance_uf} if needs_value and entry.capacitance_uf else {}
    settings["stresses"] = value | placement.stresses | entry.stresses
    settings["block"] = placement.block or entry.fields.get("block") or None
    return Component.model_construct(ref=entry.ref, part=part, quantity=1, **settings)


def bom_findings(bom: BomResult | None) -> list[Finding]:
    """A warning while any row has no part."""
    if not bom or not bom.unmatched:
        return []
    refs = [ref for row in bom.unmatched for ref in row.refs]
    message = (
        f"{wording.count(len(refs), 'part')} of the bill of materials match no rule ({wording.listing(refs, 12)}). "
        "Their rates are unknown, so the FIT is a minimum and no goal can be met. Add a rule for each, with a part "
        "or with skip."
    )
    return [finding("unmatched_rows", "bom", message)]
