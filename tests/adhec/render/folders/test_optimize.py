"""What `adhec optimize` prints and writes, for a hut whose set costs 100 EUR a kW and is safe from 6 kW."""

import csv
import json
import shlex
from dataclasses import replace
from pathlib import Path

import pytest
from playwright.sync_api import expect

from adhec.render.folders.optimize import check_optimum_folder, write_optimum_folder
from adhec.render.json.encoding import as_json
from adhec.render.json.optimize import optimum_json
from adhec.render.text.optimize import describe_optimum
from adhec.studies.optimize import results
from energy.errors import DataError
from tests.support.optimum import NET, SITE, listed_optimum

SIZES = ["3 kW", "4.5 kW", "6 kW", "8 kW"]


@pytest.fixture(scope="module")
def hut(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hut")
    (folder / "hut.cpn").write_text(NET)
    (folder / "hut.toml").write_text(SITE)
    return listed_optimum(folder / "hut.toml", "rated", SIZES)


@pytest.fixture
def no_answer(hut):
    return replace(hut, best=None, candidates=hut.candidates[:2], sensitivity=[], binding=[])


def command_after(label, text):
    """The words of a printed command, without `adhec`."""
    (line,) = [line for line in text.splitlines() if line.startswith(label)]
    return shlex.split(line.removeprefix(label))[1:]


def test_the_text_leads_with_the_answer_and_tells_what_the_proof_costs(hut):
    text = describe_optimum(hut, None, "hut.toml")
    in_order = [
        "hut: the cheapest plant found that is proved safe has npc = 600 EUR",
        "Assumed: steps of 1 h; solar in 0 .. 20 kW; load in 0 .. 6 kW.",
        "The cheapest plant that merely got through the year is 25 % cheaper, and breaks `blackout` in this run:",
        "That plant has rated = 4.5 kW; npc = 450 EUR.",
        "The property `blackout` binds.",
        "800 EUR   +33 %  was not put to the verifier",
        "4 simulations of 4 plants, and 2 calls of the verifier",
        "adhec simulate hut.toml --set 'rated=6 kW'",
    ]
    assert sorted(in_order, key=text.index) == in_order


@pytest.mark.parametrize(
    ("ending", "says"),
    [
        (results.Ending.TIMEOUT, "cut short when its time ran out"),
        (results.Ending.INTERRUPTED, "cut short by Ctrl-C"),
        (results.Ending.CONVERGED, "A better plant may still exist"),
    ],
)
def test_the_text_says_why_the_search_stopped(hut, ending, says):
    text = describe_optimum(replace(hut, ending=ending), None, "hut.toml")
    assert says in text
    assert ("found so far" in text) == (ending is not results.Ending.CONVERGED)


def test_unserved_demand_and_a_binding_limit_are_told(hut):
    limit = results.Limit("unserved_share <= 21 %", results.Figure("unserved_share", "unserved_share", ""), True, 0.21)
    best = replace(hut.best, candidate=hut.candidates[0], limits=[results.LimitUse(limit, 0.2)])
    result = replace(hut, best=best, limits=[limit], binding=[results.Constraint("limit", limit.text)])
    text = describe_optimum(result, None, "hut.toml")
    # A set of 3 kW lacks 1 kW for 12 h a day, of 60 kWh.
    assert "It leaves 4,380 kWh unserved, which is 20 % of the demand." in text
    assert "unserved_share <= 21 %     20 %  binds" in text
    assert optimum_json(result)["limits"][0]["binds"]


def test_rounding_is_not_told_as_unserved_demand(hut):
    best = replace(hut.best, candidate=replace(hut.best.candidate, figures={"unserved_kWh": 4e-13}))
    assert "It leaves" not in describe_optimum(replace(hut, best=best), None, "hut.toml")


def test_a_saving_on_an_income_is_told_as_an_amount(hut):
    best = replace(hut.best, candidate=replace(hut.best.candidate, objective=-600.0))
    assert "is 150 EUR cheaper" in describe_optimum(replace(hut, best=best), None, "hut.toml")


def test_the_json_has_the_verdicts_that_verify_gives_for_the_written_site(hut, cli):
    write_optimum_folder(Path("out"), hut, force=False)
    answer = json.loads(as_json(optimum_json(hut)))
    assert (answer["best"], answer["objective"], answer["cases"]) == ({"rated": "6 kW"}, 600, 4)
    assert answer["rival"]["saving_share"] == 0.25
    assert answer["properties"] == json.loads(cli("verify", "out", "--json").out)["properties"]


def test_the_printed_commands_run(hut, cli):
    folder = Path("my results")
    write_optimum_folder(folder, hut, force=False)
    text = describe_optimum(hut, folder, "hut.toml")
    replayed = cli(*command_after("Replay:", text))
    assert replayed.status == 1 and "blackout" in replayed.out
    assert json.loads(cli(*command_after("Run it:", text), "--json").out)["economics"]["npc"] == pytest.approx(600)
    with (folder / "candidates.csv").open() as stream:
        rows = [(row["rated"], float(row["objective"]), row["status"]) for row in csv.DictReader(stream)]
    assert rows[:3] == [("3 kW", 300, "fails_in_simulation"), ("4.5 kW", 450, "fails"), ("6 kW", 600, "proved")]


def test_with_no_answer_an_earlier_one_stays_and_is_said_to_be_earlier(hut, no_answer, tmp_path):
    write_optimum_folder(tmp_path, hut, force=False)
    write_optimum_folder(tmp_path, no_answer, force=False)
    assert (tmp_path / "site.toml").exists() and (tmp_path / "unsafe.toml").exists()
    text = describe_optimum(no_answer, tmp_path, "hut.toml")
    assert text.startswith("hut: None of the plants tried is proved safe.") and "Run it" not in text
    assert "site.toml is from before, and was left as it is." in text
    write_optimum_folder(tmp_path, hut, force=False)  # it is still adhec's own to replace
    answer = optimum_json(no_answer)
    assert (answer["best"], answer["objective"], answer["properties"]) == (None, None, [])


def test_the_site_that_was_searched_is_never_replaced(write, tmp_path, cli):
    write("hut.cpn", NET)
    site = write("site.toml", SITE)
    result = listed_optimum(site, "rated", ["6 kW"])
    check_optimum_folder(tmp_path, force=False, base=result.base)
    write_optimum_folder(tmp_path, result, force=True)
    assert site.read_text() == SITE
    text = describe_optimum(result, tmp_path, "site.toml")
    assert command_after("Run it:", text) == ["simulate", str(tmp_path / "optimized.toml")]
    assert 'rated = "6 kW"' in (tmp_path / "optimized.toml").read_text()


def test_another_file_of_the_users_is_in_the_way(write, tmp_path):
    write("site.toml", "mine")
    with pytest.raises(DataError, match="is not as adhec wrote it"):
        check_optimum_folder(tmp_path, force=False)


def test_a_bare_net_gets_a_site_that_reads_its_table(write, cli):
    net = write("hut.cpn", NET)
    table = write(
        "in.csv", "time,Load_W,solar\n2025-01-01 00:00,4000,1\n2025-01-01 01:00,0,0\n2025-01-01 02:00,2000,0\n"
    )
    result = listed_optimum(net, "rated", ["5 kW", "6 kW"], table, results.Figure("diesel", "diesel_kWh", "kWh"))
    write_optimum_folder(Path("out"), result, force=False, table=table)
    assert json.loads(cli("simulate", "out", "--json").out)["flows"]["diesel"]["energy_kWh"] == pytest.approx(3 + 0 + 2)
    assert cli(*command_after("Replay:", describe_optimum(result, Path("out"), "hut.cpn", table=table))).status == 1


@pytest.mark.thorough
def test_the_report_draws_its_charts_and_the_failing_run(hut, no_answer, tmp_path, visit):
    hostile = replace(hut, varied={"rated": "<b>3 kW</b>"})
    write_optimum_folder(tmp_path / "found", hostile, force=False)
    page = visit(str(tmp_path / "found/report.html"))
    for words in ("600 EUR", "25 % cheaper", "Present costs", "<b>3 kW</b>", "unsafe.toml --input breaks-blackout.csv"):
        expect(page.locator("main")).to_contain_text(words)
    expect(page.locator("#chart0 .bars .point")).to_have_count(2)
    expect(page.locator("#chart1 .scatterlayer .point")).to_have_count(len(SIZES))
    assert str(hut.base.site.file.path.parent) not in page.locator("main").inner_text()

    write_optimum_folder(tmp_path / "none", no_answer, force=False)
    expect(visit(str(tmp_path / "none/report.html")).locator("main")).to_contain_text("The plant that came closest")
