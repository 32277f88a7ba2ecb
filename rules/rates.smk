# Needs validated tests, and any mechanism that lends its laws or shape. Makes early-life rates and test plans.


rule rate_early_life:
    """Early-life ppm and FIT by JESD74A, for each use condition."""
    input:
        lives=dfr.steps("lives"),
        models=dfr.steps("models"),
    output:
        rates=directory(dfr.folder("rate_early_life")),
    run:
        dfr.run(wildcards)


rule plan_test:
    """The units, and the cost, of a test that would show a target."""
    input:
        models=dfr.steps("models"),
    output:
        plan=directory(dfr.folder("plan_test")),
    run:
        dfr.run(wildcards)
