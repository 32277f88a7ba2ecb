# From the models, the mission and the bill of materials to the system's figures in each scenario.
from dfrflow.pipeline.steps import system
from dfrflow.rates import early_life

SYSTEM = study["system"]


rule rate_early_life:
    """Early-life ppm and FIT by JESD74A, for each use condition."""
    input:
        spec="<study>/early_life/{early_life}.json",
        tests=lives_of(linked("early_life/{early_life}/tests")),
        mechanisms=collect(rules.select_model.output, mechanism=linked("early_life/{early_life}/mechanisms")),
        hours_per_year="<study>/hours_per_year.json",
    output:
        directory("<steps>/rate_early_life/{early_life}"),
    log:
        "<job_logs>/rate_early_life/{early_life}.log",
    run:
        job(early_life.rate_early_life, input, output, log)


rule roll_up_components:
    """Each component's rates, lives and derating under the mission."""
    input:
        product="<study>/scenarios/{scenario}.json",
        mechanisms=collect(rules.select_model.output, mechanism=SYSTEM["mechanisms"]),
        early_life=collect(rules.rate_early_life.output, early_life=SYSTEM["early_life"]),
        profile=collect(rules.validate_profile.output, profile=SYSTEM["profiles"]),
        bom=branch(SYSTEM["has_bom"], rules.validate_bom.output),
    output:
        directory("<steps>/roll_up_components/{scenario}"),
    log:
        "<job_logs>/roll_up_components/{scenario}.log",
    group:
        "scenario"
    run:
        job(system.roll_up_components, input, output, log)


rule assess_system:
    """Survival with bounds, useful life, goals, and what would meet a missed one."""
    input:
        product="<study>/scenarios/{scenario}.json",
        targets="<study>/targets.json",
        rolled_up=rules.roll_up_components.output,
        mechanisms=collect(rules.select_model.output, mechanism=SYSTEM["mechanisms"]),
        early_life=collect(rules.rate_early_life.output, early_life=SYSTEM["early_life"]),
        profile=collect(rules.validate_profile.output, profile=SYSTEM["profiles"]),
        bom=branch(SYSTEM["has_bom"], rules.validate_bom.output),
    output:
        directory("<steps>/assess_system/{scenario}"),
    log:
        "<job_logs>/assess_system/{scenario}.log",
    group:
        "scenario"
    run:
        job(system.assess_system, input, output, log)
