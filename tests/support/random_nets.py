"""Seeded random clocked nets, as text, that use every part of the language that an engine or a proof must handle.

Tests choose seeds by the nets that they give, so a change in the order of the draws changes those tests.
"""

import random


class RandomNet:
    """With `finite`, inputs are small whole numbers and all state is bounded, so that a search can list it."""

    def __init__(self, seed, finite=False):
        self.random = random.Random(seed)
        self.finite = finite
        self.places = [f"p{index}" for index in range(self.random.randint(2, 4))]
        self.input_powers = ["(a * 1 kW)", "(b * 1 kW)"] if finite else ["a", "b"]
        self.readable_flows = []

    def text(self):
        lines = [*self.declarations(), *self.flows()]
        self.readable_flows = ["fill", "drain"]
        lines += [self.transition(index) for index in range(self.random.randint(2, 6))]
        if self.random.random() < 0.3:
            lines.append(f"assume on or {self.input_powers[0]} < 2 kW")
        lines.append(f"output shown : kW = {self.power()}")
        return "\n".join([*lines, *self.properties()])

    def pick(self, *choices):
        """One of the choices. One that is a function is called, and so makes its own draws only if it is chosen."""
        choice = self.random.choice(choices)
        return choice() if callable(choice) else choice

    def declarations(self):
        lines = ["step 1 h", f"param limit = {self.random.randint(1, 3)} kW"]
        if self.finite:
            lines += ["input a : int in 0 .. 2", "input b : int in -1 .. 1"]
        else:
            lines += ["input a : kW in 0 .. 3 kW", "input b : W in -1 kW .. 2 kW"]
        lines.append("input on : bool")
        for place in self.places:
            tokens = self.pick(0, 0, 1, 2)
            if place == "p0":
                tokens += 1  # so that some place is marked
            lines.append(f"place {place} = {tokens}")
        return [
            *lines,
            "value count : int = 0",
            "value memory : kW = 1 kW",
            f"store tank : kWh = {self.random.randint(1, 5)} kWh in 1 kWh .. {self.pick(5, 6)} kWh",
            "bus node",
        ]

    def flows(self):
        fill = f"flow fill : node -> tank = clamp({self.power()}, 0, (6 kWh - tank) / dt)"
        if not self.finite:
            fill += " efficiency 90 %"
        fill += self.pick("", f" while {self.condition(1)}")
        return [
            fill,
            f"flow drain : tank -> = clamp({self.power()}, 0, (tank - {self.pick(0, 1)} kWh) / dt)",
            f"flow supply : -> node = {self.pick('fill', 'fill', lambda: self.power(1))}",
        ]

    def transition(self, index):
        weight = self.pick(1, 1, 1, 1, 2)
        source = self.pick(*self.places)
        target = self.pick(*self.places)
        guard = self.condition()
        timing = self.pick(" for {}", " after {}", " for {} after 2 h", " for dt", "", "")
        if not timing and (source == target or self.random.random() < 0.5):
            timing = " after dt"  # or too few nets would settle
        timing = timing.format(self.pick("1 h", "90 min", "3 h"))
        assignments = ["count := min(count + 1, 3)", "count := 0", "count := 3 - count"]
        if not self.finite:
            assignments.append(f"memory := clamp({self.power()}, -9 kW, 9 kW), count := 1")
        action = self.pick("", "", lambda: f" do {self.pick(*assignments)}")
        return f"transition t{index} : {weight} * {source} -> {weight} * {target} when {guard}{timing}{action}"

    def properties(self):
        return [
            f"always kept : {self.condition(1)} or {self.condition()} or {self.condition(1)}",
            f"never avoided : {self.condition(1)} and {self.condition()} and {self.pick(*self.places)}",
            f"reachable met : {self.condition(1)} and {self.condition(1)}",
            f"whenever answered : {self.condition(1)} then {self.condition(1)} within {self.pick(0, 1, 4)} h",
        ]

    def power(self, depth=2):
        """An expression in kW, nested at most this deep."""
        if depth == 0 or self.random.random() < 0.25:
            return self.pick(*self.input_powers, *self.readable_flows, "limit", f"{self.random.randint(0, 3)} kW")

        def inner():
            return self.power(depth - 1)

        whole = (
            lambda: f"({inner()} {self.pick('+', '-')} {inner()})",
            lambda: f"{self.pick('min', 'max')}({inner()}, {inner()})",
            lambda: f"({inner()} if {self.condition(depth - 1)} else {inner()})",
            lambda: f"abs({inner()})",
            lambda: f"({self.pick('count', *self.places)} * 1 kW)",
        )
        if self.finite:
            return self.pick(*whole)
        fractional = (
            lambda: f"({inner()} * {self.random.randint(5, 150)} %)",
            lambda: f"({inner()} * {inner()} / 3 kW)",
            lambda: f"sqrt(abs({inner()}) * 2 kW)",
            lambda: f"(exp(-abs({inner()}) / 2 kW) * 3000 W)",
            lambda: f"interpolate({inner()}, [0, 1, 2.5] kW, [0.5, 3, 1] kW)",
            lambda: f"(1 kW * {inner()} / {inner()})" if self.random.random() < 0.1 else inner(),
            "(tank / 3 h)",
            "memory",
        )
        return self.pick(*whole, *fractional)

    def condition(self, depth=2):
        """A condition, nested at most this deep."""
        sign = self.pick("<", "<=", ">", ">=", "<", ">", "==", "!=")
        if depth == 0 or self.random.random() < 0.4:
            return self.pick(
                "on",
                lambda: self.pick(*self.places),
                lambda: f"{self.pick(*self.places)} {sign} {self.random.randint(0, 2)}",
                f"tank {sign} {self.random.randint(0, 6)} kWh",
                f"count {sign} {self.random.randint(0, 3)}",
                f"during({self.random.randint(0, 23):02}:00, {self.random.randint(0, 23):02}:30)",
                lambda: f"{self.power(depth)} {sign} {self.power(0)}",
            )
        first = self.condition(depth - 1)
        second = self.condition(depth - 1)
        return self.pick(f"({first} and {second})", f"({first} or {second})", f"(not {first})")


class RandomNetWithAPast(RandomNet):
    """It also reads the past and the calendar, and has a fault, a lemma, and properties with `for`."""

    def declarations(self):
        return [*super().declarations(), "fault broken"]

    def period(self):
        return self.pick("2 h", "6 h", "day", "week", "month")

    def power(self, depth=2):
        if depth == 0 or self.random.random() < 0.7:
            return super().power(depth)
        inner = self.power(depth - 1)
        return self.pick(
            f"previous({inner})",
            f"previous({inner}, 2 kW)",
            f"(total({inner}, {self.period()}) / 1 h)",
            f"(total({self.pick(1, 2)} kW if on else 4 kW, {self.period()}) / 1 h)",
            f"(total({self.pick(*self.places)}, {self.period()}) * 1 kW/h)",
            f"peak({inner}, {self.period()})",
        )

    def condition(self, depth=2):
        if depth == 0 or self.random.random() < 0.6:
            return super().condition(depth)
        inner = self.condition(depth - 1)
        sign = self.pick("<", "<=", ">", ">=", "==")
        return self.pick(
            "broken",
            f"previous({inner})",
            f"lasted({inner}) {sign} {self.random.randint(0, 4)} h",
            f"starts({self.pick(inner, 'on')}, {self.pick(1, 3, 8)} h) {sign} {self.random.randint(0, 3)}",
            f"starts(on, 9 h) {sign} count",
            f"weekday() {sign} {self.random.randint(1, 7)}",
            f"month() {sign} {self.random.randint(1, 12)}",
        )

    def properties(self):
        return [
            *super().properties(),
            f"lemma helps : {self.condition(1)} or {self.condition(1)} or {self.condition(1)}",
            f"never lingers : {self.condition(1)} and {self.condition(1)} for 2 h",
            f"whenever stays : {self.condition(1)} then {self.condition(1)} or {self.condition(1)} for 3 h",
        ]
