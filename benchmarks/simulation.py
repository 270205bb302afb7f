"""Times a simulated step of the Ouessant plant beside Microgrids.py and SAM, and how it grows with a net's size."""

import os
import tempfile
from collections.abc import Callable

import numpy as np
import peer_simulators
from common import best_of, print_machine, print_table_heading, whole_process
from fleet import fleet
from peer_simulators import HOURS_PER_YEAR, SCRIPT_STEPS_PER_HOUR, SERIES, microgrids_year, sam_seconds_per_step

import adhec
from adhec.model.case import Case
from adhec.model.inputs import Inputs
from adhec.simulation.input_choice import choose_inputs
from adhec.simulation.runner import prepare, simulate_case
from cpn.engines.code_cache import FOLDER_VARIABLE
from cpn.engines.program import Schedule

NANOSECONDS_PER_SECOND = 1e9
SCALING_ROWS = 400
SCALING_STEPS_PER_ROW = 300
ENERGY_TOLERANCE = 1e-9  # relative


def seconds_to_compile(case: Case) -> float:
    """The arguments are those that `simulate_case` passes, so that it finds the compiled net in memory."""
    prepare.cache_clear()
    return best_of(1, lambda: prepare(case.net, "compiled", False, False))


def seconds_to_simulate(case: Case, inputs: Inputs, *, tries: int) -> float:
    return best_of(tries, lambda: simulate_case(case, inputs))


def compare_calls(net: str, generator: str) -> None:
    """Time a year in this process, once it is checked that the generator makes the same energy as in the peer."""
    plant = adhec.load(net).set(eta_discharge="1 / 1.05")  # the losses of the peer's battery
    print(f"Compiling `{net}`: {seconds_to_compile(plant._case):.2f} s")
    inputs = choose_inputs(plant._case, SERIES)
    sam_ns = sam_seconds_per_step() * NANOSECONDS_PER_SECOND
    print(f"SAM's battery: {sam_ns:,.0f} ns a step")

    for step, steps_per_hour in (("1 h", 1), ("6 min", 10), ("1 min", 60)):
        case = plant.set(step=step)._case
        peer = min(microgrids_year(steps_per_hour) for _ in range(3))
        generator_kwh = simulate_case(case, inputs).flows[generator].total
        assert abs(generator_kwh / peer.generator_kwh - 1) < ENERGY_TOLERANCE

        steps = HOURS_PER_YEAR * steps_per_hour
        our_ns = seconds_to_simulate(case, inputs, tries=9) / steps * NANOSECONDS_PER_SECOND
        peer_ns = peer.seconds_per_step * NANOSECONDS_PER_SECOND
        ratio = min(peer_ns, sam_ns) / our_ns
        print(f"A year at {step}: {our_ns:.0f} ns, peer {peer_ns:,.0f} ns: {ratio:.0f} times")


def compare_whole_processes() -> None:
    """Time a year of short steps by the command, with its start-up and reading. The code is in the cache."""
    peer_seconds_per_step = whole_process(peer_simulators.__file__).seconds / (HOURS_PER_YEAR * SCRIPT_STEPS_PER_HOUR)
    for step, steps_per_hour in (("10 s", 360), ("1 s", 3600)):
        command = ["-m", "adhec", "simulate", "load_following", "--input", SERIES, "--step", step]
        ours = min(whole_process(*command) for _ in range(3))
        ratio = peer_seconds_per_step * HOURS_PER_YEAR * steps_per_hour / ours.seconds
        print(
            f"Whole process, a year at {step}: {ours.seconds:.2f} s, {ours.megabytes:.0f} MB; "
            f"{ratio:.0f} times Microgrids.py's process at 10 s, per step"
        )


def ring_net(transitions: int) -> str:
    """The text of a net in which one token goes round a ring of places, through guarded and delayed transitions."""
    lines = ["step 1 s", "store level : kWh = 0", "flow fill : -> level = 1 kW"]
    for index in range(transitions):
        tokens = 1 if index == 0 else 0
        following = (index + 1) % transitions
        lines.append(f"place p{index} = {tokens}")
        lines.append(f"transition t{index} : p{index} -> p{following}")
        lines.append(f"  when level > {index} Wh after 1 min")
    return "\n".join(lines)


def undelayed_ring_net(transitions: int) -> str:
    """A ring whose token moves on when the load is low, then when it is high, and so on."""
    lines = ["step 1 s", "input load : kW in 0 .. 10 kW"]
    for index in range(transitions):
        guard = f"load > {6000 + index} W" if index % 2 else f"load < {4000 - index} W"
        lines.append(f"place p{index} = {1 if index == 0 else 0}")
        lines.append(f"transition t{index} : p{index} -> p{(index + 1) % transitions} when {guard}")
    return "\n".join(lines)


def machines_net(transitions: int) -> str:
    """Independent machines of three transitions, each with a token and with its own thresholds and delays."""
    lines = ["step 1 s", "input load : kW in 0 .. 10 kW"]
    for index in range(transitions // 3):
        off, warming, running = f"off{index}", f"warming{index}", f"running{index}"
        lines += [
            f"place {off} = 1",
            f"place {warming}",
            f"place {running}",
            f"transition start{index} : {off} -> {warming} when load > {5000 + 10 * index} W for {10 + index} s",
            f"transition ready{index} : {warming} -> {running} after {60 + index} s",
            f"transition stop{index} : {running} -> {off} when load < {4000 - 10 * index} W after 5 min",
        ]
    return "\n".join(lines)


def fleet_net(transitions: int) -> str:
    """Each unit, a battery and a generator, has three transitions."""
    return fleet(transitions // 3)


def random_inputs(case: Case) -> Schedule:
    """Rows in which each input is anywhere in its range."""
    draw = np.random.default_rng(0)
    lines = [draw.uniform(case.number(each.low), case.number(each.high), SCALING_ROWS) for each in case.net.inputs]
    ends = np.arange(1, SCALING_ROWS + 1) * SCALING_STEPS_PER_ROW
    return Schedule(ends, np.array([*lines, np.zeros(SCALING_ROWS)]))


def time_net(name: str, text_of: Callable[[int], str], transitions: int) -> None:
    case = adhec.parse(text_of(transitions))._case
    compiling = seconds_to_compile(case)
    from_the_cache = min(seconds_to_compile(case) for _ in range(3))
    simulator = prepare(case.net, "compiled", False, False).simulator
    schedule = random_inputs(case)
    assert simulator.run(case.binding, schedule).steps == schedule.steps
    step_ns = best_of(15, lambda: simulator.run(case.binding, schedule)) / schedule.steps * NANOSECONDS_PER_SECOND
    print(f"| {name} | {transitions} | {compiling:.2f} s | {from_the_cache:.2f} s | {step_ns:,.0f} ns |")


def time_large_nets() -> None:
    print_table_heading("Net", "Transitions", "Compiling", "From the cache", "Per step")
    time_net("Ring with delays", ring_net, 3)
    for name, text_of in (
        ("Ring with delays", ring_net),
        ("Ring without delays", undelayed_ring_net),
        ("Independent machines", machines_net),
        ("Batteries and generators", fleet_net),
    ):
        for transitions in (30, 300):
            time_net(name, text_of, transitions)


def main() -> None:
    print_machine()
    with tempfile.TemporaryDirectory() as empty_cache:
        os.environ[FOLDER_VARIABLE] = empty_cache
        compare_calls("load_following", generator="diesel.power")
        compare_calls("one_order", generator="diesel")
        compare_whole_processes()
        time_large_nets()


if __name__ == "__main__":
    main()
