"""A failing run shows what the broken property and the deciding guards read, however large the net is."""

import re

import adhec
from adhec.model.case import Case
from adhec.model.opening import open_target
from adhec.render.text.proof import describe_failure_briefly
from adhec.studies.verify import verify
from tests.support.prover_alone import GENEROUS_SECONDS


def table_of(net, name):
    """The indented lines of the failure: its table, and the lists below it."""
    told = repr(adhec.parse(net).verify(only=name, timeout=GENEROUS_SECONDS))
    return "\n".join(line for line in told.splitlines() if line.startswith("  "))


def names_in(table):
    return set(re.findall(r"[a-z_]+(?:\[\d+\])?", table))


def test_the_guard_that_did_not_let_the_set_start_is_shown_among_many_idle_inputs():
    net = """step 1 h
param least_oil = 2 bar
input idle[12] : kW in 0 .. 1 kW
input oil : bar in 0 .. 5 bar
input called : bool
let lubricated = oil >= least_oil
place stopped = 1
place running
transition start : stopped -> running when called and lubricated
whenever served : called then running within 2 h"""
    table = table_of(net, "served")
    assert {"called", "oil", "lubricated"} <= names_in(table)
    assert "Params: least_oil = 2 bar" in table


def test_all_that_the_property_reads_is_shown_in_as_many_blocks_as_it_takes():
    net = """step 1 h
value count[i in 1 .. 20] : int = 0
transition tick[i in 1 .. 20] : -> after 1 h do count[i] := count[i] + i
never all_high : min(count) >= 2"""
    table = table_of(net, "all_high")
    assert {f"count[{number}]" for number in range(1, 21)} <= names_in(table)
    assert table.count("step  time") > 1


def test_a_guard_that_cannot_bear_on_the_property_is_left_out():
    net = """step 1 h
param limit = 3 kW
param unrelated = 9 kW
input load : kW in 0 .. 5 kW
place quiet = 1
place alarmed
transition alarm : quiet -> alarmed when load > unrelated
never high : load > limit"""
    assert "Params: limit = 3 kW" in table_of(net, "high").splitlines()[-1]
    assert "unrelated" not in table_of(net, "high")


def test_a_truth_with_the_same_formula_does_not_hide_the_number():
    net = """step 1 h
input load : kW in 0 .. 5 kW
let shed = max(load - 4 kW, 0 kW)
let shedding = shed > 0
never lost : shed > 0"""
    assert "In the first step, shed is " in repr(adhec.parse(net).verify(timeout=GENEROUS_SECONDS))
    assert {"shedding", "shed"} <= names_in(table_of(net + "\nnever told : shedding", "told"))


FILLING = """step 1 h
store tank : kWh = 0
flow fill : -> tank = 1 kW
let draw = 9 kW if tank == 5 kWh else 1 kW
"""


def steps_in(table):
    return {int(step) for step in re.findall(r"(?m)^ +(\d+) ", table)}


def test_a_peak_is_shown_with_its_subject_and_the_step_that_set_it():
    table = table_of(FILLING + "never late : peak(draw, month) > 8 kW and tank >= 10 kWh", "late")
    assert "peak(draw, month) kW" in table
    assert "draw kW" in table
    assert {5, 9, 10} <= steps_in(table)


def test_a_memory_is_shown_though_exact_time_takes_it_apart_and_so_is_one_within_it():
    table = table_of(FILLING + "never long : lasted(previous(draw) > 0) + dt >= 4 h", "long")
    assert all(heading in table for heading in ("lasted(previous(draw) > 0) h", "previous(draw) kW", "draw = 1 kW"))


def test_a_memory_in_a_deciding_guard_is_shown_with_its_subject():
    net = FILLING + "place off = 1\nplace on\ntransition go : off -> on when total(draw, month) > 3 kWh\nnever ran : on"
    table = table_of(net, "ran")
    assert "total(draw, month) kWh" in table
    assert "draw" in names_in(table.replace("total(draw", ""))


def test_the_short_form_keeps_the_start_the_end_and_the_subject_within_a_line(write):
    net = """step 1 h
value a_count_with_a_long_name[i in 1 .. 9] : int = 0
value total : int = 0
transition tick[i in 1 .. 9] : -> after 1 h do a_count_with_a_long_name[i] := a_count_with_a_long_name[i] + 1
transition add : -> after 1 h do total := total + 1
never high : total >= 10"""
    case = Case.of(*open_target(write("long.cpn", net)), None, {})
    (failed,) = [judged for judged in verify(case, GENEROUS_SECONDS, only=["high"]).verdicts if judged.name == "high"]
    heading, *rows = [line for line in describe_failure_briefly(case, failed) if line.startswith("  ")]
    assert [row.split()[0] for row in rows] == ["0", "…", "6", "7", "8", "9", "10"]
    assert "total" in heading and max(map(len, rows)) <= 118
