# What the rules share. `study` holds each entry's wildcard by section, with the entries that it refers to.
#
#   <study>/    the study in slices; SECTION/NAME.KEY.json lists the user's files of that key, with their hashes
#   <steps>/    a folder for each job, with a ledger of what it read and wrote
from dfrflow.common.resources import ROOT
from dfrflow.pipeline.entry import PREPARED, open_workspace

workspace = open_workspace(config, is_main_process=workflow.is_main_process)
study, job = workspace.links, workspace.job

FITTED = [name for name, links in study["mechanisms"].items() if links["tests"]]
MODELLED = [name for name, links in study["mechanisms"].items() if not links["mechanisms"]]  # all but worse_of
PLOTTED = [name for name in study["detailed_mechanisms"] if name in MODELLED]


pathvars:
    study=workspace.path("study"),
    steps=workspace.path("steps"),
    job_logs=workspace.path("logs"),


# Outputs that no longer follow from their inputs are gone by now, so Snakemake only builds what is missing.
inputflags:
    ancient


def collect(patterns, *combination, **wildcards):
    """Snakemake's own refuses an output once another rule has taken it as an ancient input."""
    return expand(list(map(str, patterns)) if isinstance(patterns, list) else patterns, *combination, **wildcards)


def linked(path):
    """The entries that an entry refers to. Snakemake's `lookup` would walk the whole study for each job."""
    section, wildcard, target = path.split("/")
    return lambda wildcards: study[section][wildcard.format(**wildcards)][target]


def lives_of(tests):
    """The life data of these tests, which for a degradation test come from its readings."""

    def folders(wildcards):
        names = tests(wildcards) if callable(tests) else tests
        makers = (rules.find_end_of_life if n in study["degradation_tests"] else rules.validate_test for n in names)
        return [collect(maker.output, test=name)[0] for maker, name in zip(makers, names)]

    return folders


def sources_of(product):
    """The models and the files that a scenario, or a cell of a trade, draws on."""
    return dict(
        mechanisms=collect(rules.select_model.output, mechanism=linked(f"{product}/mechanisms")),
        early_life=collect(rules.rate_early_life.output, early_life=linked(f"{product}/early_life")),
        profile=collect(rules.validate_profile.output, profile=linked(f"{product}/profiles")),
        boms=collect(rules.validate_bom.output, bom=linked(f"{product}/boms")),
        lookups=collect(rules.validate_lookup.output, lookup=linked(f"{product}/lookups")),
    )


def hardware_of(scenario):
    """What the system's structure is unfolded from."""
    return dict(
        product=f"<study>/scenarios/{scenario}.json",
        targets="<study>/targets.json",
        boms=collect(rules.validate_bom.output, bom=linked(f"scenarios/{scenario}/boms")),
        lookups=collect(rules.validate_lookup.output, lookup=linked(f"scenarios/{scenario}/lookups")),
    )


def if_fitted(output):
    """A published mechanism has no units."""
    return branch(linked("mechanisms/{mechanism}/tests"), output)


def if_asked(analysis, output):
    return output if analysis in study["asked"] else []


def if_report(*outputs):
    return list(outputs) if study["report"] else []


def in_one_process(target):
    """When the target is looked up comes the first chance to spare plain `snakemake` a process for each job."""
    is_ours = Path(workflow.main_snakefile).resolve().parent in (ROOT, ROOT / "workflow")
    if is_ours and PREPARED not in config and workflow.execution_settings:
        workflow.execution_settings.use_threads = True
    return target
