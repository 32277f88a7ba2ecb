"""Bytes as text, for the study, its tables and its templates."""

from dataclasses import dataclass

import charset_normalizer

# In order of preference. The library's own ranking takes one in ten short UTF-8 tables with µ or Ω for Windows-1252.
_ENCODINGS = ["utf_8", "cp1252", "latin_1", "utf_16", "utf_32", "utf_16_le", "utf_16_be"]


@dataclass(frozen=True)
class Decoded:
    text: str
    encoding: str  # Python's name for it
    has_mark: bool = False  # a byte-order mark

    @property
    def is_unicode(self) -> bool:
        return self.encoding.startswith("utf")


def decode(content: bytes) -> Decoded | None:
    """None if the bytes are not text."""
    matches = charset_normalizer.from_bytes(content, cp_isolation=_ENCODINGS, threshold=1, preemptive_behaviour=False)
    match = min(matches, key=lambda one: _ENCODINGS.index(one.encoding), default=None)
    return None if match is None else Decoded(str(match), match.encoding, match.bom)
