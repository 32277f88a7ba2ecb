"""The balance of a study's inputs: each file's account once all is known, and what was not used."""

from collections.abc import Collection, Sequence

from dfrflow.common.findings import Finding
from dfrflow.study.model import Study
from dfrflow.study.usage import columns_asked
from dfrflow.tables.accounts import FileAccount, findings_of, settled
from dfrflow.tables.headers import parse_header

BOM = "bom"  # the subject of findings on the bill of materials


def balance(
    study: Study, accounts: Sequence[FileAccount], read_of_mission: Collection[str]
) -> tuple[tuple[FileAccount, ...], list[Finding]]:
    """`read_of_mission` are the stresses that the system's components read."""
    by_entry: dict[tuple[str, str], list[FileAccount]] = {}
    sheets: dict[str, set[str]] = {}
    read = {account.file for account in accounts if account.fate == "used"}
    for account in (own for own in accounts if own.fate == "used" or not _is_read(own.file, read)):
        by_entry.setdefault((account.section, account.entry), []).append(account)
        sheets.setdefault(account.file, set()).update(sheet.name for sheet in account.sheets if sheet.fate == "used")
    closed, findings = list[FileAccount](), list[Finding]()
    for (section, entry), own in by_entry.items():
        asked = _asked(study, section, entry, own, read_of_mission)
        own = [settled(account, asked, sheets[account.file]) for account in own]
        closed += own
        findings += findings_of(entry or BOM, own)
    return tuple(closed), findings


def _is_read(path: str, read: Collection[str]) -> bool:
    """Another pattern may name the file, or reach into the folder."""
    return path in read or (path.endswith("/") and any(file.startswith(path) for file in read))


def _asked(
    study: Study, section: str, entry: str, accounts: Sequence[FileAccount], read_of_mission: Collection[str]
) -> Collection[str]:
    if section == "tests":
        return columns_asked(study, entry)
    if section == "system" and study.system and study.system.bom:
        keys = {key for rule in study.system.bom.rules for key in rule.match}
        return keys | {parse_header(key).name for key in keys}
    if section != "profiles":
        return ()
    if study.system and study.system.profile == entry:
        return read_of_mission
    return {column.read_as for account in accounts for column in account.columns if column.read_as}  # only described
