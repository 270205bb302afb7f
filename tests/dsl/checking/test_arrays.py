"""Arrays: what they are written out as, with values worked by hand; their settings; and their errors."""

import pytest

import adhec
from dsl.build import parse_net
from dsl.diagnostics import SourceError

LISTS = "param kw[] = [10, 20, 60] kW\nparam on[] = [true, false, true]\nparam table = [1, 2, 4]\n"


def values(text, name, **settings):
    checked, set_to, _ = parse_net(text).settings(settings)
    net = checked.net
    binding = net.bind(set_to)
    return [binding.value(net.quantities[element].expr) for element in net.arrays.get(name, [name])]


@pytest.mark.parametrize(
    ("formula", "wanted"),
    [
        ("sum(kw)", 90),
        ("sum(kw * table)", 290),
        ("sum(kw[j] for j in kw if on[j])", 70),
        ("sum(kw[j] for j in 2 .. 3)", 80),
        ("sum(kw[j] for j in kw if j > 3) + 1 kW", 1),
        ("sum(kw, 5 kW)", 95),
        ("count(kw > 15 kW)", 2),
        ("count(kw[j] > 15 kW for j in kw if on[j])", 1),
        ("any(not on)", True),
        ("all(on)", False),
        ("all(on[j] for j in on if kw[j] != 20 kW)", True),
        ("min(kw)", 10),
        ("max(kw[j] for j in 1)", 10),
        ("mean(kw)", 30),
        ("size(table) + size(kw)", 6),
        ("table[3] * kw[table[2]]", 80),
        ("interpolate(3, table, kw)", 40),
    ],
)
def test_aggregates_and_subscripts(formula, wanted):
    assert values(f"{LISTS}let x = {formula}", "x") == [wanted]


@pytest.mark.parametrize(
    ("statement", "wanted"),
    [
        ("let x[] = kw * table", [10, 40, 240]),
        ("let x[kw] = 9 * kw / sum(kw)", [1, 2, 6]),
        ("let x[kw] = min(kw, 25 kW)", [10, 20, 25]),
        ("let x[i in kw] = x[i - 1] + kw[i] if i > 1 else kw[1]", [10, 30, 90]),
        ("let x[i in kw] = i < size(kw) and on[i + 1]", [False, True, False]),
        ("let x[i in kw] = count(kw < kw[i])", [0, 1, 2]),
        ("let x[i in 2 .. 3] = i * i", [4, 9]),
    ],
)
def test_a_whole_array_stands_for_its_own_element(statement, wanted):
    assert values(LISTS + statement, "x") == wanted


NESTED = """
use rows[2] = row(sizes = given, scale = [1, 10])
param given[n] = 2
param n = 2
module row
  param sizes[] : real
  param scale = 1
  use cells[sizes] = cell(size = sizes * scale)
module cell
  param size : real
let total = sum(rows.cells.size)
"""


def test_arrays_of_modules_hold_arrays_whose_sizes_stand_further_down():
    assert values(NESTED, "rows[2].cells.size") == [20, 20]
    assert values(NESTED, "total") == [44]


def test_settings_reach_one_element_or_all_and_may_change_the_size():
    assert values(NESTED, "total", n="3") == [66]
    assert values(NESTED, "total", **{"n": "3", "given[3]": "5"}) == [99]
    assert values(NESTED, "total", **{"rows.scale": "2"}) == [16]
    assert values(LISTS, "kw", kw="1 kW") == [1, 1, 1]
    assert values(LISTS + "let x[kw] = 2 * kw", "x", kw="[1, 2] MW") == [2000, 4000]
    assert values(LISTS, "kw", **{"kw": "[3, 2, 1] kW", "kw[2]": "kw[1]"}) == [3, 3, 1]
    assert adhec.parse(LISTS).set(kw=[5, 6]).params["kw[2]"] == 6
    with pytest.raises(SourceError, match="has 3 elements, but `given` has 2"):
        values(NESTED, "total", given="[1, 2, 3]")


def test_a_param_that_sizes_an_array_cannot_be_bound_to_another_value():
    net = parse_net(NESTED).net
    with pytest.raises(ValueError, match="written out for `n` = 2"):
        net.bind({"n": net.quantities["rows[2].scale"].initial})


def test_arcs_and_assignments_to_whole_arrays():
    text = """step 1 h
place idle[2] = 1
place done[2]
value seen[2] = [1, 2] kW
transition finish[2] : idle -> done do seen := 3 * seen
transition collect : done -> do seen := seen + sum(seen)
"""
    run = adhec.parse(text).simulate(duration="1 h", trace=True)
    assert list(run.firings["transition"]) == ["finish[1]", "finish[2]", "collect"]
    assert list(run.series.iloc[0][["seen[1]", "seen[2]"]]) == [12, 15]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("param r[2] = [1, 2, 3] kW", "has 3 elements, but `r` has 2"),
        ("param r[] = 1 kW", "does not follow from a list"),
        ("param r[2.5] = 1", "give a whole number"),
        ("param r[-1] = 1", "cannot have -1 elements"),
        ("param r[1001] = 1", "past the limit of 1,000"),
        ("param r[r] = 1", "rests on itself"),
        ("param r[m] = 1", "`m` is not declared"),
        ("param kw = 1", "already declared"),
        ("let a = kw", "is an array of 3, but one value is needed"),
        ("let a = kw[0]", "its elements are 1 to 3"),
        ("let a = kw [1]", "no space"),
        ("let a = kw[1", "not closed"),
        ("let a = kw[1][2]", "one index"),
        ("let a = 1\nlet b = a[1]", "no array"),
        ("value k : int = 1\nlet a = kw[k]", "known before the net runs"),
        ("let a = sum(p for p in kw)", "write `kw[p]` for the element"),
        ("value k : bool\nlet a = min(kw[j] for j in kw if k)", "holds for no element"),
        ("let a[i in kw] = a[i]", "in a circle"),
        ("let a = sum(sum(sum(i + j + k for k in 1000) for j in 1000) for i in 1000)", "500,000 terms"),
        ("module m[2]", "cannot declare an array"),
    ],
)
def test_faults(text, said):
    with pytest.raises(SourceError) as caught:
        parse_net(LISTS + text)
    assert said in str(caught.value)
