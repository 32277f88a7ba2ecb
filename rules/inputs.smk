# Needs the user's files. Makes validated tables, or reports every fault with its file, row, column and fix.


rule validate_test:
    """Read all lot files of one test, check them against their contract, and apply `keep`."""
    input:
        lots=dfr.files("files"),
    output:
        rows=directory(dfr.folder("validate_test")),
    priority: 100
    run:
        dfr.run(wildcards)


rule find_end_of_life:
    """Turn a degradation test's readings into life data, and judge its shifts and drift."""
    input:
        readings=dfr.steps("readings"),
    output:
        lives=directory(dfr.folder("find_end_of_life")),
    priority: 100
    run:
        dfr.run(wildcards)


rule validate_profile:
    """Read a profile's trace or phases, and describe its temperatures and cycles."""
    input:
        trace=dfr.files("file"),
    output:
        profile=directory(dfr.folder("validate_profile")),
    priority: 100
    run:
        dfr.run(wildcards)


rule validate_bom:
    """Read the bill of materials into one entry for each designator."""
    input:
        bom=dfr.files("file"),
    output:
        entries=directory(dfr.folder("validate_bom")),
    priority: 100
    run:
        dfr.run(wildcards)


rule validate_field:
    """Read a fleet's shipments and returns, or its Nevada chart."""
    input:
        records=dfr.files("shipments", "returns", "nevada"),
    output:
        records=directory(dfr.folder("validate_field")),
    priority: 100
    run:
        dfr.run(wildcards)


rule validate_growth:
    """Read the failure times of a growth test."""
    input:
        failures=dfr.files("file"),
    output:
        records=directory(dfr.folder("validate_growth")),
    priority: 100
    run:
        dfr.run(wildcards)
