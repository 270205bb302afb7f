"""Times a simulated step of the Ouessant plant beside Microgrids.py and SAM, and how it grows with a net's size."""

import peer_simulators
from common import best_of, print_machine, whole_process
from peer_simulators import HOURS_PER_YEAR, SCRIPT_STEPS_PER_HOUR, SERIES, microgrids_year, sam_seconds_per_step

import adhec
from adhec.model.case import Case
from adhec.model.inputs import Inputs
from adhec.simulation.input_choice import choose_inputs
from adhec.simulation.runner import prepare, simulate_case

NANOSECONDS_PER_SECOND = 1e9
SECONDS_PER_WEEK = 604_800
ENERGY_TOLERANCE = 1e-9  # relative


def seconds_to_compile(case: Case) -> float:
    """The arguments are those that `simulate_case` passes, so that it finds the compiled net in the cache."""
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
    """Time a year of short steps by the command, with its start-up, reading and compiling."""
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


def time_ring(transitions: int) -> None:
    case = adhec.parse(ring_net(transitions))._case
    week = choose_inputs(case, duration="7 d")
    compiling = seconds_to_compile(case)
    step_ns = seconds_to_simulate(case, week, tries=3) / SECONDS_PER_WEEK * NANOSECONDS_PER_SECOND
    print(f"{transitions} transitions: compiled in {compiling:.2f} s, {step_ns:.0f} ns a step")


def main() -> None:
    print_machine()
    compare_calls("load_following", generator="diesel.power")
    compare_calls("one_order", generator="diesel")
    compare_whole_processes()
    for transitions in (3, 30, 300):
        time_ring(transitions)


if __name__ == "__main__":
    main()
