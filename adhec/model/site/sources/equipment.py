"""Inputs that are the power of a PV array, wind turbines or a hydro unit, or a quantity of the weather itself.

These classes hold the keys of a site file and their defaults. The physical models are in `energy.production`.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated

import numpy as np
from pydantic import Field

from adhec.model.site.data_files import DataFile, UsedFile
from adhec.model.site.quantities import Efficiency, Length, Power, Share, Speed, converted, measured
from adhec.model.site.sources.base import Source
from adhec.model.site.surroundings import Surroundings
from energy import hydro, wind
from energy.errors import DataError
from energy.production.pv_array import PvArray, angle_between
from energy.production.turbines import CubeLaw, PowerCurve, turbine_output
from energy.production.weather import UNITS, WeatherRole
from energy.time.clock import HOUR
from energy.time.series import Series
from energy.units import KW, Unit, parse_unit

_RIVER_FLOW = parse_unit("m3/s")

# Angles, in degrees.
_NORTH = 0
_SOUTH = 180
_DEFAULT_TILT = 35
_DEFAULT_LATITUDE = 45
_NEARLY_FLAT = 10  # a tilt at which the azimuth hardly matters
_NEAR_EQUATOR = 20  # a latitude at which the sun comes from both sides
_TOWARDS_POLE = 45  # either side of the direction that faces away from the sun


class _UnderWeather(Source):
    """A source that is computed from the site's weather file."""

    def files(self, surroundings: Surroundings, wanted: Unit) -> Iterator[UsedFile]:
        _ = surroundings.weather  # reads the file, or says that the site has none
        assert surroundings.weather_file is not None
        yield surroundings.weather_file, None


class FromWeather(_UnderWeather):
    """`{ weather = "temperature" }`: one quantity of the weather file."""

    weather: WeatherRole
    ahead: Annotated[float, measured("h", most=24)] = 0  # for a model that needs the next sample

    def series(self, surroundings: Surroundings, wanted: Unit) -> Series:
        recorded = surroundings.weather.need(self.weather, "the site")
        series = surroundings.from_weather(recorded, self.weather.replace("_", " "))
        if self.ahead:
            earlier = series.shifted(-round(self.ahead * HOUR))
            series = earlier.cut(surroundings.start, surroundings.end).filled("hold", HOUR)
        return converted(series, parse_unit(UNITS[self.weather]), wanted)


class Solar(_UnderWeather):
    """`{ pv = "6 kW" }`: a fixed PV array of this rating."""

    pv: Power
    tilt: Annotated[float, measured("deg", most=90)] | None = None
    azimuth: Annotated[float, measured("deg", most=360)] | None = None  # north is 0, and south is 180
    losses: Share = 0.14
    inverter: Power | None = None  # by default as large as the array
    albedo: Share = 0.2

    def peak(self, surroundings: Surroundings) -> float:
        return self.pv if self.inverter is None else self.inverter

    def series(self, surroundings: Surroundings, wanted: Unit) -> Series:
        tilt, azimuth = self._orientation(surroundings)
        array = PvArray(self.pv, tilt, azimuth, self.losses, self.inverter, self.albedo)
        output = surroundings.from_weather(array.output(surroundings.weather), "the sunlight")
        return converted(output, KW, wanted)

    def _orientation(self, surroundings: Surroundings) -> tuple[float, float]:
        """The tilt and the azimuth, with a note if one was assumed or looks like a mistake.

        By default the array faces the equator. A file that gives light only on a tilted plane sets its own angles.
        """
        weather = surroundings.weather
        own_plane = weather.facts if weather.column("ghi") is None else {}
        latitude = weather.facts.get("latitude", _DEFAULT_LATITUDE)
        towards_equator = _SOUTH if latitude >= 0 else _NORTH
        tilt = own_plane.get("tilt", _DEFAULT_TILT) if self.tilt is None else self.tilt
        azimuth = own_plane.get("azimuth", towards_equator) if self.azimuth is None else self.azimuth

        assumed = [f"a `tilt` of {tilt:g}"] if self.tilt is None else []
        if self.azimuth is None:
            assumed.append(f"an `azimuth` of {azimuth:g}")
        if assumed:
            surroundings.note(f"the PV array was taken at {' and '.join(assumed)}; state yours beside its `pv`")
        if self.azimuth is not None and _faces_away_from_sun(tilt, azimuth, latitude):
            surroundings.note(f"an `azimuth` of {azimuth:g} faces away from the sun: north is 0, and south is 180")
        return tilt, azimuth


def _faces_away_from_sun(tilt: float, azimuth: float, latitude: float) -> bool:
    """Whether an array faces the pole, as it does if its owner took 0 for south, like some other tools."""
    pole = _SOUTH if latitude < 0 else _NORTH
    return tilt > _NEARLY_FLAT and abs(latitude) > _NEAR_EQUATOR and angle_between(azimuth, pole) < _TOWARDS_POLE


class _WindTurbines(_UnderWeather):
    """Some equal wind turbines. A subclass says how one of them turns wind into power."""

    hub_height: Length
    count: Annotated[int, Field(ge=0, le=10**6)] = 1
    shear: Annotated[float, Field(ge=0, le=1)] = 0.14  # the exponent by which the wind grows with height
    losses: Share = 0

    def one_turbine(self, surroundings: Surroundings) -> PowerCurve | CubeLaw:
        raise NotImplementedError

    def unit_count(self) -> int:
        return self.count

    def peak(self, surroundings: Surroundings) -> float:
        return self.count * self.one_turbine(surroundings).peak

    def series(self, surroundings: Surroundings, wanted: Unit) -> Series:
        of_one = turbine_output(self.one_turbine(surroundings), surroundings.weather, self.hub_height, self.shear)
        of_all = surroundings.from_weather(of_one, "the wind").scaled(self.count * (1 - self.losses))
        return converted(of_all, KW, wanted)


class CubeLawTurbines(_WindTurbines):
    """`{ turbine = "10 kW", rotor = "7 m", ... }`: turbines of this rating, whose power follows the cube law."""

    turbine: Power
    rotor: Length | None = None  # its diameter
    rated_speed: Annotated[float, measured("m/s", above=True)] | None = None  # in place of `rotor`
    efficiency: Efficiency = 0.35
    cut_in: Speed = 3
    cut_out: Speed = 25

    def one_turbine(self, surroundings: Surroundings) -> CubeLaw:
        if (self.rotor is None) == (self.rated_speed is None):
            raise DataError("a turbine needs its `rotor` or its `rated_speed`", 'give one, such as `rotor = "7 m"`')
        rotor = self.rotor
        if rotor is None:  # power grows with the square of the diameter
            power_of_one_metre = wind.power(self.rated_speed, wind.swept_area(1), self.efficiency)
            rotor = (self.turbine / power_of_one_metre) ** 0.5
        return CubeLaw(self.turbine, rotor, self.efficiency, self.cut_in, self.cut_out)


class PowerCurveTurbines(_WindTurbines):
    """`{ curve = "curve.csv", ... }`: turbines that follow their maker's power curve."""

    curve: str

    def one_turbine(self, surroundings: Surroundings) -> PowerCurve:
        return PowerCurve.of(surroundings.table(DataFile(file=self.curve)))


class Hydro(Source):
    """`{ hydro = "30 kW", head = "10 m", river = ... }`: a run-of-river unit of this rating."""

    hydro: Power
    head: Length
    river: Source  # its flow; `read_source` reads this entry first
    efficiency: Efficiency = 0.75
    residual_flow: Annotated[float, measured("m3/s")] = 0  # what must stay in the river
    min_share: Share = 0  # of its design flow, below which it stops

    def files(self, surroundings: Surroundings, wanted: Unit) -> Iterator[UsedFile]:
        return self.river.files(surroundings, _RIVER_FLOW)

    def peak(self, surroundings: Surroundings) -> float:
        return self.hydro

    def series(self, surroundings: Surroundings, wanted: Unit) -> Series:
        river = self.river.produce(surroundings, _RIVER_FLOW)
        design_flow = self.hydro / hydro.power(1, self.head, self.efficiency)
        power = hydro.turbine(river.values, self.head, self.efficiency, design_flow, self.residual_flow, self.min_share)
        # Rounding must not take it past the rating, which proofs rely on.
        return converted(Series(river.edges, np.minimum(power, self.hydro)), KW, wanted)
