"""Merit orders against two oracles that share no code with them: the rule in words, and linear programs."""

import random
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import adhec
from tests.support.tiers import first

ROWS = 40


@dataclass
class Part:
    name: str
    bus: str
    arrives: bool
    low: Fraction  # as a share of the high end, which is an input
    efficiency: Fraction

    @property
    def text(self):
        ends = f"-> {self.bus}" if self.arrives else f"{self.bus} ->"
        limits = f"{float(self.low)} * top_{self.name} .. top_{self.name}"
        flow = f"flow {self.name} : {ends} in {limits} efficiency {float(self.efficiency)}"
        return f"input top_{self.name} : kW in 0 .. 8 kW\n{flow}"

    @property
    def at_bus(self):
        return self.efficiency if self.arrives else -1


def random_parts(draw, buses, count):
    lows = [0, 0, Fraction(1, 4)]
    efficiencies = [1, Fraction(9, 10), Fraction(4, 5)]
    return [
        Part(f"f{n}", draw.choice(buses), draw.random() < 0.55, draw.choice(lows), draw.choice(efficiencies))
        for n in range(count)
    ]


def random_tops(draw, parts, rows=ROWS):
    return [{part.name: Fraction(draw.choice([0, *range(17)]), 2) for part in parts} for _ in range(rows)]


def rates_of(lines, tops, engine="compiled"):
    frame = pd.DataFrame(tops, pd.date_range("2025-01-01", periods=len(tops), freq="h")).astype(float)
    run = adhec.parse("\n".join(["step 1 h", *lines])).simulate(frame.add_prefix("top_"), trace=True, engine=engine)
    return run.series.to_dict("records")


def by_the_rule(parts, positions, tops):
    """The rule of docs/language.md, step by step and in exact numbers."""
    listed = [part for position in positions for part in position]
    low = {part.name: part.low * tops[part.name] for part in parts}
    rates = low | {part.name: tops[part.name] for part in listed if not part.arrives}
    for position in positions:
        shortage = -sum(rates[part.name] * part.at_bus for part in parts)
        room = sum((tops[part.name] - low[part.name]) * abs(part.at_bus) for part in position)
        if shortage > 0 and room > 0:
            for part in position:
                move = min(1, shortage / room) * (tops[part.name] - low[part.name])
                rates[part.name] += move if part.arrives else -move
    return rates


@pytest.mark.parametrize("seed", first(6, range(80)))
def test_an_order_follows_its_rule_and_ends_are_exact(seed):
    draw = random.Random(seed)
    parts = random_parts(draw, ["ac"], count=7)
    positions = []
    for part in parts[1:]:  # the first is not listed
        if positions and draw.random() < 0.3:
            positions[-1].append(part)
        else:
            positions.append([part])
    order = ", ".join(" & ".join(part.name for part in position) for position in positions)
    tops = random_tops(draw, parts)
    lines = ["bus ac", *(part.text for part in parts), f"merit ac : {order}"]

    for row, found in zip(tops, rates_of(lines, tops, draw.choice(["compiled", "snakes"])), strict=True):
        wanted = by_the_rule(parts, positions, row)
        between = [name for name in wanted if row[name] / 4 < wanted[name] < row[name]]
        for part in parts:
            assert found[part.name] == pytest.approx(float(wanted[part.name]), abs=1e-12)
            if between and wanted[part.name] in (part.low * row[part.name], row[part.name]):  # and so no tie
                assert found[part.name] == wanted[part.name]


LINKS = [("dc", "ac", 4, 0.95), ("ac", "dc", 3, 0.95), ("low", "dc", 2, 0.9), ("dc", "low", 2, 0.9)]


def by_linear_programs(parts, tops):
    """The last flow of the order moves as little as it can, then the one before it, and so on. None if none balance."""
    balance = [
        [float(part.at_bus) * (part.bus == bus) for part in parts]
        + [efficiency * (target == bus) - (source == bus) for source, target, _, efficiency in LINKS]
        for bus in ("ac", "dc", "low")
    ]
    bounds = [(float(part.low * tops[part.name]), float(tops[part.name])) for part in parts]
    bounds += [(0, limit) for _, _, limit, _ in LINKS]
    for index in reversed(range(len(parts))):
        cost = np.zeros(len(bounds))
        cost[index] = 1 if parts[index].arrives else -1
        solved = linprog(cost, A_eq=balance, b_eq=[0, 0, 0], bounds=bounds)
        if not solved.success:
            return None
        bounds[index] = (solved.x[index] - 1e-9, solved.x[index] + 1e-9)
    return {part.name: solved.x[index] for index, part in enumerate(parts)}


@pytest.mark.parametrize("seed", first(3, range(30)))
def test_an_order_across_converters_moves_its_last_flows_least(seed):
    draw = random.Random(seed)
    parts = random_parts(draw, ["ac", "dc", "low"], count=7)
    for part in parts:
        part.low = 0  # else a program would burn a surplus by running a converter both ways at once
    parts[0].bus = "low"
    tops = random_tops(draw, parts, rows=10)
    lines = [
        "bus ac\nbus dc\nbus low",
        "flow inverter : dc <-> ac in -3 kW .. 4 kW efficiency 95 %",
        "flow booster : low <-> dc in -2 kW .. 2 kW efficiency 90 %",
        *(part.text for part in parts),
        f"merit ac : {', '.join(part.name for part in parts)}",
    ]
    for row, found in zip(tops, rates_of(lines, tops), strict=True):
        wanted = by_linear_programs(parts, row)
        assert {name: found[name] for name in wanted} == pytest.approx(wanted, abs=1e-6)
        assert min(found["inverter.forward"], found["inverter.back"]) == 0


HYBRID = """
step 1 h
input solar : kW in 0 .. 10 kW
input load : kW in 0 .. 9 kW
bus ac
bus dc
store battery : kWh = 5 kWh in 0 .. 10 kWh
flow panels : -> dc in 0 .. solar
flow charge : dc -> battery in 0 .. min(3 kW, (10 kWh - battery) / dt)
flow discharge : battery -> dc in 0 .. min(3 kW, battery / dt)
flow inverter : dc <-> ac in -5 kW .. 5 kW efficiency 96 %
flow meter : <-> ac in -7 kW .. 9 kW as import
flow house : ac -> in 0 .. load as load
merit ac : panels, charge, meter.back, discharge, meter.forward, house
never blackout : house < load
never resale : discharge > 0 and meter < 0
"""


def test_what_an_inverter_cannot_carry_goes_into_the_battery_behind_it():
    frame = pd.DataFrame(
        {"solar": [7.1, 9.3, 0.3], "load": [1, 1, 6]}, pd.date_range("2025-01-01", periods=3, freq="h")
    )
    series = adhec.parse(HYBRID).simulate(frame, trace=True).series
    assert list(series["panels"]) == [7.1, pytest.approx(7.9), 0.3]  # the battery has room for 2.1 and then 2.9 kWh
    assert list(series["charge"]) == [pytest.approx(2.1), pytest.approx(2.9), 0]
    assert list(series["inverter.forward"]) == [5, 5, 3.3]
    assert list(series["discharge"]) == [0, 0, 3]
    assert list(series["meter.back"]) == pytest.approx([3.8, 3.8, 0])
    assert list(series["meter.forward"]) == [0, 0, pytest.approx(6 - 3.3 * 0.96)]


SHARING = """
step 1 h
param rated[] = [30, 50, 80] kW
input load : kW in 0 .. 200 kW
input ok[rated] : bool
bus ac
flow sets[rated] : -> ac in 0 .. rated while ok
flow village : ac -> in 0 .. load
merit ac : shared(sets), village
always within_rating[rated] : sets <= rated
never needless_cut : village < min(load, sum(rated[i] for i in rated if ok[i]))
"""


@pytest.mark.parametrize("text", [HYBRID, SHARING], ids=["converter", "sharing"])
def test_the_balance_is_proved(text):
    assert adhec.parse(text).verify().holds
