"""The link between a live controller and one Modbus TCP device: it polls the sensors, and writes the commands.

Each device has a thread of its own, so that a slow one holds up nothing else. The thread sleeps until there are new
orders, a poll is due, a command must be written again, or a lost device should be tried again. Every write is read
back. Whatever goes wrong becomes an alarm or an unusable reading, and the link carries on.
"""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

from pymodbus.client import ModbusTcpClient
from pymodbus.exceptions import ModbusException

from adhec.live import registers
from adhec.live.link import Orders
from adhec.live.live_table import Point, RegisterTable
from adhec.live.pacing import steady_ms
from adhec.live.readings import Readings
from adhec.live.sensors_actuators import CLOCK, HEARTBEAT, Actuator, RawReading, Sensor, Unusable
from adhec.live.wiring import Wiring
from energy.time.clock import SECOND

_Response = Any  # pymodbus's class for it has one name in 3.16, and another in 3.17

# Times are in milliseconds of the steady clock, unless their name says seconds.
_RETRY_MS = 1000
_LONGEST_POLL_MS = 5000
_AT_ONCE = 0
_NEVER = 2**62
_SECONDS_TO_CLOSE = 1

_HEARTBEAT_PERIOD = 2**15  # it then fits even an int16
_EXCEPTION_MEANINGS = {
    1: "no such function",
    2: "no such register",
    3: "no such value",
    4: "a failure of its own",
    6: "busy",
}

_Contents = dict[tuple[RegisterTable, int], int]
"""The word or bit that was read from each register, by its table and number."""


class ModbusLink:
    """A `Link` to one device. Only its own thread talks to the device; the public methods are for the controller's."""

    def __init__(
        self, name: str, wiring: Wiring, step_ms: int, readings: Readings, tell: Callable[[str], None]
    ) -> None:
        """`name` is the device's in the wiring. What is polled goes into `readings`, and `tell` writes to the log."""
        logging.getLogger("pymodbus").setLevel(logging.CRITICAL)  # its errors become alarms here
        self.alarms: dict[str, str] = {}  # replaced and never changed, since other threads read it
        self._name = name
        self._readings = readings
        self._tell = tell
        self._settings, self._address = wiring.devices[name]
        self._sensors = [sensor for sensor in wiring.sensors if sensor.point.device == name]
        self._actuators = [actuator for actuator in wiring.actuators if actuator.point.device == name]
        self._poll_ms = self._poll_interval(step_ms)
        self._device_alarm = f"device {name}"

        self._client = ModbusTcpClient(
            self._address.host, port=self._address.port, timeout=self._settings.timeout, retries=0
        )
        self._connected = False  # true once the device has answered: an open socket is not enough
        self._next_poll = _AT_ONCE
        self._last_written: dict[str, int] = {}  # by actuator; a write that was refused counts too

        self._changed = threading.Condition()  # held to change the next four, and notified to wake who waits for that
        self._orders = Orders()
        self._carried_out: Orders | None = None
        self._next_try = _AT_ONCE
        self._closed = False
        self._thread = threading.Thread(target=self._work, daemon=True)

    def _poll_interval(self, step_ms: int) -> int:
        """Unless the user says, it polls twice in each step, and twice in the time that a reading stays good."""
        if self._settings.poll:
            return round(self._settings.poll * SECOND)
        shortest = min([step_ms, *(sensor.hold_ms for sensor in self._sensors)])
        return max(1, min(shortest // 2, _LONGEST_POLL_MS))

    # For the controller's thread

    def start(self) -> None:
        self._thread.start()

    def send(self, orders: Orders) -> None:
        """Hands over new orders, in place of any that are not yet written. It does not wait."""
        with self._changed:
            self._orders = orders
            self._changed.notify_all()

    def flush(self, seconds: float) -> bool:
        """Waits for the latest orders to be written, and says whether all were. A lost device is tried at once."""
        with self._changed:
            self._next_try = _AT_ONCE
            self._changed.notify_all()
            if not self._actuators:
                return True
            self._changed.wait_for(lambda: self._carried_out is self._orders, seconds)
            return self._carried_out is self._orders and not self.alarms

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        if self._thread.is_alive():
            self._thread.join(_SECONDS_TO_CLOSE)

    # The link's own thread

    def _work(self) -> None:
        while not self._closed:
            with self._changed:
                idle_ms = self._time_of_next_work() - steady_ms()
                if idle_ms > 0:
                    self._changed.wait(idle_ms / SECOND)
                    continue
            try:
                self._connect()
                self._carry_out_orders()
                if steady_ms() >= self._next_poll:
                    self._next_poll = steady_ms() + self._poll_ms
                    self._poll()
            except (ModbusException, OSError):
                self._note_device_lost()
        self._client.close()

    def _time_of_next_work(self) -> int:
        if not self._connected:
            return self._next_try
        orders = self._orders
        if self._carried_out is not orders:
            return _AT_ONCE
        if not orders.valid:
            return self._next_poll
        rewrites = [self._time_of_rewrite(actuator) for actuator in self._actuators if actuator.name in orders.commands]
        return min([self._next_poll, *rewrites])

    def _time_of_rewrite(self, actuator: Actuator) -> int:
        """When a command is due again though it has not changed: before the device drops it, or after a failure."""
        waits = []
        if actuator.point.revert:
            waits.append(round(actuator.point.revert * (SECOND / 2)))  # half leaves room for one write that fails
        if actuator.name in self.alarms:
            waits.append(max(self._poll_ms, _RETRY_MS))
        if not waits:
            return _NEVER
        return self._last_written.get(actuator.name, 0) + min(waits)

    def _connect(self) -> None:
        if not self._connected and not self._client.connect():
            raise ConnectionError

    def _note_device_lost(self) -> None:
        """Raises the alarm, and arranges that all is written and polled afresh once the device is back."""
        self._client.close()
        self._set_alarm(self._device_alarm, f"{self._name} at {self._address} does not answer")
        self._readings.lose([sensor.name for sensor in self._sensors], f"{self._name} does not answer")
        with self._changed:
            self._connected = False
            self._carried_out = None
            self._next_poll = _AT_ONCE
            self._next_try = steady_ms() + _RETRY_MS

    def _set_alarm(self, subject: str, text: str) -> None:
        if self.alarms.get(subject) != text:
            self.alarms = self.alarms | {subject: text}
            self._readings.arrived.set()  # wakes the controller, which reports the alarms

    def _clear_alarm(self, subject: str) -> None:
        if subject in self.alarms:
            self.alarms = {other: text for other, text in self.alarms.items() if other != subject}
            self._readings.arrived.set()

    # Reading

    def _poll(self) -> None:
        # A plant's clock is read first, so that the other readings are no older than it says.
        clock = self._read_sensors([sensor for sensor in self._sensors if sensor.name == CLOCK])
        others = self._read_sensors([sensor for sensor in self._sensors if sensor.name != CLOCK])
        self._readings.take(clock | others)
        if not self._sensors:  # a device that is only written must still be seen to answer
            with suppress(Unusable):
                self._read_points([self._actuators[0].point])

    def _read_sensors(self, sensors: Sequence[Sensor]) -> dict[str, RawReading]:
        try:
            contents = self._read_points([sensor.point for sensor in sensors])
        except Unusable as fault:
            if len(sensors) == 1:
                return {sensors[0].name: fault}
            # One wrong register must not spoil its neighbours, so each is asked for alone.
            alone: dict[str, RawReading] = {}
            for sensor in sensors:
                alone |= self._read_sensors([sensor])
            return alone
        return {sensor.name: self._reading_in(contents, sensor.point) for sensor in sensors}

    def _reading_in(self, contents: _Contents, point: Point) -> RawReading:
        try:
            scale = _scale_in(contents, point)
            return registers.decode(point, _words_in(contents, point), sunspec=self._is_sunspec(point)) * scale
        except Unusable as fault:
            return fault

    def _read_points(self, points: Sequence[Point]) -> _Contents:
        """Reads the registers of these points, and those of their scale factors."""
        contents: _Contents = {}
        for table, span in registers.requests_for(points):
            for number, word in zip(span, self._read_span(table, span), strict=True):
                contents[table, number] = word
        return contents

    def _read_span(self, table: RegisterTable, span: range) -> list[int]:
        readers: dict[RegisterTable, Callable[..., _Response]] = {
            "holding": self._client.read_holding_registers,
            "input": self._client.read_input_registers,
            "coil": self._client.read_coils,
            "discrete": self._client.read_discrete_inputs,
        }
        response = readers[table](span.start, count=len(span), device_id=self._settings.id)
        self._check_response(response)
        words = response.bits if table in registers.BIT_TABLES else response.registers
        if len(words) < len(span):
            raise Unusable(f"{self._name} answers with too few registers")
        return [int(word) for word in words[: len(span)]]  # bits come in whole bytes

    # Writing

    def _carry_out_orders(self) -> None:
        """Writes the commands that are new or due again. It breaks off as soon as newer orders come."""
        orders = self._orders
        for actuator in self._actuators:
            due_again = steady_ms() >= self._time_of_rewrite(actuator)
            if self._orders is not orders:
                return
            if actuator.name not in orders.commands or not orders.valid:
                self._clear_alarm(actuator.name)
            elif due_again or self._carried_out is not orders:
                try:
                    self._write_command(actuator, orders.commands[actuator.name], due_again=due_again)
                    self._clear_alarm(actuator.name)
                except Unusable as fault:
                    self._last_written[actuator.name] = steady_ms()
                    self._set_alarm(actuator.name, f"{actuator.name} was not set: {fault}")
        with self._changed:
            self._carried_out = orders
            self._changed.notify_all()

    def _write_command(self, actuator: Actuator, value: float, *, due_again: bool) -> None:
        """Writes one command, and reads it back.

        What the device already holds is not written again unless its revert timer asks: it may go into flash.
        """
        point = actuator.point
        contents = self._read_points([point])
        words = self._words_for(actuator, value, _scale_in(contents, point))
        about_to_revert = due_again and point.revert is not None
        if words == _words_in(contents, point) and not about_to_revert:
            return

        self._write_words(point, words)
        self._last_written[actuator.name] = steady_ms()
        read_back = self._read_span(point.table, registers.span_of(point))
        if read_back != words:
            raise Unusable(f"{self._name} was sent {words}, and reads back {read_back}")

    def _words_for(self, actuator: Actuator, value: float, scale: Fraction) -> list[int]:
        point = actuator.point
        number = Fraction(actuator.to_equipment(value)) / scale
        if actuator.name == HEARTBEAT and point.type != "float64":  # only that is sure to hold the whole count
            number %= 2 if point.table == "coil" else _HEARTBEAT_PERIOD
        if point.table == "coil":
            return [1 if number else 0]
        return registers.encode(point, number, sunspec=self._is_sunspec(point))

    def _write_words(self, point: Point, words: list[int]) -> None:
        first = registers.span_of(point).start
        device_id = self._settings.id
        if point.table == "coil":
            response = self._client.write_coil(first, bool(words[0]), device_id=device_id)
        elif self._settings.single_writes and len(words) == 1:
            response = self._client.write_register(first, words[0], device_id=device_id)
        else:
            response = self._client.write_registers(first, words, device_id=device_id)
        self._check_response(response)

    # For both reading and writing

    def _check_response(self, response: _Response) -> None:
        """Raises `Unusable` if the device refuses the request. Even a refusal shows that the device is there."""
        if not self._connected:
            self._connected = True
            self._tell(f"connected to {self._name} at {self._address}")
            self._clear_alarm(self._device_alarm)
        if response.isError():
            code = response.exception_code
            meaning = f", {_EXCEPTION_MEANINGS[code]}" if code in _EXCEPTION_MEANINGS else ""
            raise Unusable(f"{self._name} answers with exception {code}{meaning}")

    def _is_sunspec(self, point: Point) -> bool:
        """Whether SunSpec's values for "not implemented" apply. A scale factor implies that they do."""
        if point.table in registers.BIT_TABLES:
            return False
        return self._settings.sunspec or point.scale_factor is not None


def _words_in(contents: _Contents, point: Point) -> list[int]:
    return [contents[point.table, number] for number in registers.span_of(point)]


def _scale_in(contents: _Contents, point: Point) -> Fraction:
    """What one count of the point is worth, by its scale factor."""
    if point.scale_factor is None:
        return Fraction(1)
    return registers.power_of_ten(contents[point.table, point.scale_factor])
