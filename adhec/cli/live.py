"""run and emulate."""

from __future__ import annotations

import importlib.util
import math
import shlex
import signal
import sys
import tempfile
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from adhec.cli import common
from adhec.cli.common import FAILS, open_case, reading_options, report, text_option
from adhec.text.layout import counted
from energy.errors import DataError

if TYPE_CHECKING:
    from adhec.case import Case
    from adhec.figures import Figures

_USUAL_STEPS_A_SECOND = 10


def _clocked_case(
    target: str, step: str | None, settings: list[str] | None, physics: list[Path] | None, *needs: str
) -> Case:
    if missing := [name for name in needs if importlib.util.find_spec(name) is None]:
        raise DataError(f"this needs {' and '.join(missing)}", 'install the extra: pip install ".[live]"')
    case = open_case(target, step, settings, physics)
    if not case.net.clocked:
        raise DataError("an untimed net has no inputs and no time", "add a line such as `step 1 min`")
    return case


@contextmanager
def _stop_signal() -> Iterator[threading.Event]:
    """Set by SIGTERM, Ctrl-C or a closed terminal. A signal that was being ignored, as under nohup, still is."""
    stop = threading.Event()
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGINT", "SIGHUP") if hasattr(signal, name)]
    with ExitStack() as restoring:
        for number in numbers if threading.current_thread() is threading.main_thread() else ():
            if signal.getsignal(number) is not signal.SIG_IGN or signal.Signals(number).name != "SIGHUP":
                # Another thread sets it, since this one may be holding the event's lock when the signal comes.
                before = signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
                restoring.callback(signal.signal, number, before)
        yield stop


def _state_beside(target: str) -> Path:
    """For a shipped site, in the present folder."""
    from adhec.opening import resolve

    path = resolve(target)
    return path.with_name(f"{path.stem}-state") if Path(target) in (path, path.parent) else Path(f"{target}-state")


def _summed_up(summary: Figures) -> str:
    broken = f"; broken on the way: {', '.join(summary['broken'])}" * bool(summary["broken"])
    firings = counted(sum(summary["firings"].values()), "firing")
    return f"{summary['net']}: {counted(summary['steps'], 'step')}, {firings}{broken}."


def run(
    target: common.Target,
    broker: Annotated[str | None, text_option("--mqtt", "HOST:PORT", "The broker; mqtts://HOST:PORT for TLS.")] = None,
    prefix: Annotated[
        str | None, text_option("--prefix", "P", "Read P/in/NAME, and write P/out/NAME. [default: adhec/NET]")
    ] = None,
    state: Annotated[
        Path | None, text_option("--state", "DIR", "Keep the state and the journal here. [default: FILE-state]")
    ] = None,
    act: Annotated[bool, typer.Option("--act", help="Verify the net, and then write its outputs.")] = False,
    step: common.Step = None,
    settings: common.Settings = None,
    live: Annotated[Path | None, text_option("--live", "FILE", "Take the [live] table from this file.")] = None,
    measure: Annotated[
        list[str] | None, text_option("--measure", "STORE", "Wait for this store's sensor. Repeatable.")
    ] = None,
    if_changed: Annotated[
        str | None, text_option("--if-changed", "CHOICE", "For the state of another net: carry or reset.")
    ] = None,
    allow_failing: Annotated[bool, typer.Option("--allow-failing", help="Act even if a property fails.")] = False,
    timeout: Annotated[float, typer.Option("--timeout", metavar="SECONDS", help="For verifying.")] = 60,
    timezone: Annotated[
        str | None, text_option("--timezone", "ZONE", "Local time. [default: the site's, or this machine's]")
    ] = None,
    steps: Annotated[
        int | None, typer.Option("--steps", metavar="N", min=1, help="Stop after this many steps.")
    ] = None,
    physics: common.PhysicsFiles = None,
    as_json: common.Json = False,
) -> None:
    """Run a net on the plant, over MQTT and Modbus. Without --act it only watches."""
    case = _clocked_case(target, step, settings, physics, "paho", "pymodbus")
    from adhec.live.connections import Flags
    from adhec.live.launch import Launch
    from adhec.live.log import Log
    from adhec.live.resuming import CHOICES
    from adhec.live.wiring import Wiring
    from adhec.proof.verdicts import figures_of
    from adhec.text.proof import describe_answer
    from cpn.verify.question import check_timeout

    check_timeout(timeout)
    if if_changed not in (None, *CHOICES):
        raise DataError(f"`--if-changed {if_changed!s:.40}` is no choice", f"use {' or '.join(CHOICES)}")
    wiring = Wiring(case, Flags(live, broker, prefix, state, timezone, measure or []), _state_beside(target))
    with (
        closing(Log(sys.stderr if as_json else sys.stdout, wiring.zone)) as log,
        Launch(case, wiring, act, if_changed, log) as launch,
    ):
        answer = launch.verify(timeout, remember=not physics) if act else None
        failing = ", ".join(each.name for each in answer.verdicts if each.verdict == "fails") if answer else ""
        if failing and allow_failing:
            log(f"WARNING: acting although these fail: {failing}")
        if not failing or allow_failing:
            with _stop_signal() as stop:
                summary = launch.run(stop, steps)
    if answer and failing and not allow_failing:
        report(figures_of(case, answer), as_json, lambda: describe_answer(case, answer, lambda verdict: ""))
        print(
            f"refusing to act, since these fail: {failing}\n  fix: mend the net, or add `--allow-failing`",
            file=sys.stderr,
        )
        raise typer.Exit(FAILS)
    report(summary, as_json, lambda: _summed_up(summary))
    raise typer.Exit(FAILS * bool(summary["broken"]))


def _speed(text: str | None, step_ms: int) -> float:
    try:
        speed = step_ms / 1000 * _USUAL_STEPS_A_SECOND if text is None else math.inf if text == "max" else float(text)
    except ValueError:
        speed = 0
    if not speed >= 0.01:
        raise DataError(f"`--speed {text!s:.40}` is no speed", "give a factor such as 3600, or max")
    return speed


def _played(summary: Figures) -> str:
    steps = f"{summary['net']}: {counted(summary['steps'], 'step')}"
    if summary["differing_steps"]:
        return (
            f"{steps}; {summary['differing_steps']:,} differ from the simulation, from {summary['first_difference']}."
        )
    return steps + (", each with the same decisions as the simulation." if summary["steps"] else ".")


def emulate(
    target: common.Target,
    modbus: Annotated[bool, typer.Option("--modbus", help="Be a Modbus server, and not a broker.")] = False,
    port: Annotated[int, typer.Option("--port", min=0, max=65_535, help="Listen here, and not on a free port.")] = 0,
    broker: Annotated[
        str | None, text_option("--mqtt", "HOST:PORT", "Use this broker, and not the embedded one.")
    ] = None,
    speed: Annotated[
        str | None, text_option("--speed", "FACTOR", "Such as 3600, or max. [default: 10 steps a second]")
    ] = None,
    control: Annotated[bool, typer.Option("--control", help="Run the controller too.")] = False,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="DIR", help="Keep live.toml and the state here.")
    ] = None,
    table: common.InputTable = None,
    start: Annotated[str | None, text_option("--start", "DATE", "Start here, such as 2025-03-01.")] = None,
    duration: common.Duration = None,
    step: common.Step = None,
    settings: common.Settings = None,
    timezone: common.Timezone = None,
    physics: common.PhysicsFiles = None,
    force: common.Force = False,
    as_json: common.Json = False,
) -> None:
    """Play a site's plant on loopback, sped up, for `adhec run` to control."""
    case = _clocked_case(target, step, settings, physics, "paho", "pymodbus", "amqtt")
    from adhec.files import Folder
    from adhec.live.connections import Flags
    from adhec.live.emulator import Plant
    from adhec.live.launch import Launch
    from adhec.live.log import Log
    from adhec.live.settings import read_address
    from adhec.live.store import is_state
    from adhec.live.terminals import ModbusTerminal, MqttTerminal
    from adhec.live.wiring import Wiring
    from adhec.simulation.choosing import choose_inputs

    address = None if broker is None else read_address(broker, mqtt=True)
    if address and (modbus or port or address.secure):
        raise DataError("`--mqtt` goes without `--modbus`, `--port` and TLS", "name a plain broker, or leave it out")
    if output and is_state(output / "state"):
        raise DataError(
            "this holds the state of an earlier run, and the plant starts anew", "name another folder", file=output
        )
    factor = _speed(speed, case.binding.step_ms)
    plant = Plant(case, choose_inputs(case, table, start, duration, reading_options(None, timezone=timezone)))
    with ExitStack() as stack:
        folder = output or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="adhec-")))
        log = stack.enter_context(closing(Log(sys.stderr if as_json else sys.stdout)))
        terminal = (
            ModbusTerminal(plant.measured, plant.commanded, port)
            if modbus
            else MqttTerminal(plant.measured, plant.commanded, address, port, f"adhec-emulated/{case.net.name}")
        )
        stack.callback(terminal.close)
        with Folder(folder, ["live.toml"], force) as files:
            files.write("live.toml", terminal.table(plant.zone))
        log(f"the plant is at {terminal.address}, over {'Modbus' if modbus else 'MQTT'}")
        flags = Flags(folder / "live.toml", state=folder / "state")
        if control:
            launch = stack.enter_context(Launch(case, Wiring(case, flags, folder), True, None, log))
        else:
            options = [
                ("--live", flags.file),
                ("--state", flags.state),
                ("--step", step),
                *(("--set", each) for each in settings or ()),
                *(("--physics", each) for each in physics or ()),
            ]
            words = ["adhec", "run", target, "--act", *(str(word) for pair in options if pair[1] for word in pair)]
            log(f"it waits for its controller:  {shlex.join(words)}")
        with _stop_signal() as stop, ThreadPoolExecutor(1) as pool:
            playing = pool.submit(plant.play, terminal, factor, stop, log)
            playing.add_done_callback(lambda _: stop.set())
            try:
                if control:
                    launch.run(stop)
                while not stop.wait(0.2):
                    pass
            finally:
                stop.set()
            summary = playing.result()
    report(summary, as_json, lambda: _played(summary))
    raise typer.Exit(FAILS * bool(summary["differing_steps"]))
