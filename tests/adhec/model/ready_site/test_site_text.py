"""A written site must be the case that it was written from: the same params, step, ranges and series."""

import tomllib

import numpy as np
import pytest

import nets
from adhec.model.case import Case
from adhec.model.opening import open_target
from adhec.model.ready_site.site_text import site_text
from energy.errors import DataError

NET = """\
net farm
step 1 h
from "parts/tank.cpn" use tank
param rated[] = [1, 2, 3] kW
param limit = 5 kW
param größe = 2
param on = false
input solar : kW
input roof[2] : kW
input load : kW in 0 .. 9 kW
use main = tank(size = 3 kWh)
use spare[2] = tank(size = 1 kWh)
"""
TANK = "module tank\n  param size : kWh\n  store level : kWh = 0 kWh in 0 kWh .. size\n"
HOURS = [f"2025-06-01 {hour:02}:00" for hour in range(24)]
LOAD = "time,load [kW]\n" + "".join(f"{time},{hour % 5}\n" for hour, time in enumerate(HOURS))
WEATHER = "time,ghi [W/m2],temperature [C],wind_speed [m/s]\n" + "".join(
    f"{time},{max(0, 700 - 110 * abs(hour - 12))},20,{hour / 2}\n" for hour, time in enumerate(HOURS)
)
TOP = """\
# My farm
net = "farm.cpn"  # the controller
timezone = "UTC"
weather = { file = "data/weather.csv", latitude = 50, longitude = 0, wind_height = "10 m" }
"""
PV = '{ pv = "4 kW", tilt = 30, azimuth = 180 }'
IN_CI = ("minigrid", "house", "adhec", "peak-shaving")
RIVER = 'head = "10 m", river = { file = "data/river.csv" }'


@pytest.fixture
def farm(write):
    """Writes the site `home/farm.toml`, with the files that it may name."""
    write("home/farm.cpn", NET)
    write("home/parts/tank.cpn", TANK)
    write("home/data/load.csv", LOAD)
    write("home/data/weather.csv", WEATHER)
    write("home/data/river.csv", LOAD.replace("load [kW]", "river [m3/s]"))
    write("home/data/prices.csv", LOAD.replace("load [kW]", "price [EUR/kWh]"))
    write("home/data/curve.csv", "wind_speed [m/s],power [kW]\n0,0\n3,0\n10,5\n20,5\n")

    def site(solar='"1 kW"', roof='"1 kW"', top="", rest="", newline="\n"):
        inputs = f'[inputs]\nsolar = {solar}  # south\nroof = {roof}\nload = {{ file = "data/load.csv" }}\n'
        return write("home/farm.toml", f"{TOP}{top}\n{inputs}{rest}".replace("\n", newline))

    return site


def rewritten(target, folder, settings, step=None, weather=None):
    """Writes the site, checks that it is the same case, and returns its text."""
    case = Case.of(*open_target(target, weather=weather), step, settings)
    text = site_text(case, folder, ["A comment"])
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "site.toml").write_bytes(text.encode())
    copy = Case.of(*open_target(folder), None, {})

    assert params_of(copy) == params_of(case)
    assert copy.binding.step_ms == case.binding.step_ms
    for name, ends in case.ranges().items():
        np.testing.assert_allclose(np.array(copy.ranges()[name], float), np.array(ends, float), rtol=1e-14)
        assert copy.site.rating(name) == pytest.approx(case.site.rating(name), rel=1e-14)
    ours, theirs = (of.site.inputs(of.binding).schedule(of.net, of.binding.step_ms) for of in (copy, case))
    np.testing.assert_allclose(ours.columns, theirs.columns, rtol=1e-9, atol=1e-9)
    return text


def params_of(case):
    return {param.name: case.binding.value(param.expr) for param in case.net.params}


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_only_the_values_and_the_paths_change(farm, tmp_path, newline):
    site = farm(solar=PV, rest='\n[params]\n# Sizes\nlimit = "6 kW"  # the fuse\non = false\n', newline=newline)
    before = site.read_bytes()
    text = rewritten(site, tmp_path / "out", {"limit": "7 kW", "solar": "12 kW", "on": "true"})
    changes = {'"4 kW"': '"12 kW"', '"6 kW"': '"7 kW"', "false": "true", '"data/': '"../home/data/'}
    expected = before.decode().replace('"farm.cpn"', '"../home/farm.cpn"')
    for old, new in changes.items():
        expected = expected.replace(old, new)
    assert text == f"# Written by `adhec optimize`.{newline}# - A comment{newline}{newline}{expected}"
    assert site.read_bytes() == before


@pytest.mark.parametrize(
    ("top", "rest"),
    [
        ("", ""),
        ("", '[params]\nrated = ["4 kW", "5 kW", "6 kW"]\nmain.size = "8 kWh"\nlimit = "1 kW"'),
        ("", '[params]\n"rated[1]" = "4 kW"\nrated = "5 kW"\n"main.size" = "8 kWh"\n"größe" = 1\n'),
        ("", '[params]\nlimit = "1 kW"\n[params.spare]\nsize = "2 kWh"\n[params.main]\nsize = "8 kWh"\n'),
        ("", '[params.spare]\nsize = "2 kWh"\n[wear]\ncycles = 100\n[params.main]\nsize = "8 kWh"\n'),
        ('params = { limit = "1 kW", main = { size = "8 kWh" }, spare.size = "2 kWh" }\n', ""),
        ('params.limit = "1 kW"\nstep = "1 h"\nparams.spare.size = "2 kWh"\n', ""),
    ],
)
@pytest.mark.parametrize(
    "settings",
    [
        {"rated[1]": "9 kW", "main.size": "7 kWh", "spare[1].size": "6 kWh", "größe": "3"},
        {"rated": "[7, 8] kW", "rated[2]": "2 * limit", "spare.size": "4 kWh"},
    ],
)
def test_settings_win_however_the_params_are_laid_out(farm, tmp_path, top, rest, settings):
    text = rewritten(farm(top=top, rest=rest), tmp_path / "out", settings, step="30 min")
    assert "# the controller" in text and "# south" in text


@pytest.mark.parametrize(
    ("entry", "rating", "written"),
    [
        (PV, "10 kW", {"pv": "10 kW"}),
        (PV, "0 kW", {"pv": "4 kW", "scale": 0}),
        ('{ pv = "4 kW", scale = 0.5 }', "10 kW", {"pv": "10 kW", "scale": None}),
        ('{ pv = "4 kW", scale = -1 }', "10 kW", {"pv": "4 kW", "scale": -2.5}),
        ('{ pv = "4 kW", inverter = "2 kW" }', "3 kW", {"pv": "4 kW", "scale": 1.5}),
        ('{ turbine = "4 kW", rotor = "5 m", hub_height = "20 m" }', "6 kW", {"scale": 1.5}),
        ('{ turbine = "4 kW", rated_speed = "9 m/s", hub_height = "20 m" }', "6 kW", {"turbine": "6 kW"}),
        ('{ curve = "data/curve.csv", hub_height = "20 m" }', "15 kW", {"count": 3}),
        (
            '{ curve = "data/curve.csv", hub_height = "20 m", fails_every = "5 h", repair = "2 h" }',
            "15 kW",
            {"scale": 3},
        ),
        (f'{{ hydro = "100 kW", {RIVER} }}', "200 kW", {"hydro": "100 kW", "scale": 2}),
    ],
)
def test_a_rating_is_the_equipments_own_size_where_that_is_the_same(farm, tmp_path, entry, rating, written):
    text = rewritten(farm(solar=entry), tmp_path / "out", {"solar": rating})
    solar = tomllib.loads(text)["inputs"]["solar"]
    assert {key: solar.get(key) for key in written} == written
    assert " }  # south" in text


def test_a_range_stays_the_same_to_the_last_bit(farm, tmp_path):
    site = farm(solar='{ pv = "49 kW" }')
    assert 49 * (1 / 49) != 1
    rewritten(site, tmp_path / "out", {"solar": "1 kW"})
    searched = Case.of(*open_target(site), None, {"solar": "1 kW"})
    assert Case.of(*open_target(tmp_path / "out"), None, {}).ranges() == searched.ranges()


@pytest.mark.parametrize(
    ("roof", "rest"),
    [
        ('{ pv = "4 kW", fails_every = "4 h", repair = "3 h" }', ""),
        (f"[{PV}, {PV}]", ""),
        (f'[\n  {PV},  # east\n  [{PV}, {{ hydro = "9 kW", {RIVER} }}],\n]', ""),
        (PV, '[inputs."roof[2]"]\npv = "3 kW"\n'),
        (PV, '[[inputs."roof[2]"]]\npv = "3 kW"\n[[inputs."roof[2]"]]\npv = "1 kW"\nscale = 2\n'),
        (PV, '"roof[2]".pv = "3 kW"\n"roof[2]".inverter = "2 kW"\n'),
    ],
)
def test_one_element_of_an_array_of_inputs_gets_its_rating(farm, tmp_path, roof, rest):
    assert "# south" in rewritten(farm(roof=roof, rest=rest), tmp_path / "out", {"roof[2]": "7 kW"})


ALL_PATHS = """
[forecast]
method = "file"
files.load = [{ file = 'data\\load.csv' }]
[tariff]
import = { file = "data/prices.csv" }
export.file = "data/prices.csv"
periods.file = { from = "01:00", until = "02:00", price = { file = "data/prices.csv" } }
[live]
state = "state"
mqtt = { broker = "127.0.0.1", ca = "ca.pem", certificate = "~/me.pem", key = "/etc/me.key" }
"""


@pytest.mark.parametrize("folder", ["home/out", 'a "b" ü/#c', "far/away/down/here"])
def test_every_path_leads_to_the_same_file(farm, tmp_path, folder):
    out = tmp_path / folder
    data = tomllib.loads(rewritten(farm(rest=ALL_PATHS), out, {}))
    tariff, live = data["tariff"], data["live"]
    paths = [
        (data["forecast"]["files"]["load"][0]["file"], "data/load.csv"),
        (tariff["export"]["file"], "data/prices.csv"),
        (tariff["periods"]["file"]["price"]["file"], "data/prices.csv"),
        (live["state"], "state"),
        (live["mqtt"]["ca"], "ca.pem"),
    ]
    for written, meant in paths:
        assert (out / written).resolve() == (tmp_path / "home" / meant).resolve()
    assert (live["mqtt"]["certificate"], live["mqtt"]["key"]) == ("~/me.pem", "/etc/me.key")


def test_a_folder_behind_a_link_finds_the_files(farm, tmp_path):
    (tmp_path / "deep/down").mkdir(parents=True)
    (tmp_path / "link").symlink_to(tmp_path / "deep/down")
    assert '"../../home/farm.cpn"' in rewritten(farm(), tmp_path / "link", {})


def test_another_weather_file_brings_its_own_clock(farm, write, tmp_path):
    other = write("other.csv", WEATHER.replace(",20,", ",5,"))
    data = tomllib.loads(rewritten(farm(), tmp_path / "out", {}, weather=other))
    assert "timezone" not in data and data["weather"].endswith("other.csv")


def test_a_site_that_is_written_again_has_one_heading(farm, tmp_path):
    rewritten(farm(), tmp_path / "first", {"limit": "1 kW"})
    assert rewritten(tmp_path / "first", tmp_path / "second", {"limit": "2 kW"}).count("A comment") == 1


def test_a_namesake_of_the_shipped_net_is_not_taken_for_it(write, tmp_path):
    write("out/island.cpn", "net mine\nstep 1 h\n")
    with pytest.raises(DataError, match="would take this file for the shipped net `island`"):
        site_text(Case.of(*open_target("island"), None, {}), tmp_path / "out")


@pytest.mark.thorough
@pytest.mark.parametrize(
    "name", [name if name in IN_CI else pytest.param(name, marks=pytest.mark.beyond_ci) for name in nets.SITES]
)
def test_a_shipped_site_keeps_its_names_and_comments(name, tmp_path):
    case = Case.of(*open_target(name), None, {})
    rated = {input: f"{1.5 * case.site.rating(input)} kW" for input in case.site.sources if case.site.rating(input)}
    text = rewritten(name, tmp_path / "out", rated | case.site.params)
    assert tomllib.loads(text)["net"] == case.site.file.data["net"]
    assert str(nets.FOLDER) not in text and "../" not in text
    assert all(line in text for line in case.site.file.text.splitlines() if line.startswith("#"))
