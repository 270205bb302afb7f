"""Every proof of every shipped net and site is robust, and cvc5 confirms it."""

import pytest

import adhec
import nets
from adhec.studies.verify import verify
from cpn.check.certificates.certificate import Outcome
from tests.support.prover_alone import GENEROUS_SECONDS
from tests.support.tiers import leaving_out_of_ci

pytestmark = pytest.mark.thorough

MENDED = [path for name, path in nets.GALLERY.items() if name.endswith("_mended")]
# These are slow, and CI proves each either as a net or on its site.
SLOW_NETS = [nets.NETS["minigrid"], nets.NETS["adhec_plant"]]
SLOW_SITES = ["house", "thermal-store"]
FAULTS_TO_BEAR = {"thermal_store": 2}  # a proof with faults covers the runs with none


def case_of(path):
    return adhec.load(path)._case


def assert_is_confirmed(case, faults=None):
    verification = verify(case, 3 * GENEROUS_SECONDS, faults=faults, check=True)
    if verification.answer.all_hold and not all(judged.robust for judged in verification.verdicts):
        # The search for a robust proof is timed, and now and then misses one that exists. One that it finds is a proof.
        verification = verify(case, 3 * GENEROUS_SECONDS, faults=faults, check=True)
    certificate = verification.certificate
    assert verification.answer.all_hold
    assert [judged.name for judged in verification.verdicts if not judged.robust] == []
    assert sorted([*certificate.proofs, *certificate.runs]) == sorted(judged.name for judged in verification.verdicts)
    assert set(certificate.outcomes.values()) == {Outcome.CONFIRMED}


@pytest.mark.parametrize(
    "path", leaving_out_of_ci(SLOW_NETS, [*nets.NETS.values(), *MENDED]), ids=lambda path: path.stem
)
def test_a_net(path):
    assert_is_confirmed(case_of(path), FAULTS_TO_BEAR.get(path.stem))


@pytest.mark.parametrize("name", leaving_out_of_ci(SLOW_SITES, nets.SITES))
def test_a_site(name):
    assert_is_confirmed(case_of(nets.SITES[name]))


def test_the_minigrid_keeps_its_vital_load_with_any_one_fault():
    assert_is_confirmed(case_of(nets.NETS["minigrid"]), faults=1)
