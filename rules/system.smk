# Needs the models, rates, profile and bill of materials. Makes the system's figures for each scenario.


rule roll_up_components:
    """Each component's rates, lives and derating under the mission."""
    input:
        models=dfr.steps("models", "early_life"),
        profile=dfr.steps("profile"),
        bom=dfr.steps("bom"),
    output:
        components=directory(dfr.folder("roll_up_components")),
    group: "scenario"
    run:
        dfr.run(wildcards)


rule assess_system:
    """Survival with bounds, useful life, goals, and what would meet a missed one."""
    input:
        components=dfr.steps("components"),
        models=dfr.steps("models", "early_life"),
        profile=dfr.steps("profile"),
        bom=dfr.steps("bom"),
    output:
        assessment=directory(dfr.folder("assess_system")),
    group: "scenario"
    run:
        dfr.run(wildcards)
