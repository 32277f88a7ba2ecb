"""The rules of the workflow, in pipeline order. Each is also a rule in rules/ and a function in `steps`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Stage:
    heading: str  # under which progress is shown
    section: str | None = None  # of the study, to which its faults point
    validates: bool = False  # it runs even after another step has found a fault, so that all are reported at once


STAGES = {
    "validate_test": Stage("Validate the inputs", "tests", validates=True),
    "find_end_of_life": Stage("Validate the inputs", "tests", validates=True),
    "validate_profile": Stage("Validate the inputs", "profiles", validates=True),
    "validate_bom": Stage("Validate the inputs", "system", validates=True),
    "validate_field": Stage("Validate the inputs", "field", validates=True),
    "validate_growth": Stage("Validate the inputs", "growth", validates=True),
    "group_modes": Stage("Group failure modes", "mechanisms", validates=True),
    "fit_conditions": Stage("Fit each condition", "mechanisms"),
    "select_model": Stage("Select the models", "mechanisms"),
    "normalise_to_use": Stage("Normalise to use", "mechanisms"),
    "rate_early_life": Stage("Early life and test plans", "early_life"),
    "plan_test": Stage("Early life and test plans", "plans"),
    "roll_up_components": Stage("Roll up the components", "system"),
    "assess_system": Stage("Assess the system", "system"),
    "compare_lots": Stage("Lots, sources and field", "mechanisms"),
    "compare_sources": Stage("Lots, sources and field", "comparisons"),
    "fit_growth": Stage("Lots, sources and field", "growth"),
    "demonstrate": Stage("Lots, sources and field", "demonstrations"),
    "analyse_field": Stage("Lots, sources and field", "field"),
    "summarise": Stage("Write the report"),
    "plot_mechanism": Stage("Write the report"),
    "plot_study": Stage("Write the report"),
    "export_tables": Stage("Write the report"),
    "record_provenance": Stage("Write the report"),
    "trace_changes": Stage("Write the report"),
    "render_html": Stage("Write the report", "report"),
    "render_pdf": Stage("Write the report", "report"),
    "publish": Stage("Write the report"),
}
