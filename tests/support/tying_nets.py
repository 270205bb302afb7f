"""Seeded random clocked nets that are full of ties.

Each says one thing in two ways that agree on exact numbers and not on floats. Its properties claim that they agree.
Some leave a margin, so that rounding does them no harm.
"""

import random

AMOUNTS = ("0.1", "0.2", "0.3", "0.7", "1.1", "1.5", "2.3")
SHARES = ("93 %", "95 %", "70 %", "110 %")


class TyingNet:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.pick = lambda *choices: self.random.choice(choices)

    def text(self):
        lines = [
            f"step {self.pick('6 min', '15 min', '20 min', '1 h')}",
            "input a : kW in 0 .. 3 kW",
            f"input b : {self.pick('kW', 'kW', 'W')} in 0 .. 2 kW",
            f"store tank : kWh = {self.pick('0.6', '1', '2.1')} kWh in 0 .. 3 kWh",
            "place off = 1",
            "place on",
        ]
        controller = self.pick(self.thresholds, self.thresholds, self.cycle, self.latch, self.budget, self.stages)
        return "\n".join([*lines, *controller(), *self.pick(list, list, self.timetable)()])

    def amount(self, unit="kW"):
        return f"{self.pick(*AMOUNTS)} {unit}"

    def margin(self, unit="kW"):
        return self.pick("0", "0", "0.000001", "0.05") + f" {unit}"

    def power(self):
        amount, share = self.amount(), self.pick(*SHARES)
        plain = self.pick("a", "b")
        return self.pick(
            plain,
            plain,
            f"min({plain}, {amount})",
            f"({plain} * {share})",
            "max(a - b, 0)",
            "(tank / 1 h)",
            "previous(a)",
        )

    def two_ways(self):
        """Two powers that are equal in exact arithmetic."""
        x, y, amount, share = self.power(), self.power(), self.amount(), self.pick(*SHARES)
        return self.random.sample(
            self.pick(
                [f"{x} - {y} - {amount}", f"{x} - ({y} + {amount})", f"{x} - {amount} - {y}"],
                [f"{x} - {amount}", f"{x} / {share} * {share} - {amount}", f"({x} - {amount}) * {share} / {share}"],
                [f"{x} - {y}", f"{x} - {y}", f"({x} + {amount}) - ({y} + {amount})"],
                [f"{x} - min({x}, {y})", f"max({x} - {y}, 0)", f"max({x}, {y}) - {y}"],
                [f"{x} - {y}", f"{x} - {y} - on * {amount} + on * {amount}"],
                [f"{x} * {share} - {amount}", f"{x} * {share} - {amount}"],
            ),
            2,
        )

    def tank_flows(self, condition="on"):
        share = self.pick(*SHARES[:3])
        return [
            f"flow fill : -> tank = min(a, (3 kWh - tank) / dt / {share}) efficiency {share} while {condition}",
            f"flow drain : tank -> = min({self.pick('b', self.amount())}, tank / dt) while not ({condition})",
        ]

    def thresholds(self):
        first, second = self.two_ways()
        level = self.pick("0", self.amount())
        above, below = self.pick((">", "<="), (">=", "<"))
        wait = self.pick("", "", " after dt")
        return [
            f"let first = {first}",
            f"let second = {second}",
            f"transition up : off -> on when first {above} {level} + {self.margin()}{wait}",
            f"transition down : on -> off when second {below} {level}",
            *self.tank_flows(),
            f"always agree : off or first {above} {level}",
            f"never apart : on and second {below} {level}",
            f"whenever soon : second {above} {level} + {self.margin()} then on or second {below} {level} within 2 h",
        ]

    def cycle(self):
        low, high = self.pick("0", "0.3", "0.6"), self.pick("3", "2.1")
        return [
            f"transition up : off -> on when tank <= {low} kWh + {self.margin('kWh')}",
            f"transition down : on -> off when tank >= {high} kWh - {self.margin('kWh')}",
            *self.tank_flows(),
            f"whenever refills : tank <= {low} kWh then on within 0 min",
            f"whenever rests : tank >= {high} kWh then off within 0 min",
            f"never dry : off and tank {self.pick('<=', '<')} 0",
            f"always has_a_root : sqrt({self.pick('tank', 'max(tank, 0)')} / 1 kWh) >= 0",
        ]

    def latch(self):
        first, second = self.two_ways()
        sign = self.pick("!=", "<")
        return [
            "value kept : kW = 0",
            f"transition copy : off -> off when kept {sign} {first} do kept := {self.pick(first, second)}",
            f"transition alarm : off -> on when kept + {self.margin()} < {self.pick(first, second)}",
            *self.tank_flows(f"a > {self.amount()}"),
            "never alarmed : on",
        ]

    def budget(self):
        rate = self.pick("0.1", "0.3", "0.7")
        period = self.pick("day", "6 h")
        return [
            f"let used = total(pumped, {period})",
            f"flow pumped : -> = {rate} kW while used + {self.margin('kWh')} < {rate} kW * 2 h and a > 1 kW",
            f"transition over : off -> on when total(pumped > 0, {period}) > 2 h",
            "never too_long : on",
            f"always within_budget : used <= {rate} kW * 2 h",
        ]

    def stages(self):
        size = self.pick("0.1", "0.3", "0.7")
        count = self.pick(f"floor((a + {self.margin()}) / {size} kW)", f"ceil(a / {size} kW) - 1")
        return [
            f"let stages = {count}",
            f"let rest = {self.pick(f'a - stages * {size} kW', f'mod(a, {size} kW)')}",
            f"transition wrong : off -> on when rest < -{self.margin()} or rest > {size} kW + {self.margin()}",
            "never miscounted : on",
            f"always less_than_a_stage : rest {self.pick('<', '<=')} {size} kW",
        ]

    def timetable(self):
        """A job in a part of the day, which a change of the clocks may skip or repeat."""
        hour = self.pick(1, 2, 2, 3, 22)
        window = f"during({hour:02}:00, {hour + self.pick(1, 1, 2):02}:00)"
        return [
            "place idle = 1",
            "place busy",
            f"transition go : idle -> busy when {window}",
            f"transition end : busy -> idle when not {window}",
            f"never overlong : busy and lasted(busy) >= {self.pick(1, 2, 3)} h",
            f"always near : not {window} or until({self.pick('04', '05')}:00) {self.pick('<= 3 h', '<= 4 h', '>= 1 h')}",
        ]
