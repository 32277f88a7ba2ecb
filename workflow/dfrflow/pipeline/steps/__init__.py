"""One function for each rule. Each reads its inputs, calls the science, and writes its outputs."""

from collections.abc import Callable

from dfrflow.pipeline.job import Job
from dfrflow.pipeline.steps import inputs, maintenance, mechanisms, publishing, reporting, summarising, system


def function_of(rule: str) -> Callable[[Job], None]:
    modules = (inputs, mechanisms, system, maintenance, summarising, reporting, publishing)
    return next(getattr(module, rule) for module in modules if hasattr(module, rule))
