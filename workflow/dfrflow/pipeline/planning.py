"""From a study to the steps of its analysis, each with the smallest slice of the study that it needs."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from dfrflow.common.errors import Fault, Faults, Key, located
from dfrflow.common.namespace import measured_inputs
from dfrflow.pipeline.plan import Step
from dfrflow.pipeline.sources import Finder, InputFile
from dfrflow.pipeline.versions import versions
from dfrflow.study.model import Study
from dfrflow.study.rates import Acceleration

STATISTICS = ("criterion", "confidence", "bounds")
_FOR_THE_REPORT = ("description", "simulated", "source")


class Planner:
    """`ids` holds each step's id by rule and name."""

    def __init__(self, study: Study, typed: Mapping[str, Any], find: Finder) -> None:
        self.study, self.typed, self._find = study, typed, find
        self.steps: dict[str, Step] = {}
        self.ids: dict[str, dict[str, str]] = {}
        self.patterns: dict[str, list[InputFile]] = {}
        self._lives: dict[str, str] = {}

    def add(self, step: Step) -> str:
        step_id = step.identify(versions())
        self.steps[step_id] = step
        self.ids.setdefault(step.rule, {})[step.name] = step_id
        return step_id

    def of(self, rule: str, names: Iterable[str | None] | None = None) -> dict[str, str]:
        ids = self.ids.get(rule, {})
        return dict(ids) if names is None else {name: ids[name] for name in names if name is not None and name in ids}

    def slice(self, *keys: str, **named: Iterable[str | None]) -> dict[str, Any]:
        """Whole top-level keys, and the named entries of sections."""
        settings = {key: self.typed[key] for key in ("hours_per_year", *keys) if key in self.typed}
        for section, names in named.items():
            unseen = _FOR_THE_REPORT if section in ("tests", "mechanisms") else ()
            entries = {name: self.typed[section][name] or {} for name in names if name is not None}
            settings[section] = {
                name: {k: v for k, v in entry.items() if k not in unseen} for name, entry in entries.items()
            }
        return settings

    def reading(self, step: Step, key: Key, **patterns: list[str] | str | None) -> str:
        """Add a step with the files of these patterns. One that matches nothing is reported when it runs."""
        faults, files = Faults(), {}
        for role, given in patterns.items():
            found: dict[str, InputFile] = {}
            for pattern in given if isinstance(given, list) else filter(None, [given]):
                with faults.gathering(), located(*key, role):
                    self.patterns[pattern] = self._find(pattern)
                    found |= {file.name: file for file in self.patterns[pattern]}
            if isinstance(given, str) and len(found) > 1:
                faults.append(Fault("several files match, and one is needed", "name it", value=given, key=(*key, role)))
            files[role] = tuple(found.values())
        return self.add(replace(step, files=files, faults=tuple(faults)))

    def analysis(self) -> str:
        """Every step up to the summary, whose id is returned."""
        self.tests()
        self._mechanisms()
        self._rates()
        self._system()
        self._maintenance()
        needs = {rule: self.of(rule) for rule in self.ids if rule != "normalise_to_use"} | {"lives": self._lives}
        settings = self.slice(
            "title", "service_life", *STATISTICS, tests=self.study.tests, mechanisms=self.study.mechanisms
        )
        return self.add(Step("summarise", "", settings, needs))

    def tests(self) -> None:
        for name, test in self.study.tests.items():
            users = [mechanism for mechanism in self.study.mechanisms.values() if name in mechanism.tests]
            stresses = [stress for m in users for stress in measured_inputs(m.stress_names, m.derive)]
            checked = () if test.degradation else tuple(dict.fromkeys(stresses))
            step = Step("validate_test", name, self.slice(tests=[name]), stresses_to_check=checked)
            self._lives[name] = self.reading(step, ("tests", name), files=test.files)
            if test.degradation:
                settings = self.slice(*(("service_life", "confidence") if test.degradation.drift else ()), tests=[name])
                self._lives[name] = self.add(
                    Step("find_end_of_life", name, settings, {"readings": {name: self._lives[name]}})
                )

    def lives(self, tests: Iterable[str]) -> dict[str, str]:
        return {name: self._lives[name] for name in tests}

    def _mechanisms(self) -> None:
        for name, mechanism in self.study.mechanisms.items():
            own: dict[str, Any] = {"mechanisms": [name], "tests": mechanism.tests}
            if mechanism.published:
                self.add(Step("select_model", name, self.slice("criterion", **own)))
            elif mechanism.tests:
                units = {
                    name: self.add(Step("group_modes", name, self.slice(**own), {"lives": self.lives(mechanism.tests)}))
                }
                conditions = {name: self.add(Step("fit_conditions", name, self.slice(**own), {"units": units}))}
                settings = self.slice(*STATISTICS, **own)
                model = {
                    name: self.add(Step("select_model", name, settings, {"units": units, "conditions": conditions}))
                }
                for rule in ("normalise_to_use", "compare_lots"):
                    self.add(Step(rule, name, self.slice(*STATISTICS), {"units": units, "models": model}))

    def _accelerated(
        self, rule: str, section: str, name: str, tests: list[str], acceleration: Acceleration, *others: str | None
    ) -> None:
        needs = {"lives": self.lives(tests), "models": self.of("select_model", [acceleration.mechanism, *others])}
        self.add(Step(rule, name, self.slice(**{section: [name], "tests": tests}), needs))

    def _rates(self) -> None:
        for name, early in self.study.early_life.items():
            self._accelerated(
                "rate_early_life", "early_life", name, early.tests, early.acceleration, early.shape.mechanism
            )
        for name, plan in self.study.plans.items():
            self._accelerated("plan_test", "plans", name, [], plan.acceleration)

    def _system(self) -> None:
        study, system = self.study, self.study.system
        for name, profile in study.profiles.items():
            step = Step("validate_profile", name, self.slice(profiles=[name]))
            self.reading(step, ("profiles", name, "trace"), file=profile.trace.file if profile.trace else None)
        if not system:
            return
        if system.bom:
            bom = self.typed["system"]["bom"]
            reading = {key: value for key, value in bom.items() if key != "rules"} if isinstance(bom, dict) else bom
            self.reading(
                Step("validate_bom", "", {"system": {"bom": reading}}), ("system", "bom"), file=system.bom.file
            )
        parts = (
            list(study.parts) if system.bom else list(dict.fromkeys(component.part for component in system.components))
        )
        named = list(dict.fromkeys(name for part in parts for name in study.parts[part].mechanisms))
        members = [member for name in named for member in study.mechanisms[name].worse_of or [name]]
        needs = {
            "models": self.of("select_model", members),
            "early_life": self.of("rate_early_life", (study.parts[part].early_life for part in parts)),
            "profile": self.of("validate_profile", [system.profile]),
            "bom": self.of("validate_bom"),
        }
        combined = [name for name in named if study.mechanisms[name].worse_of]
        shared = self.slice("criterion", "service_life", parts=parts, profiles=[system.profile], mechanisms=combined)
        options = {"is_one_of_several": len(system.scenarios) > 1}
        for name in system.scenarios:
            changes = (self.typed["system"].get("scenarios") or {}).get(name)
            settings = shared | {"system": self.typed["system"] | {"scenarios": {name: changes}}}
            components = {
                "components": {name: self.add(Step("roll_up_components", name, settings, needs, options=options))}
            }
            self.add(
                Step(
                    "assess_system",
                    name,
                    settings | self.slice("confidence", "goals"),
                    needs | components,
                    options=options,
                )
            )

    def _maintenance(self) -> None:
        study = self.study
        for name, comparison in study.comparisons.items():
            self.add(
                Step("compare_sources", name, self.slice(comparisons=[name]), {"lives": self.lives([comparison.test])})
            )
        for name, growth in study.growth.items():
            records = self.reading(
                Step("validate_growth", name, self.slice(growth=[name])), ("growth", name), file=growth.file
            )
            self.add(Step("fit_growth", name, self.slice("confidence", growth=[name]), {"records": {name: records}}))
        for name, test in study.demonstrations.items():
            self._accelerated("demonstrate", "demonstrations", name, [test.test], test.acceleration)
        for name, fleet in study.field.items():
            step = Step("validate_field", name, self.slice(field=[name]))
            records = self.reading(
                step, ("field", name), shipments=fleet.shipments, returns=fleet.returns, nevada=fleet.nevada
            )
            scenario = self.of("assess_system", [fleet.scenario or next(iter(self.of("assess_system")), None)])
            settings = self.slice("confidence", "bounds", field=[name])
            self.add(Step("analyse_field", name, settings, {"records": {name: records}, "system": scenario}))
