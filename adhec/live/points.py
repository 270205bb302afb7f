"""Reads the entries of `[live.inputs]` and `[live.outputs]` as points, and checks that their keys fit together.

A point is where one number is read or written: an MQTT topic, or a register of a Modbus device. This is the part of
the wiring that sensors and actuators share.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Collection
from fractions import Fraction
from typing import Literal, TypeVar

from adhec.live import registers
from adhec.live.addresses import check_topic
from adhec.live.connections import Connections
from adhec.live.live_table import LAST_REGISTER, MODBUS_FIELDS, MQTT_FIELDS, InputPoint, OutputPoint, Point
from adhec.live.sensors_actuators import Scaling, as_written
from adhec.model.case import Case
from adhec.model.site.toml_file import Key
from cpn.model.net import Net, Quantity, Store
from cpn.model.sort import Sort
from energy.data.unit_spellings import read_stated_unit
from energy.errors import DataError, did_you_mean
from energy.units import conversion, parse_unit

_NAMES_LISTED = 20

PointT = TypeVar("PointT", bound=Point)


def entries_by_name(
    connections: Connections, table: Literal["inputs", "outputs"], net: Net, known: Collection[str], kinds: str
) -> dict[str, object]:
    """The table's entries as they are written, each under the whole name of its quantity, which must be `known`.

    TOML reads `bank.level = {…}` as a table in a table, so such names are joined again. `kinds` says, for an error,
    what the known names are.
    """
    entries: dict[str, object] = {}
    arrays = {whole: elements for whole, elements in net.arrays.items() if elements[0] in known}
    pending = deque(getattr(connections.table, table).items())
    while pending:
        name, written = pending.popleft()
        if name in known:
            entries[name] = written
        elif name in arrays:
            with connections.at(table, *name.split(".")):
                entries = _entries_of_array(arrays[name], written) | entries
        elif isinstance(written, dict) and any(whole.startswith(f"{name}.") for whole in (*known, *arrays)):
            pending.extend((f"{name}.{part}", inner) for part, inner in written.items())
        else:
            listed = ", ".join(list(known)[:_NAMES_LISTED]) or "none"
            with connections.at(table, *name.split(".")):
                raise DataError(f"the net has no such {kinds}", did_you_mean(name, known) or f"it has {listed}")
    return entries


def _entries_of_array(elements: tuple[str, ...], written: object) -> dict[str, object]:
    """A list has an entry for each element. One entry for all must name no place, which they would have to share."""
    if isinstance(written, list) and len(written) == len(elements):
        return dict(zip(elements, written, strict=True))
    names_a_place = isinstance(written, str) or (isinstance(written, dict) and {"topic", "register"} & written.keys())
    if isinstance(written, list) or names_a_place:
        fix = f'give a list of {len(elements)} entries, or one for each element, as in `"{elements[0]}" = …`'
        raise DataError(f"each of its {len(elements)} elements needs a place of its own", fix)
    return dict.fromkeys(elements, written)


def read_point(connections: Connections, schema: type[PointT], written: object, key: Key, usual_topic: str) -> PointT:
    """Reads the entry at `key` in `[live]`, which is a table or only a topic, and fills in what it leaves out.

    An entry that names no place goes over MQTT, on `usual_topic` under the prefix.
    """
    if isinstance(written, str):
        written = {"topic": written}
    point = connections.file.section(schema, written, ("live", *key)) if connections.file else schema()
    _check_on_and_off(point)
    if not point.scale:
        raise DataError("its `scale` is 0", "give the size of one count, such as 0.1")

    if isinstance(point, InputPoint) and (point.site or point.has_fixed_value):
        if len(point.model_fields_set - {"margin"}) > 1:
            raise DataError("`value` and `site` take no other keys", "remove the others")
        return point
    if point.model_fields_set & MODBUS_FIELDS:
        return _complete_modbus_point(connections, point)

    if connections.broker is None:
        fix = "give it a `device` and a `register` in `[live]`, or name a broker with `--mqtt HOST:PORT`"
        raise DataError(f"`{key[-1]}` goes over MQTT, but no broker is named", fix)
    topic = f"{connections.prefix}/{usual_topic}" if point.topic is None else point.topic
    return point.model_copy(update={"topic": check_topic(topic)})


def scaling_of(case: Case, quantity: Quantity, point: Point) -> Scaling:
    """Works out how the equipment's number becomes the quantity's value, from the point's `scale` and `unit`."""
    scale = as_written(point.scale)
    wanted = parse_unit(quantity.unit)
    is_truth = quantity.expr.sort is Sort.BOOL
    if is_truth and (point.unit or scale != 1):
        raise DataError("a truth has no `unit` and no `scale`", "use `on` and `off` for other spellings")
    if not is_truth and point.on is not None:
        raise DataError("`on` and `off` are for truths", "remove them")

    if point.unit is None:
        return Scaling(scale)
    if point.unit == "%" and isinstance(quantity, Store) and wanted.dimension and quantity.high is not None:
        capacity = Fraction(case.binding.value(quantity.high))
        return Scaling(scale * capacity / 100)

    given = read_stated_unit(point.unit)
    if given is None or not given.unit.fits(wanted):
        raise DataError(f"its `unit` is `{point.unit[:40]}`, but {wanted.describe()} is needed", "correct the unit")
    factor, offset = conversion(given.unit, wanted)
    return Scaling(scale * factor, Fraction(given.offset) * factor + offset)


def _check_on_and_off(point: Point) -> None:
    only_one_given = (point.on is None) != (point.off is None)
    word = point.on or point.off
    if only_one_given or (word and not isinstance(word, str | int | float)):
        raise DataError("`on` and `off` go together, as words or numbers", 'write `on = "ON", off = "OFF"`')


def _complete_modbus_point(connections: Connections, point: PointT) -> PointT:
    """Checks a point that is a register, and gives it its device's name and word order."""
    mqtt_fields = point.model_fields_set & MQTT_FIELDS
    if mqtt_fields:
        raise DataError(f"`{min(mqtt_fields)}` is for MQTT, and the other keys are for Modbus", "keep one kind")
    device = _device_of(point, connections.devices)
    _check_register(point)
    words = point.words or connections.devices[device].settings.words
    return point.model_copy(update={"device": device, "words": words})


def _device_of(point: Point, devices: Collection[str]) -> str:
    """The name of the point's device. It may be left out where there is only one."""
    name = point.device or ""
    if not name and len(devices) == 1:
        (name,) = devices
    if name not in devices:
        cause = f"there is no device `{name[:40]}`" if name else "it names no device"
        raise DataError(cause, did_you_mean(name, devices) or "name one of `[live.modbus]` with `device`")
    return name


def _check_register(point: Point) -> None:
    if point.number is None:
        raise DataError("it names no register", "add `register = …`, counted from 0")
    if point.table in registers.BIT_TABLES:
        if point.type is not None or point.scale_factor is not None:
            raise DataError("a bit has no `type` and no `scale_factor`", "remove them")
    elif point.type is None:
        raise DataError("it has no `type`", 'add one such as `type = "int16"`')
    if registers.span_of(point)[-1] > LAST_REGISTER:
        raise DataError(f"it ends after register {LAST_REGISTER}", "check its `register`")
    if isinstance(point.on, str) or isinstance(point.off, str):
        raise DataError("a register holds numbers", "write `on = 1, off = 0`")
    if isinstance(point, OutputPoint) and point.table not in registers.WRITABLE_TABLES:
        raise DataError(f"the table `{point.table}` cannot be written", "use `holding` or `coil`")
