# Needs tests, models and records. Makes the checks that follow a product after its release.


rule compare_lots:
    """Each lot against all the others."""
    input:
        units=dfr.steps("units"),
        model=dfr.steps("models"),
    output:
        lots=directory(dfr.folder("compare_lots")),
    group: "mechanism"
    run:
        dfr.run(wildcards)


rule compare_sources:
    """A second source against the first."""
    input:
        lives=dfr.steps("lives"),
    output:
        comparison=directory(dfr.folder("compare_sources")),
    run:
        dfr.run(wildcards)


rule fit_growth:
    """Reliability growth by Crow-AMSAA."""
    input:
        failures=dfr.steps("records"),
    output:
        growth=directory(dfr.folder("fit_growth")),
    run:
        dfr.run(wildcards)


rule demonstrate:
    """Whether a test shows its target."""
    input:
        lives=dfr.steps("lives"),
        models=dfr.steps("models"),
    output:
        demonstration=directory(dfr.folder("demonstrate")),
    run:
        dfr.run(wildcards)


rule analyse_field:
    """The field's rate, forecast and AFR, beside the prediction."""
    input:
        records=dfr.steps("records"),
        system=dfr.steps("system"),
    output:
        field=directory(dfr.folder("analyse_field")),
    run:
        dfr.run(wildcards)
