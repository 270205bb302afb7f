"""No figure of a shipped site or net depends on a name."""

import json
import tomllib

import pytest

import adhec
import nets
from adhec.model.roles import roles_of
from adhec.model.site.toml_text import toml_entries
from tests.released.stored import changed_figures
from tests.support.renaming import MARK, rename_net, rename_site
from tests.support.tiers import all_but

QUICK = ("wind-park",)
TEN_DAYS = {"start": "2025-03-25", "end": "2025-04-04"}
COSTS = {"alternative": 0.4, "parts": {"plant": {"price": 1000}}}
LOAD_FOLLOWING = {
    "net": "load_following",
    "timezone": "UTC",
    "inputs": {
        "solar": {"schedule": {"09:00": "3000 kW", "16:00": "0 kW"}},
        "wind": "100 kW",
        "load": {"schedule": {"07:00": "900 kW", "17:00": "1800 kW", "23:00": "500 kW"}},
    },
    "params": {"diesel_rated": "1000 kW"},
    "costs": COSTS | {"fuel": 1.2},
}
SITES = {name: tomllib.loads(path.read_text(encoding="utf-8")) for name, path in nets.SITES.items()}
SITES["load-following"] = LOAD_FOLLOWING
SITES["one-order"] = LOAD_FOLLOWING | {"net": "one_order"}


@pytest.fixture
def figures(cli, write):
    """What the commands say of a site, under the first spelling of its names."""

    def of(site):
        file = write("site.toml", "\n".join(toml_entries(site)))
        commands = ["simulate", "life", *(["compare"] if "tariff" in site else [])]
        results = {}
        for command in commands:
            ended = cli(command, file, "--json")
            assert ended.status in (0, 1), ended.err
            assert "no-role" not in ended.err
            assert "unmet-price" not in ended.err
            results[command] = ended.out
        return results

    return of


@pytest.mark.parametrize("name", all_but([name for name in SITES if name not in QUICK], list(SITES)))
def test_renaming_every_name_changes_no_figure(name, figures, tmp_path, monkeypatch):
    site = {"costs": COSTS} | {key: value for key, value in SITES[name].items() if key != "year"} | TEN_DAYS
    before = figures(site)

    net = nets.NETS[site["net"]]
    renamed = rename_net(net, tmp_path)
    monkeypatch.setattr(nets, "LIBRARY", tmp_path / "library")
    after = figures(rename_site(site, renamed))

    assert all(MARK in quantity for quantity in adhec.load(tmp_path / net.name).units)
    assert json.loads(before["simulate"])["economics"]["lcoe_per_kWh"] > 0
    for command, printed in before.items():
        assert MARK in after[command] or command == "compare"
        old, new = json.loads(printed), json.loads(after[command].replace(MARK, ""))
        assert changed_figures(old, new) + changed_figures(new, old) == []


def test_every_shipped_net_with_a_flow_is_renamed_here_and_gives_all_its_power_a_role():
    plants = {name: net for name in nets.NETS if (net := adhec.load(name)._case.net).flows}
    assert plants.keys() <= {site["net"] for site in SITES.values()}
    assert [flow.name for net in plants.values() for flow in roles_of(net).unassigned] == []
