"""Makes a live controller's sensors: it binds each input and store of the net to the place where it is read.

An input without an entry in `[live.inputs]` comes from the site if the site can work it out, and else from the MQTT
topic `PREFIX/in/NAME`. A store without one is integrated until a reading comes on that topic.
A fault without one is false until then.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from adhec.live.connections import Connections
from adhec.live.live_table import InputPoint
from adhec.live.points import entries_by_name, read_point, scaling_of
from adhec.live.sensors_actuators import CLOCK, Scaling, Sensor, Unusable, as_written
from adhec.model.case import Case
from adhec.model.inputs import Range
from adhec.model.site.quantities import value_in
from adhec.model.site.toml_file import run_all
from cpn.model.arithmetic import to_float
from cpn.model.net import Input, Quantity, Store
from cpn.model.sort import Sort
from energy.errors import DataError, did_you_mean
from energy.time import clock
from energy.time.clock import SECOND
from energy.units import parse_unit


def wire_sensors(case: Case, connections: Connections, measured: Sequence[str]) -> list[Sensor]:
    """The sensors, in the net's order, after the plant's clock if it has one. `measured` is from `--measure`."""
    input_ranges = case.ranges()
    _check_measured(case, measured)
    quantities: dict[str, Quantity] = {quantity.name: quantity for quantity in (*case.net.inputs, *case.net.stores)}
    entries: dict[str, object] = {name: {} for name in measured}
    entries |= entries_by_name(connections, "inputs", case.net, quantities, "input or store")

    tasks = [
        partial(_wire_sensor, case, connections, quantity, entries.get(name), input_ranges)
        for name, quantity in quantities.items()
        if _has_sensor(connections, quantity, entries.get(name))
    ]
    # The faults of a file are told all at once, since each names its line.
    sensors = run_all(tasks) if connections.file else [task() for task in tasks]
    if connections.table.clock is not None:
        sensors.insert(0, _wire_clock(connections))
    return sensors


def _check_measured(case: Case, measured: Sequence[str]) -> None:
    stores = [store.name for store in case.net.stores]
    for name in measured:
        if name not in stores:
            fix = did_you_mean(name, stores) or "leave `--measure` out"
            raise DataError(f"the net has no store `{name[:60]}`", fix)


def _has_sensor(connections: Connections, quantity: Quantity, written: object) -> bool:
    """Every input has a sensor. A store or a fault has none if its entry is `false`, or with no entry and no broker."""
    if not _can_go_unread(quantity):
        return True
    if written is None:
        return connections.broker is not None
    return written is not False


def _can_go_unread(quantity: Quantity) -> bool:
    return isinstance(quantity, Store) or (isinstance(quantity, Input) and quantity.is_fault)


def _wire_sensor(
    case: Case, connections: Connections, quantity: Quantity, written: object, input_ranges: Mapping[str, Range]
) -> Sensor:
    """Makes the sensor of one input or store. `written` is its entry, or None."""
    name = quantity.name
    site = case.site
    optional = written is None and _can_go_unread(quantity)
    if written is None:
        written = {"site": True} if site and site.derives_live(name) else {}

    with connections.at("inputs", name):
        point = read_point(connections, InputPoint, written, ("inputs", name), f"in/{name}")
        if point.site and (site is None or not site.is_known_ahead(name)):
            fix = "bind a sensor; `site` is for constants, schedules, files, tariffs and true forecasts"
            raise DataError("the site cannot give this input as it is now", fix)

        low, high = _proved_range(case, quantity, input_ranges)
        sensor = Sensor(
            name,
            point,
            hold_ms=round(point.hold * SECOND) if point.hold else connections.hold_ms,
            sort=quantity.expr.sort,
            unit=quantity.unit,
            scaling=scaling_of(case, quantity, point),
            low=low,
            high=high,
            margin=_read_margin(point.margin, quantity, span=high - low),
            optional=optional,
        )
        return _with_checked_value(sensor) if point.has_fixed_value else sensor


def _proved_range(case: Case, quantity: Quantity, input_ranges: Mapping[str, Range]) -> tuple[float, float]:
    """The lowest and the highest value that proofs cover. An open end is infinite."""
    if isinstance(quantity, Store):
        exact_low = None if quantity.low is None else case.binding.value(quantity.low)
        exact_high = None if quantity.high is None else case.binding.value(quantity.high)
    else:
        exact_low, exact_high = input_ranges[quantity.name]

    low = -math.inf if exact_low is None else to_float(exact_low)
    high = math.inf if exact_high is None else to_float(exact_high)
    if quantity.expr.sort is Sort.INT and math.isfinite(low + high):
        return math.ceil(low), math.floor(high)
    return low, high


def _read_margin(written: object, quantity: Quantity, span: float) -> float:
    """Reads a `margin` in the quantity's unit. For a quantity that has a dimension, `%` is of its range's `span`."""
    if written is None:
        return 0
    unit = parse_unit(quantity.unit)
    if isinstance(written, str) and written.strip().endswith("%") and unit.dimension:
        margin = value_in(written, parse_unit("")) * span
    elif unit.celsius and "°" not in str(written):
        margin = value_in(written, parse_unit("K"))  # a difference: "2 K" is not -271.15 °C
    else:
        margin = value_in(written, unit)

    if not margin >= 0:  # which refuses NaN too
        raise DataError("its `margin` is negative", "give how far a reading may lie outside the range")
    return margin


def _with_checked_value(sensor: Sensor) -> Sensor:
    """Turns the fixed `value` of a sensor into a number in the net's unit, which must pass as a reading would."""
    fixed = value_in(sensor.point.value, parse_unit(sensor.unit))
    try:
        return replace(sensor, point=InputPoint(value=sensor.value_of(fixed)))
    except Unusable as fault:
        raise DataError(str(fault), "correct its `value`") from None


def _wire_clock(connections: Connections) -> Sensor:
    """Makes the sensor of the plant's Unix time, which accepts only times that can be shown as a date."""
    with connections.at("clock"):
        point = read_point(connections, InputPoint, connections.table.clock, ("clock",), "clock")
        if point.topic is None and point.device is None:
            raise DataError("a clock is read from the plant", "give a `topic` or a `register`")
    latest = clock.to_instant(f"{clock.LAST_YEAR}-01-01", None) / SECOND
    scaling = Scaling(as_written(point.scale))
    return Sensor(CLOCK, point, connections.hold_ms, unit="s", scaling=scaling, low=-latest / 2, high=latest)
