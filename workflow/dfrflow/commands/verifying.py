"""`dfr verify`."""

from pathlib import Path

from dfrflow.commands import say
from dfrflow.commands.comparing import value_text
from dfrflow.common import wording
from dfrflow.pipeline import archive
from dfrflow.pipeline.versions import versions
from dfrflow.summary.paths import differences, flatten

TOLERANCE = 1e-6  # other library versions and processors move the last digits
_MOST_LISTED = 30
_PROSE = (".message", ".reason", ".text", "label", ".no_estimate")


def verify(report: Path, inputs: Path | None) -> int:
    carried = archive.open_report(report)
    recomputed = archive.recompute(carried, inputs)
    changed = differences(carried.provenance.versions, versions(), 0)
    # A later release may add keys and reword its prose; neither makes the report wrong.
    differing = [
        (path, was, now)
        for path, was, now in differences(carried.summary, recomputed, TOLERANCE)
        if not changed or not (path.endswith(_PROSE) or (was is ... and not path.startswith("findings")))
    ]
    if differing:
        say(f"{report.name} does not agree with its own inputs in {wording.count(len(differing), 'value')}:")
        for path, was, now in differing[:_MOST_LISTED]:
            say(f"{path}: {value_text(was)} in the report, {value_text(now)} recomputed", 2)
    else:
        size = sum(1 for _ in flatten(carried.summary))
        say(
            f"{report.name} agrees: all {size:,} values of its attached summary were recomputed from the study and "
            f"{wording.count(len(carried.provenance.inputs), 'input file')}."
        )
        say("The printed pages are not compared with that summary.", 2)
    for name, was, now in changed:
        say(f"Version of {name}: {value_text(was)} then, {value_text(now)} now", 2)
    if differing and not changed:
        say("No version has changed, so the report's attachments were altered.", 2)
    return int(bool(differing))
