# Needs every result. Makes the summary, figures, tables and report, and publishes them together.


rule summarise:
    """Gather all results and findings, and give the verdict."""
    input:
        results=dfr.steps(),
    output:
        summary=directory(dfr.folder("summarise")),
    localrule: True
    run:
        dfr.run(wildcards)


rule plot_mechanism:
    """A mechanism's figures; they are redrawn only when it changes."""
    input:
        model=dfr.steps("models"),
        series=dfr.steps("normalised", "lots"),
    output:
        figures=directory(dfr.folder("plot_mechanism")),
    group: "mechanism"
    run:
        dfr.run(wildcards)


rule plot_study:
    """The figures of tests, missions, the system and maintenance."""
    input:
        results=dfr.steps(),
    output:
        figures=directory(dfr.folder("plot_study")),
    localrule: True
    run:
        dfr.run(wildcards)


rule export_tables:
    """The report's tables in full, as CSV and as one workbook."""
    input:
        summary=dfr.steps("summary"),
        units=dfr.steps("units_at_use"),
    output:
        tables=directory(dfr.folder("export_tables")),
    localrule: True
    run:
        dfr.run(wildcards)


rule record_provenance:
    """The hashes of all inputs and outputs, and the versions."""
    input:
        results=dfr.steps(),
        study=dfr.files("study"),
    output:
        provenance=directory(dfr.folder("record_provenance")),
    localrule: True
    run:
        dfr.run(wildcards)


rule trace_changes:
    """Compare with the previous run, which is one more hashed input."""
    input:
        results=dfr.steps("summary", "provenance"),
        previous=dfr.files("previous"),
    output:
        changes=directory(dfr.folder("trace_changes")),
    localrule: True
    run:
        dfr.run(wildcards)


rule render_html:
    """The report as one self-contained page."""
    input:
        results=dfr.steps(),
        look=dfr.files("logo", "templates"),
    output:
        pages=directory(dfr.folder("render_html")),
    localrule: True
    run:
        dfr.run(wildcards)


rule render_pdf:
    """The report as PDF/A-3, carrying the study, its inputs and its results."""
    input:
        results=dfr.steps(),
        study=dfr.files("study"),
    output:
        pdf=directory(dfr.folder("render_pdf")),
    localrule: True
    run:
        dfr.run(wildcards)


rule publish:
    """Add the run to the history and move it into the results folder. Only this rule writes there."""
    input:
        results=dfr.steps(),
    output:
        receipt=directory(dfr.folder("publish")),
    localrule: True
    run:
        dfr.run(wildcards)
