"""The mission of a trace: time at stress, and rainflow cycles."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from dfrflow.common import units, wording
from dfrflow.common.errors import Fault, InputError, MissingStress
from dfrflow.common.formula import formula
from dfrflow.common.namespace import Namespace, Shifts, shifted
from dfrflow.common.numbers import Array, Indices
from dfrflow.mission import rainflow, thermal
from dfrflow.mission.load import Load, condensed
from dfrflow.mission.missions import Mission, Wiring
from dfrflow.study.profiles import Profile, Thermal
from dfrflow.tables.headers import measures, squash
from dfrflow.tables.traces import History

T = TypeVar("T")
CYCLE_STRESSES = ("swing_k", "temp_min_c", "temp_mean_c", "temp_max_c", "heating_s")


class _Columns(Mapping[str, Array]):
    """A trace's columns under any spelling or unit. One with a bad cell raises its faults when it is first used.

    With a thermal network each row holds until the next, so the rise at a time belongs with the row before it.
    """

    def __init__(self, history: History, rise_k: Array | None = None) -> None:
        self._history, self._is_held = history, rise_k is not None
        self._columns = history.columns | ({} if rise_k is None else {thermal.FOSTER_RISE: rise_k})

    def _find(self, name: object) -> str | None:
        found = [column for column in self if measures(column, str(name))]
        return min(found, key=lambda column: squash(column) != squash(str(name)), default=None)

    def __contains__(self, name: object) -> bool:
        return self._find(name) is not None

    def __getitem__(self, name: str) -> Array:
        column = self._find(name)
        if column is None:
            raise KeyError(name)
        if column in self._history.unusable:
            raise InputError(*self._history.unusable[column])
        unit, values = units.split_stress(column)[1], self._columns[column]
        if self._is_held and column != thermal.FOSTER_RISE:
            values = np.concatenate([values[-2:-1], values[:-1]])
        return units.convert(values, unit, name) if unit else values

    def __iter__(self) -> Iterator[str]:
        return iter([*self._columns, *self._history.unusable])

    def __len__(self) -> int:
        return len(self._columns) + len(self._history.unusable)


class TraceMission(Mission):
    """Loads are cached. Of the long arrays behind them only the latest are kept, which bounds the memory."""

    is_transient = True

    def __init__(self, profile: Profile, shared: Mapping[str, float], history: History) -> None:
        super().__init__(profile, shared)
        assert profile.trace
        self.history, self._cycles_of, self._thermal = history, profile.trace.cycles_of, profile.thermal
        self._loads: dict[Hashable, Load] = {}
        self._latest: dict[str, tuple[Hashable, Any]] = {}

    def _network(self, wiring: Wiring) -> Thermal | None:
        network = wiring.thermal or self._thermal
        return network if network and network.foster else None

    def _inputs(self, wiring: Wiring, names: Sequence[str]) -> set[str]:
        space = Namespace(*self.layers(wiring, {}, {}))
        found, network = space.inputs(*names), self._network(wiring)
        return found | (
            space.inputs(*formula(network.power).names) if network and thermal.FOSTER_RISE in found else set()
        )

    def shaping_stresses(self, wiring: Wiring) -> set[str]:
        counted = wiring.cycles_of or self._cycles_of
        return self._inputs(wiring, [thermal.FOSTER_RISE, *([counted] if counted else [])])

    def counts_cycles(self, wiring: Wiring, stress: str) -> bool:
        return stress in CYCLE_STRESSES and bool(wiring.cycles_of or self._cycles_of)

    def _key(self, wiring: Wiring, name: str, shifts: Shifts) -> Hashable:
        """All that the series of this name depends on."""
        inputs = sorted(self._inputs(wiring, [name]))
        formulas = [layer.formulas.get(n) for layer in self.layers(wiring, {}, {}) for n in inputs]
        moved = tuple(shift for shift in shifts if shift.stress in inputs)
        return name, tuple(formulas), tuple(map(wiring.stresses.get, inputs)), repr(self._network(wiring)), moved

    def _remember(self, slot: str, key: Hashable, make: Callable[[], T]) -> T:
        if slot not in self._latest or self._latest[slot][0] != key:
            self._latest.pop(slot, None)
            self._latest[slot] = key, make()
        return self._latest[slot][1]

    def series(self, wiring: Wiring, name: str, shifts: Shifts = ()) -> Array:
        return self._evaluate(wiring, name, self._columns(wiring, [name], shifts), shifts)

    def _evaluate(self, wiring: Wiring, text: str, columns: _Columns, shifts: Shifts) -> Array:
        space = Namespace(*self.layers(wiring, wiring.stresses, columns), shifts=shifts)
        return np.broadcast_to(formula(text)(space), self.history.hours.shape)

    def _columns(self, wiring: Wiring, needed: Sequence[str], shifts: Shifts) -> _Columns:
        network = self._network(wiring)
        if not network or thermal.FOSTER_RISE not in self._inputs(wiring, needed):
            return _Columns(self.history)
        self._need_time_unit()

        def rise() -> Array:
            power_w = self._evaluate(wiring, network.power, _Columns(self.history), shifts)
            return thermal.foster_rise_k(self.history.hours, power_w, network.foster)

        key = self._key(wiring, thermal.FOSTER_RISE, shifts)
        return _Columns(self.history, self._remember("rise", key, rise))

    def _need_time_unit(self) -> None:
        if not self.history.is_timed:
            fix = "give the trace a time_unit, such as seconds"
            raise InputError(Fault("the trace's unit of time is not known", fix))

    def load(self, wiring: Wiring, needed: Sequence[str], *, of_cycles: bool, shifts: Shifts = ()) -> Load:
        space, raw = Namespace(*self.layers(wiring, {}, {})), _Columns(self.history)
        overridden = {name for name in wiring.stresses if name not in wiring.formulas}
        wanted = sorted(space.inputs(*(name for name in needed if name not in overridden)) - overridden)
        names = [name for name in wanted if name in raw or name == thermal.FOSTER_RISE]
        counted = wiring.cycles_of or self._cycles_of
        if of_cycles and not counted:
            raise InputError(
                Fault("a life in cycles needs cycles to count", "give the trace cycles_of, such as temp_c")
            )
        if of_cycles and counted and not any(counted in source for source in (space, raw, wiring.stresses)):
            problem = f"cycles are counted on {counted}, and the trace has {wording.listing(raw)}"
            fix = f"name it with columns: {{{counted}: ITS HEADER}}"
            raise MissingStress(Fault(f"no value to count: {problem}", fix))
        sources = [*([counted] if of_cycles and counted else []), *({thermal.FOSTER_RISE} & set(names))]
        derived = [name for name in needed if name in wanted and (name in space or name in raw)]
        derived = derived if len(names) > 2 and 0 < len(derived) < len(names) and not of_cycles else []
        derived_keys = tuple(self._key(wiring, name, ()) for name in derived)
        key = derived_keys, of_cycles, tuple(wanted), tuple(self._key(wiring, name, shifts) for name in sources)
        if key not in self._loads:
            columns = self._columns(wiring, [*names, *sources], shifts)
            values = {name: columns[name] for name in names}
            if of_cycles and counted:
                self._loads[key] = self._cycle_load(wiring, counted, wanted, values, shifts)
            else:
                network = self._network(wiring) if thermal.FOSTER_RISE in names else None
                shares = thermal.time_shares(self.history.hours, network) if network else self._time_shares()
                self._loads[key] = condensed(shares, values, self._derivable(wiring, derived, columns))
        return self._loads[key]

    def _derivable(self, wiring: Wiring, names: list[str], columns: _Columns) -> dict[str, Array]:
        try:
            return {name: self._evaluate(wiring, name, columns, ()) for name in names}
        except InputError:  # a formula needs a mechanism's stress; its own fault, if any, comes when it is used
            return {}

    def _time_shares(self) -> Array:
        """Trapezoids."""
        hours = self.history.hours
        shares = np.empty(len(hours))
        np.subtract(hours[2:], hours[:-2], out=shares[1:-1])
        shares[0], shares[-1] = hours[1] - hours[0], hours[-1] - hours[-2]
        shares /= 2 * hours[-1]
        return shares

    def _cycle_load(
        self, wiring: Wiring, counted: str, wanted: list[str], others: dict[str, Array], shifts: Shifts
    ) -> Load:
        """Any other stress of a cycle is read at its peak."""
        self._need_time_unit()
        # Scaling the series itself moves no turning point, so it needs no new count.
        upstream = tuple(shift for shift in shifts if shift.stress != counted)
        low, high, peak, heating_s = self._remember(
            "cycles", self._key(wiring, counted, upstream), lambda: self._count(self.series(wiring, counted, upstream))
        )
        unit = units.split_stress(counted)[1]
        assert unit
        low, high = (units.convert(shifted(counted, values, shifts), unit, "temp_c") for values in (low, high))
        recipes = dict(zip(CYCLE_STRESSES, [(1, -1), (0, 1), (0.5, 0.5), (1, 0), None], strict=True))
        own = {n: heating_s if r is None else r[0] * high + r[1] * low for n, r in recipes.items() if n in wanted}
        values = {name: column[peak] for name, column in others.items() if name not in own} | own
        return condensed(np.full(len(peak), 1 / self.history.hours[-1]), values)

    def _count(self, series: Array) -> tuple[Array, Array, Indices, Array]:
        hours = self.history.hours
        first, second, closing = rainflow.cycles(series)
        cools_first = series[first] > series[second]
        valley, peak = np.where(cools_first, second, first), np.where(cools_first, first, second)
        end = np.where(cools_first, closing, peak)  # a cycle that cools first heats until it is closed
        heating_h = hours[end] - hours[valley] + hours[-1] * (end < valley)
        heating_h[heating_h == 0] = hours[-1] / (len(hours) - 1)  # a jump takes one mean step
        return series[valley], series[peak], peak, 3600 * heating_h
