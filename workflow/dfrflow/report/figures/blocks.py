"""The reliability block diagram. A fault tree is drawn as the block diagram that it equals."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from dfrflow.common import wording
from dfrflow.report.document import Figure
from dfrflow.report.figures.sketch import CHARACTER, PAGE_WIDTH, Sketch
from dfrflow.study.model import Study
from dfrflow.study.system import Gate
from dfrflow.system.results import ComponentResult, ScenarioResult

_BOX_HEIGHT, _GAP, _BUS = 24.0, 12.0, 9.0
_MOST_IN_SERIES, _MOST_IN_PARALLEL, _MOST_HEIGHT = 18, 6, 560


@dataclass(frozen=True)
class _Shape:
    """It is entered on the left and left on the right, at half its height."""

    width: float
    height: float
    draw: Callable[[Sketch, float, float], None]  # given its left edge and its middle


def _box(title: str, detail: str = "") -> _Shape:
    lines = [wording.shortened(title, 24), *([detail] if detail else [])]
    width = max(map(len, lines)) * CHARACTER + 12
    return _Shape(
        width, _BOX_HEIGHT, lambda sketch, x, y: sketch.box(x, y - _BOX_HEIGHT / 2, width, _BOX_HEIGHT, lines)
    )


def _unit(title: str, members: Sequence[ComponentResult]) -> _Shape:
    size = wording.count(sum(member.quantity for member in members), "part")
    return _box(wording.words(title), f"{size}, {wording.number(sum(member.fit for member in members))} FIT")


def _limited(shapes: list[_Shape], most: int) -> list[_Shape]:
    return shapes if len(shapes) <= most else [*shapes[: most - 1], _box(f"and {len(shapes) - most + 1} more")]


def _series(shapes: Sequence[_Shape]) -> _Shape:
    def draw(sketch: Sketch, x: float, y: float) -> None:
        for index, shape in enumerate(shapes):
            if index:
                sketch.line((x - _GAP, y), (x, y))
            shape.draw(sketch, x, y)
            x += shape.width + _GAP

    return _Shape(sum(shape.width + _GAP for shape in shapes) - _GAP, max(shape.height for shape in shapes), draw)


def _parallel(shapes: Sequence[_Shape], label: str) -> _Shape:
    width = max(*(shape.width for shape in shapes), len(label) * CHARACTER) + 2 * _BUS
    height = sum(shape.height + 5 for shape in shapes) - 5

    def draw(sketch: Sketch, x: float, y: float) -> None:
        top = y - height / 2
        if label:
            sketch.text(x + width / 2, top - 3, label)
        for shape in shapes:
            middle, left = top + shape.height / 2, x + (width - shape.width) / 2
            sketch.line((x, y), (x, middle), (left, middle))
            sketch.line((left + shape.width, middle), (x + width, middle), (x + width, y))
            shape.draw(sketch, left, middle)
            top += shape.height + 5

    return _Shape(width, height + (22 if label else 0), draw)


def _shapes(gate: Gate, named: dict[str, list[ComponentResult]]) -> list[_Shape]:
    """The gate as a chain of shapes."""
    if gate.unit is not None:
        return [_unit(gate.unit, named[gate.unit])]
    if gate.failures_to_fail == 1:
        return [shape for member in gate.members for shape in _shapes(member, named)]
    needed = len(gate.members) - gate.failures_to_fail + 1
    votes = f"{needed} of {len(gate.members)} needed" if needed > 1 else ""
    branches = [_series(_limited(_shapes(member, named), 5)) for member in gate.members]
    return [_parallel(_limited(branches, _MOST_IN_PARALLEL), "cold standby" if gate.standby else votes)]


def _chain(gate: Gate | None, components: Sequence[ComponentResult]) -> list[_Shape]:
    named: dict[str, list[ComponentResult]] = {}
    rest: dict[str, list[ComponentResult]] = {}
    placed = set(gate.units() if gate else ())
    loose = sum(component.block is None for component in components)
    for component in components:
        for name in dict.fromkeys(filter(None, (component.ref, component.block))):
            named.setdefault(name, []).append(component)
        if component.ref not in placed and component.block not in placed:
            rest.setdefault(component.block or (component.ref if loose <= 12 else component.part), []).append(component)
    return _limited(
        [*(_shapes(gate, named) if gate else []), *(_unit(*pair) for pair in rest.items())], _MOST_IN_SERIES
    )


def draw(study: Study, scenario: ScenarioResult) -> Iterator[Figure]:
    assert study.system
    rows: list[list[_Shape]] = [[]]
    for shape in _chain(study.system.structure, scenario.components):
        if rows[-1] and _series([*rows[-1], shape]).width > PAGE_WIDTH - 3 * _GAP:
            rows.append([])
        rows[-1].append(shape)
    chains, sketch, top = [_series(row) for row in rows], Sketch(study.report.accent), 0.0
    width = max(chain.width for chain in chains) + 2 * _GAP
    for index, chain in enumerate(chains):
        middle = top + chain.height / 2
        sketch.line(*([(0, top - _GAP / 2)] if index else []), (0, middle), (_GAP, middle))
        chain.draw(sketch, _GAP, middle)
        top += chain.height + _GAP
        onward = [(width, top - _GAP / 2), (0, top - _GAP / 2)] if chain is not chains[-1] else []
        sketch.line((_GAP + chain.width, middle), (width, middle), *onward)
    if top <= _MOST_HEIGHT * max(width / PAGE_WIDTH, 1):
        caption = (
            "Block diagram. The system works while a path leads through it; a name shown twice is the same hardware."
        )
        yield Figure("blocks", "", caption, sketch.svg(width, top - _GAP))
