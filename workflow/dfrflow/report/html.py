"""The report as one self-contained page. Users' text is escaped, and their templates run in a sandbox."""

import base64
import itertools
import traceback
from collections.abc import Iterator, Mapping
from typing import Any

import jinja2
from jinja2.sandbox import SandboxedEnvironment

from dfrflow.common import resources, wording
from dfrflow.common.errors import Fault, InputError
from dfrflow.report.document import Block, Bullets, Context, Figure, Heading, ReportTable, cell_text
from dfrflow.report.sections import all_sections, shown_blocks
from dfrflow.report.sections.opening import cover
from dfrflow.tables.grid import DataFile

TEMPLATES = resources.PACKAGE / "report" / "templates"
_LONG_WORD = 22  # a longer one may be broken anywhere, so that it cannot push its table off the page
_SHORT_TABLE = 12  # rows; such a table is kept on one page


def data_uri(content: bytes, media_type: str) -> str:
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


def _logo(file: DataFile) -> str:
    for signature, media_type in ((b"\x89PNG", "image/png"), (b"\xff\xd8", "image/jpeg")):
        if file.content.startswith(signature):
            return data_uri(file.content, media_type)
    if b"<svg" not in file.content[:4000]:
        file.refuse("the logo is not a PNG, JPEG or SVG file", "convert it to one of them")
    return data_uri(file.content, "image/svg+xml")


def table_view(table: ReportTable) -> dict[str, Any]:
    marked = set(table.marked)
    shown = sorted([*sorted(marked), *(i for i in range(len(table.rows)) if i not in marked)][: table.most_rows])
    numeric = [
        any(row[i] is not None and not isinstance(row[i], str) for row in table.rows) for i in range(len(table.columns))
    ]
    texts = [[cell_text(cell) for cell in table.rows[index]] for index in shown]
    classes = []
    for index, (title, is_numeric) in enumerate(zip(table.columns, numeric, strict=True)):
        column = [row[index] for row in texts]
        has_long_word = any(len(word) > _LONG_WORD for text in (title, *column) for word in text.split(" "))
        is_short = max(map(len, column), default=0) <= (34 if is_numeric else 14) and len(table.columns) < 8
        alignment = "number" if is_numeric else "after-number" * (index > 0 and numeric[index - 1])
        width = "long" if has_long_word else "short" * is_short
        classes.append(f"{alignment} {width}".strip())
    more = (
        f"{len(shown)} of {len(table.rows):,} rows are shown; the tables beside this report hold them all."
        if len(shown) < len(table.rows)
        else ""
    )
    return {
        "kind": "table",
        "caption": table.caption,
        "columns": list(zip(table.columns, classes, strict=True)),
        "rows": [
            {"cells": list(zip(row, classes, strict=True)), "marked": index in marked}
            for index, row in zip(shown, texts, strict=True)
        ],
        "note": " ".join(filter(None, [table.note, more])),
        "is_short": len(shown) <= _SHORT_TABLE and sum(len(text) for row in texts for text in row) < 1500,
    }


def _view(block: Block, tables: Iterator[int], figures: Iterator[int]) -> dict[str, Any]:
    if isinstance(block, ReportTable):
        return table_view(block) | {"number": next(tables)}
    if isinstance(block, Figure):
        return {
            "kind": "figure",
            "number": next(figures),
            "caption": block.caption,
            "source": data_uri(block.svg.encode(), "image/svg+xml"),
        }
    if isinstance(block, Bullets):
        return {"kind": "bullets", "entries": block.items}
    return (
        {"kind": "heading", "text": block.text} if isinstance(block, Heading) else {"kind": "paragraph", "text": block}
    )


def render(
    context: Context, summary: Mapping[str, Any], overrides: Mapping[str, DataFile], logo: DataFile | None
) -> str:
    """`summary` is the published form, for users' templates."""
    own = {name: file.text().text for name, file in overrides.items()}
    ours = jinja2.FileSystemLoader(TEMPLATES)
    loader = jinja2.ChoiceLoader([jinja2.DictLoader(own), ours, jinja2.PrefixLoader({"dfrflow": ours})])
    kind = SandboxedEnvironment if own else jinja2.Environment
    environment = kind(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"number": wording.number, "shortened": wording.shortened}
    tables, figures, first_page = itertools.count(1), itertools.count(1), cover(context)
    sections = [section for section in map(shown_blocks, all_sections(context)) if section.blocks]
    variables = {
        "title": context.study.title,
        "report": context.study.report.model_dump(),
        "logo": _logo(logo) if logo else None,
        "cover": first_page,
        "goals": table_view(first_page.goals.trimmed()),
        "sections": [
            {"title": s.title, "blocks": [_view(block, tables, figures) for block in s.blocks]} for s in sections
        ],
        "summary": summary,
    }
    try:
        return environment.get_template("report.html").render(variables)
    except Exception as error:
        if not own:
            raise
        raise InputError(_template_fault(error, overrides)) from None


def _template_fault(error: Exception, overrides: Mapping[str, DataFile]) -> Fault:
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == "<template>"]
    files = [file.name for name, file in overrides.items() if name == (getattr(error, "name", None) or name)]
    line = getattr(error, "lineno", None) or next(reversed(lines), None)
    problem = f"the template fails{f' at line {line}' if line else ''}: {error}"
    return Fault(problem, "correct it; docs/report.md lists its variables", " or ".join(files))
