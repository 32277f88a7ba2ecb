"""Whether the results folder holds exactly what a plan would put there."""

from dfrflow.pipeline import history
from dfrflow.pipeline.files import file_digest, read_json, remove
from dfrflow.pipeline.plan import Plan

PUBLISHED = "published.json"


def is_published(plan: Plan) -> bool:
    try:
        hashes = read_json(plan.folder(plan.id_of("publish")) / PUBLISHED)
        is_intact = all(file_digest(plan.place.out / name) == sha256 for name, sha256 in hashes.items())
    except (OSError, ValueError):
        return False
    return is_intact and history.is_latest(plan.place, history.run_key(plan.id_of("record_provenance")))


def prepare(plan: Plan) -> None:
    """Remove each output that would pass for finished and is not, so that Snakemake makes it again."""
    plan.place.claim()
    plan.discard_damaged()
    remove(plan.place.work / "failures")
    if not is_published(plan):
        remove(plan.folder(plan.id_of("publish")))
