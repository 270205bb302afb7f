"""`Site`: a site file that has been read, and the inputs, ranges and tariff that it gives to its net.

Reading a site checks only its own text. The data files are read when the inputs are first asked for, and that also
settles the period. A study asks again for many cases, so all that was computed is kept.
"""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path

import nets
from adhec.model.inputs import Inputs, Range
from adhec.model.roles import storage_of
from adhec.model.site import schema
from adhec.model.site.costs import Costs
from adhec.model.site.data_files import UsedFile
from adhec.model.site.input_arrays import bound_elements, input_arrays
from adhec.model.site.input_series import FORECAST_FILES, INPUTS, SeriesCache, check_values, key_of_entry
from adhec.model.site.period import Dates, Period
from adhec.model.site.ranges import data_range, equipment_range, stated_range
from adhec.model.site.sources.base import Source
from adhec.model.site.sources.derived import Derived, PlanSettings
from adhec.model.site.sources.faults import FAULTS, RandomFault, is_from_faults_table, read_fault
from adhec.model.site.sources.file_column import FromFile
from adhec.model.site.sources.forecasts import ForecastBased, Planned
from adhec.model.site.sources.patterns import Constant, Daily, Monthly, StandardProfile
from adhec.model.site.sources.reading import read_source
from adhec.model.site.surroundings import Surroundings
from adhec.model.site.tariffs import TariffEntry
from adhec.model.site.toml_file import MAX_ERRORS_SHOWN, TomlFile, run_all
from adhec.model.site.toml_text import toml_key
from cpn.model.net import Binding, Input, Net
from cpn.model.sort import Sort
from energy.economics.tariff import Tariff
from energy.errors import DataError, did_you_mean
from energy.planning.day_ahead import DayAheadPlan
from energy.planning.dispatch import Storage
from energy.time.series import Series
from energy.units import Unit, parse_quantity, parse_unit

_FIXED_IN_ADVANCE = (Constant, Daily, Monthly, StandardProfile, FromFile)


class Site:
    """A site file: which net it names, and what it binds that net's inputs and params to."""

    def __init__(
        self, path: Path, other_weather: Path | None = None, year: int | None = None, seed: int | None = None
    ) -> None:
        """Reads the file. `other_weather` and `year` replace its own, and `seed` is added to all of its seeds."""
        file = TomlFile(path)
        keys = _read_keys(file, other_weather, year)
        self.file = file
        self._keys = keys

        self.step = keys.step
        with file.at(("step",)):
            parse_quantity(keys.step or "0", "h")  # only to report a bad step here, with its line
        self.params = schema.read_params(keys.params)
        self.sources = _read_sources(file, keys.inputs, keys.faults)
        self._written_sources = self.sources  # a copy for a net with arrays has a source for each element
        self._fitted_to: Net | None = None
        self._may_bind_more = False
        self.rerated: tuple[str, ...] = ()  # the inputs whose equipment has another rating than the file's
        self.surroundings = Surroundings(
            folder=path.parent,
            timezone=keys.timezone,
            weather_file=schema.read_weather_file(file, keys.weather),
            times=schema.read_times(file, keys.times),
            seed=seed or 0,
        )
        self._period = Period(file, keys, self.surroundings)
        self.tariff_entry = None if keys.tariff is None else TariffEntry(file, keys.tariff)
        self.forecast = schema.read_forecast_settings(file, keys.forecast)
        self.forecast_files = {
            name: read_source(file, entry, (*FORECAST_FILES, name), nested=True)
            for name, entry in self.forecast.files.items()
        }
        self.endurance = schema.read_endurance(file, keys.wear)
        self.costs = None if keys.costs is None else Costs(file, keys.costs)

        self._cache = SeriesCache(file, self.surroundings)  # shared with the copies of this site
        self._forget_derived()

    def _forget_derived(self) -> None:
        """Starts afresh the caches of all that depends on the sizes of the sources."""
        self.plans: dict[PlanSettings, DayAheadPlan] = {}
        self._derived: dict[tuple[str, Unit], Series] = {}
        self._last_inputs: dict[tuple[Net, Storage | None], Inputs] = {}
        self._fitted_copies: dict[Net, Site] = {}

    # The net

    @property
    def net_path(self) -> Path:
        """The file of the net: one beside the site's, or else a shipped one."""
        name = self._keys.net
        file_name = name if name.lower().endswith(".cpn") else f"{name}.cpn"
        beside = self.file.path.parent / file_name.replace("\\", "/")
        with suppress(OSError):  # such as a name that is too long
            if beside.is_file():
                return beside
        if name in nets.NETS:
            return nets.NETS[name]
        fix = did_you_mean(name, nets.NETS) or f"name a `.cpn` file, or one of {', '.join(nets.NETS)}"
        raise self.file.error(("net",), f"there is no net `{name[:80]}`", fix)

    @property
    def replaced_keys(self) -> dict[str, object]:
        """The top-level keys that the caller's weather or year has replaced. None stands for one that is dropped."""
        used = {name: getattr(self._keys, name) for name in ("weather", *Dates.model_fields)}
        return {name: value for name, value in used.items() if value != self.file.data.get(name)}

    def check_against(self, net: Net) -> None:
        """Raises unless the site binds the net's inputs. For arrays `fitted_to` does it, as params may size them."""
        if not net.clocked:
            raise self.file.error(("net",), f"`{net.name}` is untimed", "a site needs a net with a `step`")
        if not input_arrays(net):
            self._check_bindings(net)

    def fitted_to(self, net: Net) -> Site:
        """The site with a source for each element of the net's arrays of inputs. Without such arrays, it is itself."""
        if net is self._fitted_to or not net.arrays:
            return self
        if net not in self._fitted_copies:
            self._fitted_copies[net] = self._fitted_copy(net) if input_arrays(net) else self
        return self._fitted_copies[net]

    def _fitted_copy(self, net: Net) -> Site:
        arrays = input_arrays(net)
        elements = bound_elements(self.file, self._written_sources, net)
        # An element that it has already may have been scaled since.
        kept = {
            name: source
            for name, source in self.sources.items()
            if name in elements or (name not in arrays and (name in self._written_sources or name in net.quantities))
        }
        other = self._with_sources(elements | kept)
        other._fitted_to = net
        other._check_bindings(net)
        return other

    def _check_bindings(self, net: Net) -> None:
        names = [quantity.name for quantity in net.inputs]
        arrays = input_arrays(net)
        read_live = {element for whole in arrays if self._is_read_live(whole) for element in arrays[whole]}

        # A misspelt name is also a missing one, so the missing ones are told only if none is unknown.
        unknown = [] if self._may_bind_more else [name for name in self.sources if name not in names]
        errors = [self._unknown_input_error(name, [*arrays, *names]) for name in unknown]
        if not errors:
            self._check_fault_entries(net)
            needed = [quantity.name for quantity in net.inputs if not quantity.is_fault]
            missing = [
                name for name in needed if name not in {*self.sources, *read_live} and not self._is_read_live(name)
            ]
            errors = [self._unbound_input_error(name, f"the net's input `{name}` is not bound") for name in missing]
        if errors:
            raise DataError.together(errors[:MAX_ERRORS_SHOWN])

    def _check_fault_entries(self, net: Net) -> None:
        """Rates of failure make a fault true and any other input 0, so each kind has its own table for them."""
        for quantity in self._bound_inputs(net):
            source = self.sources[quantity.name]
            key = key_of_entry(quantity.name, source)
            if is_from_faults_table(source) and not quantity.is_fault:
                fix = f"declare it with `fault {quantity.name}`, or bind it under `[inputs]`"
                raise self.file.error(key, "this is an input of the net, and no fault", fix)
            if quantity.is_fault and source.fails_every is not None and not is_from_faults_table(source):
                fix = "move it to `[faults]`, with only `fails_every`, `repair` and `failure_seed`"
                raise self.file.error(key, "here `fails_every` would switch the fault off at each failure", fix)

    def _bound_inputs(self, net: Net) -> list[Input]:
        return [quantity for quantity in net.inputs if quantity.name in self.sources]

    def _unknown_input_error(self, name: str, known: list[str]) -> DataError:
        if is_from_faults_table(self.sources[name]):
            fix = did_you_mean(name, known) or f"declare it there, with `fault {name}`"
            return self.file.error((*FAULTS, name), "the net has no such fault", fix)
        fix = did_you_mean(name, known) or f"it has {', '.join(known)}"
        return self.file.error(("inputs", name), "the net has no such input", fix)

    def _unbound_input_error(self, name: str, cause: str) -> DataError:
        return self.file.error(INPUTS, cause, f'add `{toml_key(name)} = {{ file = "…" }}`, or a constant')

    def binds_every_input(self, net: Net) -> bool:
        """Whether the net can be simulated here. It cannot if some input is bound only in `[live]`."""
        return all(quantity.name in self.sources or quantity.is_fault for quantity in net.inputs)

    # Live control

    @property
    def has_live_table(self) -> bool:
        return self._keys.live is not None

    def _is_read_live(self, name: str) -> bool:
        """Whether `[live.inputs]` names this input. That table is checked by `adhec.live`, so it may be anything."""
        live = self._keys.live
        live_inputs = live.get("inputs") if isinstance(live, dict) else None
        return isinstance(live_inputs, dict) and name in live_inputs

    def may_write_live(self, name: str) -> bool:
        """Whether `[live.outputs]` names this quantity, or the array or the module that it is in."""
        live = self._keys.live
        live_outputs = live.get("outputs") if isinstance(live, dict) else None
        if not isinstance(live_outputs, dict):
            return False
        return any(name == key or name.startswith((f"{key}.", f"{key}[")) for key in live_outputs)

    def derives_live(self, name: str) -> bool:
        """Whether a running controller can work this input out: a time, a tariff, or a true forecast or plan."""
        source = self.sources.get(name)
        if isinstance(source, ForecastBased):
            return source.is_possible_live(self.forecast.method)
        return isinstance(source, Derived)

    def is_known_ahead(self, name: str) -> bool:
        """Whether the input needs neither the weather of the moment nor a meter."""
        source = self.sources.get(name)
        is_fixed = isinstance(source, _FIXED_IN_ADVANCE) and not isinstance(source, RandomFault)
        return is_fixed or self.derives_live(name)

    # Ranges and ratings

    def ranges(self, binding: Binding) -> dict[str, Range]:
        """The values that proofs cover, of those inputs for which the site has a say."""
        ranges = {}
        for quantity in binding.net.inputs:
            if quantity.name not in self.sources or quantity.is_fault:
                continue
            with self.file.at(("inputs", quantity.name)):
                found = self._range_of(quantity, binding)
            if found is not None:
                ranges[quantity.name] = found
        return ranges

    def _range_of(self, quantity: Input, binding: Binding) -> Range | None:
        """The stated range; or else the equipment's; or else, if the net gives none either, that of the data."""
        source = self.sources[quantity.name]
        unit = parse_unit(quantity.unit)
        if source.range is not None:
            return stated_range(source.range, unit, quantity.expr.sort)
        if of_equipment := equipment_range(source, self.surroundings, unit):
            return of_equipment
        is_unbounded = quantity.low is None and quantity.expr.sort is not Sort.BOOL
        if is_unbounded and not isinstance(source, Derived) and self.binds_every_input(binding.net):
            return data_range(self.inputs(binding).series[quantity.name])
        return None

    def rating(self, name: str) -> float:
        """The kW of the equipment that an input is bound to; 0 if it is bound to none."""
        source = self.sources.get(name)
        if source is None:
            return 0
        with self.file.at(("inputs", name)):
            return (source.peak(self.surroundings) or 0) * source.scale

    # Copies

    def scaled(self, factors: Mapping[str, float]) -> Site:
        """A copy with these inputs larger or smaller. Its forecasts follow, and the files are not read again."""
        sources = dict(self.sources)
        for name, factor in factors.items():
            sources[name] = sources[name].model_copy(update={"scale": sources[name].scale * factor})
        return self._with_sources(sources)

    def rated(self, ratings: Mapping[str, str]) -> Site:
        """A copy in which the equipment of these inputs has other ratings, such as "20 kW". With none, it is itself."""
        if not ratings:
            return self
        sources = dict(self.sources)
        for name, text in ratings.items():
            with self.file.at(("inputs", name)):
                written_kw = sources[name].peak(self.surroundings) if name in sources else None
            if not written_kw:
                fix = "change it in the site, under [inputs]; of an array, name one element"
                raise DataError(f"`{name}` is an input, and is not bound to equipment with a rating", fix)
            wanted_kw = float(parse_quantity(text, "kW"))
            if wanted_kw < 0:
                raise DataError(f"the rating of `{name}` is negative", "give 0 or more")
            # What the site subtracts stays subtracted.
            scale = math.copysign(wanted_kw / written_kw, sources[name].scale)
            sources[name] = sources[name].model_copy(update={"scale": scale})
        other = self._with_sources(sources)
        other.rerated = tuple(dict.fromkeys([*self.rerated, *ratings]))
        return other

    def serving(self, net: Net, lender: Site | None) -> Site:
        """A copy for another net. What it lacks of that net's derived inputs and times comes from `lender`."""
        lent: dict[str, Source] = {}
        if lender is not None:
            lent = {name: source for name, source in lender.sources.items() if isinstance(source, Derived)}
            self.surroundings.times = lender.surroundings.times | self.surroundings.times  # the copy shares these
        other = self._with_sources(lent | self.sources)
        other.params = {name: value for name, value in self.params.items() if net.has_name(name)}
        other._may_bind_more = True
        other.check_against(net)
        return other

    def _with_sources(self, sources: dict[str, Source]) -> Site:
        other = copy(self)
        other.sources = sources
        other._forget_derived()
        return other

    # The inputs of a simulation

    def inputs(self, binding: Binding) -> Inputs:
        """The series of all the net's inputs through the site's period. The last result is kept."""
        net = binding.net
        for quantity in net.inputs:
            if quantity.name not in self.sources and not quantity.is_fault:
                cause = f"`{quantity.name}` is bound only in `[live]`, so there is no year to simulate"
                raise self._unbound_input_error(quantity.name, cause)
        self.settle_period(net)

        # Only a plan depends on the params, and only on those of the battery.
        key = (net, storage_of(binding) if self.has_plan(net) else None)
        inputs = self._last_inputs.get(key) or self._build_inputs(binding)
        self._last_inputs = {key: inputs}
        return inputs

    def rerated_inputs(self, binding: Binding, like: Inputs) -> Inputs:
        """As `inputs`, but quicker: `like` are those of a copy that differs from this site only in its `rerated`."""
        changed = {
            quantity.name: self._series_of(quantity, binding)
            for quantity in self._bound_inputs(binding.net)
            if quantity.name in self.rerated or isinstance(self.sources[quantity.name], ForecastBased)
        }
        return replace(like, series=like.series | changed)

    def has_plan(self, net: Net) -> bool:
        return any(isinstance(self.sources.get(quantity.name), Planned) for quantity in net.inputs)

    def settle_period(self, net: Net) -> None:
        """Give the surroundings their zone, start and end, unless they have them. This may read the data files."""
        if self.surroundings.start == self.surroundings.end:
            self._period.settle(self._files_used_by(net))

    def _files_used_by(self, net: Net) -> list[UsedFile]:
        files: list[UsedFile] = []
        for quantity in self._bound_inputs(net):
            with self.file.at(("inputs", quantity.name)):
                files += self.sources[quantity.name].files(self.surroundings, parse_unit(quantity.unit))
        if self.tariff_entry is not None:
            files += self.tariff_entry.files(self.surroundings)
        return files

    def _build_inputs(self, binding: Binding) -> Inputs:
        quantities = self._bound_inputs(binding.net)
        names = [quantity.name for quantity in quantities]
        series = run_all(partial(self._series_of, quantity, binding) for quantity in quantities)
        return Inputs(
            start=self.surroundings.start,
            end=self.surroundings.end,
            zone=self.surroundings.zone,
            series=dict(zip(names, series, strict=True)),
            averaged=True,
            notes=self.surroundings.notes,
            sampled=frozenset(name for name in names if isinstance(self.sources[name], Derived)),
            tariff=self.tariff,
        )

    def _series_of(self, quantity: Input, binding: Binding) -> Series:
        source = self.sources[quantity.name]
        key = key_of_entry(quantity.name, source)
        unit = parse_unit(quantity.unit)
        with self.file.at(key):
            if isinstance(source, Derived):
                series = self._derived_series(quantity.name, source, unit, binding)
            else:
                series = self._cache.series(source, key, unit)
            check_values(series, quantity.expr.sort)
        return series

    def _derived_series(self, name: str, source: Derived, unit: Unit, binding: Binding) -> Series:
        """A plan is asked for again each time, as the battery may have changed. All others are kept."""
        if isinstance(source, Planned) or (name, unit) not in self._derived:
            self._derived[name, unit] = source.derive(self, unit, binding).scaled(source.scale)
        return self._derived[name, unit]

    # What derived inputs and studies ask for: see `SiteContext`. These need the period that `inputs` settles.

    @cached_property
    def tariff(self) -> Tariff | None:
        return self.tariff_entry.build(self.surroundings) if self.tariff_entry else None

    @property
    def price_unit(self) -> Unit:
        assert self.tariff_entry is not None
        return self.tariff_entry.price_unit(self.surroundings)

    def power_of(self, names: list[str]) -> Series:
        """The sum of these inputs, in kW."""
        return self._cache.total_power(names, self.sources, INPUTS)

    def forecast_power_of(self, names: list[str]) -> Series:
        """The sum of the files that forecast these inputs, in kW."""
        return self._cache.total_power(names, self.forecast_files, FORECAST_FILES)


def _read_keys(file: TomlFile, other_weather: Path | None, year: int | None) -> schema.SiteKeys:
    """The file's top-level keys, with the caller's weather and year in place of its own."""
    keys = file.section(schema.SiteKeys, file.data)
    no_dates = {"year": None, "start": None, "end": None}
    if other_weather is not None:  # it brings its own place, clock and dates
        keys = keys.model_copy(update={**no_dates, "timezone": None, "weather": str(other_weather.resolve())})
    if year is not None:
        checked_year = file.section(Dates, {"year": year}).year
        keys = keys.model_copy(update={**no_dates, "year": checked_year})
    return keys


def _read_sources(file: TomlFile, inputs: Mapping[str, object], faults: Mapping[str, object]) -> dict[str, Source]:
    """The site's `[inputs]` and `[faults]`, by names that are normalised as those in a net are."""
    in_both = [name for name in faults if name in inputs]
    if in_both:
        raise file.error((*FAULTS, in_both[0]), "it is bound under `[inputs]` too", "keep one of the two")
    readers = {name: partial(read_source, file, entry, ("inputs", name)) for name, entry in inputs.items()}
    readers |= {name: partial(read_fault, file, entry, name) for name, entry in faults.items()}
    sources = run_all(readers.values())
    return {unicodedata.normalize("NFC", name): source for name, source in zip(readers, sources, strict=True)}
