"""YAML as a tree of text, with the line of every key.

Scalars stay as typed, and the study's schema alone decides what is a number. So `010` and `no` are names and `1e6` is
a million, as in YAML 1.2.
"""

import unicodedata
from dataclasses import dataclass
from typing import Any, NoReturn

import yaml
from yaml.composer import Composer

from dfrflow.common import limits
from dfrflow.common.errors import Fault, Faults, InputError, Key

_NULLS = {"", "~", "null", "Null", "NULL"}
_MERGE = "<<"


@dataclass(frozen=True)
class Tree:
    data: Any
    lines: dict[Key, int]

    def line(self, key: Key) -> int | None:
        """The line of a key, or of its nearest parent that is written in the file."""
        return next((self.lines[key[:end]] for end in range(len(key), 0, -1) if key[:end] in self.lines), None)


class _Loader(Composer, yaml.CBaseLoader):
    """libyaml's parser under PyYAML's composer: libyaml's own crashes on deep nesting, and has no place for a limit."""

    def __init__(self, text: str, file: str) -> None:
        yaml.CBaseLoader.__init__(self, text)
        Composer.__init__(self)
        self.file, self.lines, self.faults = file, dict[Key, int](), Faults()
        self._depth, self._values, self._sizes = 0, 0, dict[str, int]()
        self._made: dict[yaml.Node, Any] = {}

    def compose_node(self, parent: Any, index: Any) -> Any:
        event: Any = self.peek_event()
        before = self._values
        if isinstance(event, yaml.AliasEvent) and event.anchor not in self._sizes:
            self._refuse(
                event, f"the alias *{event.anchor} has no anchor before it", "quote a value that starts with *"
            )
        elif isinstance(event, yaml.AliasEvent):
            self._values += self._sizes[str(event.anchor)]
        else:
            self._values += 1
            for known in (self.anchors, self._sizes):
                known.pop(event.anchor, None)  # YAML lets an anchor be set again, and PyYAML does not
        if self._values > limits.YAML_VALUES:
            self._refuse(event, f"the study holds over {limits.YAML_VALUES:,} values with its aliases", "use fewer")
        if self._depth > limits.YAML_DEPTH:
            self._refuse(event, f"the study nests deeper than {limits.YAML_DEPTH} levels", "flatten it")
        self._depth += 1
        node = super().compose_node(parent, index)
        self._depth -= 1
        self._sizes[event.anchor] = self._values - before
        return node

    def plain(self, node: yaml.Node, key: Key = ()) -> Any:
        """An alias gives the value that its anchor gave, so its keys have the line on which it is used."""
        if node not in self._made:
            self._made[node] = self._converted(node, key)
        return self._made[node]

    def _converted(self, node: yaml.Node, key: Key) -> Any:
        self.lines.setdefault(key, node.start_mark.line + 1)
        if isinstance(node, yaml.ScalarNode):
            return None if not node.style and node.value in _NULLS else unicodedata.normalize("NFC", node.value)
        if isinstance(node, yaml.SequenceNode):
            return [self.plain(item, (*key, index)) for index, item in enumerate(node.value)]
        mapping: dict[str, Any] = {}
        for label, item in node.value:
            if not isinstance(label, yaml.ScalarNode):
                self._refuse(label, "a key is a list or a mapping", "put quotes around a name with brackets or braces")
            name, line = unicodedata.normalize("NFC", label.value), label.start_mark.line + 1
            if name in mapping:
                problem = f"this key is repeated; it is also on line {self.lines[*key, name]}"
                self.faults.append(Fault(problem, "keep one, or rename the other", self.file, line, key=(*key, name)))
            self.lines[*key, name] = line
            mapping[name] = self.plain(item, (*key, name))
        bases = mapping.pop(_MERGE, [])
        for base in bases if isinstance(bases, list) else [bases]:
            if not isinstance(base, dict):
                self._refuse(node, "<< merges only mappings", "point it at the anchor of a mapping")
            mapping = base | mapping
        return mapping

    def _refuse(self, place: Any, problem: str, fix: str) -> NoReturn:
        raise InputError(Fault(problem, fix, self.file, place.start_mark.line + 1))


def parse_yaml(text: str, file: str) -> Tree:
    loader, documents = _Loader(text.replace("\N{NO-BREAK SPACE}", " "), file), []
    try:
        while loader.check_node():
            documents.append(loader.plain(loader.get_node()))  # type: ignore[arg-type]
    except yaml.YAMLError as error:
        raise InputError(_syntax_fault(error, text, file)) from None
    loader.faults.raise_any()
    documents = [document for document in documents if document is not None]
    if len(documents) > 1:
        raise InputError(Fault("the file holds several YAML documents", "remove the --- between them", file))
    return Tree(documents[0] if documents else None, loader.lines)


def _syntax_fault(error: yaml.YAMLError, text: str, file: str) -> Fault:
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        return Fault("the file holds control characters", "save it as plain UTF-8 text", file)
    index = error.problem_mark.line
    line = "".join(text.splitlines()[index : index + 1])
    opened = error.context_mark
    since = f" ({error.context} from line {opened.line + 1})" if opened and opened.line != index else ""
    fix = "check the indentation and the brackets, and quote a value that holds : or #, or starts with * or %"
    problem = f"this is not valid YAML: {error.problem}{since}"
    return Fault(problem, "indent with spaces, not tabs" if "\t" in line else fix, file, index + 1, value=line.strip())
