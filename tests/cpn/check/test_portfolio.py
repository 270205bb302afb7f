"""The whole verifier on nets whose verdicts are known: hard ones, the shipped ones, and the gallery of faults."""

import sys

import pytest

import adhec
import nets
from cpn.check import worker_pool
from tests.support.hard_nets import HARD
from tests.support.prover_alone import GENEROUS_SECONDS
from tests.support.tiers import all_but, leaving_out_of_ci

# tests/nets/test_certificates.py proves every net and site at its own step.
LARGE = ("house", "minigrid")  # docs/benchmarks.md tells how these fare at 1 min
SHIPPED = [name for name in nets.NETS if name not in LARGE]
SLOW_TO_PROVE = [name for name in SHIPPED if name not in ("island", "load_following", "one_order")]


def all_but_holds(proof):
    """The verdict of each property that is not proved."""
    return {entry["name"]: entry["verdict"] for entry in proof.summary["properties"] if entry["verdict"] != "holds"}


@pytest.mark.parametrize("name", leaving_out_of_ci(["counter passes"], HARD))
@pytest.mark.thorough
def test_hard_net(name):
    text, failing = HARD[name]
    assert all_but_holds(adhec.parse(text).verify(timeout=GENEROUS_SECONDS)) == dict.fromkeys(failing, "fails")


@pytest.mark.parametrize("name", leaving_out_of_ci(["thermal_store"], all_but(SLOW_TO_PROVE, SHIPPED)))
def test_every_shipped_net_is_proved_at_steps_of_a_minute(name):
    """benchmarks/verification.py says how long that takes."""
    model = adhec.load(nets.NETS[name]).set(step="1 min")
    proof = model.verify(timeout=GENEROUS_SECONDS)
    assert all_but_holds(proof) == {}
    assert [entry["name"] for entry in proof.summary["properties"] if not entry["robust"]] == []


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("fault", "failing"),
    [
        ("handover", "settles"),
        ("chatter", "chatter"),
        ("stale_trigger", "started_beside_grid"),
        ("stuck_stopping", "stops"),
        ("endless_run", "rests"),
        ("midnight", "charges_all_night"),
    ],
)
def test_gallery(fault, failing):
    broken = adhec.load(f"{fault}_broken")
    proof = broken.verify(timeout=GENEROUS_SECONDS)
    assert all_but_holds(proof) == {failing: "fails"}
    assert broken.simulate(proof.witness(failing)).properties.loc[failing, "verdict"] == "fails"

    mended = adhec.load(f"{fault}_mended").verify(timeout=GENEROUS_SECONDS)
    assert mended.holds
    assert mended.warnings == []


@pytest.mark.skipif(sys.platform != "linux", reason="threads are the default here")
def test_threads_give_the_same_verdicts(monkeypatch):
    monkeypatch.setattr(worker_pool, "FORKS", False)
    proof = adhec.load("island").set(start_level="11.1 kWh").verify(timeout=GENEROUS_SECONDS)
    assert all_but_holds(proof) == {"blackout": "fails"}
