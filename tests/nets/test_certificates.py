"""Every proof of every shipped net and site is robust, and cvc5 confirms it."""

import pytest

import adhec
import nets
from adhec.studies.certify import head_of
from adhec.studies.verify import question_of, verify
from cpn.check.certificates.certificate import Outcome
from tests.support.prover_alone import GENEROUS_SECONDS

pytestmark = pytest.mark.thorough

MENDED = [path for name, path in nets.GALLERY.items() if name.endswith("_mended")]


def case_of(path):
    return adhec.load(path)._case


def assert_is_confirmed(case, faults=None):
    verification = verify(case, 3 * GENEROUS_SECONDS, faults=faults, check=True)
    certificate = verification.certificate
    assert verification.answer.all_hold
    assert [judged.name for judged in verification.verdicts if not judged.robust] == []
    assert sorted([*certificate.proofs, *certificate.runs]) == sorted(judged.name for judged in verification.verdicts)
    assert set(certificate.outcomes.values()) == {Outcome.CONFIRMED}


@pytest.mark.parametrize("path", [*nets.NETS.values(), *MENDED], ids=lambda path: path.stem)
def test_a_net(path):
    assert_is_confirmed(case_of(path))


def test_each_site_that_asks_something_else_than_its_net():
    def head(case):
        return head_of(case, question_of(case))

    heads_of_nets = [head(case_of(path)) for path in nets.NETS.values()]
    sites = [site for site in map(case_of, nets.SITES.values()) if head(site) not in heads_of_nets]
    assert sites
    for site in sites:
        assert_is_confirmed(site)


def test_the_minigrid_keeps_its_vital_load_with_any_one_fault():
    assert_is_confirmed(case_of(nets.NETS["minigrid"]), faults=1)
