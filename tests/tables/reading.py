"""Reads one table of each kind through a study, as far as its validation, and gives back plain rows."""

import csv
import io
import json
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from dfrflow.common import records
from dfrflow.common.errors import InputError
from dfrflow.pipeline.steps.reading import ValidProfile
from support import outputs, write_study

SHIPPED = "date,count\n2025-01-15,1200\n2025-02-03,2500\n"
NO_RETURNS = "date,shipped,count\n"


@dataclass
class Lot:
    rows: list[dict]
    findings: dict[str, str]

    def __getitem__(self, column):
        return [row[column] for row in self.rows]

    def numbers(self, column):
        return [float(cell) if cell else None for cell in self[column]]

    @property
    def lives(self):
        """(time_from, time, F or S, count) for each row."""
        states = ["F" if cell == "True" else "S" for cell in self["failed"]]
        return list(zip(self.numbers("time_from"), self.numbers("time"), states, self.numbers("count"), strict=True))

    @property
    def totals(self):
        """Units and failures."""
        return sum(life[3] for life in self.lives), sum(life[3] for life in self.lives if life[2] == "F")


def run(study, files, rule):
    with tempfile.TemporaryDirectory() as folder:
        return outputs(write_study(folder, study, files), rule)


def _rows(content):
    return list(csv.DictReader(io.StringIO(content.decode())))


def lots(files, settings="", pattern="lots/*"):
    made = run(f"tests: {{t: {{files: '{pattern}', {settings}}}}}", files, "validate_test")
    findings = {finding["code"]: finding["message"] for finding in json.loads(made["result.json"])["findings"]}
    return Lot(_rows(made["lives.csv"]), findings)


def lot(content, settings=""):
    name = "a.xlsx" if content[:2] == b"PK" else "a.csv"
    return lots({name: content}, settings, name)


def trace(content, settings="time_unit: seconds"):
    """Each usable column by name, and the time in `seconds`."""
    study = f"profiles: {{p: {{trace: {{file: a.csv, cycles_of: temp_c, {settings}}}}}}}"
    with tempfile.TemporaryDirectory() as folder:
        write_study(folder, "", run(study, {"a.csv": content}, "validate_profile"))
        history = records.load(ValidProfile, Path(folder)).history
    columns = {"seconds": history.hours, **history.columns}
    return {
        name: (values * 3600 if name == "seconds" else values).round(6).tolist() for name, values in columns.items()
    }


def bom(content):
    """The fitted parts by designator."""
    study = "parts: {any: {fit: 1}}\nsystem: {bom: {file: a.csv, rules: [{match: {ref: '*'}, part: any}]}}"
    entries = json.loads(run(study, {"a.csv": content}, "validate_bom")["result.json"])
    return {entry["ref"]: entry for entry in entries if not entry["left_out"]}


def _day(cell):
    return str(np.datetime64(int(float(cell)), "D"))


def fleet(shipments=SHIPPED, returns=NO_RETURNS, settings=""):
    """Shipments as (date, count), and returns as (date, shipped, count)."""
    study = f"field: {{f: {{shipments: shipped.csv, returns: returned.csv, as_of: 2026-06-30, {settings}}}}}"
    made = run(study, {"shipped.csv": shipments, "returned.csv": returns}, "validate_field")
    return (
        [(_day(row["date"]), float(row["count"])) for row in _rows(made["shipments.csv"])],
        [(_day(row["date"]), _day(row["shipped"]), float(row["count"])) for row in _rows(made["returns.csv"])],
    )


def faults(read, *arguments):
    with pytest.raises(InputError) as caught:
        read(*arguments)
    return caught.value.faults


def refusal(read, *arguments):
    return "\n".join(map(str, faults(read, *arguments)))


def workbook(rows, merged=(), formats=None, other_sheets=None):
    """An XLSX file whose last sheet, Data, holds the rows."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, own in {**(other_sheets or {}), "Data": rows}.items():
        sheet = book.create_sheet(title)
        for row in own:
            sheet.append(row)
    for area in merged:
        sheet.merge_cells(area)
    for address, style in (formats or {}).items():
        sheet[address].number_format = style
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
