"""The workflow's graph, with the steps of each rule as one box. It needs no Graphviz."""

import itertools
from collections.abc import Sequence
from graphlib import TopologicalSorter

from dfrflow.common import wording
from dfrflow.report.document import Figure
from dfrflow.report.figures.sketch import Sketch
from dfrflow.summary.provenance import StepRecord

_WIDTH, _HEIGHT, _ROW, _GAP = 88.0, 22.0, 36.0, 7.0
_Node = tuple[str, ...]  # a rule; or two, for the place where their edge passes a row


def rule_edges(steps: Sequence[StepRecord]) -> dict[str, list[str]]:
    """The rules that each rule needs, leaving out those that it already has through another."""
    rule_of = {step.id: step.rule for step in steps}
    needed = {
        rule: [rule_of[n] for step in steps if step.rule == rule for n in step.needs] for rule in rule_of.values()
    }
    direct = {rule: set(needed[rule]) for rule in TopologicalSorter(needed).static_order()}
    above: dict[str, set[str]] = {}
    for rule, needs in direct.items():
        above[rule] = set().union(*(above[need] | direct[need] for need in needs))
    return {rule: [need for need in direct if need in needs - above[rule]] for rule, needs in direct.items()}


def _rows(edges: dict[str, list[str]]) -> tuple[list[list[_Node]], dict[tuple[int, _Node], list[_Node]]]:
    """The nodes of each row, and the nodes of the row above that lead to each."""
    depth: dict[str, int] = {}
    for rule, needs in edges.items():
        depth[rule] = max((depth[need] + 1 for need in needs), default=0)
    for rule in reversed(edges):  # a rule sinks to just above its first user, which shortens its edges
        depth[rule] = (
            min((depth[user] - 1 for user in edges if rule in edges[user]), default=depth[rule])
            if not edges[rule]
            else depth[rule]
        )
    parents: dict[tuple[int, _Node], list[_Node]] = {(depth[rule], (rule,)): [] for rule in edges}
    for rule, need in ((rule, need) for rule, needs in edges.items() for need in needs):
        path: list[_Node] = [(need,), *[(need, rule)] * (depth[rule] - depth[need] - 1), (rule,)]
        for row, (upper, lower) in enumerate(itertools.pairwise(path), depth[need] + 1):
            parents.setdefault((row, lower), []).append(upper)
    return [[node for row, node in parents if row == index] for index in range(max(depth.values()) + 1)], parents


def figure(steps: Sequence[StepRecord], accent: str) -> Figure:
    rows, parents = _rows(rule_edges(steps))
    centres: dict[tuple[int, _Node], float] = {}
    for index, row in enumerate(rows):
        pull = {node: [centres[index - 1, parent] for parent in parents[index, node]] for node in row}
        row.sort(key=lambda node: sum(pull[node]) / len(pull[node]) if pull[node] else 1e9)
        widths = [(_WIDTH if len(node) == 1 else 2) + _GAP for node in row]
        for node, width, end in zip(row, widths, itertools.accumulate(widths), strict=True):
            centres[index, node] = end - width / 2 - sum(widths) / 2
    reach, sketch = max(map(abs, centres.values())) + _WIDTH / 2, Sketch(accent)
    for (index, node), centre in centres.items():
        x, top = centre + reach, index * _ROW
        for parent in parents[index, node]:
            sketch.curve((centres[index - 1, parent] + reach, top - _ROW + _HEIGHT), (x, top))
        if len(node) == 1:
            names = [step.name for step in steps if step.rule == node[0]]
            detail = wording.shortened(wording.words(names[0]), 20) if len(names) == 1 else f"{len(names)} steps"
            sketch.box(
                x - _WIDTH / 2, top, _WIDTH, _HEIGHT, [wording.capital(wording.words(node[0])), *filter(None, [detail])]
            )
        else:
            sketch.line((x, top), (x, top + _HEIGHT))
    caption = "The workflow, from top to bottom. Each step records the hashes of all that it read and wrote."
    return Figure("dag", "", caption, sketch.svg(2 * reach, len(rows) * _ROW - _ROW + _HEIGHT))
