# dfrflow: from lot files to a report.
#
#   snakemake --cores 1                                  the default example, into results/
#   snakemake --cores 1 --config study=PATH [out=DIR]    any study
#
# Every output is a folder named by the hash of all that its step can see, so dates play no part in what reruns.
from dfrflow.pipeline.workflow import Pipeline

dfr = Pipeline(workflow, config)


include: "rules/inputs.smk"
include: "rules/mechanisms.smk"
include: "rules/rates.smk"
include: "rules/system.smk"
include: "rules/maintenance.smk"
include: "rules/report.smk"


rule all:
    """The published results."""
    default_target: True
    input:
        dfr.results,
