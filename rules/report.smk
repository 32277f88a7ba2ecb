# From the summary to the figures, the tables and the report, which are published together.
from dfrflow.pipeline.steps import publishing, reporting, summarising


rule plot_mechanism:
    """A mechanism's figures; they are redrawn only when it changes."""
    input:
        spec="<study>/mechanisms/{mechanism}.json",
        model=rules.select_model.output,
        at_use=if_fitted(rules.normalise_to_use.output),
        lots=if_fitted(rules.compare_lots.output),
        statistics="<study>/statistics.json",
        accent="<study>/accent.json",
    output:
        report(
            directory("<steps>/plot_mechanism/{mechanism}"),
            patterns=["figures/{figure}.svg"],
            caption="captions/figure.rst",
            category="Mechanisms",
            subcategory="{mechanism}",
            labels={"figure": "{figure}"},
        ),
    log:
        "<job_logs>/plot_mechanism/{mechanism}.log",
    group:
        "mechanism"
    run:
        job(reporting.plot_mechanism, input, output, log)


rule plot_study:
    """The figures of tests, missions, the system and maintenance."""
    input:
        study="<study>/whole.json",
        summary=rules.summarise.output,
        degradation=collect(rules.find_end_of_life.output, test=study["degradation_tests"]),
        scenarios=collect(rules.assess_system.output, scenario=study["scenarios"]),
        field=collect(rules.analyse_field.output, fleet=study["field"]),
    output:
        report(
            directory("<steps>/plot_study/study"),
            patterns=["figures/{figure}.svg"],
            caption="captions/figure.rst",
            category="Tests and system",
            labels={"figure": "{figure}"},
        ),
    log:
        "<job_logs>/plot_study/study.log",
    localrule: True
    run:
        job(reporting.plot_study, input, output, log)


PLOTS = [*collect(rules.plot_mechanism.output, mechanism=PLOTTED), *rules.plot_study.output]


rule export_tables:
    """The report's tables in full, as CSV and as one workbook."""
    input:
        study="<study>/whole.json",
        summary=rules.summarise.output,
        units_at_use=collect(rules.normalise_to_use.output, mechanism=FITTED),
    output:
        directory("<steps>/export_tables/study"),
    log:
        "<job_logs>/export_tables/study.log",
    localrule: True
    run:
        job(reporting.export_tables, input, output, log)


rule record_provenance:
    """The hashes of all inputs, the versions, and the ledger of every job so far."""
    input:
        pinned="<study>/run.json",
        results=[rules.summarise.output, if_report(PLOTS, rules.export_tables.output)],
    output:
        directory("<steps>/record_provenance/study"),
    log:
        "<job_logs>/record_provenance/study.log",
    localrule: True
    run:
        job(summarising.record_provenance, input, output, log)


rule trace_changes:
    """Compare with the previous run, which is one more hashed input."""
    input:
        study="<study>/whole.json",
        summary=rules.summarise.output,
        recorded=rules.record_provenance.output,
        previous="<study>/run.previous.json",
    output:
        directory("<steps>/trace_changes/study"),
    log:
        "<job_logs>/trace_changes/study.log",
    localrule: True
    run:
        job(summarising.trace_changes, input, output, log)


rule render_html:
    """The report as one self-contained page."""
    input:
        study="<study>/whole.json",
        summary=rules.summarise.output,
        plots=PLOTS,
        recorded=rules.record_provenance.output,
        traced=rules.trace_changes.output,
        data="<study>/run.data.json",
        logo="<study>/run.logo.json",
        templates="<study>/run.templates.json",
    output:
        report(
            directory("<steps>/render_html/study"),
            patterns=["figures/{figure}.svg"],
            caption="captions/figure.rst",
            category="Audit",
            labels={"figure": "{figure}"},
        ),
    log:
        "<job_logs>/render_html/study.log",
    localrule: True
    run:
        job(reporting.render_html, input, output, log)


rule render_pdf:
    """The report as PDF/A-3, carrying the study, its inputs and its results."""
    input:
        study="<study>/whole.json",
        page=rules.render_html.output,
        results=[rules.summarise.output, rules.record_provenance.output, rules.trace_changes.output],
        source="<study>/run.study.json",
        data="<study>/run.data.json",
    output:
        directory("<steps>/render_pdf/study"),
    log:
        "<job_logs>/render_pdf/study.log",
    localrule: True
    run:
        job(reporting.render_pdf, input, output, log)


rule publish:
    """Add the run to the history and move it into the results folder. Only this rule writes there."""
    input:
        pinned="<study>/run.json",
        previous="<study>/run.previous.json",
        documents=[
            rules.summarise.output,
            rules.record_provenance.output,
            if_report(PLOTS, rules.export_tables.output, rules.render_html.output),
        ],
        traced=if_report(rules.trace_changes.output),
        pdf=if_report(rules.render_pdf.output),
    output:
        directory("<steps>/publish/study"),
    log:
        "<job_logs>/publish/study.log",
    localrule: True
    run:
        job(publishing.publish, input, output, log, results=workspace.results)
