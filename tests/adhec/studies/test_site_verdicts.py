"""`verify` of a site, whose own run overrules the proof."""

import shlex

import pytest

import adhec
from adhec.model.case import Case
from adhec.model.opening import open_target
from adhec.studies.site_run import run_site
from adhec.studies.site_verdicts import BackgroundSiteRun, overruled_answer
from adhec.studies.verify import question_of
from cpn.check.answer import Answer, PropertyVerdict
from cpn.check.budget import Budget
from cpn.check.ties import Rounding, Tie
from cpn.model.verdict import Verdict

METER = "step 1 h\nparam fuse = 6 kW\ninput load : kW in 0 .. 6 kW\n"
BLOWN = METER + "never blown : load > fuse\n"
NINE_BY_DAY = '[inputs]\nload = { schedule = { "07:00" = "9 kW", "22:00" = "1 kW" } }\n'


@pytest.fixture
def site(write):
    def write_site(net, text=NINE_BY_DAY):
        write("a.cpn", net)
        return write("site.toml", f'net = "a.cpn"\n{text}')

    return write_site


def replayed(cli, verified):
    """The result of the first command that `verify -o` prints."""
    line = next(line for line in verified.out.splitlines() if "Replay:" in line)
    return cli(*shlex.split(line)[2:], "--json")


def first_break(run, name):
    return next(judged["time"] for judged in run.json["properties"] if judged["name"] == name)


def test_a_property_that_the_sites_own_year_breaks_fails_and_its_run_replays(cli, shared, tmp_path):
    ended = cli("verify", shared / "cases/traps/site_over.toml", "-o", "out")
    cause = "is 9 kW at 2025-01-01 07:00, outside its range of 0 .. 6 kW"
    assert (ended.status, "FAILS  blackout" in ended.out, cause in ended.out) == (1, True, True)
    assert "in 5,475 steps" in ended.err  # 15 hours on 365 days
    report = (tmp_path / "out/report.html").read_text()
    assert cause in report
    assert "in 5,475 steps" in report
    assert first_break(replayed(cli, ended), "blackout") == "2025-01-01T07:00:00"


@pytest.mark.thorough
def test_a_signed_sum_is_proved_over_its_whole_range(cli, shared):
    ended = cli("verify", shared / "cases/traps/signed_sum.toml")
    assert (ended.status, "FAILS  a" in ended.out, "g in -5 .. 10 kW" in ended.out) == (1, True, True)


@pytest.mark.thorough
def test_python_gets_the_figures_and_the_run(site):
    model = adhec.load(site(BLOWN))
    proof = model.verify()
    assert not proof.holds
    assert proof.summary["site_data"]["out_of_range"][0]["excess"] == 3
    assert proof.summary["site_data"]["broken_properties"][0]["first"] == "2025-01-01T07:00:00"
    assert model.simulate(proof.witness("blown")).properties.loc["blown", "verdict"] == "fails"


@pytest.mark.thorough
@pytest.mark.parametrize(
    "options", [["--set", "fuse=9 kW"], ["--step", "1 d", "--set", "fuse=6.5 kW"], ["--only", "a"]]
)
def test_the_run_follows_the_options(cli, site, options):
    # A day's mean is (15 × 9 + 9) / 24 = 6 kW.
    assert cli("verify", site(BLOWN + "always a : load >= 0"), *options).status == 0


@pytest.mark.thorough
def test_a_broken_assumption_is_the_cause(cli, site):
    net = BLOWN.replace("0 .. 6 kW", "0 .. 9 kW") + "assume load <= fuse"
    (broken,) = cli("verify", site(net), "--json").json["site_data"]["broken_properties"]
    assert broken["causes"] == ["the inputs break `load <= fuse`, first at 2025-01-01 07:00"]


@pytest.mark.thorough
def test_a_reachable_that_the_run_meets_does_not_fail(cli, site):
    net = METER + "reachable high : load > 8 kW\nreachable higher : load > 10 kW"
    verdicts = cli("verify", site(net), "--json").verdicts
    assert (verdicts["high"], verdicts["higher"]) == ("holds", "fails")


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("statements", "name"),
    [
        ("place p = 1\ntransition spin : p -> p when load > 7 kW", "settles"),
        ("output share : real = 1 kW / (9 kW - load)", "finite:share"),
        ("store tank : kWh = 0 kWh in 0 .. 1 kWh\nflow over : -> tank = max(load - 6 kW, 0)", "bounds:tank"),
        ("lemma small : load <= 6 kW", "small"),
    ],
)
def test_built_in_properties_and_lemmas_fail_too(cli, site, statements, name):
    ended = cli("verify", site(METER + statements), "-o", "out")
    assert (ended.status, f"FAILS  {name}" in ended.out) == (1, True)
    assert replayed(cli, ended).status == 1


@pytest.mark.thorough
@pytest.mark.parametrize("stated", ['timezone = "Europe/Berlin"\n', ""], ids=["a named zone", "offsets"])
def test_the_run_replays_on_the_sites_own_clock(cli, site, write, stated):
    rows = ["00:00+01:00,1", "01:00+01:00,1", "03:00+02:00,9", "04:00+02:00,9", "05:00+02:00,1"]
    write("load.csv", "time,load [kW]\n" + "".join(f"2025-03-30T{row}\n" for row in rows))
    net = METER + "never blown : load > fuse and during(04:00, 05:00)"
    ended = cli("verify", site(net, stated + 'inputs.load = { file = "load.csv" }'), "-o", "out")
    assert "In the step at 2025-03-30 04:00" in ended.out
    assert first_break(replayed(cli, ended), "blown") == "2025-03-30T04:00:00+02:00"


@pytest.mark.thorough
def test_random_failures_count_only_as_far_as_the_proof_allows_faults(cli, site):
    net = METER + "fault a\nfault b\nnever both : a and b\nnever blown : load > fuse and (a or b)"
    rates = '[faults]\na = { fails_every = "50 h" }\nb = { fails_every = "50 h" }\n'
    path = site(net, NINE_BY_DAY + rates)
    assert cli("simulate", path, "--json").verdicts["both"] == "fails"
    assert cli("verify", path).status == 0

    ended = cli("verify", path, "--faults", "1", "--json")
    assert (ended.verdicts["both"], ended.verdicts["blown"]) == ("holds", "fails")
    blown = ended.json["properties"][1]
    assert (blown["cut_sets"] in ([["a"]], [["b"]]), blown["cut_sets_complete"]) == (True, False)
    assert replayed(cli, cli("verify", path, "--faults", "1", "-o", "out")).verdicts["blown"] == "fails"


@pytest.mark.thorough
def test_a_run_without_faults_replaces_the_cut_sets_of_the_proof(cli, site):
    net = METER + "fault a\nnever blown : load > fuse or a"
    (blown, *_) = cli("verify", site(net), "--faults", "1", "--json").json["properties"]
    assert (blown["cut_sets"], blown["cut_sets_complete"]) == ([[]], True)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("text", "why"),
    [('inputs.load = { file = "gone.csv" }', "gone.csv"), ('live.inputs.load = { topic = "a/b" }', "only in `[live]`")],
)
def test_without_data_the_proof_stands_and_says_so(cli, site, text, why):
    ended = cli("verify", site(BLOWN, text), "--json")
    assert (ended.status, ended.json["site_data"]["looked_at"]) == (0, False)
    assert "the site's data were not looked at" in ended.err
    assert why in ended.err


@pytest.mark.thorough
def test_a_function_that_cannot_be_traced_is_run_by_the_reference_engine(cli, site, write):
    physics = write("steps.py", "def coarse(x: float) -> float:\n    return float(str(x)[0])\n")
    net = "import steps\n" + BLOWN + "output digit : real = steps.coarse(load / 1 kW)"
    ended = cli(
        "verify",
        site(net, f"end = 2025-01-03\nstart = 2025-01-01\n{NINE_BY_DAY}"),
        "--physics",
        physics,
        "--only",
        "blown",
    )
    assert (ended.status, "the site's own run, at 2025-01-01 07:00" in ended.out) == (1, True)


def test_a_run_that_is_cut_short_leaves_no_plain_holds(site):
    net = METER + "never blown : load > fuse\nnever huge : load > 20 kW\nreachable high : load > 20 kW"
    case = Case.of(*open_target(site(net)), "1 min", {})
    proved = [
        PropertyVerdict("blown", "never", Verdict.HOLDS, "induction"),
        PropertyVerdict("huge", "never", Verdict.HOLDS, "induction"),
        PropertyVerdict("high", "reachable", Verdict.FAILS, "induction"),
    ]
    run = run_site(case, question_of(case), Budget(0))  # it stops after its first stretch, of 45 days
    answer = overruled_answer(Answer(proved, []), run, case.net)
    assert [judged.verdict for judged in answer.verdicts] == ["fails", "unknown", "unknown"]
    assert "the site's own run was not finished" in answer.warnings[-1]


def test_a_run_within_the_ranges_that_breaks_a_proof_is_put_down_to_rounding(site):
    net = METER + "place off = 1\nplace on\ntransition up : off -> on when load * 3 > 0.3 kW\nnever started : on"
    case = Case.of(*open_target(site(net, '[inputs]\nload = "0.1 kW"\n')), None, {})  # 0.1 * 3 > 0.3 in floats
    tie = Tie("load * 3 > 0.3 kW", "up", "a.cpn:6")
    proved = PropertyVerdict("started", "never", Verdict.HOLDS, "induction", robust=False, rounding=Rounding((tie,)))
    run = run_site(case, question_of(case), Budget(600))
    (judged,) = overruled_answer(Answer([proved], []), run, case.net).verdicts
    assert (judged.verdict, judged.rounding) == ("fails", Rounding((tie,), decides=True))


def test_a_change_in_the_offsets_of_a_sites_data_is_a_cause_and_no_rounding(site, write):
    write("m.csv", "time,load_kW\n2025-03-30T01:00+01:00,1\n2025-03-30T03:00+02:00,1\n2025-03-30T04:00+02:00,1\n")
    net = METER + "never skipped : during(03:00, 04:00) and previous(during(01:00, 02:00))"
    case = Case.of(*open_target(site(net, 'inputs.load = { file = "m.csv" }')), None, {})
    (finding,) = run_site(case, question_of(case), Budget(600)).findings
    assert finding.witness.causes == [
        "the clocks have changed by 2025-03-30 03:00, and the proof is not for the site's zone"
    ]


def test_an_interrupted_verification_does_not_wait_for_the_run(site):
    case = Case.of(*open_target(site(BLOWN)), "1 ms", {})  # 3e10 steps
    background = BackgroundSiteRun(case, question_of(case), seconds=600)
    run, _ = background.result(Answer([], [], interrupted=True))
    background.close()
    assert run.why_unfinished


@pytest.mark.thorough
def test_find_calls_no_value_safe_that_the_run_breaks(cli, site):
    found = cli("verify", site(BLOWN), "--find", "fuse", "--between", "0 kW", "16 kW", "--json").json["find"]
    (safe,) = found["safe"]
    assert (safe["low"], safe["high"], safe["proved_throughout"]) == (9, 16, False)


@pytest.mark.thorough
def test_a_controller_refuses_to_act_on_a_site_whose_own_run_breaks_a_property(cli, site, broker):
    ended = cli("run", site(BLOWN), "--act", "--steps", "1", "--mqtt", broker.address)
    assert (ended.status, "refusing to act, since these fail: blown" in ended.err) == (1, True)
    assert "WARNING: `load` leaves 0 .. 6 kW" in ended.out
