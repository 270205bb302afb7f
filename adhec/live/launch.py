"""Starts a live controller: takes its state folder, verifies its net, connects it, and runs it until it is stopped."""

from __future__ import annotations

import threading
from contextlib import ExitStack, closing

from adhec.journal.controller_reports import ControlSummary
from adhec.journal.proof_digest import proof_digest
from adhec.journal.resuming import IfChanged, Resumption
from adhec.journal.state_folder import StateFolder
from adhec.live.controller import Controller
from adhec.live.home_assistant import DEFAULT_PREFIX, Discovery
from adhec.live.link import Link
from adhec.live.log import Tell
from adhec.live.modbus import ModbusLink
from adhec.live.mqtt import MqttLink
from adhec.live.pacing import Pacer, PlantPacer, this_moment
from adhec.live.readings import Readings
from adhec.live.running_net import RunningNet
from adhec.live.sensors_actuators import CLOCK, HEARTBEAT
from adhec.live.startup_log import describe_wiring
from adhec.live.stepper import Stepper
from adhec.live.wiring import Wiring
from adhec.live.zone_name import zone_name
from adhec.model.case import Case
from adhec.model.clock_scope import clock_scope
from adhec.studies.verify import Verification, verify
from adhec.version import __version__
from cpn.model.net import Quantity
from cpn.model.verdict import Verdict

_SECONDS_FOR_THE_LAST_COMMANDS = 1


class Launch(ExitStack):
    """A controller that is ready to start. Use it in a `with`, call `verify` if it is to act, and then `run`.

    Making one refuses all bad input, and touches neither the plant nor the stored state.
    Leaving the `with` closes the links, and frees the state folder.
    """

    def __init__(self, case: Case, wiring: Wiring, acting: bool, if_changed: IfChanged | None, tell: Tell) -> None:
        super().__init__()
        self._case = case
        self._wiring = wiring
        self._acting = acting
        self._tell = tell
        self._follows_plant_clock = any(sensor.name == CLOCK for sensor in wiring.sensors)

        on_a_link = [sensor for sensor in wiring.sensors if sensor.point.topic or sensor.point.device]
        self._readings = Readings(on_a_link, tell, this_moment)
        self._mqtt = self._mqtt_link() if wiring.broker else None
        self._links = self._modbus_links()
        if self._mqtt:
            self._links.append(self._mqtt)
        self._stepper = Stepper(case, self._quantities_to_send())

        with ExitStack() as until_accepted:
            # A plant with its own clock is sped up, and cannot wait for the disk at each step.
            self._folder = StateFolder(wiring.state, wiring.journal_steps, durable=not self._follows_plant_clock)
            until_accepted.enter_context(closing(self._folder))
            self._resumption = Resumption(case, self._folder, if_changed)
            self.push(until_accepted.pop_all())

    def verify(self, seconds: float) -> Verification | None:
        """Verify the net. Gives None if all of it was proved at an earlier start: a restart must not take long."""
        case = self._case.in_zone(zone_name(self._wiring.zone))
        if not clock_scope(case).covers_changes:
            self._tell("changes of the clocks are not covered by the proof; `--timezone ZONE` covers them")
        digest = proof_digest(__version__, self._case, self._resumption.net, self._wiring.zone)
        if self._folder.facts.proof_digest == digest:
            self._tell("every property was proved at an earlier start")
            return None

        self._tell("verifying the net before it acts")
        verification = verify(case, seconds)
        answer = verification.answer
        if answer.interrupted:
            raise KeyboardInterrupt
        for warning in verification.site_run.warnings if verification.site_run else []:
            self._tell(f"WARNING: {warning}")
        if unknown := answer.names_with(Verdict.UNKNOWN):
            self._tell(f"WARNING: not proved, only watched: {', '.join(unknown)}; a longer --timeout may settle that")
        if fragile := [judged.name for judged in answer.verdicts if judged.robust is False]:
            self._tell(f"WARNING: not robust against rounding: {', '.join(fragile)}; `adhec verify` names the ties")
        if answer.all_hold:
            self._tell(f"every property is proved{' for runs with no fault' if verification.case.net.faults else ''}")
            self._folder.store_proof_digest(digest)
        return verification

    def run(self, stop: threading.Event, most_steps: int | None = None) -> ControlSummary:
        """Control the plant until `stop` is set or the steps are taken. Any end leaves the safe outputs."""
        self._take_over_the_state()
        for line in (*self._case.warnings, *describe_wiring(self._case.net, self._wiring, acting=self._acting)):
            self._tell(line)
        controller = self._controller()
        for link in self._links:
            self.callback(link.close)
            link.start()
        try:
            self._loop(controller, stop, most_steps)
        finally:
            summary = controller.stop()
        return summary

    def _loop(self, controller: Controller, stop: threading.Event, most_steps: int | None) -> None:
        while not stop.is_set() and controller.steps != most_steps:
            # Cleared before the turn, so that a reading which comes during it ends the wait.
            self._readings.arrived.clear()
            if self._mqtt and self._mqtt.refusal:
                raise self._mqtt.refusal
            self._readings.arrived.wait(controller.turn())

        if self._acting and controller.steps == most_steps:
            # Or else the safe outputs would replace the last step's commands before those are sent.
            for link in self._links:
                link.flush(_SECONDS_FOR_THE_LAST_COMMANDS)

    def _mqtt_link(self) -> MqttLink:
        wanted = self._wiring.mqtt.discovery  # true, false, or the prefix of Home Assistant's topics
        discovery = None
        if wanted and self._acting:
            discovery_prefix = wanted if isinstance(wanted, str) else DEFAULT_PREFIX
            discovery = Discovery(self._case.net, self._wiring.prefix, discovery_prefix)
        return MqttLink(self._wiring, self._readings, discovery, self._acting, self._tell)

    def _modbus_links(self) -> list[Link]:
        """A link to each device on which something is read or written."""
        wiring = self._wiring
        used = {signal.point.device for signal in (*wiring.sensors, *wiring.actuators)}
        step_ms = self._case.binding.step_ms
        return [
            ModbusLink(name, wiring, step_ms, self._readings, self._tell) for name in wiring.devices if name in used
        ]

    def _quantities_to_send(self) -> list[Quantity]:
        """Every output, as the status report has them all; and whatever else is wired to an actuator."""
        net = self._case.net
        names = [output.name for output in net.outputs]
        names += [actuator.name for actuator in self._wiring.actuators if actuator.name != HEARTBEAT]
        return [net.quantities[name] for name in dict.fromkeys(names)]

    def _take_over_the_state(self) -> None:
        facts = self._folder.facts
        if self._acting and facts.last_step and not facts.acted:
            self._tell("WARNING: this state was reached by watching, so the plant may not be in the mode that it holds")
        self._resumption.apply(self._tell)
        self._folder.store_acted(acted=self._acting)

    def _controller(self) -> Controller:
        wiring = self._wiring
        running = RunningNet(self._case, wiring, self._stepper, self._resumption.state, self._folder)
        last_step = self._folder.facts.last_step
        pacer_class = PlantPacer if self._follows_plant_clock else Pacer
        pacer = pacer_class(self._case.binding.step_ms, wiring.zone, last_step.ends if last_step else None, self._tell)
        return Controller(
            running, pacer, self._readings, wiring.actuators, self._links, acting=self._acting, tell=self._tell
        )
