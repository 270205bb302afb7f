import pytest

from dsl.build import parse_net
from dsl.diagnostics import SourceError

PLANT = "step 1 h\nbus ac\ninput need : kW in 0 .. 5 kW\n"


def test_flows_lets_and_outputs_take_roles():
    net = parse_net(
        PLANT + "flow a : -> ac = need while need > 0 as import\nflow b : ac -> = 2 kW as load\n"
        "let c = a * 0.3 L/kWh as fuel\noutput d = 0 as unserved\nlet e = 1"
    ).net
    roles = {name: net.quantities[name].role for name in "abcde"}
    assert roles == {"a": "import", "b": "load", "c": "fuel", "d": "unserved", "e": ""}
    assert net.quantities["a"].caption == "need while need > 0"


def test_as_is_still_a_good_name():
    net = parse_net(PLANT + "let as = need\nflow b : ac -> = 2 * as as load\nalways as : as >= 0").net
    assert net.quantities["b"].role == "load"
    assert net.quantities["as"].role == ""


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("flow a : -> ac = need as imprt", "did you mean `import`"),
        ("flow a : ac -> = need as import", "this one leaves it"),
        ("flow a : -> ac = need as load", "this one enters it"),
        ("let a = need * dt as load", "needs a power"),
        ("let a = need > 0 as load", "this is a condition"),
        ("let a = 3 L as fuel", "an amount per time"),
        ("store a : kWh = 0 as load", "is a role for a `flow`"),
        ("flow a : -> ac = need as import while need > 0", "in this order"),
    ],
)
def test_a_role_that_does_not_fit_is_refused(line, said):
    with pytest.raises(SourceError, match=said):
        parse_net(PLANT + line)
