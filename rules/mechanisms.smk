# Needs validated tests. Makes each mechanism's selected model and its life at use.
# On a cluster, the jobs of one mechanism run as one.


rule group_modes:
    """Gather a mechanism's units: its own modes fail, and all others count as suspensions."""
    input:
        lives=dfr.steps("lives"),
    output:
        units=directory(dfr.folder("group_modes")),
    group: "mechanism"
    priority: 50
    run:
        dfr.run(wildcards)


rule fit_conditions:
    """Fit each test condition alone, and test for a common shape."""
    input:
        units=dfr.steps("units"),
    output:
        conditions=directory(dfr.folder("fit_conditions")),
    group: "mechanism"
    run:
        dfr.run(wildcards)


rule select_model:
    """Fit every candidate with its bounds, and select one; or evaluate a published model."""
    input:
        units=dfr.steps("units"),
        conditions=dfr.steps("conditions"),
    output:
        model=directory(dfr.folder("select_model")),
    group: "mechanism"
    run:
        dfr.run(wildcards)


rule normalise_to_use:
    """Move every unit to use conditions with the selected model."""
    input:
        units=dfr.steps("units"),
        model=dfr.steps("models"),
    output:
        normalised=directory(dfr.folder("normalise_to_use")),
    group: "mechanism"
    run:
        dfr.run(wildcards)
