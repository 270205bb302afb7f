"""Makes a live controller's actuators: it binds each output of the net to the place where it is written.

An output without an entry in `[live.outputs]` goes to the MQTT topic `PREFIX/out/NAME`, if there is a broker. A place,
value, flow or formula is written only if it has an entry.
"""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from adhec.live import registers
from adhec.live.connections import Connections
from adhec.live.live_table import OutputPoint, RegisterTable
from adhec.live.points import entries_by_name, read_point, scaling_of
from adhec.live.sensors_actuators import HEARTBEAT, Actuator, Scaling, Unusable
from adhec.model.case import Case
from cpn.model.net import Quantity
from cpn.model.sort import Sort
from energy.errors import DataError

_REPORT_TOPICS = ("status", "state", "alarm")
"""The topics under the prefix on which a controller tells how it is."""


class _DeviceRegister(NamedTuple):
    """One register or coil, among those of all devices."""

    device: str | None
    table: RegisterTable
    number: int


_Destination = tuple[str, ...] | tuple[_DeviceRegister]
"""A path to what a command overwrites: a topic and the keys within its message, or one register."""


def wire_actuators(case: Case, connections: Connections) -> list[Actuator]:
    """The actuators. The heartbeat is the last, so that it is written after the commands of its step."""
    net = case.net
    writable = (*net.outputs, *net.places, *net.values, *net.flows, *net.lets)
    quantities = {quantity.name: quantity for quantity in writable}
    entries: dict[str, object] = {}
    if connections.broker is not None:
        entries = {output.name: {} for output in net.outputs}
    entries |= entries_by_name(connections, "outputs", net, quantities, "output, place, value, flow or formula")

    actuators = [
        _wire_actuator(case, connections, quantities[name], written)
        for name, written in entries.items()
        if written is not False
    ]
    if connections.table.heartbeat is not None:
        actuators.append(_wire_heartbeat(connections))
    _check_no_overlap(connections, actuators)
    return actuators


def _wire_actuator(case: Case, connections: Connections, quantity: Quantity, written: object) -> Actuator:
    name = quantity.name
    with connections.at("outputs", name):
        point = read_point(connections, OutputPoint, written, ("outputs", name), f"out/{name}")
        if point.on is not None and quantity.expr.kind == "place":
            sort = Sort.BOOL  # on while the place holds a token
            scaling = Scaling()
        else:
            sort = quantity.expr.sort
            scaling = scaling_of(case, quantity, point)
        safe = case.number(case.net.safe[name]) if name in case.net.safe else None
        if point.table == "coil" and sort is Sort.REAL:
            raise DataError("a coil holds a truth, and this is a number", "use a holding register")

        actuator = Actuator(name, point, sort, quantity.unit, scaling, safe)
        _check_safe_value_fits(connections, actuator)
        return actuator


def _check_safe_value_fits(connections: Connections, actuator: Actuator) -> None:
    """Refuses a safe value that its register cannot hold. With a scale factor, that is not known before the start."""
    point = actuator.point
    if not point.device or point.scale_factor is not None or actuator.safe is None:
        return
    number = Fraction(actuator.to_equipment(actuator.safe))
    try:
        registers.encode(point, number, sunspec=connections.devices[point.device].settings.sunspec)
    except Unusable as fault:
        raise DataError(f"its safe value could not be written: {fault}", "correct `type` or `scale`") from None


def _wire_heartbeat(connections: Connections) -> Actuator:
    with connections.at("heartbeat"):
        point = read_point(connections, OutputPoint, connections.table.heartbeat, ("heartbeat",), "heartbeat")
        if point.model_fields_set & {"unit", "scale", "scale_factor", "on"}:
            raise DataError("a heartbeat is a plain count", "give it only a topic, or a register and its type")
    return Actuator(HEARTBEAT, point, Sort.INT)


def _check_no_overlap(connections: Connections, actuators: Iterable[Actuator]) -> None:
    """Refuses two commands in one place, which would undo each other."""
    owners: dict[_Destination, str] = {
        (f"{connections.prefix}/{topic}",): f"the controller's {topic}" for topic in _REPORT_TOPICS
    }
    for actuator in actuators:
        for destination in _destinations_of(actuator.point):
            rivals = [owner for taken, owner in owners.items() if _overlap(destination, taken)]
            if rivals:
                with connections.at("outputs", actuator.name):
                    raise DataError(f"`{actuator.name}` is written where {rivals[0]} is", "give each its own place")
            owners[destination] = f"`{actuator.name}`"


def _destinations_of(point: OutputPoint) -> list[_Destination]:
    if point.topic is not None:
        return [tuple(point.path)]
    return [(_DeviceRegister(point.device, point.table, number),) for number in registers.span_of(point)]


def _overlap(one: _Destination, other: _Destination) -> bool:
    """Whether one path begins with the other, as a whole message and a field of it do."""
    return one[: len(other)] == other[: len(one)]
