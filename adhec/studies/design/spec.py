"""Reads and checks a design file and its catalogues, and makes the time series that it names.

Each series is described just as a site file would bind an input, and is made by the same code. The site that
`adhec design` writes therefore has the very series that the design was made with.
"""

from __future__ import annotations

import os
from pathlib import Path
from typing import NamedTuple, TypeVar

import nets
from adhec.model.site.data_files import DataFile, WeatherFile, locate
from adhec.model.site.money import currency_uses, only_currency
from adhec.model.site.period import Period
from adhec.model.site.sources.base import Source
from adhec.model.site.sources.reading import read_source
from adhec.model.site.surroundings import Surroundings
from adhec.model.site.toml_file import Key, Section, TomlFile
from adhec.studies.design.schema import (
    CatalogueFile,
    DesignFile,
    HydroUnit,
    Panel,
    RawToml,
    Reliability,
    RiverSection,
    TowerLevel,
    Turbine,
    Wind,
)
from energy.errors import DataError
from energy.time.series import Series
from energy.units import KW, Unit, parse_unit

RIVER_FLOW = parse_unit("m3/s")
CELSIUS = parse_unit("°C")
SHELTER_KEPT_AT = 5.0  # °C, by the heating of a hydro unit's shelter
AIR_TEMPERATURE = {"weather": "temperature"}  # as a site binds it

SectionT = TypeVar("SectionT", bound=Section)


class _Listing(NamedTuple):
    """A file that lists equipment: a catalogue, or the design file itself."""

    file: TomlFile
    top: CatalogueFile | DesignFile


class Spec:
    """A checked design file. `load` and each of `rivers` describe a series, also where the file gives only a mean."""

    def __init__(self, path: Path) -> None:
        file = _open_design_file(path)
        top = file.section(DesignFile, file.data)
        self.file = file
        self.top = top

        listings = self._listings()
        self.currency = only_currency(use for file, _ in listings for use in currency_uses(file, file.data))
        self.turbines: dict[str, Turbine] = {}
        for listing in listings:
            self.turbines |= named_sections(listing.file, Turbine, listing.top.turbine, ("turbine",))
        self.hydro_units: dict[str, HydroUnit] = {}
        for listing in listings:
            self.hydro_units |= named_sections(listing.file, HydroUnit, listing.top.hydro_unit, ("hydro_unit",))
        self.panel = _last_panel(listings)

        self.wind = file.section(Wind, top.wind, ("wind",))
        self.levels = [file.section(TowerLevel, raw, ("level", index)) for index, raw in enumerate(top.level)]
        self.sections = [file.section(RiverSection, raw, ("section", index)) for index, raw in enumerate(top.section)]
        self.load = self._series_or_mean((), top.load, top.demand_kW, "kW", "`demand_kW` or `load`")
        self.rivers = [
            self._series_or_mean(("section", index), section.river, section.flow_m3_s, "m3/s", "`flow_m3_s` or `river`")
            for index, section in enumerate(self.sections)
        ]

        self.weather: RawToml = {"file": top.weather} if isinstance(top.weather, str) else top.weather
        weather_file = None if self.weather is None else file.section(WeatherFile, self.weather, ("weather",))
        self.surroundings = Surroundings(path.parent, top.timezone, weather_file, {})
        self._settle_period(weather_file)

    def series(self, description: RawToml, key: Key, unit: Unit) -> Series:
        """Make a series over the design's period. An error is blamed on `key`."""
        with self.file.at(key):
            return self._source(description, key).produce(self.surroundings, unit)

    def load_series(self) -> Series:
        return self.series(self.load, ("load",), KW)

    def solar(self, panels: int) -> RawToml:
        """Describe the power of this many panels."""
        panel = self.panel
        if panel.mean_kW is not None:
            return f"{panels * panel.mean_kW!r} kW"
        if panel.rated_kW is None:
            raise self.file.error(("panel",), "it has neither `mean_kW` nor `rated_kW`", "give one")
        return {"pv": f"{panels * panel.rated_kW!r} kW", "tilt": panel.tilt, "azimuth": panel.azimuth}

    def read_reliability(self) -> Reliability | None:
        if self.top.reliability is None:
            return None
        return self.file.section(Reliability, self.top.reliability, ("reliability",))

    def _listings(self) -> list[_Listing]:
        """The design file comes last, so that its own equipment replaces a catalogue's of the same name."""
        files = [TomlFile(locate(name, self.file.path.parent)) for name in self.top.catalogues]
        catalogues = [_Listing(file, file.section(CatalogueFile, file.data)) for file in files]
        return [*catalogues, _Listing(self.file, self.top)]

    def _series_or_mean(self, key: Key, series: RawToml, mean: float | None, unit: str, names: str) -> RawToml:
        if (series is None) == (mean is None):
            fix = "give a mean, or a series as in a site file"
            raise self.file.error(key, f"exactly one of {names} is needed", fix)
        return f"{mean!r} {unit}" if series is None else series

    def _source(self, description: RawToml, key: Key) -> Source:
        return read_source(self.file, description, key, nested=True)

    def _settle_period(self, weather_file: WeatherFile | None) -> None:
        """Fix the start, end and time zone, from the file's dates and the data files that it names."""
        files: list[tuple[DataFile, Series | None]] = [(weather_file, None)] if weather_file else []
        files += self._files_of(self.load, ("load",), KW)
        for index, river in enumerate(self.rivers):
            files += self._files_of(river, ("section", index, "river"), RIVER_FLOW)
        Period(self.file, self.top, self.surroundings).settle(files)

    def _files_of(self, description: RawToml, key: Key, unit: Unit) -> list[tuple[DataFile, Series | None]]:
        with self.file.at(key):
            return list(self._source(description, key).files(self.surroundings, unit))


def _open_design_file(path: Path) -> TomlFile:
    """Refuses a site or a net, which is what every other command takes."""
    is_shipped = str(path) in nets.SITES | nets.NETS and not path.is_file()
    is_net = path.suffix.lower() in (".cpn", ".pnml")
    if not (is_shipped or is_net or os.path.isfile(path / "site.toml")):
        file = TomlFile(path)
        if "net" not in file.data:
            return file
    cause = (
        f"this is a {'net' if is_net else 'site'}, and `design` takes a design file: it chooses the wind turbines, "
        "water turbines, panels and battery of a new plant off the grid from a catalogue"
    )
    fix = "write one as in docs/design.md; to size a plant that has a net, use `adhec sweep SITE --vary NAME=VALUES`"
    raise DataError(cause, fix, file=path)


def named_sections(file: TomlFile, schema: type[SectionT], tables: dict[str, RawToml], key: Key) -> dict[str, SectionT]:
    """Check each of the tables `[KEY.NAME]`."""
    return {name: file.section(schema, raw, (*key, name)) for name, raw in tables.items()}


def _last_panel(listings: list[_Listing]) -> Panel:
    panel = Panel(cost=0, mean_kW=0, max_panels=0)  # none can be built
    for listing in listings:
        if listing.top.panel is not None:
            panel = listing.file.section(Panel, listing.top.panel, ("panel",))
    return panel
