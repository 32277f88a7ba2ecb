# dfrflow: from lot files to a report. config/README.md says how to point it at a study.


report: "rules/captions/workflow.rst"


rule all:
    """The published results."""
    default_target: True
    input:
        lambda wildcards: in_one_process(rules.publish.output),


include: "rules/common.smk"
include: "rules/inputs.smk"
include: "rules/mechanisms.smk"
include: "rules/system.smk"
include: "rules/analyses.smk"
include: "rules/report.smk"


workflow.set_default_input_flags()  # a workflow that includes this one must not inherit `ancient`
