"""The keys at the top of a site file, and readers for its small tables: params, times, weather, forecast and wear.

A field of type `Any` holds a table that is checked later by a schema of its own, so that its errors can list its keys.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from adhec.model.site.data_files import WeatherFile
from adhec.model.site.period import Dates
from adhec.model.site.quantities import measured
from adhec.model.site.surroundings import MONTHS, read_time
from adhec.model.site.toml_file import Section, TomlFile
from energy.ageing.rainflow_counting import Counting, Endurance
from energy.errors import DataError

ForecastError = Annotated[float, measured("", most=10)]
"""The standard deviation of a day's forecast, as a share of the truth."""


class SiteKeys(Dates):
    """The top level of a site file. docs/sites.md explains each key."""

    net: str
    step: str | None = None
    weather: Any = None
    times: dict[str, Any] = Field(default_factory=dict)
    inputs: dict[str, Any] = Field(default_factory=dict)
    faults: dict[str, Any] = Field(default_factory=dict)
    params: dict[str, Any] = Field(default_factory=dict)
    tariff: Any = None
    costs: Any = None
    wear: Any = Field(default_factory=dict)
    forecast: Any = "yesterday"
    live: Any = None


class ForecastSettings(Section):
    """The site's `forecast`: how the inputs that look ahead are foreseen, unless they say otherwise."""

    method: Literal["yesterday", "perfect", "error", "file"] = "yesterday"
    error: ForecastError = 0.2  # for the method `error`
    seed: Annotated[int, Field(ge=0)] = 0  # likewise
    files: dict[str, Any] = Field(default_factory=dict)  # for the method `file`: a source for each input


class _WearTable(Section):
    """The site's `[wear]`. Its keys are the fields of `Endurance`."""

    cycles: Annotated[float, Field(gt=0)] = Endurance.cycles
    exponent: Annotated[float, Field(gt=0, le=10)] = Endurance.exponent
    calendar: Annotated[float, measured("yr", above=True)] = Endurance.calendar
    counting: Counting = "rainflow"
    running: Annotated[float, measured("h", above=True)] = Endurance.running


def read_params(table: Mapping[str, object], prefix: str = "") -> dict[str, str]:
    """The site's `[params]` as texts, as `--set` would take them, by their full names."""
    params: dict[str, str] = {}
    for name, value in table.items():
        if isinstance(value, dict):  # TOML reads `bank.capacity = …` as a table in a table
            params |= read_params(value, prefix=f"{prefix}{name}.")
        else:
            params[prefix + name] = _as_setting(value)
    return params


def _as_setting(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_as_setting, value))}]"
    return str(value).lower() if isinstance(value, bool) else str(value)


def read_times(file: TomlFile, table: Mapping[str, object]) -> dict[str, np.ndarray]:
    """The site's `[times]`: for each name, the milliseconds after midnight in each month."""
    times = {}
    for name, written in table.items():
        by_month = written if isinstance(written, list) else [written] * MONTHS
        with file.at(("times", name)):
            if len(by_month) != MONTHS:
                raise DataError(f"it has {len(by_month)} times", "give one, or one for each month")
            times[name] = np.array([read_time(time) for time in by_month])
    return times


def read_weather_file(file: TomlFile, written: object) -> WeatherFile | None:
    """The site's `weather`, which is a table or just the file's name."""
    if written is None:
        return None
    table = {"file": written} if isinstance(written, str) else written
    return file.section(WeatherFile, table, ("weather",))


def read_forecast_settings(file: TomlFile, written: object) -> ForecastSettings:
    """The site's `forecast`, which is a table or just the method's name."""
    table = {"method": written} if isinstance(written, str) else written
    return file.section(ForecastSettings, table, ("forecast",))


def read_endurance(file: TomlFile, table: object) -> Endurance:
    """The site's `[wear]`."""
    return Endurance(**file.section(_WearTable, table, ("wear",)).model_dump())
