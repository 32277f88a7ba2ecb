"""YAML as a tree of text, with the line of every key.

Scalars stay as typed, and the study's schema alone decides what is a number. So `010` and `no` are names and `1e6` is
a million, as in YAML 1.2, while libyaml's parser reads ten thousand components in a fraction of a second.
"""

import unicodedata
from dataclasses import dataclass, field
from typing import Any, NoReturn

import yaml

from dfrflow.common import limits
from dfrflow.common.errors import Fault, Faults, InputError, Key

_NULLS = {"", "~", "null", "Null", "NULL"}
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_MERGE = "<<"


@dataclass(frozen=True)
class Tree:
    data: Any
    lines: dict[Key, int]

    def line(self, key: Key) -> int | None:
        """The line of a key, or of its nearest parent that is written in the file."""
        return next((self.lines[key[:end]] for end in range(len(key), 0, -1) if key[:end] in self.lines), None)


@dataclass
class _Open:
    """A list or mapping whose end has not been read yet."""

    value: Any
    key: Key
    anchor: str | None
    values_before: int
    name: str | None = None  # the mapping key that waits for its value


@dataclass
class _Builder:
    file: str
    stack: list[_Open] = field(default_factory=lambda: [_Open([], (), None, 0)])
    anchors: dict[str, tuple[Any, int]] = field(default_factory=dict)
    lines: dict[Key, int] = field(default_factory=dict)
    faults: Faults = field(default_factory=Faults)
    values: int = 0
    line: int = 1

    def read(self, event: Any) -> None:
        self.line = event.start_mark.line + 1
        if isinstance(event, yaml.ScalarEvent):
            text = unicodedata.normalize("NFC", event.value)
            is_null = not event.style and text in _NULLS and not self._wants_name()
            self._finish(None if is_null else text, event.anchor, self._count(1))
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                self._refuse(f"the alias *{event.anchor} has no anchor before it", "quote a value that starts with *")
            value, size = self.anchors[str(event.anchor)]
            self._finish(value, None, self._count(size))
        elif isinstance(event, yaml.CollectionStartEvent):
            self._begin({} if isinstance(event, yaml.MappingStartEvent) else [], event.anchor)
        elif isinstance(event, yaml.CollectionEndEvent):
            done = self.stack.pop()
            self._finish(self._merged(done.value), done.anchor, self.values - done.values_before)

    def _wants_name(self) -> bool:
        return isinstance(self.stack[-1].value, dict) and self.stack[-1].name is None

    def _next_key(self) -> Key:
        parent = self.stack[-1]
        if len(self.stack) == 1:
            return ()
        return (*parent.key, len(parent.value) if parent.name is None else parent.name)

    def _count(self, size: int) -> int:
        self.values += size
        if self.values > limits.YAML_VALUES:
            self._refuse(f"the study holds over {limits.YAML_VALUES:,} values with its aliases", "use fewer aliases")
        return size

    def _begin(self, value: Any, anchor: str | None) -> None:
        if len(self.stack) > limits.YAML_DEPTH:
            self._refuse(f"the study nests deeper than {limits.YAML_DEPTH} levels", "flatten it")
        self.lines.setdefault(self._next_key(), self.line)
        self.stack.append(_Open(value, self._next_key(), anchor, self.values))
        self._count(1)

    def _finish(self, value: Any, anchor: str | None, size: int) -> None:
        parent = self.stack[-1]
        if anchor:
            self.anchors[anchor] = value, size
        if self._wants_name():
            self._name(parent, value)
        elif parent.name is not None:
            parent.value[parent.name], parent.name = value, None
        else:
            self.lines.setdefault(self._next_key(), self.line)
            parent.value.append(value)

    def _name(self, parent: _Open, name: Any) -> None:
        if not isinstance(name, str):
            self._refuse("a key is a list or a mapping", "put quotes around a name that holds brackets or braces")
        key = (*parent.key, name)
        if name in parent.value:
            problem = f"this key is repeated; it is also on line {self.lines[key]}"
            self.faults.append(Fault(problem, "keep one, or rename the other", self.file, self.line, key=key))
        parent.name = name
        self.lines[key] = self.line

    def _merged(self, value: Any) -> Any:
        if not isinstance(value, dict) or _MERGE not in value:
            return value
        bases = value.pop(_MERGE)
        for base in bases if isinstance(bases, list) else [bases]:
            if not isinstance(base, dict):
                self._refuse("<< merges only mappings", "point it at the anchor of a mapping")
            value = base | value
        return value

    def _refuse(self, problem: str, fix: str) -> NoReturn:
        raise InputError(Fault(problem, fix, self.file, self.line))


def parse_yaml(text: str, file: str) -> Tree:
    builder = _Builder(file)
    try:
        for event in yaml.parse(text.replace("\N{NO-BREAK SPACE}", " "), Loader=_LOADER):
            builder.read(event)
    except yaml.YAMLError as error:
        raise InputError(_syntax_fault(error, text, file)) from None
    builder.faults.raise_any()
    documents = [document for document in builder.stack[0].value if document is not None]
    if len(documents) > 1:
        raise InputError(Fault("the file holds several YAML documents", "remove the --- between them", file))
    return Tree(documents[0] if documents else None, builder.lines)


def _syntax_fault(error: yaml.YAMLError, text: str, file: str) -> Fault:
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        return Fault("the file holds control characters", "save it as plain UTF-8 text", file)
    index = error.problem_mark.line
    line = "".join(text.splitlines()[index : index + 1])
    opened = error.context_mark
    since = f" ({error.context} from line {opened.line + 1})" if opened and opened.line != index else ""
    fix = "check the indentation and the brackets, and quote a value that holds : or #, or starts with * or %"
    return Fault(
        f"this is not valid YAML: {error.problem}{since}",
        "indent with spaces, not tabs" if "\t" in line else fix,
        file,
        index + 1,
        value=line.strip(),
    )
