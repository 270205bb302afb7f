"""A site's `[faults]`."""

import numpy as np
import pytest

import adhec

NET = "step 1 h\ninput ok : bool\nfault leak\nfault jam\nfault trips[2]\n"
RATES = 'fails_every = "90 h", repair = "10 h"'


@pytest.fixture
def year(write):
    def series(entries):
        write("plant.cpn", NET)
        return adhec.load(write("site.toml", f'net = "plant.cpn"\n[inputs]\n{entries}')).simulate(trace=True).series

    return series


def test_a_fault_is_true_exactly_while_an_input_with_its_rates_has_failed(year):
    rates = f"{RATES}, failure_seed = 3"
    series = year(f"ok = {{ value = true, {rates} }}\n[faults]\nleak = {{ {rates} }}")
    assert (series["leak"] + series["ok"] == 1).all()
    assert not series[["jam", "trips[1]", "trips[2]"]].any(axis=None)


def test_faults_with_equal_rates_are_drawn_independently(year):
    series = year(f"ok = true\n[faults]\nleak = {{ {RATES} }}\njam = {{ {RATES} }}\ntrips = {{ {RATES} }}")
    faults = series[["leak", "jam", "trips[1]", "trips[2]"]].astype(float)
    assert list(faults.mean()) == pytest.approx([10 / (90 + 10)] * 4, abs=0.04)
    assert np.abs(faults.corr() - np.eye(4)).max(axis=None) < 0.15


def test_a_list_gives_each_element_its_rates_and_inputs_can_set_a_fault(year):
    series = year(f'ok = true\njam = true\n[faults]\ntrips = [{{ fails_every = "1e9 h" }}, {{ {RATES} }}]')
    assert (series["jam"].all(), series["trips[1]"].any(), series["trips[2]"].any()) == (True, False, True)


@pytest.mark.parametrize(
    ("entries", "told"),
    [
        (f"ok = true\n[faults]\nleek = {{ {RATES} }}", r"(?s)site.toml:5.*no such fault.*did you mean `leak`"),
        (f"[faults]\nok = {{ {RATES} }}", "an input of the net, and no fault"),
        (f"ok = true\nleak = {{ value = true, {RATES} }}", r"move it to `\[faults\]`"),
        (f"ok = true\nleak = true\n[faults]\nleak = {{ {RATES} }}", "keep one of the two"),
        ("ok = true\n[faults]\nleak = true", "it gives no rate"),
        ('ok = true\n[faults]\nleak = { repair = "1 h" }', "fails_every"),
        (f"ok = true\n[faults]\ntrips = [{{ {RATES} }}]", "`faults.trips`: it lists 1"),
    ],
)
def test_a_wrong_entry_is_refused(year, entries, told):
    with pytest.raises(adhec.InputError, match=told):
        year(entries)
