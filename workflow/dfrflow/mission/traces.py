"""The mission of a trace: time at stress, and rainflow cycles."""

import contextlib
import copy
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dfrflow.common import wording
from dfrflow.common.errors import Fault, InputError, MissingStress
from dfrflow.common.formula import Formula, formula
from dfrflow.common.namespace import Namespace, Shifts
from dfrflow.common.numbers import Array, Mask, Stresses, Values
from dfrflow.io.lookup_tables import LookupTable
from dfrflow.io.traces.trace_files import StressHistory
from dfrflow.mission import ripple, thermal
from dfrflow.mission.held_rows import HeldRows, TraceSteps
from dfrflow.mission.load import MOST_EXACT_ROWS, Load, coarse_load, fine_load
from dfrflow.mission.missions import Mission
from dfrflow.mission.short_steps import with_short_steps
from dfrflow.mission.stress_precedence import HEAT_COLUMNS
from dfrflow.mission.stress_sources import OWN_TEMPERATURE, SINK_TEMPERATURE, StressSources
from dfrflow.mission.thermal import FOSTER_RISE
from dfrflow.mission.thermal_cycles import CYCLE_STRESSES, ThermalCycles, count_slow_cycles, count_thermal_cycles
from dfrflow.mission.trace_columns import TraceColumns
from dfrflow.study.profiles import Profile
from dfrflow.study.thermal import Network

_MOST_COLUMNS_AS_AXES = 2  # with more, fewer stresses that are derived from them give finer bins
_SETTLED_DECIMALS = 9


@dataclass(frozen=True, kw_only=True)
class _LoadPlan:
    """What goes into a load, by name. It is worked out without reading the trace."""

    inputs: list[str]  # the needed stresses and all that they draw on, except for constants
    columns: list[str]  # those of them that the trace has, or that are computed over all its rows
    counted: str | None  # the temperature whose cycles are the rows; None if the rows are times
    component_series: list[str]  # the counted temperature and the computed columns, which differ between components
    bin_axes: list[str]  # the derived stresses by which a long trace is binned; without any, it is by its columns
    comparisons: list[str]  # in the formulas, such as `ghi_w_m2 > 0`


class TraceMission(Mission):
    """The mission of a time series that repeats for the whole service life.

    All loads are cached, but of the long arrays behind them only the latest.
    """

    is_transient = True

    def __init__(
        self,
        profile: Profile,
        system_stresses: Mapping[str, float],
        tables: Mapping[str, LookupTable],
        history: StressHistory,
    ) -> None:
        super().__init__(profile, system_stresses, tables)
        self.history = history
        self._tables = tables
        self._steps = TraceSteps(history.hours)
        self._cycles_of = profile.cycles_of
        self._loads: dict[Hashable, Load] = {}
        self._is_rough = False
        self._has_short_steps = False

    @property
    def merges_rows(self) -> bool:
        """Whether its loads may be bins of many rows."""
        return self._in_short_steps._row_count() > MOST_EXACT_ROWS

    def coarse(self) -> "TraceMission":
        """The same mission with its loads in coarse bins."""
        mission = copy.copy(self)
        mission._loads = {}
        mission._is_rough = True
        mission.__dict__.pop("_with_further_rows", None)  # it is cached, and not coarse
        return mission

    def shaping_stresses(self, stress_sources: StressSources) -> set[str]:
        """On a trace, these also include the inputs of a Foster network, of the cycles and of any comparison."""
        names = _names_in(self._comparisons(stress_sources, stress_sources.derived))
        if self._held_rows.delaying_network(stress_sources, [FOSTER_RISE]):
            names.append(FOSTER_RISE)
        if counted := self._counted_temperature(stress_sources):
            names += _cycled_series(stress_sources, counted)
        return self.inputs(stress_sources, names) | super().shaping_stresses(stress_sources)

    def counts_cycles(self, stress_sources: StressSources, stress: str) -> bool:
        """Whether this is a stress of cycles, and the component or the trace names a temperature to count."""
        return stress in CYCLE_STRESSES and bool(self._counted_temperature(stress_sources))

    def _has_air_humidity(self) -> bool:
        return self.history.has_air_humidity

    @property
    def altitude_m(self) -> float | None:
        """That of the site, if its weather file gives it."""
        return self.history.altitude_m

    def history_of(self, stress_sources: StressSources, needed: Sequence[str]) -> tuple[Array, Namespace]:
        """The hours of the trace, in short steps where a network has a delay, and the stresses there."""
        plan = self._plan_load(stress_sources, needed, of_cycles=False)
        if self._in_short_steps is not self and self._follows_a_delay(stress_sources, plan):
            return self._in_short_steps.history_of(stress_sources, needed)
        columns = self._columns_with_heat(stress_sources, [*plan.inputs, *plan.component_series], ())
        return self.history.hours, self.namespace(stress_sources, columns)

    def cycled_temperature(self, stress_sources: StressSources) -> str:
        """The name of the temperature that a component's cycles are of."""
        return self._counted_temperature(stress_sources) or super().cycled_temperature(stress_sources)

    def load(
        self, stress_sources: StressSources, needed: Sequence[str], *, of_cycles: bool, shifts: Shifts = ()
    ) -> Load:
        """The times of the trace with their shares, or its rainflow cycles with their number per hour."""
        plan = self._plan_load(stress_sources, needed, of_cycles=of_cycles)
        if self._in_short_steps is not self and self._follows_a_delay(stress_sources, plan):
            return self._in_short_steps.load(stress_sources, needed, of_cycles=of_cycles, shifts=shifts)
        key = self._load_key(stress_sources, plan, shifts)
        if key not in self._loads:
            load = self._build_load(stress_sources, plan, shifts)
            self._loads[key] = coarse_load(load) if self._is_rough else load
        return self._loads[key]

    def sink_c(
        self,
        sink: Network,
        reference: tuple[StressSources, str, Shifts],
        carried: Sequence[tuple[StressSources, int, Shifts]],
    ) -> Array:
        """If the sink or a part on it has a delay, its temperature is for the rows in short steps."""
        networks = [sink, *(self.network(stress_sources) for stress_sources, _, _ in carried)]
        if self._in_short_steps is not self and any(network and network.foster for network in networks):
            return self._in_short_steps.sink_c(sink, reference, carried)
        return super().sink_c(sink, reference, carried)

    def _follows_a_delay(self, stress_sources: StressSources, plan: _LoadPlan) -> bool:
        """Whether the load depends on a delay: the component's, its sink's, or that of a neighbour on the sink."""
        needed = [*plan.inputs, *plan.component_series]
        sink = stress_sources.sink
        if sink and sink.temp_c is not None and len(sink.temp_c) != self._row_count():
            return not HEAT_COLUMNS.isdisjoint(self.inputs(stress_sources, needed))
        return self._held_rows.delaying_network(stress_sources, needed) is not None

    def _profile_columns(self) -> Stresses:
        return TraceColumns(self.history)

    def _row_count(self) -> int:
        return len(self.history.hours)

    def _transient_hours(self, networks: Sequence[Network]) -> Array | None:
        if not any(network.foster for network in networks):
            return None
        self._require_time_unit()
        return self.history.hours

    def _counted_temperature(self, stress_sources: StressSources) -> str | None:
        return stress_sources.cycles_of or self._cycles_of

    def _plan_load(self, stress_sources: StressSources, needed: Sequence[str], *, of_cycles: bool) -> _LoadPlan:
        layers = self.layers(stress_sources, stress_sources.stresses, {})
        stresses = Namespace(*layers)
        file_columns = TraceColumns(self.history)

        # The last layer holds the defaults, and a column of the trace outranks those.
        constants: set[str] = set()
        for layer in layers[:-1]:
            constants.update(layer.values)
        inputs = sorted(stresses.inputs(*needed) - constants)
        computable = self._computable_columns(stress_sources)
        columns = [name for name in inputs if name in file_columns or name in computable]

        component_series = sorted(computable.intersection(columns))
        counted = None
        bin_axes = []
        if of_cycles:
            counted = self._require_counted_temperature(stress_sources, stresses, file_columns)
            component_series = [*_cycled_series(stress_sources, counted), *component_series]
        elif len(columns) > _MOST_COLUMNS_AS_AXES:
            available = [name for name in needed if name in stresses or name in file_columns]
            varying = [name for name in available if name in inputs]
            if len(varying) < len(columns):
                bin_axes = varying

        return _LoadPlan(
            inputs=inputs,
            columns=columns,
            counted=counted,
            component_series=component_series,
            bin_axes=bin_axes,
            comparisons=self._comparisons(stress_sources, needed),
        )

    def _computable_columns(self, stress_sources: StressSources) -> set[str]:
        if stress_sources.sink:
            return {FOSTER_RISE, OWN_TEMPERATURE, SINK_TEMPERATURE}
        if self.is_solved(stress_sources):
            return {FOSTER_RISE, OWN_TEMPERATURE}
        return {FOSTER_RISE}

    def _require_counted_temperature(
        self, stress_sources: StressSources, stresses: Namespace, file_columns: TraceColumns
    ) -> str:
        counted = self._counted_temperature(stress_sources)
        if not counted:
            fix = "give the trace cycles_of, such as temp_c"
            raise InputError(Fault("a life in cycles needs cycles to count", fix))
        if counted not in stresses and counted not in file_columns:
            problem = f"cycles are counted on {counted}, and the trace has {wording.listing(file_columns)}"
            fix = f"name it with columns: {{{counted}: ITS HEADER}}"
            raise MissingStress(Fault(f"no value to count: {problem}", fix))
        return counted

    def _require_time_unit(self) -> None:
        if not self.history.is_timed:
            fix = "give the trace a time_unit, such as seconds"
            raise InputError(Fault("the trace's unit of time is not known", fix))

    def _comparisons(self, stress_sources: StressSources, names: Sequence[str]) -> list[str]:
        """The comparisons on which these stresses turn. They matter only where a long trace's rows are merged."""
        if self._row_count() <= MOST_EXACT_ROWS:
            return []
        stresses = self.namespace(stress_sources)
        comparisons: list[str] = []
        for name in sorted(stresses.inputs(*names)):
            for derivation in stresses.derivations(name):
                if isinstance(derivation, Formula):
                    comparisons.extend(derivation.conditions)
        return list(dict.fromkeys(comparisons))

    def _load_key(self, stress_sources: StressSources, plan: _LoadPlan, shifts: Shifts) -> Hashable:
        """All that a load depends on. Other formulas and shifts are applied to the load, and so can share it."""
        axis_keys = tuple(self.series_key(stress_sources, name, ()) for name in plan.bin_axes)
        shaping_series = [*plan.component_series, *_names_in(plan.comparisons)]
        shaping_keys = tuple(self.series_key(stress_sources, name, shifts) for name in shaping_series)
        is_held = self._held_rows.holding_network(stress_sources, [*plan.inputs, *plan.component_series]) is not None
        return is_held, plan.counted, tuple(plan.inputs), tuple(plan.comparisons), axis_keys, shaping_keys

    def _build_load(self, stress_sources: StressSources, plan: _LoadPlan, shifts: Shifts) -> Load:
        all_columns = self._columns_with_heat(stress_sources, [*plan.inputs, *plan.component_series], shifts)
        columns = {name: all_columns[name] for name in plan.columns}
        comparisons = self._evaluate_comparisons(plan.comparisons, self.namespace(stress_sources, all_columns, shifts))

        if plan.counted:
            cycles = self._cycles(stress_sources, plan.counted, shifts)
            return self._load_of_cycles(cycles, cycles.stresses(plan.inputs, shifts), columns, comparisons)

        if network := self._held_rows.holding_network(stress_sources, plan.inputs):
            time_shares = thermal.time_shares(self.history.hours, network)
        else:
            time_shares = _trapezoid_shares(self.history.hours)
        bin_axes = self._evaluate_bin_axes(stress_sources, plan.bin_axes, all_columns)
        load = fine_load(time_shares, columns, bin_axes, comparisons)
        return load.within_trace(self.history.hours[-1], self.history.hours) if self.history.is_timed else load

    def _load_of_cycles(
        self,
        cycles: ThermalCycles,
        cycle_stresses: dict[str, Array],
        columns: dict[str, Array],
        comparisons: Sequence[Mask],
    ) -> Load:
        """Each cycle comes once in each repetition of the trace. Any stress but its own is read at its peak."""
        rows = cycles.peak_rows
        at_peaks = {name: column[rows] for name, column in columns.items() if name not in cycle_stresses}
        comparisons_at_peaks = [comparison[rows] for comparison in comparisons]
        cycles_per_h = np.full(len(rows), 1 / self.history.hours[-1])
        load = fine_load(cycles_per_h, at_peaks | cycle_stresses, {}, comparisons_at_peaks)
        swings_k = cycles.stresses(["swing_k"], ())["swing_k"]
        return load.of_cycles(self.history.hours[-1], self.history.hours[rows], swings_k)

    def _cycles(self, stress_sources: StressSources, counted: str, shifts: Shifts) -> ThermalCycles:
        """Before any shift of the counted temperature itself, which moves no turning point and needs no new count."""
        self._require_time_unit()
        other_shifts = tuple(shift for shift in shifts if shift.stress != counted)
        names = _cycled_series(stress_sources, counted)

        def count() -> ThermalCycles:
            columns = self._columns_with_heat(stress_sources, names, other_shifts)
            stresses = self.namespace(stress_sources, columns, other_shifts)
            if not stress_sources.has_ripple:
                return count_thermal_cycles(counted, self._to_count(stresses[counted]), self.history.hours)
            troughs, crests = map(self._to_count, ripple.envelope(counted, stresses))
            return count_slow_cycles(counted, troughs, crests, self.history.hours)

        key = tuple(self.series_key(stress_sources, name, other_shifts) for name in names)
        return self._cached("cycles", key, count)

    def _columns_with_heat(self, stress_sources: StressSources, needed: Sequence[str], shifts: Shifts) -> TraceColumns:
        """The trace's columns, with the solved temperatures or the Foster network's rise that these stresses need."""
        network = self.network(stress_sources)
        computed = self._solved_columns(stress_sources, needed, shifts)
        has_delay = self._held_rows.delaying_network(stress_sources, needed) is not None
        if network and has_delay and not computed:
            self._require_time_unit()

            def foster_rise_k() -> Array:
                power_w = self._evaluate_before_heating(stress_sources, network.power, shifts, {})
                return thermal.foster_rise_k(self.history.hours, power_w, network.foster)

            key = self.series_key(stress_sources, FOSTER_RISE, shifts)
            computed = {FOSTER_RISE: self._cached("foster rise", key, foster_rise_k)}
        return TraceColumns(
            self.history, computed, is_held=self._held_rows.holding_network(stress_sources, needed) is not None
        )

    # A mission keeps no reference to itself, so that its long arrays are freed as soon as its job ends.

    @property
    def _held_rows(self) -> HeldRows:
        return HeldRows(self, self.history, self._steps)

    @property
    def _in_short_steps(self) -> "TraceMission":
        return self._with_further_rows or self

    @cached_property
    def _with_further_rows(self) -> "TraceMission | None":
        """The same mission with rows within its long steps, which show how a network with a delay follows the load."""
        history = self.history if self._has_short_steps else with_short_steps(self.history)
        if history is self.history:
            return None
        assert self.profile
        mission = TraceMission(self.profile, self._system_stresses, self._tables, history)
        mission._has_short_steps = True
        mission._is_rough = self._is_rough
        return mission

    def _evaluate_bin_axes(
        self, stress_sources: StressSources, names: Sequence[str], columns: TraceColumns
    ) -> dict[str, Array]:
        try:
            return {name: self._in_every_row(self.namespace(stress_sources, columns)[name]) for name in names}
        except InputError:  # a formula needs a mechanism's stress; its own fault, if any, comes when it is used
            return {}

    def _evaluate_comparisons(self, comparisons: Sequence[str], stresses: Namespace) -> list[Mask]:
        """Where each comparison holds. One on a stress of cycles or of a mechanism has no value along the trace."""
        masks = []
        for text in comparisons:
            with contextlib.suppress(MissingStress):
                masks.append(self._in_every_row(formula(text)(stresses)) > 0)
        return masks

    def _to_count(self, temperatures: Values) -> Array:
        """Within a divided step a network settles, and its last digits must not count as cycles."""
        series = self._in_every_row(temperatures)
        return series.round(_SETTLED_DECIMALS) if self._has_short_steps else series

    def _in_every_row(self, values: Values) -> Array:
        return np.broadcast_to(values, self.history.hours.shape)


def _cycled_series(stress_sources: StressSources, counted: str) -> list[str]:
    """The stresses that make up the waveform whose cycles are counted."""
    return [counted, *ripple.ENVELOPE_INPUTS] if stress_sources.has_ripple else [counted]


def _names_in(formulas: Sequence[str]) -> list[str]:
    names: set[str] = set()
    for text in formulas:
        names.update(formula(text).names)
    return sorted(names)


def _trapezoid_shares(hours: Array) -> Array:
    """Each time's share of a trace that starts at 0, by the trapezoidal rule. A long trace allows no second array."""
    shares = np.empty(len(hours))
    np.subtract(hours[2:], hours[:-2], out=shares[1:-1])
    shares[0] = hours[1] - hours[0]
    shares[-1] = hours[-1] - hours[-2]
    shares /= 2 * hours[-1]
    return shares
