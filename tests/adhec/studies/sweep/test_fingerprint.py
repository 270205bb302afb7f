"""What does, and what does not, make a sweep's stored results out of date."""

import hashlib
import shutil
import sys
from pathlib import Path

import pytest

import nets
from adhec.studies.sweep import fingerprint as fingerprinting
from adhec.studies.sweep.base import SweepBase

NET = """
step 1 h
from library use generator
from "own.cpn" use idle
param rated = 5 kW
input load : kW
bus ac
use diesel = generator(node = ac, called = true, demand = load, rated = rated)
use spare = idle()
flow served : ac -> = diesel.power
"""
OWN_MODULE = """
module idle
  place waiting = 1
"""
SITE = """
net = "a.cpn"
inputs.load = { file = "load.csv" }
"""
LOAD = """\
time,load [kW]
2025-01-01 00:00,3
2025-01-01 01:00,4
"""
START = "  transition start : stopped -> warming\n    when called\n"


@pytest.fixture(autouse=True)
def files(write, tmp_path, monkeypatch):
    """A site, and a copy of the first released library that stands for today's."""
    monkeypatch.chdir(tmp_path)
    write("a.cpn", NET)
    write("own.cpn", OWN_MODULE)
    write("a.toml", SITE)
    write("load.csv", LOAD)
    shutil.copytree(fingerprinting.RELEASED_LIBRARIES[0], tmp_path / "library")
    monkeypatch.setattr(nets, "LIBRARY", tmp_path / "library")


def fingerprint(target="a.toml", table=None, step=None, settings=None):
    base = SweepBase.of(target, table, step, settings or {}, [])
    return fingerprinting.fingerprint(base, base.open(), ())


def edit(name, old, new):
    text = Path(name).read_text(encoding="utf-8")
    assert old in text
    Path(name).write_text(text.replace(old, new), encoding="utf-8")


def add_to_generator(text):
    edit("library/generator.cpn", "  always one_state", f"{text}\n  always one_state")


@pytest.mark.parametrize("line", ["# A remark.", "output spare : kW = rated - power", "let half = power / 2"])
def test_the_library_may_gain_what_changes_no_figure(line):
    def both():
        return fingerprint(), fingerprint("a.cpn", table=Path("load.csv"))

    before = both()
    add_to_generator(f"  {line}")
    assert both() == before


@pytest.mark.parametrize(
    "line",
    [
        "transition trip : running -> stopped when demand > rated",
        "flow heat : node -> = 1 kW",
        "let unserved = demand - power",
        "always small : power < 1 kW",
    ],
)
def test_a_gain_that_could_change_a_result_counts(line):
    before = fingerprint()
    add_to_generator(f"  {line}")
    assert fingerprint() != before


def test_a_module_that_starts_to_burn_fuel_counts():
    edit("a.cpn", "use generator", "use generator, battery")
    edit(
        "a.cpn",
        "use spare",
        "use bank = battery(node = ac, capacity = 1 kWh, offered = 0 kW, wanted = 0 kW)\nuse spare",
    )
    before = fingerprint()
    edit("library/battery.cpn", "module battery\n", "module battery\n  output fuel : L/h = 1 L/h\n")
    assert fingerprint() != before


def test_another_priority_of_transitions_counts():
    before = fingerprint()
    edit("library/generator.cpn", START, "")
    add_to_generator(START)
    assert fingerprint() != before


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("library/generator.cpn", "when not called", "when false"),
        ("library/generator.cpn", "0.25 L/kWh", "0.3 L/kWh"),
        ("a.cpn", "5 kW", "6 kW"),
        ("own.cpn", "waiting = 1", "waiting = 2"),
        ("a.toml", '"load.csv"', '"load.csv", scale = 2'),
        ("load.csv", ",4", ",5"),
    ],
)
def test_a_changed_file_counts_even_beside_a_harmless_gain(name, old, new):
    before = fingerprint()
    add_to_generator("  let half = power / 2")
    edit(name, old, new)
    assert fingerprint() != before


def test_the_step_and_the_settings_count():
    assert len({fingerprint(), fingerprint(step="30 min"), fingerprint(settings={"rated": "6 kW"})}) == 3


def test_a_net_that_needs_a_later_library_outlasts_that_one(tmp_path, monkeypatch):
    add_to_generator("  let half = power / 2")
    edit("a.cpn", "= diesel.power", "= 2 * diesel.half")
    before = fingerprint()

    later = shutil.copytree(tmp_path / "library", tmp_path / "later")
    monkeypatch.setattr(fingerprinting, "RELEASED_LIBRARIES", (*fingerprinting.RELEASED_LIBRARIES, later))
    add_to_generator("  let third = power / 3")
    assert fingerprint() == before


def test_the_first_released_library_has_not_been_edited():
    modules = sorted(fingerprinting.RELEASED_LIBRARIES[0].glob("*.cpn"))
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in modules))
    assert digest.hexdigest()[:16] == "81f2ef2bd831e260"  # of nets/library/*.cpn in commit 49bd5b5


@pytest.mark.parametrize(("name", "new"), [("sweep_gain.py", "GAIN = 30"), ("offset.txt", "10"), ("late.txt", "7")])
def test_what_the_physics_imports_or_reads_counts(write, tmp_path, monkeypatch, name, new):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "sweep_gain", raising=False)
    write("sweep_gain.py", "GAIN = 2")
    write("offset.txt", "1")
    write("late.txt", "3")
    code = "from sweep_gain import GAIN\nOFFSET = int(open('offset.txt').read())\n"
    code += "def f(x): return GAIN * x + OFFSET + int(open('late.txt').read())"
    write("b.cpn", "step 1 h\nimport own\ninput load : kW\noutput y = own.f(load / 1 kW)")
    base = SweepBase.of("b.cpn", Path("load.csv"), None, {}, [write("own.py", code)])
    before = fingerprinting.fingerprint(base, base.open(), ())
    assert fingerprinting.fingerprint(base, base.open(), ()) == before
    write(name, new)
    assert fingerprinting.fingerprint(base, base.open(), ()) != before


@pytest.mark.parametrize(("offset", "is_kept"), [("+05:30", True), ("Z", False)])
def test_results_on_another_clock_than_the_sites_are_not_kept(write, monkeypatch, offset, is_kept):
    write("b.cpn", "step 30 min\ninput load : kW\nflow taken : -> = load while during(08:00, 12:00)")
    write("b.toml", 'net = "b.cpn"\ntimezone = "Asia/Kolkata"\ninputs.load = "1 kW"')
    table = write("t.csv", f"time,load_kW\n2025-06-01T02:00{offset},1\n2025-06-01T06:00{offset},1\n")
    base = SweepBase.of("b.toml", table, None, {}, [])
    today = fingerprinting.fingerprint(base, base.open(), ())
    monkeypatch.setattr("adhec.simulation.input_choice._on_the_local_clock", lambda inputs, *rest: inputs)
    assert (fingerprinting.fingerprint(base, base.open(), ()) == today) == is_kept


@pytest.mark.parametrize("role", ["", " as dump"])
def test_marking_an_indicator_is_no_change(role):
    edit("a.cpn", "= diesel.power", f"= diesel.power{role}")
    before = fingerprint()
    edit("own.cpn", "place waiting = 1", "place waiting = 1 as indicator")
    assert fingerprint() == before
