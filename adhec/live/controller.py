"""The live control loop: take the readings, step the net, store its state, and only then give the orders.

While there are no good readings, the net stands still: no clock runs, and no store is integrated. Once a reading has
been missing for too long, the controller raises an alarm and sends the outputs' safe values instead of the net's.
"""

from __future__ import annotations

from collections.abc import Iterable
from datetime import datetime

from adhec.journal.controller_reports import ControllerStatus, ControlSummary, Numbers, StatusReport
from adhec.journal.state import key_of
from adhec.live.link import Link, Orders
from adhec.live.log import Tell
from adhec.live.pacing import Moment, Pacer, offset_at, steady_ms
from adhec.live.readings import CLOCK_SILENCE, Readings, Sample
from adhec.live.running_net import RunningNet
from adhec.live.sensors_actuators import HEARTBEAT, Actuator, shown
from adhec.render.json.live import status_json
from adhec.simulation.channels import plain_value
from adhec.simulation.time_grid import describe_grid, grid_ms, reads_time_of_day
from cpn.model.net import Quantity
from cpn.model.semantics import Machine
from energy.time import clock
from energy.time.clock import HOUR, SECOND

_LONGEST_SLEEP_MS = 200  # a hold that ends between two steps is noticed this soon
_WAIT_WITHOUT_A_CLOCK_MS = 1  # until a plant's clock is heard, the next step is just not due yet
_TIME_TO_LEAVE_MS = 5 * SECOND  # for the safe outputs to arrive


class Controller:
    """Runs a net on the readings, and orders the links. The caller repeats `turn`, and ends with `stop`.

    It has no thread of its own. Unless it is `acting`, it only logs what it would send.
    """

    def __init__(
        self,
        running: RunningNet,
        pacer: Pacer,
        readings: Readings,
        actuators: list[Actuator],
        links: list[Link],
        *,
        acting: bool,
        tell: Tell,
    ) -> None:
        self._running = running
        self._net = running.net
        self._pacer = pacer
        self._readings = readings
        self._actuators = [actuator for actuator in actuators if actuator.name != HEARTBEAT]
        self._links = links
        self._acting = acting
        self._tell = tell
        # Commands that are places or values are not logged, as the firings already tell of them.
        self._not_logged = {variable.name for variable in (*self._net.places, *self._net.values)}

        self._now: Moment | None = None  # of the present turn
        self._status = ControllerStatus.WAITING
        self._alarms: dict[str, str] = {}
        self._orders = Orders()
        self._ordered_slot = 0  # the start of the step in which they were given
        self._logged_commands: dict[str, str] = {}
        self._watches_grid = reads_time_of_day(Machine(self._net))  # until it has warned

    @property
    def steps(self) -> int:
        """How many steps it has taken since it started."""
        return self._running.steps

    def turn(self) -> float:
        """Do what is due, and give the seconds that may pass before the next turn, unless readings come."""
        sample = self._readings.sample()
        now = self._now = sample.now
        wait = self._pacer.wait(now) if now else _WAIT_WITHOUT_A_CLOCK_MS
        stepped = False
        if now is not None and _is_complete(sample) and wait <= 0:
            self._step(now, sample, wait)
            stepped = True
            wait = self._pacer.wait(now)

        faults = self._faults(sample)
        status = ControllerStatus.SAFE if faults else self._status_without_faults(sample)
        alarms = faults | self._other_alarms()
        has_news = stepped or status != self._status or alarms.keys() != self._alarms.keys()
        slot = self._pacer.slot(now) if now else 0
        if has_news or self._is_time_to_repeat(slot, status, wait):
            self._log_alarms(alarms)
            self._log_status(status)
            self._status = status
            self._alarms = alarms
            self._ordered_slot = slot
            self._give_orders(wait)
        return self._sleep_ms(wait) / SECOND

    def stop(self) -> ControlSummary:
        """Leave the plant on its safe outputs, and sum the run up."""
        self._status = ControllerStatus.STOPPED
        self._give_orders(_TIME_TO_LEAVE_MS)
        arrived = self._flush_links() if self._acting else True
        warnings = []
        if self._orders.commands and not arrived:
            warnings.append("the safe outputs may not have reached the plant")
        self._say("stopped")
        return ControlSummary(
            net=self._net.name,
            steps=self.steps,
            firings={transition.name: self._running.firings[transition.name] for transition in self._net.transitions},
            marking=self._numbers_of(self._net.places),
            alarms=self._alarms,
            broken=sorted(self._running.ever_broken),
            warnings=warnings,
        )

    # Stepping, and the status that follows from it.

    def _step(self, now: Moment, sample: Sample, wait: int) -> None:
        if self._status is ControllerStatus.RUNNING and self._pacer.overrun(wait):
            self._say(f"this step is {clock.show_duration(-wait)} late; steps that were missed are not made up")
        span = self._pacer.begin(now)
        self._warn_once_if_off_grid(span.start)
        self._running.step(now, span, sample.values, self._say)

    def _warn_once_if_off_grid(self, start: int) -> None:
        """A plant's own clock may tell any time, and a change of the clocks may be no multiple of the step."""
        grid = grid_ms(self._pacer.step_ms)
        is_off_grid = (start + offset_at(start, self._pacer.zone)) % grid != 0
        if is_off_grid and self._watches_grid:
            self._say(f"WARNING: this step is off {describe_grid(grid)}; {self._pacer.off_grid_advice}")
            self._watches_grid = False

    def _faults(self, sample: Sample) -> dict[str, str]:
        """The alarms that pause the net."""
        if self._running.refusal:
            return sample.faults | {"step": self._running.refusal}
        return sample.faults

    def _other_alarms(self) -> dict[str, str]:
        """The alarms under which the net runs on: broken properties and assumptions on the past, and the links' own."""
        alarms = {f"property {name}": f"{name} is broken: {says}" for name, says in self._running.broken.items()}
        alarms |= {f"assumption {caption}": text for caption, text in self._running.exceeded.items()}
        for link in self._links:
            alarms |= link.alarms
        return alarms

    def _status_without_faults(self, sample: Sample) -> ControllerStatus:
        if _is_complete(sample) and self._running.shown is not None:
            return ControllerStatus.RUNNING
        if self._status is ControllerStatus.SAFE:
            return ControllerStatus.SAFE  # until the net can really take over again
        return ControllerStatus.WAITING

    def _is_time_to_repeat(self, slot: int, status: ControllerStatus, wait: int) -> bool:
        """Orders are given once in every step's time, also while no step is taken, and whenever they have expired."""
        if not self._orders.valid:
            return True
        if slot == self._ordered_slot:
            return False
        step_is_near = status is ControllerStatus.RUNNING and wait <= self._pacer.step_ms // 2
        return not step_is_near  # that step will bring its own

    def _sleep_ms(self, wait: int) -> int:
        real_wait = self._pacer.real_ms(wait)
        if real_wait is None or real_wait <= 0:
            return _LONGEST_SLEEP_MS
        return min(real_wait, _LONGEST_SLEEP_MS)

    # The orders.

    def _give_orders(self, wait: int) -> None:
        """Send the commands and the status report. `wait` is the time until the next orders are due."""
        commands = self._commands()
        self._log_commands(commands)
        report = status_json(self._status_report(commands))
        if self._now is not None and self._status is not ControllerStatus.STOPPED:
            commands[HEARTBEAT] = self._ordered_slot // self._pacer.step_ms
        self._orders = Orders(commands, report, expires=steady_ms() + self._lifetime_ms(wait))
        if self._acting:
            for link in self._links:
                link.send(self._orders)

    def _commands(self) -> dict[str, float]:
        """The value for each actuator that is to be written now."""
        if self._status is ControllerStatus.WAITING:
            return {}
        values = self._running.shown
        if self._status is ControllerStatus.RUNNING and values is not None:
            return {actuator.name: values[actuator.name] for actuator in self._actuators if actuator.name in values}
        return {actuator.name: actuator.safe for actuator in self._actuators if actuator.safe is not None}

    def _lifetime_ms(self, wait: int) -> int:
        """How long orders stay valid in real time: a little more than a step after the next ones are due."""
        real_ms = self._pacer.real_ms(max(wait, 0) + self._pacer.step_ms)
        return CLOCK_SILENCE if real_ms is None else real_ms + SECOND

    def _flush_links(self) -> bool:
        """Whether the orders arrived on all links in time. Each gets its turn, even if one has failed."""
        deadline = steady_ms() + _TIME_TO_LEAVE_MS
        arrived = [link.flush(max(0, deadline - steady_ms()) / SECOND) for link in self._links]
        return all(arrived)

    # The status report.

    def _status_report(self, commands: dict[str, float]) -> StatusReport:
        known = commands
        if self._status is ControllerStatus.RUNNING and self._running.shown:
            known = self._running.shown  # it has the outputs that are not wired too
        outputs = {
            output.name: plain_value(output.expr, known[output.name]) if output.name in known else None
            for output in self._net.outputs
        }
        return StatusReport(
            time=self._local_time(),
            status=self._status,
            alarms=self._alarms,
            marking=self._numbers_of(self._net.places),
            values=self._numbers_of(self._net.values),
            stores=self._numbers_of(self._net.stores),
            outputs=outputs,
        )

    def _numbers_of(self, variables: Iterable[Quantity]) -> Numbers:
        state = self._running.state
        return {variable.name: plain_value(variable.expr, state[key_of(variable.expr)]) for variable in variables}

    def _local_time(self) -> datetime | None:
        if self._now is None:
            return None
        offset = offset_at(self._now.instant, self._pacer.zone)
        return clock.to_datetime(self._now.instant, clock.fixed_zone(offset / HOUR))

    # The log.

    def _say(self, text: str) -> None:
        """Log a line at the local time of the present turn, which may be the plant's."""
        if self._now is None:
            self._tell(text, "")
            return
        local_ms = self._now.instant + offset_at(self._now.instant, self._pacer.zone)
        whole_second = clock.to_datetime(local_ms // SECOND * SECOND, None)
        self._tell(text, whole_second.isoformat(" "))

    def _log_alarms(self, alarms: dict[str, str]) -> None:
        for source, text in alarms.items():
            if source not in self._alarms:
                self._say(f"ALARM: {text}")
        for source in self._alarms:
            if source not in alarms:
                self._say(f"alarm ended: {source}")

    def _log_status(self, status: ControllerStatus) -> None:
        if status is self._status:
            return
        if status is ControllerStatus.SAFE:
            line = "the net is paused, on its safe outputs"
            without_safe_value = [actuator.name for actuator in self._actuators if actuator.safe is None]
            if without_safe_value:
                line += f"; no longer written: {', '.join(without_safe_value)}"
            self._say(line)
        elif status is ControllerStatus.RUNNING:
            self._say("the net is running" if self._acting else "the net is running; without --act nothing is written")

    def _log_commands(self, commands: dict[str, float]) -> None:
        """Log those that read differently from the last time."""
        texts = {
            actuator.name: shown(commands[actuator.name], actuator.sort, actuator.unit)
            for actuator in self._actuators
            if actuator.name in commands and actuator.name not in self._not_logged
        }
        changes = [f"{name} = {text}" for name, text in texts.items() if self._logged_commands.get(name) != text]
        if changes:
            verb = "set" if self._acting else "would set"
            self._say(f"{verb} {', '.join(changes)}")
        self._logged_commands = texts


def _is_complete(sample: Sample) -> bool:
    """Whether it has the time, and a good value from every sensor that a step needs."""
    return sample.now is not None and not sample.faults and not sample.awaited
