"""`adhec init` makes a site that runs on a user's own files."""

import math
import tomllib

import pytest

import nets
from tests.support.tiers import first


@pytest.mark.parametrize(
    ("weather", "load", "kwh"),
    [
        ("epw_kyiv_tmyx_2009-2023.epw", "e_redes_15min_full_year.xlsx", 12632.109),
        ("pvgis_hourly_glasgow_4kwp_2023.csv", "netz_noe_15min_spring_dst.csv", 1727.462),
        ("pvgis_hourly_tuebingen_vertical_2020.json", "stromnetz_graz_meter_readings_15min.csv", 368.822),
    ],
)
def test_init_from_a_users_own_files(cli, shared, weather, load, kwh):
    own_files = ("--weather", shared / "data/weather" / weather, "--load", shared / "data/load" / load)
    assert cli("init", "adhec", "mine", *own_files).status == 0
    flows = cli("simulate", "mine/site.toml", "--json").json["flows"]
    assert flows["consumers"]["energy_kWh"] == pytest.approx(kwh, rel=1e-3)
    assert 0 < flows["SC.gross"]["energy_kWh"] < math.inf


def test_a_meter_with_export_gets_the_options_that_it_needs(cli, write, tmp_path):
    write("meter.csv", "time,load [kW]\n2025-01-13 00:00,-1\n2025-01-13 01:00,4.21\n2025-01-13 02:00,2\n")
    assert cli("init", "one-tariff", "mine", "--load", "meter.csv").status == 0
    written = tomllib.loads((tmp_path / "mine/site.toml").read_text(encoding="utf-8"))
    assert written["inputs"]["load"] == {"file": "../meter.csv", "column": "load [kW]", "negative": "zero"}
    assert written["params"]["peak_load"] == "4.3 kW"
    assert "year" not in written


@pytest.mark.parametrize("site", first(0, list(nets.SITES)))
def test_the_loads_of_each_shipped_site_share_the_whole_meter(cli, write, tmp_path, site):
    write("meter.csv", "time,demand [kW]\n2025-01-13 00:00,1\n2025-01-13 01:00,2\n")
    assert cli("init", site, "mine", "--load", "meter.csv").status == 0
    inputs = tomllib.loads((tmp_path / "mine/site.toml").read_text(encoding="utf-8"))["inputs"].values()
    metered = [source for source in inputs if isinstance(source, dict) and source.get("file") == "../meter.csv"]
    assert sum(source.get("scale", 1) for source in metered) == pytest.approx(1, abs=1e-5)
