"""The first lines of a live controller's log, which say where each input is read and each output is written."""

from __future__ import annotations

from adhec.live.live_table import Point
from adhec.live.sensors_actuators import Actuator, Sensor
from adhec.live.wiring import Wiring
from cpn.model.net import Net
from cpn.model.sort import Sort


def describe_wiring(net: Net, wiring: Wiring, *, acting: bool) -> list[str]:
    """A line for each sensor and actuator, for each store and output that has none, and for the time zone."""
    lines = [_describe_sensor(sensor) for sensor in wiring.sensors]
    lines += [_describe_actuator(actuator, net, acting=acting) for actuator in wiring.actuators]
    wired = {signal.name for signal in (*wiring.sensors, *wiring.actuators)}
    lines += [f"{store.name} is integrated" for store in net.stores if store.name not in wired]
    lines += [f"{output.name} is not written" for output in net.outputs if output.name not in wired]
    lines.append(f"local time is {wiring.zone or 'that of this machine'}")
    return lines


def _describe_sensor(sensor: Sensor) -> str:
    if sensor.optional:
        meanwhile = "false" if sensor.sort is Sort.BOOL else "integrated"
        return f"{sensor.name} is {meanwhile}, until a reading comes on {sensor.point.topic}"
    without_address = "the site" if sensor.point.site else "its fixed value"
    return f"{sensor.name} is read from {_address_of(sensor.point) or without_address}"


def _describe_actuator(actuator: Actuator, net: Net, *, acting: bool) -> str:
    verb = "is" if acting else "would be"
    line = f"{actuator.name} {verb} written to {_address_of(actuator.point)}"
    is_output = any(output.name == actuator.name for output in net.outputs)
    if is_output and actuator.safe is None:
        line += ", and has no safe value"
    return line


def _address_of(point: Point) -> str | None:
    """Its register or its topic, if it has one."""
    if point.device:
        return f"{point.device}, {point.table} {point.number}"
    if point.field:
        return f"{point.topic}, field {point.field}"
    return point.topic
