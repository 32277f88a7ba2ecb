"""All that can fail the components of a scenario, as arrays. A term is one source of failure in one component."""

from dataclasses import dataclass, replace

import numpy as np

from dfrflow.common.numbers import Array, Indices, Mask
from dfrflow.life.model import LifeModel
from dfrflow.rates.early_life import EarlyLifeModel

UNKNOWN_SOURCE = -1


@dataclass(frozen=True, kw_only=True)
class Source:
    """A model of failure. Sources with the same `fitted_in` share their statistical error."""

    name: str  # the mechanism or early-life analysis, as the part names it
    fitted_in: str
    model: LifeModel
    early: EarlyLifeModel | None = None

    @property
    def is_single_figure(self) -> bool:
        return self.early is None and self.model.distribution is None


@dataclass(frozen=True, kw_only=True)
class Response:
    """The effect of lowering (row 0) and raising (row 1) one stress in every component."""

    stress: str
    change: str
    is_tolerance: bool
    log_scale_change: Array
    fit_change: Array
    early_fit_change: Array


@dataclass(frozen=True, kw_only=True)
class Hazards:
    sources: tuple[Source, ...]
    quantity: Array  # these three are by component, and the rates are for one unit
    fit: Array  # without early life, whose Weibull is a term
    early_fit: Array
    component: Indices  # the rest are by term
    source: Indices
    log_scale_h: Array
    log_life_h: Array  # at the criterion
    columns: Array
    responses: tuple[Response, ...] = ()

    @property
    def total_fit(self) -> float:
        return float(self.quantity @ (self.fit + self.early_fit))

    @property
    def is_wear_out_known(self) -> bool:
        return not (self.source == UNKNOWN_SOURCE).any()

    @property
    def are_single_figures(self) -> Mask:
        """Which terms have a life without scatter. The last entry answers for `UNKNOWN_SOURCE`."""
        return np.array([*(source.is_single_figure for source in self.sources), False])[self.source]

    def moved(self, response: Response, side: int) -> "Hazards":
        return replace(
            self,
            fit=self.fit + response.fit_change[side],
            early_fit=self.early_fit + response.early_fit_change[side],
            log_scale_h=self.log_scale_h + response.log_scale_change[side],
        )
