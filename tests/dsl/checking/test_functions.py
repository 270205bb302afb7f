"""Every built-in function, against a value worked by hand."""

import math

import pytest

from cpn.model.calendar import TIME_VARIABLES
from cpn.model.net import MS_PER_HOUR, TIME_OF_DAY
from dsl.build import parse_net
from dsl.checking.functions import FUNCTIONS
from dsl.diagnostics import SourceError
from dsl.syntax.vocabulary import RESERVED
from tests.support.paths import ROOT

# For each function: a call, the type of its result, and its value at 23:00 on Thursday, 1 January 1970.
EXAMPLES = {
    "min": ("min(2 kW, 1500 W, 3 kW)", "kW", 1.5),
    "max": ("max(0, -2 kW)", "kW", 0),
    "abs": ("abs(-2 kW)", "W", 2000),
    "clamp": ("clamp(5 kW, 0, 3000 W)", "kW", 3),
    "sqrt": ("sqrt(4 km2)", "m", 2000),
    "exp": ("exp(100 %)", "real", math.e),
    "log": ("log(1)", "real", 0),
    "floor": ("floor(-2.5)", "int", -3),
    "ceil": ("ceil(2.5)", "int", 3),
    "round": ("round(1300 W / 0.5 kW)", "int", 3),
    "mod": ("mod(-1 h, 25 min)", "min", 15),
    "during": ("during(22:00, 06:00)", "bool", 1),
    "until": ("until(07:30)", "h", 8.5),
    "weekday": ("weekday()", "int", 4),
    "month": ("month()", "int", 1),
    "interpolate": ("interpolate(4 m/s, [3, 5, 12] m/s, [0, 1, 9] kW)", "W", 500),
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_function_gives_its_value_in_its_unit(name):
    call, result_type, expected = EXAMPLES[name]
    binding = parse_net(f"step 1 h\nlet result : {result_type} = {call}").net.bind()
    binding.known |= dict.fromkeys(TIME_VARIABLES, 0) | {TIME_OF_DAY: 23 * MS_PER_HOUR}
    assert float(binding.value(binding.net.quantities["result"].expr)) == pytest.approx(expected)


@pytest.mark.parametrize("name", sorted(FUNCTIONS.keys() - RESERVED))
def test_a_net_may_declare_the_name_of_a_function_and_still_call_it(name):
    call, _, _ = EXAMPLES[name]
    net = parse_net(f"step 1 h\nparam {name} = 2\nlet own = {name} + 1\nlet built_in = {call}").net
    assert net.bind().value(net.quantities["own"].expr) == 3


def test_every_function_is_documented():
    documentation = "".join(
        (ROOT / "docs" / page).read_text(encoding="utf-8") for page in ("language.md", "past-and-calendar.md")
    )
    assert [name for name in FUNCTIONS if f"`{name}`" not in documentation and f"`{name}(" not in documentation] == []


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("min(1)", "`min` takes 2 or more arguments, unnamed"),
        ("abs(1, 2)", "`abs` takes 1 argument, unnamed"),
        ("clamp(1, 2, high = 3)", "`clamp` takes 3 arguments, unnamed"),
        ("sqr(4)", "did you mean `sqrt`?"),
        ("sqrt(4 m)", "m has no such root"),
        ("exp(1 kW)", "the argument of `exp` must be a plain number"),
        ("max(1 kW, 1 kWh)", "cannot compare power (kW) and energy (kWh)"),
        ("mod(1 kW, 1 h)", "cannot take the remainder of power (kW) by time (h)"),
        ("until(07:00)", "`until` needs a clocked net"),
        ("interpolate(1, [2, 1], [0, 1])", "a table needs rising points"),
    ],
)
def test_a_wrong_call_is_refused(call, message):
    with pytest.raises(SourceError) as caught:
        parse_net(f"let x = {call}")
    assert message in str(caught.value)
