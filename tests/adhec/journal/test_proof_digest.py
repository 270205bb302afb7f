"""A controller takes a proof as made only while nothing that it rests on has changed."""

import shutil
import sys
from pathlib import Path

import pytest

from adhec.cli.options import open_case
from adhec.journal.net_description import describe_net
from adhec.journal.proof_digest import proof_digest
from adhec.live.connections import Flags
from adhec.live.launch import Launch
from adhec.live.wiring import Wiring
from energy.time.clock import parse_zone

FILES = {
    "a.cpn": """step 1 h
import own
param limit = 50
input x : real in 0 .. 9
assume x <= 8
output y = own.f(x)
always small : y <= limit
""",
    "a.toml": 'net = "a.cpn"\ntimezone = "Europe/Berlin"\ninputs.x = { file = "x.csv" }\n',
    "x.csv": "time,x\n2025-01-01 00:00,3\n2025-01-01 01:00,4\n",
    "own.py": "from own_gain import GAIN\ndef f(x):\n    return GAIN * x + float(open('offset.txt').read())\n",
    "own_gain.py": "GAIN = 2\n",
    "offset.txt": "1",
}


@pytest.fixture(autouse=True)
def files(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    for name, text in FILES.items():
        write(name, text)
    yield
    sys.modules.pop("own_gain", None)


def digest(release="1", step=None, settings=None, zone="UTC"):
    case = open_case("a.toml", step, settings, [Path("own.py")])
    return proof_digest(release, case, describe_net(case, {}), parse_zone(zone))


def edit(name, old, new):
    assert old in FILES[name]
    Path(name).write_text(FILES[name].replace(old, new), encoding="utf-8")


def test_a_comment_in_the_net_changes_nothing():
    before = digest()
    edit("a.cpn", "import own", "import own  # ours")
    assert digest() == before


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("a.cpn", "x <= 8", "x <= 9"),
        ("a.toml", "Berlin", "London"),
        ("x.csv", ",4", ",40"),
        ("own.py", "GAIN * x", "GAIN + x"),
        ("own_gain.py", "2", "20"),
        ("offset.txt", "1", "100"),
    ],
)
def test_a_changed_file_counts(name, old, new):
    before = digest()
    edit(name, old, new)
    assert digest() != before


@pytest.mark.thorough
def test_the_release_the_step_the_params_and_the_zone_count():
    others = [digest(release="2"), digest(step="30 min"), digest(settings=["limit=51"]), digest(zone="Europe/Berlin")]
    assert len({digest(), *others}) == 5


@pytest.mark.thorough
def test_a_proof_with_own_physics_is_remembered_but_does_not_cover_the_shipped_physics(cli, shared, broker):
    shutil.copytree(shared / "cases/traps/remembered", "remembered")
    net = "remembered/m.cpn"

    def verified(physics):
        case = open_case(net, None, None, physics)
        wiring = Wiring(case, Flags(broker=broker.address, state=Path("state")), Path("state"))
        with Launch(case, wiring, True, None, lambda text, when="": None) as launch:
            return launch.verify(200)

    assert verified([Path("remembered/wind.py")]).answer.all_hold  # 10 / 2 = 5 m2
    assert verified([Path("remembered/wind.py")]) is None

    ended = cli("run", net, "--mqtt", broker.address, "--state", "state", "--act", "--steps", 1)  # 78.5 m2
    assert ended.status == 1
    assert "proved at an earlier start" not in ended.out
    assert "refusing to act" in ended.out + ended.err
