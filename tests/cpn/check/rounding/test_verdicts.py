"""What `verify` says where rounding can turn a tie: the traps, their relatives, and the margins that mend them."""

import functools
import operator

import pytest

import adhec
from tests.support.prover_alone import GENEROUS_SECONDS
from tests.support.tiers import all_but

POWERS = "step 15 min\ninput solar : kW in 0 .. 10 kW\ninput load : kW in 0 .. 6 kW\nplace off = 1\nplace on\n"


def switched(up, down):
    return f"{POWERS}transition up : off -> on when {up}\ntransition down : on -> off when {down}\n"


def alarmed(when, before=""):
    return f"{POWERS}{before}\ntransition up : off -> on when {when}\nnever alarm : on\n"


# Each is true of exact numbers. The comment gives inputs on which floats break it.
BROKEN_BY_ROUNDING = {
    # only one of the 31 pairs of two decimals that add up to 0.3
    "a sum and a difference": (alarmed("solar + load > 0.3 kW and solar <= 0.3 kW - load"), "alarm"),
    # 0.3 / 0.1 = 2.9999999999999996
    "floor": (alarmed("solar == 0.3 kW and floor(solar / 0.1 kW) < 3"), "alarm"),
    "mod": (alarmed("solar == 0.3 kW and mod(solar, 0.1 kW) > 0.05 kW"), "alarm"),
    "equality": (alarmed("solar + load - load != solar"), "alarm"),
    # one of nine million sums of three decimals, so a random draw would miss it
    "a far threshold": (
        alarmed("big + load >= 4001.337 kW and load < 4001.337 kW - big", "input big : kW in 0 .. 9000 kW"),
        "alarm",
    ),
    # ten times 0.1 is 0.9999999999999999
    "a store that counts": (
        "step 1 h\nstore s : kWh = 0 in 0 .. 1 kWh\nflow f : -> s = 0.1 kW while s < 1 kWh\n",
        "bounds:s",
    ),
    "a surplus that counts its own heater": (
        f"{POWERS}flow heater : -> = 1.1 kW while on\nlet spare = solar - (load + heater) + heater\n"
        "transition up : off -> on when spare >= 1.1 kW\ntransition down : on -> off when spare < 1.1 kW\n",
        "settles",
    ),
    "a root of a hair below 0": (f"{POWERS}output r = sqrt((solar + load - load - solar) / 1 kW)\n", "finite:r"),
}

ROBUST = {
    "one number, read both ways": switched("solar - load > 1.5 kW", "solar - load <= 1.5 kW"),
    "the sign of a difference": switched("solar - load > 0", "solar <= load"),
    "what is left of a choice": alarmed("solar >= load and load - min(load, solar) > 0"),
    "a copy": f"{POWERS}value top : kW = 0\ntransition t : off -> off when top < solar * 93 % do top := solar * 93 %\n",
    "a time in hours": "step 6 min\ninput t : h in 1 h .. 2 h\nlet late = during(t, 03:00)\nplace p = 1\nplace q\n"
    "transition miss : p -> q when t == 1.1 h and during(01:06, 01:12) and not late\nnever missed : q\n",
}

METERS = POWERS.replace("15 min", "1 min")
DRIFTING = [
    "always adds_up : total(solar + load, month) - total(solar, month) - total(load, month) <= {}",
    "store a : kWh = 0\nstore b : kWh = 0\nstore both : kWh = 0\n"
    "flow to_a : -> a = solar\nflow to_b : -> b = load\nflow to_both : -> both = solar + load\n"
    "transition leak : off -> on when abs(both - a - b) > {}\nnever adds_up : on",
]


def verified(text, **options):
    proof = adhec.parse(text).verify(timeout=GENEROUS_SECONDS, **options)
    return proof, {entry["name"]: entry for entry in proof.summary["properties"]}


@pytest.mark.parametrize("name", all_but(list(BROKEN_BY_ROUNDING)[1:], BROKEN_BY_ROUNDING))
def test_a_tie_is_found_and_shown_as_rounding(name):
    text, failing = BROKEN_BY_ROUNDING[name]
    proof, entries = verified(text)
    assert (entries[failing]["verdict"], entries[failing]["by_rounding"]) == ("fails", True)
    assert any(tie["mend"] for tie in entries[failing]["ties"])
    assert "with exact numbers, no run does this" in str(proof)
    inputs = proof.witness(failing).to_numpy()
    assert (inputs.round(4) == inputs).all()


@pytest.mark.parametrize("name", all_but(list(ROBUST)[1:], ROBUST))
def test_what_floats_get_right_is_robust(name):
    _, entries = verified(ROBUST[name])
    assert {(entry["verdict"], entry["robust"]) for entry in entries.values()} == {("holds", True)}


def test_chatter_names_both_guards(shared, cli):
    ended = cli("verify", shared / "cases/traps/float_chatter.cpn", "--json", "--timeout", GENEROUS_SECONDS)
    [settles] = ended.json["properties"]
    assert (ended.status, settles["verdict"], settles["by_rounding"]) == (1, "fails", True)
    assert [(tie["owner"], tie["text"], tie["mend"]) for tie in settles["ties"]] == [
        ("up", "solar >= load + 1.5 kW", "raise its right side by 0.000001 kW"),
        ("down", "solar - load < 1.5 kW", "lower its right side by 0.000001 kW"),
    ]


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("trap", "failing", "guard", "mended"),
    [
        ("float_chatter", "settles", "solar >= load + 1.5 kW", "+"),
        ("float_chatter", "settles", "solar - load < 1.5 kW", "-"),
        ("float_cycle", "y", "b <= 0", "+"),
        ("race", "started", "unserved > 0", "+"),
    ],
)
def test_the_margin_that_is_named_makes_the_proof_robust(shared, trap, failing, guard, mended):
    text = (shared / f"cases/traps/{trap}.cpn").read_text()
    _, entries = verified(text)
    assert entries[failing]["verdict"] == "fails"
    assert all("capacity" not in tie["text"] for tie in entries[failing]["ties"])
    [tie] = [tie for tie in entries[failing]["ties"] if tie["text"] == guard]
    direction, _, margin = tie["mend"].partition(" its right side by ")
    assert direction == {"+": "raise", "-": "lower"}[mended]

    _, entries = verified(text.replace(f"when {guard}", f"when {guard} {mended} {margin}"))
    assert (entries[failing]["verdict"], entries[failing]["robust"]) == ("holds", True)


@pytest.mark.thorough
@pytest.mark.parametrize("seconds", [0.01, 0.1, 0.3, 0.6, 1, 2, 4])
def test_no_timeout_turns_the_race_into_holds(shared, seconds):
    proof = adhec.load(shared / "cases/traps/race.cpn").verify(timeout=seconds)
    assert proof.properties.loc["started", "verdict"] in ("fails", "unknown")


@pytest.mark.thorough
def test_a_proof_that_hangs_on_a_tie_holds_and_names_it():
    """Quarters add up exactly in binary, so no run breaks this. With a rate of 0.1 kW one would."""
    proof, entries = verified(
        "step 1 h\ninput x : kW in 0 .. 1 kW\nstore s : kWh = 0 in 0 .. 1 kWh\nflow f : -> s = 0.25 kW while s < 1 kWh\n"
        "output busy : bool = x * 3 > 1 kW\nalways low : s >= 0\n"
    )
    bounds = entries["bounds:s"]
    assert (bounds["verdict"], bounds["robust"], bounds["by_rounding"]) == ("holds", False, False)
    assert [(tie["text"], tie["owner"]) for tie in bounds["ties"]] == [("s < 1 kWh", "f")]
    assert entries["low"]["robust"]
    assert "Not robust: bounds:s." in str(proof)


@pytest.mark.thorough
def test_a_true_failure_is_not_put_down_to_rounding():
    """Rounding breaks it at a tie, and so do all inputs from 9 kW on."""
    _, entries = verified(alarmed("solar + load - load != solar or 9.001 kW < solar < 9.002 kW"))
    assert entries["alarm"]["verdict"] == "fails"
    assert "by_rounding" not in entries["alarm"]


@pytest.mark.thorough
def test_what_only_rounding_reaches_is_not_robust():
    _, entries = verified(f"{POWERS}transition up : off -> on when solar + load - load != solar\nreachable odd : on\n")
    assert (entries["odd"]["verdict"], entries["odd"]["robust"], entries["odd"]["by_rounding"]) == (
        "holds",
        False,
        True,
    )


@pytest.mark.thorough
def test_an_untimed_net_has_no_rounding():
    """Three times 0.1 would be above 0.3 on floats, but its token game has exact numbers."""
    _, entries = verified(
        "place left = 3\nplace over\nvalue sum : real = 0\ntransition add : left -> do sum := sum + 0.1\n"
        "transition spill : -> over when sum > 0.3 and not over\nnever spilt : over\n"
    )
    assert (entries["spilt"]["verdict"], entries["spilt"]["robust"]) == ("holds", True)


@pytest.mark.thorough
@pytest.mark.parametrize("claim", DRIFTING)
def test_meters_that_drift_apart_are_robust_only_with_a_margin(claim):
    """With 7.3 and 2.1 kW, Python's own sums of a month differ by more than the tolerance."""
    sums = [functools.reduce(operator.add, [rate / 60] * 31 * 1440) for rate in (7.3 + 2.1, 7.3, 2.1)]
    assert abs(sums[0] - sums[1] - sums[2]) > 1e-9
    _, entries = verified(METERS + claim.format("0 kWh"))
    assert not entries["adds_up"].get("robust")
    _, entries = verified(METERS + claim.format("1 kWh"))
    assert entries["adds_up"]["robust"]


@pytest.mark.thorough
def test_guards_that_need_their_margins_together_are_all_named():
    text = switched("solar - load >= 5.1 kW", "solar - load < 5.1 kW") + "always used : on or solar < load + 5.1 kW"
    _, entries = verified(text)
    assert {"up", "down"} <= {tie["owner"] for tie in entries["used"]["ties"]}
