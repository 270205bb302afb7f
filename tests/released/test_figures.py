"""Sites, nets and designs of release 0.1.0 give the figures that they gave, under the same JSON keys."""

from pathlib import Path

import pytest

import adhec
import nets
from dsl.build import read_net
from tests.released.stored import changed_figures, lost_keys, read_json, tolerance_given

SITES = read_json("sites/figures.json")
STUDIES = read_json("studies/printed.json")


def shorten_the_year(site, period):
    """A site's plans are made for its whole period, whatever `--duration` says, and a year of them is slow."""
    text = site.read_text(encoding="utf-8")
    site.write_text(text.replace("year = 2025", period), encoding="utf-8")


@pytest.mark.parametrize("site", SITES)
def test_a_copied_site_gives_its_figures(cli, restore, site, monkeypatch):
    if site == "two-tariff":
        # Release 0.1.0 had a fault: `until` ignored a change of the clocks. The next test covers what mending it did.
        monkeypatch.setattr("adhec.model.inputs.zone_lines", lambda instants, zone: None)
    restore(f"sites/{site}")
    stored = SITES[site]
    if "period" in stored:
        shorten_the_year(Path("site.toml"), stored["period"])
    ended = cli(*stored["arguments"])
    assert ended.status == stored["status"], ended.err
    tolerance = tolerance_given("pvlib", "demandlib", "scipy")
    assert changed_figures(stored["json"], ended.json, tolerance) == []


def test_counting_real_time_changes_a_bill_only_in_the_months_in_which_the_clocks_change(cli, restore):
    restore("sites/two-tariff")
    stored = SITES["two-tariff"]
    before = stored["json"]["bill"]["months"]
    today = cli(*stored["arguments"]).json["bill"]["months"]
    tolerance = tolerance_given("pvlib", "demandlib", "scipy")
    changed = {month for month in before if changed_figures(before[month], today[month], tolerance)}
    assert changed <= {"2025-03", "2025-11"}
    assert today["2025-03"]["total"] != before["2025-03"]["total"]


@pytest.mark.parametrize("site", SITES)
def test_a_shipped_site_keeps_its_name(cli, tmp_path, site):
    assert cli("init", site, "copy").status == 0
    assert (tmp_path / "copy/site.toml").is_file()


@pytest.mark.parametrize("name", read_json("shipped_nets.json"))
def test_a_shipped_net_keeps_its_name(name):
    assert adhec.load(name).name == name


@pytest.mark.thorough
def test_a_design_gives_its_result(cli, restore):
    restore("design")
    ended = cli("design", "village.toml", "--json")
    assert ended.status == 0, ended.err
    tolerance = max(1e-6, tolerance_given("pvlib", "demandlib", "scipy"))  # HiGHS solves to about 1e-7
    assert changed_figures(read_json("design/result.json"), ended.json, tolerance) == []


def test_the_site_that_a_design_wrote_gives_its_figures(cli, restore):
    restore("design")
    ended = cli("simulate", "site.toml", "--duration", "14 d", "--json")
    tolerance = tolerance_given("pvlib", "demandlib", "scipy")
    stored = read_json("design/site_figures.json")
    # The site names a shipped net, which may gain properties.
    old_names = {judged["name"] for judged in stored["properties"]}
    today = ended.json | {"properties": [judged for judged in ended.json["properties"] if judged["name"] in old_names]}
    assert {judged["name"] for judged in ended.json["properties"] if judged["verdict"] == "fails"} <= old_names
    assert changed_figures(stored, today, tolerance) == []


@pytest.mark.parametrize("study", STUDIES)
def test_a_command_keeps_its_json_keys_and_its_exit_status(cli, restore, study):
    restore("studies")
    stored = STUDIES[study]
    ended = cli(*stored["arguments"])
    assert ended.status == stored["status"], ended.err
    assert lost_keys(stored["json"], ended.json) == []


def test_the_library_modules_keep_their_names_units_and_defaults(restore):
    restore("library")
    model = adhec.load("every_module.cpn")
    today = {"params": model.params, "units": model.units}
    assert changed_figures(read_json("library/declared.json"), today) == []


def test_the_library_modules_behave_as_they_did(cli, restore):
    restore("library")
    ended = cli("simulate", "every_module.cpn", "--input", "day.csv", "--json")
    assert changed_figures(read_json("library/figures.json"), ended.json) == []


@pytest.mark.parametrize("name", read_json("shipped_nets.json"))
def test_a_shipped_net_keeps_its_params_inputs_and_outputs(name):
    released = read_net(nets.RELEASES[0] / f"{name}.cpn", nets.LIBRARY).net
    today = read_net(nets.NETS[name], nets.LIBRARY).net
    required = [declared for declared in today.inputs if not declared.is_fault]
    assert names_of(required) == names_of(released.inputs)
    for kind in ("params", "outputs", "flows", "stores", "properties"):
        assert names_of(getattr(released, kind)) <= names_of(getattr(today, kind))


def names_of(declarations):
    return {declared.name for declared in declarations}
