"""What `verify --mutants` makes of each change. The right outcomes are worked out by hand."""

import pytest

import adhec
from adhec.studies.mutants.results import Judgement, Outcome
from adhec.studies.mutants.trial import Trial
from tests.support.prover_alone import GENEROUS_SECONDS

OUTCOMES = ("noticed", "unnoticed", "undecided", "no_effect", "invalid")

# The property forbids the fan at 3 kW and below, and asks for it nowhere.
FAN = """step 1 h
input x : kW in 0 .. 5 kW
param limit = 3 kW
let hot = x > limit
output fan : bool = hot
never needless : fan and not hot
"""
LOCK = """place free = 1
place busy
place log
transition take : free -> busy
transition leave : busy -> free
transition idle : log -> log
always one : free + busy == 1
"""


def outcomes(text, **options):
    """The outcome of each change, by its rule's name and its new text."""
    result = adhec.parse(text).mutants(timeout=10 * GENEROUS_SECONDS, **options)
    return {(entry["rule"].split()[1], entry["after"]): outcome for outcome in OUTCOMES for entry in result[outcome]}


def test_a_property_keeps_the_let_that_it_shares_with_the_controller(cli, write):
    write("a.cpn", FAN)
    ended = cli("verify", "a.cpn", "--mutants", "--json", "--set", "limit=4 kW")
    assert ended.status == 0
    assert ended.verdicts["needless"] == "holds"
    result = ended.json["mutants"]
    assert [(entry["line"], entry["after"], entry["noticed_by"]) for entry in result["noticed"]] == [
        (4, "true", ["needless"]),
        (4, "x < limit", ["needless"]),
        (4, "x > limit * 0.9", ["needless"]),
        (5, "true", ["needless"]),
        (5, "not hot", ["needless"]),
    ]
    assert [entry["after"] for entry in result["unnoticed"]] == ["false", "x > limit * 1.1", "false"]
    assert result["unnoticed"][1]["amounts"] == ["4 kW", "4.4 kW"]
    assert result["complete"]


@pytest.mark.thorough
def test_an_untimed_net(cli, write):
    write("a.cpn", LOCK)
    ended = cli("verify", "a.cpn", "--mutants")
    assert ended.status == 0
    # Needing two tokens only stops the net. `idle` never fires, unless it loses its input arc.
    assert "UNNOTICED  transition take (a.cpn:4): 1 of 4 changes" in ended.out
    assert "line 4  weight up  `free -> busy` becomes `2 * free -> busy`" in ended.out
    assert "UNGUARDED  transition idle (a.cpn:6)" in ended.out
    assert "12 changes: 6 noticed, 3 unnoticed, 3 with no effect on any run." in ended.out


@pytest.mark.thorough
def test_deadlock_is_that_of_the_changed_net():
    found = outcomes(LOCK + "never stuck : deadlock")
    assert found["take", "2 * free -> busy"] == found["leave", "2 * busy -> free"] == "noticed"


@pytest.mark.thorough
def test_a_property_keeps_the_past_of_a_shared_let():
    text = FAN.replace("= hot\n", "= previous(previous(hot))\n").replace("not hot", "not previous(previous(hot))")
    found = outcomes(text)
    assert (found["hot", "x > limit * 0.9"], found["hot", "x > limit * 1.1"]) == ("noticed", "unnoticed")


@pytest.mark.thorough
def test_an_assumption_keeps_the_let_that_it_shares():
    # Were the assumption changed too, it would rule out the very inputs at which the fan now runs.
    found = outcomes(FAN.replace("never needless : fan and not hot", "assume not hot\nnever runs : fan"))
    assert found["hot", "x > limit * 0.9"] == "noticed"
    assert found["hot", "x > limit * 1.1"] == "no_effect"


@pytest.mark.thorough
def test_a_stores_bounds_keep_the_argument_that_they_share():
    module = """module tank
  param size : kWh
  store level : kWh = 0 in 0 .. size
  flow fill : -> level = clamp((size - level) / dt, 0, 1 kW)
"""
    found = outcomes(f"step 1 h\n{module}use it = tank(size = 10 kWh)")
    assert found == {("it", "size = 11 kWh"): "noticed", ("it", "size = 9 kWh"): "unnoticed"}


@pytest.mark.thorough
def test_neither_a_lemma_nor_a_failing_property_notices(cli, write):
    text = FAN.replace("never needless : fan and not hot", "lemma same : not fan or hot\nnever runs : fan")
    ended = cli("verify", write("a.cpn", text + "never both : fan and x < 1 kW"), "--mutants", "--json")
    assert ended.status == 1
    result = ended.json["mutants"]
    assert result["not_watching"] == ["runs"]
    assert {name for entry in result["noticed"] for name in entry["noticed_by"]} == {"both"}
    assert "x > limit * 0.9" in [entry["after"] for entry in result["unnoticed"]]


@pytest.mark.thorough
def test_a_reachable_notices_what_can_no_longer_happen():
    found = outcomes(FAN + "reachable used : fan", only="used")
    assert [change for change, outcome in found.items() if outcome == "noticed"] == [("hot", "false"), ("fan", "false")]


@pytest.mark.thorough
def test_what_only_a_fault_needs_is_noticed_with_faults():
    text = "step 1 h\nfault leak\noutput valve : bool = not leak\nnever floods : valve and leak"
    assert outcomes(text)["valve", "true"] == "no_effect"
    assert outcomes(text, faults=1)["valve", "true"] == "noticed"


@pytest.mark.thorough
def test_a_site_gives_the_ranges(cli, write):
    write("a.cpn", FAN)
    site = 'net = "a.cpn"\nyear = 2025\ninputs.x = { schedule = { "00:00" = "1 kW" }, range = ["0 kW", "2 kW"] }'
    ended = cli("verify", write("a.toml", site), "--mutants", "--json")
    assert "x > limit * 0.9" in [entry["after"] for entry in ended.json["mutants"]["no_effect"]], ended.err


@pytest.mark.thorough
def test_library_modules_are_changed_if_asked_or_if_there_is_nothing_else(monkeypatch):
    monkeypatch.setattr(Trial, "judge", lambda *_, **__: Judgement(Outcome.UNDECIDED))  # spares the proofs
    wiring = "step 1 h\nfrom library use tariff_clock\nuse clock = tariff_clock\n"
    own = wiring + "input x : real in 0 .. 1\noutput big : bool = x > 0.5\n"

    def files_and_rules_left(text, **options):
        result = adhec.parse(text).mutants(**options)
        return {entry["file"] for outcome in OUTCOMES for entry in result[outcome]}, result["library_rules_left"]

    assert files_and_rules_left(wiring) == ({"library/tariff_clock.cpn"}, 0)
    assert files_and_rules_left(own) == ({"net.cpn"}, 2)  # the two transitions
    assert files_and_rules_left(own, library=True) == ({"net.cpn", "library/tariff_clock.cpn"}, 0)


def test_ctrl_c_gives_what_is_known_and_the_rest_as_undecided(cli, write, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(Trial, "judge", interrupt)
    ended = cli("verify", write("a.cpn", FAN), "--mutants")
    assert ended.status == 130
    assert "8 changes: 5 noticed, 0 unnoticed, 3 undecided.\nCtrl-C stopped the search." in ended.out


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (FAN, ["--mutants", "--find", "limit"], "use them one at a time"),
        (FAN, ["--library"], "`--library` needs `--mutants`"),
        (LOCK + "never taken : busy", ["--mutants", "--only", "taken"], "no property holds"),
        ("place a\ntransition t : -> a", ["--mutants"], "there is no property"),
    ],
)
def test_what_makes_no_sense_is_refused(cli, write, text, options, cause):
    ended = cli("verify", write("a.cpn", text), *options)
    assert (ended.status, ended.out) == (2, "")
    assert cause in ended.err


def test_a_pnml_file_is_refused(cli, write):
    cli("convert", write("a.cpn", LOCK), "-o", "a.pnml")
    assert "adhec convert" in cli("verify", "a.pnml", "--mutants").err
