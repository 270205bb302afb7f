"""`verify` in a zone: the short and the long night, the run that shows one, and what the result says that it covers."""

import json
import shlex

import pytest

import adhec
from adhec.serve.game import ClockedGame, Hold, Moves
from adhec.serve.request import Request
from adhec.serve.verdicts import verdicts_json
from adhec.serve.verifier import verdicts_for
from tests.support.tiers import first

AMPLE = ("--timeout", 200)
BERLIN = ("--timezone", "Europe/Berlin")
FLUSH = """step 15 min
param longest = 25 h
place idle = 1
place flushing
transition go : idle -> flushing when during({0}:00, {0}:30)
transition end : flushing -> idle when not during({0}:00, {0}:30)
whenever daily : idle then flushing within longest
"""

# A zone, a step and a property that is true on a steady clock; and how the clocks go in the run that breaks it.
BROKEN = [
    ("Europe/Berlin", "1 h", "total(true, day) < 24 h", "back from 03:00 to 02:00"),
    ("Europe/Berlin", "1 h", "until(07:00) <= 24 h", "back from 03:00 to 02:00"),
    ("America/New_York", "30 min", "lasted(during(01:00, 02:00)) <= 1 h", "back from 02:00 to 01:00"),
    ("America/Santiago", "1 h", "lasted(not during(00:00, 01:00)) <= 24 h", "forward from 00:00 to 01:00"),
    ("Australia/Lord_Howe", "1 h", "not during(05:15, 05:45)", "from 02:00 to 0"),
    ("Europe/Berlin", "24 h", "not during(22:00, 23:30)", "back from 03:00 to 02:00"),
    ("Europe/Berlin", "1 h", "total(true, week) < 168 h", "back from 03:00 to 02:00"),
    ("Europe/Berlin", "1 h", "month() != 10 or total(true, month) < 744 h", "back from 03:00 to 02:00"),
]
TRUE = [
    ("Europe/Berlin", "1 h", "total(true, day) < 25 h"),
    ("Europe/Berlin", "1 h", "until(07:00) <= 25 h"),
    ("Europe/Berlin", "15 min", "total(true, 30 min) < 30 min"),
    ("Europe/Berlin", "1 h", "weekday() == 7 or total(true, day) < 24 h"),
    ("Europe/Berlin", "1 h", "month() == 10 or until(07:00) <= 24 h"),
    ("Europe/Berlin", "30 min", "lasted(not during(02:00, 02:30)) <= 47 h"),  # only one night in a row has no 02:00
    ("Europe/Berlin", "1 h", "total(true, week) < 169 h"),
    ("Europe/Berlin", "24 h", "not during(02:00, 23:00)"),
    ("Europe/Berlin", "2 h", "not during(05:15, 05:45)"),
    ("Australia/Lord_Howe", "30 min", "total(true, day) < 24.5 h"),
    ("America/Santiago", "1 h", "total(true, day) < 25 h"),
    ("Asia/Tokyo", "1 h", "total(true, day) < 24 h"),
    ("+05:30", "1 h", "not during(05:15, 05:45)"),
]


def replayed(cli, text):
    """The result of the command that the text gives for a replay."""
    [command] = [line.removeprefix("Replay:") for line in text.splitlines() if line.startswith("Replay:")]
    return cli(*shlex.split(command)[1:])


def test_a_site_fails_in_the_night_that_has_no_two_oclock(cli, shared, tmp_path):
    ended = cli("verify", shared / "cases/traps/dst_night.toml", "-o", "out", *AMPLE)
    assert ended.status == 1
    assert "FAILS  daily" in ended.out
    assert "The clocks change in this run: they go forward from 02:00 to 03:00 on Sun 2025-03-30." in ended.out
    assert "Sun 2025-03-30 01:45" in ended.out
    assert "Sun 2025-03-30 03:00" in ended.out
    assert "Covers the changes of the clocks in Europe/Berlin" in (tmp_path / "out/report.html").read_text("utf-8")
    assert "FAILS     daily" in replayed(cli, ended.out).out


@pytest.mark.parametrize("case", first(0, BROKEN))
def test_a_change_breaks_what_holds_on_a_steady_clock(cli, write, case):
    zone, step, condition, change = case
    net = write("net.cpn", f"step {step}\nalways kept : {condition}")
    ended = cli("verify", net, "--timezone", zone, "-o", "out", *AMPLE)
    assert ended.status == 1
    assert change in ended.out
    assert "FAILS     kept" in replayed(cli, ended.out).out


@pytest.mark.parametrize("case", first(1, TRUE))
def test_what_is_true_in_the_zone_is_proved(case):
    zone, step, condition = case
    assert adhec.parse(f"step {step}\nalways kept : {condition}").verify(timeout=200, timezone=zone).holds


@pytest.mark.thorough
@pytest.mark.parametrize(("longest", "status"), [("24.5 h", 0), ("24.25 h", 1)])
def test_the_long_night_adds_an_hour_to_a_daily_wait(cli, write, longest, status):
    net = write("flush.cpn", FLUSH.format("04"))  # idle from 04:30 to 04:00, which is 23.5 h in other nights
    assert cli("verify", net, "--set", f"longest={longest}", "--invariant", *BERLIN, *AMPLE).status == status


@pytest.mark.thorough
def test_a_deadline_that_counts_real_time_is_proved(cli, shared):
    assert cli("verify", shared / "cases/proofs/ev_only.cpn", *BERLIN, *AMPLE).status == 0


def test_without_a_zone_the_result_says_what_it_leaves_out(cli, write):
    net = write("net.cpn", "step 1 h\nalways kept : until(07:00) <= 24 h")
    assert "Changes of the clocks are not covered; to cover them, give `--timezone ZONE`." in cli("verify", net).out
    result = json.loads(cli("verify", net, "--json").out)
    assert (result["timezone"], result["clock_changes_covered"], result["warnings"]) == (None, False, [])


def test_a_net_that_does_not_read_the_clock_is_covered_anywhere(cli, write):
    net = write("net.cpn", "step 1 h\nplace here = 1\nalways kept : here")
    assert "clocks" not in cli("verify", net).out
    assert json.loads(cli("verify", net, "--json").out)["clock_changes_covered"] is True
    refused = cli("verify", net, "--timezone", "Europe/Berln")
    assert refused.status == 2
    assert "Europe/Berlin" in refused.err


@pytest.mark.thorough
def test_the_option_goes_before_the_site_but_not_before_its_own_run(cli, shared):
    ended = cli("verify", shared / "cases/traps/dst_night.toml", "--timezone", "asia/tokyo", "--json", *AMPLE)
    assert ended.json["timezone"] == "Asia/Tokyo"
    assert ended.verdicts["daily"] == "fails"  # Tokyo's clocks never change, but those of the site's year do
    assert "by_rounding" not in ended.json["properties"][0]
    assert "and not the site's own, of Europe/Berlin" in ended.json["warnings"][-1]


@pytest.mark.thorough
def test_a_site_of_an_earlier_year_has_the_changes_of_that_year(cli, write):
    write("flush.cpn", FLUSH.format("00"))
    site = write("site.toml", 'net = "flush.cpn"\ntimezone = "America/Sao_Paulo"\nyear = 2018')
    assert "forward from 00:00 to 01:00 on Sun 2018-11-04" in cli("verify", site, *AMPLE).out


@pytest.mark.thorough
def test_a_failure_that_needs_no_change_is_shown_without_one():
    proof = adhec.parse("step 1 h\nnever late : during(05:00, 06:00) for 0 h").verify(timezone="Europe/Berlin")
    assert "FAILS  late" in str(proof)
    assert "Times are those" not in str(proof)


@pytest.mark.thorough
def test_a_run_with_a_fault_replays_from_python():
    model = adhec.parse("step 1 h\nfault stuck\nnever long : stuck and total(true, day) >= 24 h")
    proof = model.verify(timeout=200, faults=1, timezone="Europe/Berlin")
    assert proof.cut_sets["long"] == [["stuck"]]
    entries = model.simulate(proof.witness("long")).summary["properties"]
    assert [entry["name"] for entry in entries if "step" in entry] == ["long"]


@pytest.mark.thorough
def test_find_leaves_room_for_the_long_night(cli, write):
    net = write("net.cpn", "step 1 h\nparam longest = 30 h\nalways kept : until(07:00) <= longest")
    ended = cli("verify", net, "--find", "longest", "--between", "21 h", "29 h", *BERLIN, "--json")
    [safe] = json.loads(ended.out)["find"]["safe"]
    assert safe["low"] == pytest.approx(25, abs=0.1)


@pytest.mark.thorough
def test_the_token_game_replays_a_run_across_a_change(write):
    request = Request(str(write("flush.cpn", FLUSH.format("02"))), None, {}, [], 200, "Europe/Berlin")
    moves = verdicts_json(verdicts_for(request))["properties"][0]["moves"]
    holds = [Hold(**hold) for hold in moves.pop("holds")]
    state = ClockedGame(request.open_case()).play(Moves(version=1, holds=holds, **moves))
    assert state.broken == ["daily"]
    assert [shift for _, shift in state.clock_shifts] == [3_600_000]


@pytest.mark.thorough
@pytest.mark.parametrize("of_machine", [False, True])
def test_a_controller_does_not_act_on_a_net_that_fails_in_its_zone(cli, write, monkeypatch, broker, of_machine):
    monkeypatch.setenv("TZ", "Europe/Berlin" if of_machine else "UTC")
    net = write("flush.cpn", FLUSH.format("02"))
    options = ("--mqtt", broker.address, "--state", "state", *AMPLE, *(() if of_machine else BERLIN))
    ended = cli("run", net, "--act", "--steps", 1, *options)
    assert ended.status == 1
    assert "The clocks change in this run" in ended.out + ended.err
