"""Which effects rate each failure mode: rows of the team's workbook, or those that the study lists."""

import fnmatch
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache

from dfrflow.common import wording
from dfrflow.common.errors import nearest
from dfrflow.common.findings import Finding, finding
from dfrflow.common.subjects import FMECA
from dfrflow.io.bom import designators
from dfrflow.io.fmeca_sheets import EffectsTable
from dfrflow.study.fmeca import Effect, Fmeca, MatchKey, Scale, parse_severity

ModeNames = Mapping[str, str]  # a mode's `ref`, `part`, `block` and `mode`, which are the keys of an effect's `match`
_KEYS: tuple[MatchKey, ...] = ("ref", "part", "block", "mode")  # the most selective first
_OUTRIGHT_KEYS: tuple[MatchKey, ...] = ("ref", "mode")
_RATING = ("local_effect", "effect", "severity", "probability", "occurrence", "detection_score", "detection", "action")
_MOST_SUGGESTIONS = 3


@dataclass(frozen=True)
class Rating:
    """One effect of a mode, with the cells of the team's own columns."""

    effect: Effect
    own_cells: dict[str, str] = field(default_factory=dict)


class _EffectList:
    """Effects in their order. There may be one for each of thousands of modes, so they are looked up by name."""

    def __init__(
        self, effects: Sequence[Effect], scale: Scale | None, own_cells: Sequence[Mapping[str, str]] = ()
    ) -> None:
        self.effects = effects
        self._own_cells = own_cells
        self._scale = scale
        self._indices: dict[tuple[str, str], list[int]] = defaultdict(list)  # by a key and its name
        self._with_only_wildcards = []
        for index, effect in enumerate(effects):
            key = next((key for key in _KEYS if _is_literal(effect.match.get(key, ["*"]))), None)
            if key is None:
                self._with_only_wildcards.append(index)
                continue
            for name in effect.match[key]:
                self._indices[key, _normalised(name)].append(index)

    def matching(self, mode: ModeNames) -> list[int]:
        """The indices of all effects that match a mode, in order."""
        candidates = set(self._with_only_wildcards)
        for key in _KEYS:
            candidates.update(self._indices.get((key, _normalised(mode[key])), ()))
        return [index for index in sorted(candidates) if _matches(self.effects[index], mode)]

    def rating(self, matching: Sequence[int]) -> list[int]:
        """Of those, the first and the further effects of the same mode. A row that is only repeated counts once."""
        indices_by_rating: dict[object, int] = {}
        for index in matching:
            effect = self.effects[index]
            if index == matching[0] or self._is_further_effect(effect, self.effects[matching[0]]):
                own_cells = self._own_cells[index].items() if self._own_cells else ()
                indices_by_rating.setdefault((*(getattr(effect, key) for key in _RATING), *own_cells), index)
        return list(indices_by_rating.values())

    def _is_further_effect(self, effect: Effect, first: Effect) -> bool:
        """It has the same match; or it names the mode as outright, among other components, and is graver."""
        if _normalised_match(effect) == _normalised_match(first):
            return True
        is_outright = all(_is_literal(effect.match.get(key, ["*"])) for key in _OUTRIGHT_KEYS)
        if not (is_outright and effect.severity and first.severity):
            return False
        return (
            parse_severity(effect.severity, self._scale).category < parse_severity(first.severity, self._scale).category
        )


class EffectMatcher:
    """Finds each mode's effects. It remembers which have rated a mode, so that it can name those that have not.

    The first match counts, and the workbook's rows come before the study's effects.
    """

    def __init__(self, spec: Fmeca, workbook: EffectsTable | None) -> None:
        self._of_study = _EffectList(spec.effects, spec.scale)
        self._of_workbook = _EffectList((), spec.scale)
        if workbook:
            self._of_workbook = _EffectList(workbook.effects, spec.scale, workbook.own_cells)
        self._scale = spec.scale
        self._workbook = workbook
        self._known_names: dict[str, dict[str, None]] = {key: {} for key in _KEYS}
        self._matched_in_study: set[int] = set()
        self._used_in_study: set[int] = set()
        self._used_in_workbook: set[int] = set()

    def ratings_of(self, mode: ModeNames) -> list[Rating]:
        """The effects that rate this mode. A row with no severity, but an action or the like, adds to the study's."""
        for key in _KEYS:
            self._known_names[key][mode[key]] = None
        in_study = self._of_study.matching(mode)
        self._matched_in_study.update(in_study)
        in_study = self._of_study.rating(in_study)
        in_workbook = self._of_workbook.rating(self._of_workbook.matching(mode))
        self._used_in_workbook.update(in_workbook)

        ratings = [self._workbook_rating(index) for index in in_workbook]
        if in_study and not any(rating.effect.severity for rating in ratings):
            first, *further = (self._of_study.effects[index] for index in in_study)
            added = ratings[0] if ratings else Rating(first)
            texts = {key: value for key in _RATING if key != "probability" and (value := getattr(added.effect, key))}
            ratings = [Rating(first.model_copy(update=texts), added.own_cells), *map(Rating, further), *ratings[1:]]

        # The study's effect is in use also if the workbook only repeats its rating.
        weights = {self._weight(rating.effect) for rating in ratings}
        self._used_in_study.update(
            index for index in in_study if self._weight(self._of_study.effects[index]) in weights
        )
        return ratings

    def _weight(self, effect: Effect) -> object:
        return effect.severity and parse_severity(effect.severity, self._scale), effect.probability

    def _workbook_rating(self, index: int) -> Rating:
        assert self._workbook
        return Rating(self._workbook.effects[index], self._workbook.own_cells[index])

    @property
    def _unused_in_workbook(self) -> list[int]:
        return [index for index in range(len(self._of_workbook.effects)) if index not in self._used_in_workbook]

    def unused_rows(self) -> list[Rating]:
        """The workbook's rows that rate nothing. Ask for them after all modes have been matched."""
        return [self._workbook_rating(index) for index in self._unused_in_workbook]

    def findings(self) -> Iterator[Finding]:
        """Findings on the effects that rate nothing. Ask for them after all modes have been matched."""
        for index in range(len(self._of_study.effects)):
            if index not in self._used_in_study:
                yield self._unused_study_effect(index)

        if self._workbook and (unused := self._unused_in_workbook):
            rows = wording.row_ranges([self._workbook.rows[index] for index in unused], 12)
            message = (
                f"In {self._workbook.accounts[0].file}, row {rows} rates nothing: there is no such mode of such a "
                "part, or an earlier row has it. It is kept at the end of fmeca.xlsx."
            )
            action = self._suggestion([self._workbook.effects[index] for index in unused[:_MOST_SUGGESTIONS]])
            modes = wording.listing(self._known_names["mode"], 8)
            action = action or f"Check whether the design has changed. Its modes are {modes}."
            yield finding("unused_entry", FMECA, message, action)

        yield from self._unknown_refs()

    def _unknown_refs(self) -> Iterator[Finding]:
        """A ref that nothing bears, in a list whose other refs do rate a mode."""
        used = [self._of_study.effects[index] for index in sorted(self._used_in_study)]
        used += [self._of_workbook.effects[index] for index in sorted(self._used_in_workbook)]
        known = set(map(_normalised, self._known_names["ref"]))
        listed = dict.fromkeys(ref for effect in used for ref in effect.match.get("ref", ()))
        unknown = [ref for ref in listed if _is_literal([ref]) and _normalised(ref) not in known]
        if unknown := [ref for ref in unknown if not designators.RANGE.fullmatch(ref)]:
            message = f"The FMECA rates {wording.listing(unknown, 12)}, and the system has no such component."
            yield finding("unused_entry", FMECA, message, "Check whether the design has changed.")

    def _unused_study_effect(self, index: int) -> Finding:
        effect = self._of_study.effects[index]
        match_text = "; ".join(f"{key} {', '.join(patterns)}" for key, patterns in effect.match.items())
        if index in self._matched_in_study:
            reason = "matches only modes that an earlier effect takes, or that the workbook rates otherwise"
        else:
            reason = "matches no mode"
        message = f"Effect {index + 1} of the FMECA ({wording.shortened(match_text, 80)}) {reason}."
        action = self._suggestion([effect]) or "Check its names against the list of modes."
        return finding("unused_entry", FMECA, message, action)

    def _suggestion(self, effects: Sequence[Effect]) -> str:
        """The nearest known name for each that nothing bears. A ref within an assembly is nearest to its own end."""
        suggestions = []
        for effect in effects:
            for key, patterns in effect.match.items():
                known = self._known_names[key]
                for pattern in patterns[:_MOST_SUGGESTIONS]:
                    if any(_matches_pattern(name, pattern) for name in known):
                        continue
                    within_assembly = next((name for name in known if _matches_pattern(name, f"*/{pattern}")), None)
                    if name := within_assembly or nearest(pattern, known):
                        suggestions.append(f"{name} for {pattern}")
        return f"Did you mean {wording.listing(dict.fromkeys(suggestions), _MOST_SUGGESTIONS)}?" if suggestions else ""


def _is_literal(patterns: Sequence[str]) -> bool:
    return not any("*" in pattern or "?" in pattern for pattern in patterns)


def _normalised_match(effect: Effect) -> dict[str, set[str]]:
    return {key: set(map(_normalised, patterns)) for key, patterns in effect.match.items()}


def _matches(effect: Effect, mode: ModeNames) -> bool:
    """Each key of the effect must match, by any one of its patterns."""
    for key, patterns in effect.match.items():
        if not any(_matches_pattern(mode[key], pattern) for pattern in patterns):
            return False
    return True


def _matches_pattern(name: str, pattern: str) -> bool:
    if _is_literal([pattern]):
        return _normalised(name) == _normalised(pattern)
    escaped = _normalised(pattern).replace("[", "[[]")  # only * and ? are wildcards
    return fnmatch.fnmatchcase(_normalised(name), escaped)


@cache
def _normalised(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().removesuffix(".").replace(" ", "_")
