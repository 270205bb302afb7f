"""Parts of `[costs]` that name a whole array."""

import pytest

import adhec

# The first set runs all day, and the second from 18:00.
FLEET = """
step 1 h
module engine
  port node : bus
  port called : bool
  param rated : kW
  place off = 1
  place on
  transition go : off -> on when called
  transition halt : on -> off when not called
  flow power : -> node in 0 .. rated while on as generator
param rated[] = [10, 20] kW
param spares[] = [1, 1, 1]
let wanted[i in rated] = i == 1 or during(18:00, 00:00)
bus ac
use sets[rated] = engine(node = ac, rated = rated, called = wanted)
flow homes : ac -> in 0 .. 5 kW as load
merit ac : sets, homes
"""
SITE = """
net = "fleet.cpn"
start = 2025-01-01
end = 2025-01-02
[costs]
years = 1
discount = 0
parts.engines = {{ price = "500 GBP/kW", running_upkeep = "2 p/kW/h", {keys} }}
"""


@pytest.fixture
def site(write):
    write("fleet.cpn", FLEET)
    return lambda keys: write("site.toml", SITE.format(keys=keys))


@pytest.mark.parametrize("keys", ['size = "rated", worn_by = "sets"', 'size = "sets.rated", worn_by = "sets.on"'])
def test_each_element_is_a_part_with_its_own_wear(site, keys):
    parts = adhec.load(site(keys)).simulate().summary["economics"]["parts"]
    assert list(parts) == ["engines[1]", "engines[2]"]
    assert [part["investment"] for part in parts.values()] == [5000, 10000]
    assert [part["upkeep"] for part in parts.values()] == pytest.approx([0.02 * 10 * 8760, 0.02 * 20 * 2190])


def test_arrays_of_different_sizes_are_refused(cli, site):
    ended = cli("check", site('size = "spares", worn_by = "sets"'))
    assert ended.status == 2
    assert "`sets` has 2 elements, but `spares` has 3" in ended.err


@pytest.mark.parametrize(("setting", "is_said"), [("sets[1].rated=15 kW", True), ("rated[1]=15 kW", False)])
def test_a_size_that_is_set_apart_from_its_price_is_pointed_out(cli, site, setting, is_said):
    economics = cli("simulate", site('size = "rated", worn_by = "sets"'), "--set", setting, "--json").json["economics"]
    assert economics["parts"]["engines[1]"]["investment"] == (5000 if is_said else 7500)
    assert any("set `rated[1]` instead" in caveat for caveat in economics["caveats"]) == is_said
