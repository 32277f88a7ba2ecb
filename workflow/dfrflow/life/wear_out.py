"""A wear-out mechanism as the later stages need it, whether it was fitted or published."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from dfrflow.common import wording
from dfrflow.common.errors import Fault, InputError, MissingStress, suggest
from dfrflow.common.findings import Finding
from dfrflow.common.lifespans import LifeScale
from dfrflow.common.namespace import Layer, Namespace, fallback_layers
from dfrflow.common.numbers import Array, Estimate, Stresses
from dfrflow.common.units import LifeUnit
from dfrflow.life.data.factors import Level, point_text
from dfrflow.life.model import LifeModel
from dfrflow.life.results import Candidate, Corner, LotVariation, RatioTest, ScreenResult, Weibayes
from dfrflow.study.mechanisms import Mechanism

LOG_LIFE_DECIMALS = 7  # the selection rule takes candidates whose ln life agrees to so many as equal


@dataclass(frozen=True, kw_only=True)
class LifeCap:
    """The longest life that a maker allows a published model to give, since a seal or the like ages too."""

    life_h: float  # in calendar time, with the meaning of the published life
    log_scale_h: float  # of the distribution with that life


@dataclass(frozen=True, kw_only=True)
class WearOut:
    """A mechanism's life models, with their unit of time and the stresses for which they hold."""

    name: str
    kind: str  # what its life is counted in: hours, cycles, km
    unit: str  # the name of the unit in which its models give lives
    unit_size: float  # how many hours, cycles or km make one of those
    hours_per_year: float
    stresses: tuple[str, ...]
    derive: dict[str, str]  # the formula of each stress that follows from others
    use: dict[str, float]  # the stresses of a component that gets no others
    levels: tuple[Level, ...] = ()  # of its factors; `use` holds their indicators

    models: tuple[LifeModel, ...] = ()  # the selected one first, then the other plausible ones; none without a fit
    eligible_models: int = 1  # how many of those the selection rule may take at other stresses
    across_lots: tuple[LifeModel | None, ...] = ()  # each for the population of lots, which gives the bounds

    valid: dict[str, tuple[float, ...]] = field(default_factory=dict)  # each stress's tested or published range
    unmodelled_settings: dict[str, float] = field(
        default_factory=dict
    )  # the highest level of each test setting that has no law
    mildest_log_scale: float = math.nan  # of the selected model, among the test conditions
    test_point: dict[str, float] | None = None  # at which the test that equals a mission is quoted
    acceleration: float = 1.0  # the acceleration factor from there to `use`

    is_published: bool = False
    has_stated_error: bool = False  # whether a published life has an error factor
    meaning: str = ""  # what a point life is, such as the mean or B10
    failed_at_point_life: float = 1.0  # the most that can have failed at a point life; a mean sets no limit
    cap: LifeCap | None = None

    weibull_shape: Estimate | None = None  # of the selected candidate, or else of the best plausible Weibull
    is_shape_fitted: bool = False

    @property
    def scale(self) -> LifeScale:
        """What puts its lives into words."""
        return LifeScale(self.unit, self.hours_per_year)

    @classmethod
    def unfitted(cls, name: str, spec: Mechanism, unit: LifeUnit) -> "WearOut":
        """The mechanism without any model yet, at the first corner of its `use`."""
        return cls(
            name=name,
            kind=unit.kind,
            unit=unit.name,
            unit_size=unit.size,
            hours_per_year=unit.hours_per_year,
            stresses=tuple(spec.stress_names),
            derive=spec.derive,
            use={stress: values[0] for stress, values in spec.use.items()},
        )


@dataclass(frozen=True, kw_only=True)
class Selection:
    """The outcome of choosing a model."""

    wear_out: WearOut
    use: dict[str, float]  # where the results are quoted, with derived stresses
    candidates: tuple[Candidate, ...] = ()
    selected: Candidate | None = None  # None if no candidate has an estimate
    reason: str = ""
    best_by_laws: tuple[LifeModel, ...] = ()  # the best candidate model of each set of laws
    pooled: LifeModel | None = None  # the selected one by maximum likelihood, with any priors held at their posteriors
    lot_variation: LotVariation | None = None
    lack_of_fit: RatioTest | None = None
    weibayes: Weibayes | None = None
    derating: tuple[Corner, ...] = ()
    screen: ScreenResult | None = None
    screened: WearOut | None = None  # the mechanism in the survivors of the screen
    findings: tuple[Finding, ...] = ()

    @property
    def shipped(self) -> WearOut:
        """The mechanism as the system has it: after any screen."""
        return self.screened or self.wear_out

    @property
    def use_label(self) -> str:
        """The use condition in words."""
        return point_text(self.use, self.wear_out.levels)


def at_point(point: Mapping[str, float], stresses: list[str], derive: Mapping[str, str]) -> dict[str, float]:
    """The point, together with those of these stresses that are derived from it."""
    namespace = Namespace(Layer(point), Layer(formulas=derive))
    return dict(point) | {name: float(namespace[name]) for name in stresses}


def equivalent_test_point(spec: Mechanism, default: Mapping[str, float]) -> dict[str, float] | None:
    """The models' stresses at the mechanism's `equivalent_test`. None if it has none, and `default` is incomplete."""
    given = spec.equivalent_test
    known = sorted(Namespace(Layer(formulas=spec.derive)).inputs(*spec.stress_names))
    for stress in given.keys() - known:
        raise InputError(Fault(f"no model reads {stress}, which equivalent_test gives", suggest(stress, known)))
    namespace = Namespace(Layer(given), *fallback_layers(spec.derive, default, given=given))
    try:
        return {name: float(namespace[name]) for name in spec.stress_names}
    except MissingStress as error:
        if given:
            raise InputError(Fault(f"equivalent_test lacks {error.stress}", "add it")) from None
        return None


def checked_log_scale(name: str, model: LifeModel, stresses: Stresses) -> Array:
    """ln scale, refused where a law or formula has no meaning. An endless life is allowed: no stress, no damage."""
    log_scale = model.log_scale(stresses)
    are_senseless = ~(np.asarray(log_scale) > -np.inf)
    if not are_senseless.any():
        return log_scale

    first_point = {}
    for stress in model.design.stresses:
        if stress not in model.design.level_stresses:
            values = np.broadcast_to(stresses[stress], are_senseless.shape)
            first_point[stress] = float(values[are_senseless][0])
    problem = f"the laws or formula of {name} give no positive life at {wording.condition(first_point)}"
    raise InputError(
        Fault(
            problem, "correct the stress, use a model that holds there, or give the component a duty such as vgs_v > 0"
        )
    )
