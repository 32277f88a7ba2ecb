"""What a PDF's pages show, as PDFium draws and reads them, and how that differs from another PDF's."""

import difflib
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pypdf
import pypdfium2

from dfrflow.common import wording

_PIXELS_PER_PT = 2
_NOISE = 8  # of 255 shades; the last digits of a plot's coordinates move its edges by less
_SIGNATURE_BLOCK = "signatures"  # its id in the templates
_MOST_PASSAGES = 3  # of a page

Box = tuple[float, float, float, float]  # left, bottom, right and top, in points


@dataclass(frozen=True)
class Annotation:
    page: int  # from 0
    kind: str  # its subtype; `Signature` for the field of a digital signature
    box: Box
    is_drawn: bool  # a plain link or an invisible signature is not


class Pages:
    def __init__(self, content: bytes) -> None:
        self._drawn = pypdfium2.PdfDocument(content)
        self._reader = pypdf.PdfReader(io.BytesIO(content))
        self.annotations = [
            _annotation(number, entry.get_object())
            for number, page in enumerate(self._reader.pages)
            for entry in page.annotations or ()
        ]

    def __len__(self) -> int:
        return len(self._drawn)

    def size(self, page: int) -> tuple[float, float]:
        return self._drawn.get_page_size(page)

    def text(self, page: int) -> str:
        return self._drawn[page].get_textpage().get_text_range()

    def picture(self, page: int) -> np.ndarray:
        """Without its annotations, which are judged by themselves."""
        bitmap = self._drawn[page].render(scale=_PIXELS_PER_PT, draw_annots=False, may_draw_forms=False)
        return bitmap.to_numpy().astype(np.int16)

    @property
    def signatures(self) -> list[Annotation]:
        return [annotation for annotation in self.annotations if annotation.kind == "Signature"]

    def additions(self) -> Iterator[str]:
        """What a viewer would show or do that no report of ours has."""
        for annotation in self.annotations:
            if annotation.is_drawn and annotation.kind != "Signature":
                yield f"Page {annotation.page + 1} has an annotation laid over it ({annotation.kind})."
        root: Any = self._reader.root_object
        parts = (root, root.get("/Names", {}), root.get("/AcroForm", {}))
        keys = {key for part in parts for key in (part.get_object() if part else ())}
        if keys & {"/OCProperties", "/AA", "/JavaScript", "/XFA"}:
            yield "It has layers or scripts, which can change what a viewer shows or prints."

    def may_be_signed_at(self, page: int, box: Box) -> bool:
        """Whether a signature there hides nothing: the place is blank, or in the block for signatures."""
        left, bottom, right, top = box
        block = self._reader.named_destinations.get(_SIGNATURE_BLOCK)
        if block is not None and block.top is not None and self._reader.get_destination_page_number(block) == page:
            bottom = max(bottom, float(block.top))
        height = self.size(page)[1]
        edges = (height - top, height - bottom, left, right)
        first_row, last_row, first_column, last_column = (max(round(edge * _PIXELS_PER_PT), 0) for edge in edges)
        return bool((self.picture(page)[first_row:last_row, first_column:last_column] >= 255 - _NOISE).all())

    def is_painted_over(self, page: int, text: str) -> bool:
        """Whether something is painted later than this text, on the place where it begins."""
        drawn = self._drawn[page]
        characters = drawn.get_textpage()
        if not (found := characters.search(text).get_next()):
            return False
        left, bottom, right, top = characters.get_charbox(found[0])
        x, y = (left + right) / 2, (bottom + top) / 2
        there = [item for item in drawn.get_objects(max_depth=1) if _holds(item.get_bounds(), x, y)]
        is_text = [item.type == pypdfium2.raw.FPDF_PAGEOBJ_TEXT for item in there]
        return any(is_text[:-1])


def _holds(box: Box, x: float, y: float) -> bool:
    return box[0] <= x <= box[2] and box[1] <= y <= box[3]


def _annotation(page: int, entry: Any) -> Annotation:
    x1, y1, x2, y2 = map(float, entry["/Rect"])
    box = min(x1, x2), min(y1, y2), max(x1, x2), max(y1, y2)
    kind = str(entry.get("/Subtype", "")).lstrip("/")
    if kind == "Widget" and entry.get_inherited("/FT") == "/Sig":
        value = entry.get_inherited("/V")
        is_signed = value is not None and {"/ByteRange", "/Contents"} <= set(value.get_object())
        kind = "Signature" if is_signed else "empty field for a signature"
        return Annotation(page, kind, box, _has_picture(entry))
    border_pt = entry["/BS"].get("/W", 1) if "/BS" in entry else entry.get("/Border", [0, 0, 1])[2]
    is_drawn = kind != "Link" or "/AP" in entry or bool(border_pt)
    return Annotation(page, kind, box, is_drawn)


def _has_picture(field: Any) -> bool:
    left, bottom, right, top = field["/Rect"]
    if left == right or bottom == top or "/AP" not in field:
        return False
    return any(picture.get_object().get_data().strip() for picture in field["/AP"].values())


def differences(given: Pages, genuine: Pages) -> Iterator[str]:
    """Each way in which `given` shows something else than `genuine`. A digital signature that hides nothing is none."""
    if len(given) != len(genuine):
        yield f"It has {wording.count(len(given), 'page')}, and should have {len(genuine)}."
    yield from given.additions()
    shared = range(min(len(given), len(genuine)))
    for page in shared:
        if not np.allclose(given.size(page), genuine.size(page), atol=0.01):
            yield f"Page {page + 1} has another size."
        elif passages := list(_reworded(given.text(page), genuine.text(page)))[:_MOST_PASSAGES]:
            yield f"Page {page + 1} {'; '.join(passages)}."
        elif _look_different(given.picture(page), genuine.picture(page)):
            yield f"Page {page + 1} has the right text, and is drawn otherwise."
    for signature in given.signatures:
        if signature.page in shared and not genuine.may_be_signed_at(signature.page, signature.box):
            yield f"A signature on page {signature.page + 1} hides part of the report."


def _look_different(given: np.ndarray, genuine: np.ndarray) -> bool:
    return given.shape != genuine.shape or bool(np.abs(given - genuine).max() > _NOISE)


def _reworded(given: str, genuine: str) -> Iterator[str]:
    found, wanted = given.split(), genuine.split()
    if found == wanted:
        return
    for change, *ends in difflib.SequenceMatcher(None, found, wanted).get_opcodes():
        says = wording.shortened(" ".join(found[ends[0] : ends[1]]), 120)
        should_say = wording.shortened(" ".join(wanted[ends[2] : ends[3]]), 120)
        if change == "replace":
            yield f"says “{says}” in place of “{should_say}”"
        elif change == "delete":
            yield f"adds “{says}”"
        elif change == "insert":
            yield f"lacks “{should_say}”"


def prints(text: str, passage: str) -> bool:
    """Whether a page's text holds a passage, however its lines are broken, and not as the end of a longer number."""
    characters = (re.escape(character) for character in passage if not character.isspace() and character != "_")
    return bool(re.search(r"(?<![\d.,])" + r"[\s_]*".join(characters), text, re.IGNORECASE))
