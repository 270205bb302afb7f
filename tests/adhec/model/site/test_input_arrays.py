"""Arrays of inputs and params in a site file."""

import pytest

import adhec

NET = """step 1 h
param n = 2
param share[n] = 1
input load[n] : kW in 0 .. 9 kW
input ok[n] : bool
flow used[n] : -> = share * load while ok
"""


@pytest.fixture
def site(write):
    write("net.cpn", NET)
    return lambda text: write("site.toml", f'net = "net.cpn"\ntimezone = "UTC"\nyear = 2025\n[inputs]\n{text}')


def test_a_list_gives_each_element_its_entry_and_an_element_its_own(site):
    path = site('load = ["1 kW", "2 kW", "3 kW"]\nok = true\n"ok[2]" = false\n[params]\nn = 3\nshare = [1, 1, 2]')
    flows = adhec.load(path).simulate(duration="10 h").summary["flows"]
    assert [flow["energy_kWh"] for flow in flows.values()] == [10, 0, 60]


def test_each_element_fails_by_itself_also_when_a_setting_adds_one(site):
    model = adhec.load(site('load = "1 kW"\nok = { value = true, fails_every = "50 h", repair = "50 h" }'))
    two = model.simulate(trace=True).series
    three = model.set(n=3).simulate(trace=True).series
    assert three["ok[2]"].equals(two["ok[2]"])
    # Three that are each out half of the time, independently, are all out an eighth of it.
    assert (three[["ok[1]", "ok[2]", "ok[3]"]].sum(axis=1) == 0).mean() == pytest.approx(1 / 8, abs=0.06)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('load = ["1 kW"]\nok = true', "site.toml:5: error: `inputs.load`: it lists 1, but the array has 2"),
        ('load = "1 kW"\n"ok[1]" = true', 'add `"ok[2]" = '),
        ('load = "1 kW"\nok = true\n"ok[3]" = true', "no such input"),
        ('load = "1 kW"\nok[1] = true', 'quotation marks: `"ok[1]" = …`'),
        ('ok = true\nload = "1 kWh"', "site.toml:6: error: `inputs.load[1]`"),
        ('load = "1 kW"\nok = true\n[live]\nmqtt = "localhost"\ninputs.ok = "a/b"', "needs a place of its own"),
    ],
)
def test_faults(cli, site, text, said):
    ended = cli("check", site(text))
    assert ended.status == 2
    assert said in ended.err
