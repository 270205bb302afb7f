"""A user's function is trusted as a formula only where it agrees with that formula."""

import importlib
import inspect
import textwrap

import pytest

import adhec
import energy
from adhec.cli.options import open_case
from cpn.model import trace_comparison
from cpn.model.expr import var, walk
from cpn.model.trace_comparison import UserCall, trace_call
from tests.support.prover_alone import proved_alone

IMPORTS = "import contextlib, datetime, functools, math, random, time\nimport numpy as np\n"
RATIO = "try:\n    return 1 / ({})\nexcept ZeroDivisionError:\n    return 0.0"
NARROW = "if 4.321 < x * x * x < 4.322:\n    {}\n"  # no sample gets there, and only tracing does
CLOSURE = """
def make():
    on = 0
    def relay(x):
        nonlocal on
        if 4.321 < x * x * x < 4.322:
            on = 1
        return on
    return relay
relay = make()
"""
SLOTS = "import dataclasses\n@dataclasses.dataclass(slots=True)\nclass Pump:\n    hours: int = 0\npump = Pump()"
NET = "step 1 h\nimport own\nparam p = 1\ninput x : real in {}\noutput y = own.f({})\n"


@pytest.fixture
def case_of(write):
    """Opens a net that calls a function `f(x)` with this body."""

    def opened(body, ends="-5 .. 9", *, argument="x", before="", more="", settings=None):
        physics = write("own.py", f"{IMPORTS}{before}\ndef f(x):\n{textwrap.indent(body, '    ')}\n")
        return open_case(str(write("a.cpn", NET.format(ends, argument) + more)), None, settings, [physics])

    return opened


def black_boxes(case):
    return [node.data for node in walk([case.net.quantities["y"].expr]) if node.op == "call"]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("try:\n    return math.sqrt(x)\nexcept Exception:\n    return 0", "an `except` hides that, at own.py:6"),
        ("with contextlib.suppress(TypeError):\n    return int(x)\nreturn 0", "hides the TypeError"),
        ("try:\n    return {4.321: 1}.get(x * x, 0)\nexcept TypeError:\n    return 0", "hides the TypeError"),
        ("return 2 * x if isinstance(x, float) else 0", "x = 9 it gives 18, but its traced form gives 0"),
        ("return 1 if type(x) is float else 0", "`type` at own.py:5"),
        ("return isinstance(x, float) and 4.32101 < x * x < 4.32102", "comparison at own.py:5 that tracing does not"),
        ("return 1 if (x > 2) is True else 0", "`is` at own.py:5"),
        ("return 1 if str(x).startswith('-') else 0", "`str` at own.py:5"),
        (RATIO.format("x"), "x = 0 it gives 0, but its traced form gives inf; it catches the ZeroDivisionError"),
        (RATIO.format("4 * x - 17.2"), "x = 4.3 it gives 0"),
        (RATIO.format("3 * x - 1"), "x = 0.333333333333 it gives 0"),
        ("return abs(x ** 0.5)", "complex number"),
        ("return x // 0.1", "x = 9 it gives 89, but its traced form gives 90"),
        ("if isinstance(x, float):\n    raise KeyError\nreturn x", "it raises KeyError"),
        ("return round(x, 1)", "rounds to decimals"),
        ("return [1, 2][x]", "TypeError"),
    ],
)
def test_a_function_that_differs_is_a_black_box_with_its_cause(case_of, body, cause):
    case = case_of(body)
    [black_box] = black_boxes(case)
    assert black_box.is_pure
    [warning] = case.warnings
    assert cause in warning


@pytest.mark.parametrize(
    "body",
    [
        "return x // 2 + x % -3 + round(x)",
        "return np.where(x > 0, 1 / x, 0) + np.where(x > 0, x ** 0.5, 0)",
        "return 1 / x",
        "return np.where(~(x > 2), 1, x)",
        "return (x + 1) ** 3 - x ** 3 - 3 * x ** 2 - 3 * x",
        "return np.interp(x, [0, 0.3, 7], [1, 0, 2]) + np.log10(x) + np.hypot(x, 2)",
        "print('x is', x)\nreturn max(x, 0.1)",
        "try:\n    gain = {}['gain']\nexcept KeyError:\n    gain = 2\nreturn gain * x",
        "gain = None\nreturn x if gain is None else gain * x",
        "return x * np.random.default_rng(1).random()",
    ],
)
def test_an_ordinary_function_stays_traced_and_silent(case_of, body, capsys):
    case = case_of(body)
    assert (black_boxes(case), case.warnings) == ([], [])
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize(
    ("before", "body", "cause"),
    [
        ("calls = 0", "global calls\ncalls += 1\nreturn x if calls < 10**9 else 0", "state from one call to the next"),
        ("seen = []", "seen.append(x)\nreturn x * (len(seen) < 10**9)", "in `seen`"),
        ("peak = [0]", "peak[0] = max(peak[0], x)\nreturn peak[0]", "in `peak`"),
        ("ticks = iter(range(10**9))", "return x * (next(ticks) >= 0)", "in `ticks`"),
        ("on = False", "global on\nif x > 25:\n    on = True\nelif x < 22:\n    on = False\nreturn x * on", "in `on`"),
        ("trip = {'on': 0}", "if x > 0.2:\n    trip['on'] = 1\nreturn x * trip['on']", "in `trip`"),
        ("trip = np.zeros(1)", NARROW.format("trip[0] = 1") + "return x + trip[0]", "in `trip`"),
        ("trip = set()", NARROW.format("trip.add(1)") + "return x + len(trip)", "in `trip`"),
        ("class Relay:\n    on = 0\nrelay = Relay()", NARROW.format("relay.on = 1") + "return relay.on", "in `relay`"),
        ("last = 0", "global last\n" + NARROW.format("last = x") + "return last", "in `last`"),
        (SLOTS, "pump.hours += 1\nreturn x * (pump.hours < 10**9)", "in `pump`"),
        ("import pandas\nn = pandas.Series([0])", "n[0] += 1\nreturn x * int(n[0] < 10**9)", "in `n`"),
        ("import queue\nq = queue.Queue()", "q.put(1)\nreturn x * (q.qsize() < 10**9)", "in `q`"),
        ("n = 0\non = False", "global n, on\nn += 1\n" + NARROW.format("on = True") + "return on is True", "state"),
        ("import pandas", "return x * (pandas.Timestamp.now().year > 0)", "the clock"),
        ("", "return x * int(np.datetime64('today').astype(int) > 0)", "the clock"),
        ("", "return x * (np.random.default_rng().random() > 1e-12)", "random numbers"),
        ("from scipy import stats", "return x * int(stats.bernoulli.rvs(1e-12) == 0)", "random numbers"),
        ("", NARROW.format("f.on = 1") + "return getattr(f, 'on', 0)", "in `f`"),
        (CLOSURE, "return relay(x)", "in `on`"),
        ("trip = [0]", "if x > 29:\n    trip[0] = 1\nreturn math.sqrt(abs(x)) * trip[0]", "in `trip`"),
        ("class Last:\n    x = 0", "earlier = Last.x\nLast.x = x\nreturn earlier", "in `Last.x`"),
        ("", "return x if random.random() > 1e-12 else 0", "random numbers, with `random.random`"),
        ("rng = np.random.default_rng(1)", "return x + rng.normal()", "random numbers, with `rng`"),
        ("", "return x + np.random.normal()", "random numbers"),
        ("", "return x if time.time() > 0 else 0", "the clock, with `time.time`"),
        ("", "from time import monotonic\nreturn x if monotonic() > 0 else 0", "the clock"),
        ("", "return x * datetime.datetime.now().year", "the clock"),
    ],
)
def test_state_chance_and_time_make_it_impure(case_of, before, body, cause):
    [black_box] = black_boxes(case_of(body, before=before))
    assert not black_box.is_pure
    assert cause in black_box.reason


@pytest.mark.parametrize(
    ("before", "body"),
    [
        ("@functools.cache", "return 2 * x"),
        ("gain = None", "global gain\ngain = gain or 2\nreturn gain * x"),
        ("curve = None", "global curve\nif x < 3:\n    return 0\ncurve = curve or [1, 2]\nreturn curve[1] * x"),
        ("scratch = []", "global scratch\nscratch = [2.5]\nreturn scratch[0] * x"),
        ("calls = 0", "global calls\ncalls += 1\nreturn 2 * x"),
        ("log = []", "log.append(x)\nreturn 2 * x"),
        (SLOTS, "pump.hours = 2 * x\nreturn pump.hours"),
        ("import pandas\ngains = pandas.Series([2.0])", "return gains[0] * x"),
        ("with open(__file__) as source:\n    pass", "return x * source.closed"),
    ],
)
def test_a_cache_or_a_log_is_no_state(case_of, before, body):
    assert black_boxes(case_of(body, before=before)) == []


def test_a_global_that_another_call_changes_is_no_constant(case_of):
    setter = "gain = 1\ndef tune(x):\n    global gain\n    gain = x\n    return 0"
    case = case_of("return gain * x", before=setter, more="output tuned = own.tune(x)")
    [black_box] = black_boxes(case)
    assert "it reads `gain`" in black_box.reason


def test_a_flag_that_another_call_sets_in_one_branch_is_no_constant(case_of):
    setter = "gain = 1\ndef tune(x):\n    global gain\n    if x > 8:\n        gain = 2\n    return 0"
    [black_box] = black_boxes(case_of("return gain * x", before=setter, more="output tuned = own.tune(x)"))
    assert "it reads `gain`" in black_box.reason


def test_state_in_a_module_that_the_function_imports_itself_is_seen(case_of, write, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    write("hour_counter.py", "hours = [0]\ndef count():\n    hours[0] += 1\n    return hours[0]")
    [black_box] = black_boxes(case_of("import hour_counter\nreturn x * (hour_counter.count() < 10**9)"))
    assert "in `hours`" in black_box.reason


def test_a_run_starts_with_the_state_that_the_file_gives(cli, case_of, write):
    case_of("if x > 8:\n    trip.append(1)\nreturn 0 if trip else 3", before="trip = []", more="always three : y == 3")
    table = write("x.csv", "time,x\n2025-01-01 00:00,1\n2025-01-01 01:00,2\n")
    ended = cli("simulate", "a.cpn", "--physics", "own.py", "--input", table, "--engine", "snakes")
    assert (ended.status, "unbroken  three" in ended.out) == (0, True)


def test_a_function_that_never_returns_for_numbers_does_not_hang(case_of, monkeypatch):
    monkeypatch.setattr("cpn.model.code_watch._MOST_EVENTS", 100)
    [black_box] = black_boxes(case_of("while isinstance(x, float):\n    pass\nreturn x"))
    assert "does not return" in black_box.reason


def test_a_function_that_is_too_slow_to_compare_is_not_trusted(case_of, monkeypatch):
    monkeypatch.setattr(trace_comparison, "_SLOW_SECONDS", 0)
    [black_box] = black_boxes(case_of("return x"))
    assert "too slow" in black_box.reason


def test_the_range_follows_the_params(case_of):
    case = case_of(RATIO.format("x"), "p .. 9")
    assert black_boxes(case) == []
    assert "but not beyond them: with x = 0" in case.warnings[0]
    down_to_zero = case.with_params({"p": 0})
    assert black_boxes(down_to_zero)
    assert black_boxes(down_to_zero.with_params({"p": 2})) == []


@pytest.mark.thorough
def test_the_range_follows_the_site(case_of, write):
    case_of(RATIO.format("x"), "1 .. 9")
    site = write("a.toml", 'net = "a.cpn"\nyear = 2025\ninputs.x = { value = 3, range = [0, 9] }')
    assert black_boxes(open_case(str(site), None, None, [site.with_name("own.py")]))


def test_a_param_that_a_proof_leaves_free_counts_with_its_whole_range(case_of):
    case = case_of(RATIO.format("x - 3"), argument="p")
    assert black_boxes(case) == []
    assert black_boxes(case.with_compared_physics({"p": (1, 2)})) == []
    assert black_boxes(case.with_compared_physics({"p": (1, 4)}))


@pytest.mark.parametrize(
    ("body", "argument", "wanted"),
    [
        (RATIO.format("x"), "0", 0),
        (RATIO.format("x"), "p - 1", 0),
        ("return 2 * x if isinstance(x, float) else 0", "p", 2),
        ("return x // 0.1", "p", 9),
        ("return np.floor(x / 0.1)", "0.3 * p", 2),
    ],
)
def test_a_fixed_call_has_the_functions_own_value(case_of, body, argument, wanted):
    case = case_of(body, argument=argument)
    assert case.number(case.net.quantities["y"].expr) == wanted
    assert case.warnings == []


def test_a_call_in_a_setting_has_the_functions_own_value(case_of):
    case = case_of(RATIO.format("x"), more="param q = 1", settings=["q=own.f(p - 1)"])
    assert case.number(case.net.quantities["q"].expr) == 0


@pytest.mark.thorough
def test_both_properties_of_the_swallowed_error_fail(cli, shared):
    traps = shared / "cases/traps"
    only = ("--only", "small", "--only", "small2")
    ended = cli("verify", traps / "physics_except.cpn", "--physics", traps / "pipe.py", *only, "--json")
    assert ended.verdicts == {"small": "fails", "small2": "fails"}


@pytest.mark.thorough
def test_a_caught_division_by_zero_breaks_nothing(cli, shared):
    traps = shared / "cases/traps"
    ended = cli("verify", traps / "physics_zero.cpn", "--physics", traps / "pipe.py", "--timeout", 3, "--json")
    assert ended.verdicts["small"] in ("holds", "unknown")
    assert "ZeroDivisionError at pipe.py:17" in ended.json["warnings"][0]


@pytest.mark.thorough
def test_the_black_box_in_the_way_of_a_proof_is_named(cli, shared):
    traps = shared / "cases/traps"
    ended = cli("verify", traps / "physics_zero.cpn", "--physics", traps / "pipe.py", "--timeout", 10)
    assert "It depends on `pipe.ratio`, which cannot be traced" in ended.out
    assert "lemma" not in ended.out


@pytest.mark.thorough
def test_only_what_depends_on_an_impure_function_loses_its_verdict(cli, case_of):
    more = (
        "value seen : real = 0\nplace a = 1\ntransition look : a -> do seen := y\n"
        "always few : seen < 0\nalways in_range : x <= 9\n"
    )
    case_of("calls.append(x)\nreturn len(calls)", before="calls = []", more=more)
    ended = cli("verify", "a.cpn", "--physics", "own.py", "--only", "few", "--only", "in_range", "--json")
    assert ended.verdicts == {"few": "unknown", "in_range": "holds"}
    assert any("a run may halt" in warning for warning in ended.json["warnings"])


@pytest.mark.thorough
def test_the_prover_gives_a_black_box_a_new_value_in_each_step_and_firing(write):
    physics = write("own.py", "import math\ndef odd(x) -> bool:\n    return math.fmod(x, 2) == 1")
    text = """step 1 h
import own
input x : int in 0 .. 3
value first : bool = false
value k : int = 0
value flips : bool = false
place a = 1
let now = own.odd(x)
let of_k = own.odd(k)
transition once : a -> do first := now
transition count : -> when k < 2 do k := k + 1, flips := flips != of_k
always as_at_first : first == now
always as_before : a == 1 or previous(now) == now
always even_flips : not flips
always in_range : x <= 3
"""
    net = open_case(str(write("a.cpn", text)), None, None, [physics]).net
    proved = proved_alone(net, must_prove={"in_range"}, extra_cpu_seconds=3)
    assert proved.isdisjoint({"as_at_first", "as_before", "even_flips"})


def test_what_a_black_box_prints_stays_out_of_the_json(cli, case_of, write):
    case_of("print('called')\nreturn math.fabs(x)", before="print('loaded')")
    write("x.csv", "time,x\n2025-01-01 00:00,-2\n2025-01-01 01:00,-2\n")
    ended = cli("simulate", "a.cpn", "--physics", "own.py", "--input", "x.csv", "--engine", "snakes", "--json")
    assert ended.json["outputs"]["y"]["mean"] == 2


def test_shipped_physics_is_not_compared_at_each_load(monkeypatch):
    monkeypatch.delattr(trace_comparison, "trace_call")
    model = adhec.parse("step 1 h\nimport wind\noutput area : m2 = wind.swept_area(2 m)")
    assert model.simulate(duration="1 h").summary["outputs"]["area"]["mean"] == pytest.approx(3.14159, abs=1e-5)


def shipped_functions():
    for name in energy.PHYSICS:
        module = importlib.import_module(f"energy.{name}")
        for member, function in inspect.getmembers(module, inspect.isfunction):
            if function.__module__ == module.__name__ and not member.startswith("_"):
                yield pytest.param(function, id=f"{name}.{member}")


@pytest.mark.thorough
@pytest.mark.parametrize("function", list(shipped_functions()))
def test_shipped_physics_agrees_with_its_traced_form(function):
    hints = inspect.get_annotations(function, eval_str=True)
    names = list(inspect.signature(function).parameters)
    tables = {name: [3.0, 5.0, 12.0] for name in names if "Sequence" in str(hints[name])}
    numbers = [name for name in names if name not in tables]

    def run(*values):
        return function(**tables, **dict(zip(numbers, values, strict=True)))

    traced = trace_call(UserCall(function, run, [var("input", name) for name in numbers], numbers), {})
    assert traced.form.difference_anywhere == ""
