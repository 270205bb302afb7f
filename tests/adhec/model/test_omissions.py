"""Prices that no flow meets, and power with no role, are pointed out with a line that mends them."""

import re

import pytest

from adhec.model.omissions import omissions_of
from tests.support.tiers import first

NET = """step 1 h
input solar : kW
input load : kW
bus ac
place on = 1
flow pv : -> ac = min(solar, 4 kW)
flow diesel : -> ac = 1 kW while on as generator
output fuel : L/h = 0.3 L/kWh * diesel
let unserved = max(load - 9 kW, 0)
flow served : ac -> = load - unserved
flow grid_import : -> ac = max(served - pv - diesel, 0)
flow grid_export : ac -> = max(pv + diesel - served, 0)
output curtailed = solar - pv
"""
PLAIN = """timezone = "UTC"
start = "2025-01-01"
end = "2025-01-02"
inputs = { solar = { schedule = { "06:00" = "5 kW", "18:00" = "0 kW" } }, load = "3 kW" }
"""
SITE = f"""{PLAIN}[tariff]
import = "0.3 EUR/kWh"
export = "0.1 EUR/kWh"
[costs]
fuel = 1.5
"""


def mended(net, omissions):
    """The net with each line that the fixes ask for."""
    for omission in omissions:
        for line, statement in re.findall(r"write `((.*?) as [a-z, ]+)`", omission.fix):
            net = net.replace(f"{statement}\n", f"{line}\n")
    return net


def test_a_net_with_the_old_names_omits_nothing(site_case):
    assert omissions_of(site_case(SITE, NET)) == ()


@pytest.mark.parametrize(
    "name, lines, role",
    [
        ("grid_export", [("site.toml", 8), ("meter.cpn", 12)], "export"),
        ("grid_import", [("site.toml", 7), ("meter.cpn", 11)], "import"),
        ("fuel", [("site.toml", 10)], "fuel"),
        ("unserved", [("meter.cpn", 9)], "unserved"),
        ("curtailed", [("meter.cpn", 13)], "dump"),
    ],
)
def test_a_lost_name_is_pointed_out_with_the_line_that_mends_it(site_case, name, lines, role):
    net = NET.replace(name, "other")
    omissions = omissions_of(site_case(SITE, net))
    assert [(omission.origin.file[-9:], omission.origin.line) for omission in omissions] == lines
    assert all(f" as {role}`" in omission.fix for omission in omissions)
    assert omissions_of(site_case(SITE, mended(net, omissions))) == ()


def test_a_site_without_money_needs_no_roles(site_case):
    assert omissions_of(site_case(PLAIN, NET.replace("grid_", "my_"))) == ()


def test_a_generator_whose_fuel_is_missing_is_named(site_case):
    net = NET + "place backup = 1\nflow spare : -> ac = 2 kW while backup as generator\n"
    (omission,) = omissions_of(site_case(SITE, net))
    assert "no fuel is counted for `spare`" in omission.cause


def test_a_flow_that_runs_either_way_is_given_both_roles(site_case):
    net = NET[: NET.index("flow grid_import")] + "flow meter : <-> ac = served - pv - diesel\n"
    assert "diesel as import, export\n" in mended(net, omissions_of(site_case(SITE, net)))


SWEEP = ["sweep", "--vary", "year=2025", "-o", "results", "--jobs", "1"]


@pytest.mark.parametrize("command", first(2, [["check"], ["simulate"], ["compare"], SWEEP]))
def test_each_command_tells(cli, site_file, command):
    battery = "from library use battery\nuse bank = battery(node = ac, offered = 0, wanted = 0, capacity = 1 kWh)\n"
    ended = cli(command[0], site_file(SITE, NET.replace("grid_export", "sold") + battery), *command[1:])
    assert ended.status == 0
    assert "meter.cpn:12: warning[no-role]: `sold`" in ended.err


def test_there_is_no_bill_without_an_import(cli, site_file):
    ended = cli("simulate", site_file(SITE, NET.replace("grid_import", "bought")))
    assert ended.status == 2
    assert "site.toml:7: error: no flow meets the price of `import`" in ended.err


def test_a_house_is_asked_for_its_heat_pump_and_its_car_alone(shared, site_case):
    net = (shared / "cases/plants/house.cpn").read_text(encoding="utf-8")
    inputs = "inputs = { solar = 0, load = 0, air = 0, price = 0, taps = 0, driving = 0, weekday = true }\n"
    site = inputs + 'tariff = { import = "0.3 GBP/kWh", export = "0.1 GBP/kWh" }'
    omissions = omissions_of(site_case(site, net))
    assert [omission.cause.split("`")[1] for omission in omissions] == ["hp", "ev_charge"]
    assert mended(net, omissions).count(" as flexible") == 2
    assert omissions_of(site_case(site, mended(net, omissions))) == ()


def test_what_rests_on_the_whole_demand_is_not_printed_while_power_has_no_role(cli, write):
    net = "step 1 h\nbus ac\nflow bought : -> ac = 3 kW as import\nflow lamps : ac -> = 1 kW as load\n"
    net += "flow pump : ac -> = 2 kW"
    write(
        "site.toml",
        'net = "net.cpn"\ntimezone = "UTC"\nyear = 2025\ntariff.import = "0.1 EUR/kWh"\ncosts.parts.all.price = 100',
    )
    withheld = ("self-sufficiency", "k_E", "for each kWh served", "Cash flow")
    for role, shown in (("", []), (" as load", list(withheld))):
        write("net.cpn", net + role)
        printed = cli("simulate", "site.toml").out
        assert "2,628.00" in printed  # 3 kW × 8,760 h × 0.1
        assert [words for words in withheld if words in printed] == shown
