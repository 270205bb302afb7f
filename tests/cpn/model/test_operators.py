"""Every operator of the table, through every walker, against values worked out by hand.

A new operator fails here until it has cases, and until each walker has a rule for it.
"""

import itertools
import math
from contextlib import suppress
from fractions import Fraction

import numpy as np
import pytest

from cpn.check.budget import Budget
from cpn.check.explicit.predicate_translator import NotLinear, PredicateTranslator
from cpn.check.portfolio import verify
from cpn.check.question import Question
from cpn.check.symbolic.abstracted_terms import SHAPES
from cpn.check.symbolic.cell import Cell, linear_form
from cpn.check.symbolic.ieee import NonFiniteEncoder
from cpn.check.symbolic.intervals import IntervalSimplifier
from cpn.check.symbolic.linear_forms import value_at
from cpn.check.symbolic.linearization import PIECEWISE_LINEAR, Abstraction
from cpn.check.symbolic.simplex import Simplex
from cpn.check.symbolic.smt import Query, Theory
from cpn.engines.lane_simulator import LaneSimulator, OwnInput
from cpn.engines.program import Schedule
from cpn.engines.python_source import PythonSource
from cpn.engines.simulator import Simulator
from cpn.model import operators
from cpn.model.arithmetic import never_raising
from cpn.model.bindings import Bindings
from cpn.model.expr import ONE, ZERO, apply, const, eq, evaluate, ite, le, lt, may_be_nan, node, var, walk
from cpn.model.interval import Interval
from cpn.model.net import Input, Net, Property, Variable
from cpn.model.operators import OPERATORS, Gives, Operator, Takes, UnknownOperator
from cpn.model.printer import show
from cpn.model.semantics import Machine
from cpn.model.sort import Sort
from cpn.model.tracing import Symbol, trace
from cpn.model.verdict import Verdict

INF = math.inf
NAN = math.nan
AMPLE_SECONDS = 600

# The arguments, and then the result. Irrational results are from mathematical tables, to 15 digits.
CASES = {
    "add": [(2, 3, 5), (-1.5, 0.25, -1.25), (INF, 1, INF), (INF, -INF, NAN), (1, NAN, NAN)],
    "sub": [(2, 3, -1), (-1.5, 0.25, -1.75), (1, INF, -INF), (INF, INF, NAN)],
    "mul": [(2, 3, 6), (-1.5, 0.25, -0.375), (-2, INF, -INF), (0, INF, NAN)],
    "div": [(3, 2, 1.5), (-1.5, 0.25, -6), (1, 0, INF), (-1, 0, -INF), (0, 0, NAN), (1, INF, 0), (INF, -2, -INF)],
    "mod": [
        (7, 3, 1),
        (-7, 3, 2),
        (7, -3, -2),
        (-7, -3, -1),
        (6, -3, 0),
        (5.5, 2, 1.5),
        (-0.25, 1.5, 1.25),
        (1, 0, NAN),
        (INF, 2, NAN),
        (3, INF, 3),
        (-3, INF, INF),
        (3, -INF, -INF),
        (1, NAN, NAN),
    ],
    "pow": [(2, 3, 8), (4, -0.5, 0.5), (2, 1.5, 2.82842712474619), (0, 0.5, 0), (-8, 0.5, NAN), (0, -1, INF)],
    "neg": [(2, -2), (-1.5, 1.5), (INF, -INF), (NAN, NAN)],
    "abs": [(2, 2), (-1.5, 1.5), (-INF, INF), (NAN, NAN)],
    "min": [(2, 3, 2), (0.5, -1.5, -1.5), (1, -INF, -INF), (1, NAN, NAN), (NAN, 1, NAN)],
    "max": [(2, 3, 3), (0.5, -1.5, 0.5), (1, -INF, 1), (1, NAN, NAN), (NAN, 1, NAN)],
    "floor": [(2.75, 2), (-2.25, -3), (3, 3), (INF, INF), (NAN, NAN)],
    "ceil": [(2.25, 3), (-2.75, -2), (3, 3), (-INF, -INF), (NAN, NAN)],
    "round": [(2.25, 2), (2.75, 3), (-2.75, -3), (0.5, 0), (1.5, 2), (2.5, 2), (-1.5, -2), (3, 3), (INF, INF)],
    "sqrt": [(2.25, 1.5), (2, 1.41421356237310), (0, 0), (-1, NAN), (INF, INF)],
    "exp": [(0, 1), (1, 2.71828182845905), (-2, 0.135335283236613), (710, INF), (-INF, 0)],
    "log": [(1, 0), (2, 0.693147180559945), (0.5, -0.693147180559945), (0, -INF), (-1, NAN), (INF, INF)],
    "sin": [(0, 0), (1, 0.841470984807897), (4, -0.756802495307928), (INF, NAN)],
    "cos": [(0, 1), (1, 0.540302305868140), (4, -0.653643620863612), (INF, NAN)],
    "tanh": [(0, 0), (1, 0.761594155955765), (-2, -0.964027580075817), (-INF, -1), (NAN, NAN)],
    "lt": [(1, 2, True), (2, 2, False), (2.5, 2, False), (1, INF, True), (INF, INF, False), (NAN, 1, False)],
    "le": [(1, 2, True), (2, 2, True), (2.5, 2, False), (INF, INF, True), (NAN, NAN, False)],
    "eq": [
        (2, 2, True),
        (1.5, 2, False),
        (INF, INF, True),
        (NAN, NAN, False),
        (True, True, True),
        (True, False, False),
    ],
    "finite": [(1.5, True), (-INF, False), (NAN, False)],
    "and": [(True, True, True), (True, False, False), (False, True, False), (False, False, False)],
    "or": [(True, True, True), (True, False, True), (False, True, True), (False, False, False)],
    "not": [(True, False), (False, True)],
    "ite": [
        (True, 1, 2.5, 1),
        (False, 1, 2.5, 2.5),
        (True, 1, NAN, 1),
        (False, 1, INF, INF),
        (False, True, False, False),
    ],
}

WRITTEN = {
    "add": "a + b",
    "sub": "a - b",
    "mul": "a * b",
    "div": "a / b",
    "pow": "a ** b",
    "neg": "-a",
    "lt": "a < b",
    "le": "a <= b",
    "eq": "a == b",
    "and": "a and b",
    "or": "a or b",
    "not": "not a",
    "ite": "b if a else c",
}

IN_NUMPY = {
    "sub": np.subtract,
    "mul": np.multiply,
    "div": np.divide,
    "neg": np.negative,
    "pow": np.power,
    "min": np.minimum,
    "max": np.maximum,
    "lt": np.less,
    "le": np.less_equal,
    "eq": np.equal,
    "finite": np.isfinite,
    "and": np.logical_and,
    "or": np.logical_or,
    "not": np.logical_not,
    "ite": np.where,
}

every_operator = pytest.mark.parametrize("op", OPERATORS)


def cases_of(op, finite_only=False):
    for *args, result in CASES[op]:
        if not finite_only or all(map(math.isfinite, (*args, result))):
            yield args, result


def exactly(value):
    return const(value).data


def sort_of(value):
    if isinstance(value, bool):
        return Sort.BOOL
    return Sort.INT if isinstance(value, int) else Sort.REAL


def variables_for(args, kind="input", whole=True):
    """A variable for each argument, and their values. Without `whole`, no variable is an integer."""
    sorts = [Sort.REAL if sort_of(arg) is Sort.INT and not whole else sort_of(arg) for arg in args]
    symbols = [var(kind, name, sort) for name, sort in zip("abc", sorts, strict=False)]
    return symbols, dict(zip(symbols, map(exactly, args), strict=True))


def close_to(result):
    return pytest.approx(float(result), rel=1e-14, abs=0, nan_ok=True)


def net_with_inputs(symbols, **more):
    inputs = tuple(Input(name=symbol.name, expr=symbol) for symbol in symbols)
    return Net(name="test", step=ONE, inputs=inputs, **more)


def test_the_cases_are_those_of_the_table():
    assert CASES.keys() == OPERATORS.keys()


@every_operator
def test_types(op):
    operator = OPERATORS[op]
    for args, result in cases_of(op):
        for takes, arg in zip(operator.takes, args, strict=True):
            assert takes in (Takes.EITHER, Takes.TRUTH if isinstance(arg, bool) else Takes.NUMBER)
        sort = apply(op, *variables_for(args)[0]).sort
        assert (sort is Sort.BOOL) == isinstance(result, bool)
        if sort is Sort.INT and math.isfinite(result):
            assert result == int(result)


@every_operator
def test_folding_of_constants_and_exact_evaluation(op):
    for args, result in cases_of(op):
        symbols, values = variables_for(args)
        assert float(apply(op, *args).data) == close_to(result), args
        assert float(evaluate([apply(op, *symbols)], values)[0]) == close_to(result), args


@every_operator
@pytest.mark.parametrize("exact", [True, False])
def test_generated_python(op, exact):
    for args, result in cases_of(op):
        symbols, _ = variables_for(args)
        source = PythonSource(exactly=exact)
        name = source.define([apply(op, *symbols)], symbols)
        given = [source.convert(symbol, arg) for symbol, arg in zip(symbols, args, strict=True)]
        (value,) = source.functions(lambda constant: constant.data)[name](*given)
        assert float(value) == close_to(result), args


@every_operator
@pytest.mark.parametrize("engine", ["compiled", "snakes", "lanes"])
def test_engines(op, engine):
    def are_truths(case):
        return [isinstance(arg, bool) for arg in case[0]]

    for _, alike in itertools.groupby(cases_of(op), are_truths):
        arguments, results = zip(*alike, strict=True)
        symbols, _ = variables_for(arguments[0], whole=False)
        # An engine takes its inputs to be finite, and a quotient not.
        divisor = var("input", "one")
        operands = [symbol if symbol.sort is Sort.BOOL else symbol / divisor for symbol in symbols]
        net = net_with_inputs([*symbols, divisor])
        columns = np.array([[*args, 1, 0] for args in arguments], float).T.copy()
        schedule = Schedule(np.arange(1, len(arguments) + 1), columns)
        assert series_of(apply(op, *operands), net, engine, schedule) == [close_to(result) for result in results]


def series_of(expr, net, engine, schedule):
    values = []
    if engine == "lanes":
        own = {
            given.expr: OwnInput([line], np.zeros(1, int))
            for given, line in zip(net.inputs, schedule.columns[:-1], strict=True)
        }
        simulator = LaneSimulator(Machine(net), series=[expr])
        simulator.run(
            Bindings(net.bind(), [], 1), schedule, own, lambda cases, first, series: values.extend(series[0, 0])
        )
        return values
    simulator = Simulator(Machine(net), engine, series=[expr])
    simulator.run(net.bind(), schedule, lambda first, rows, firings: values.extend(rows[:, 0].tolist()))
    return values


@every_operator
def test_tracing_gives_what_numpy_gives(op):
    function = IN_NUMPY.get(op) or getattr(np, op)
    for args, result in cases_of(op):
        symbols, values = variables_for(args)
        traced = trace(lambda symbols=symbols: function(*map(Symbol, symbols)), [])
        with np.errstate(all="ignore"):
            assert float(function(*map(float, args))) == close_to(result), args
        assert float(evaluate([traced], values)[0]) == close_to(result), args


@every_operator
def test_printing(op):
    symbols, _ = variables_for(CASES[op][0][:-1])
    as_a_call = f"{op}({', '.join(symbol.name for symbol in symbols)})"
    assert show(apply(op, *symbols)) == WRITTEN.get(op, as_a_call)


@every_operator
def test_what_can_leave_the_reals_is_known_to(op):
    for args, result in cases_of(op):
        expr = apply(op, *variables_for(args)[0])
        if all(map(math.isfinite, args)) and not math.isfinite(result):
            assert expr in may_be_nan([expr]), args


@every_operator
def test_bounds_hold_the_value(op):
    for args, result in cases_of(op, finite_only=True):
        around = [
            [Interval(arg, arg), Interval(arg - 1, arg + 3), Interval(-INF, arg), Interval(arg, INF)] for arg in args
        ]
        for intervals in itertools.product(*around):
            low, high = OPERATORS[op].bounds(*intervals)
            assert low <= result <= high, intervals


def as_quotient(name, value):
    """An expression whose value may be an infinity or NaN, and the condition under which it is `value`."""
    if isinstance(value, bool):
        truth = var("input", name, Sort.BOOL)
        return truth, eq(truth, value)
    dividend = var("input", name)
    is_finite = var("input", f"{name} is finite", Sort.BOOL)
    quotient = dividend / ite(is_finite, ONE, ZERO)
    if math.isfinite(value):
        return quotient, is_finite & eq(dividend, value)
    sign = 0 if math.isnan(value) else math.copysign(1, value)
    return quotient, ~is_finite & eq(dividend, sign)


def as_variable(name, value):
    if not math.isfinite(value):
        return as_quotient(name, value)
    variable = var("input", name, sort_of(value))
    return variable, eq(variable, value)


def has_value(expr, result):
    if isinstance(result, bool):
        return eq(expr, result)
    if math.isnan(result):
        return ~eq(expr, expr)
    if math.isinf(result):
        return eq(expr, result)
    return le(apply("abs", expr - result), 1e-6)


def operands_for(args, form):
    """The operands, and the conditions that give them these values. The last may be a constant instead."""
    build = as_quotient if form == "quotients" else as_variable
    operands, conditions = map(list, zip(*map(build, "abc", args), strict=True))
    if form == "a constant last" and len(args) > 1:
        operands[-1] = const(args[-1])
    return operands, conditions


def is_left_open(op, args, form):
    """The prover knowingly allows more than the one true result for a changing exponent, and at a pole."""
    if op != "pow":
        return False
    base, exponent = args
    return form != "a constant last" or (base == 0 and exponent < 0)


@every_operator
@pytest.mark.parametrize("form", ["variables", "quotients", "a constant last"])
def test_z3_allows_the_value_and_no_other(op, form):
    for args, result in cases_of(op):
        operands, conditions = operands_for(args, form)
        theory = Theory()
        is_right, *conditions = theory.linear([has_value(apply(op, *operands), result), *conditions])
        query = Query(theory, Budget(AMPLE_SECONDS))
        query.add(conditions)
        assert query.possible((is_right, 0)), f"the prover rules out the true value at {args}"
        if not is_left_open(op, args, form):
            assert query.impossible((~is_right, 0)), f"the prover allows a wrong value at {args}"


@pytest.mark.parametrize("op", ["mul", *SHAPES])
def test_every_lemma_is_true_away_from_where_it_was_taken(op):
    """A curve that was taken for another, or given the wrong shape, fails here."""
    grid = [Fraction(quarters, 4) for quarters in (-21, -9, -4, -1, 0, 1, 2, 4, 7, 13, 26)]
    far_and_tiny = [sign * Fraction(10) ** power for power in (-6, 2, 6, 12) for sign in (1, -1)]
    x = var("input", "x")
    y = var("input", "y")
    others = {"mul": [[y]], "pow": [[-1.5], [0.5], [2.5]]}.get(op, [[]])
    for rest in others:
        abstraction = Abstraction()
        abstraction.samples = [{x: number, y: 1 - number} for number in grid[::2]]
        abstraction([apply(op, x, *rest), apply(op, y, *rest)])
        terms = abstraction.terms.values()
        lemmas = [lemma for term in terms for lemma in term.lemmas]
        assert len(lemmas) > len(abstraction.samples)
        for at_x, at_y in itertools.product([*grid, *far_and_tiny], grid[::3]):
            known = {x: at_x, y: at_y}
            if is_beyond_floats(op, at_x):
                continue
            for term in terms:
                known[term.result] = term.true_value(tuple(evaluate(term.args, known))) or Fraction(0)
            assert all(evaluate(lemmas, known)), (rest, at_x, at_y)


def is_beyond_floats(op, x):
    """There a float is infinite or 0, and so says nothing of the real function that the lemmas are about."""
    return op == "exp" and abs(x) > 700


@every_operator
def test_the_linear_piece_has_the_value_throughout_its_cell(op):
    for args, result in cases_of(op, finite_only=True):
        symbols, values = variables_for(args)
        expr = apply(op, *symbols)
        if op not in PIECEWISE_LINEAR:  # it reaches a cell only as the linearization spells it
            (expr,) = Theory().linear([apply(op, symbols[0], *args[1:])])
        if any(part.op == "var" and part not in values for part in walk([expr])):
            continue  # a curve, which a variable stands for
        cell = Cell(values)
        form = cell.form(expr)
        assert float(cell.value(expr)) == close_to(result), args
        for corner in corners_of(cell, [symbol for symbol in symbols if symbol.sort is Sort.REAL]):
            (there,) = evaluate([expr], dict(corner))
            assert there == (result if expr.sort is Sort.BOOL else value_at(form, corner)), (args, corner)


def corners_of(cell, symbols):
    """The cell's own point, and points just inside its furthest corners."""
    yield cell.point
    for symbol, sign in itertools.product(symbols, (1, -1)):
        objective = {symbol: Fraction(sign)}
        simplex = Simplex(cell.rows, cell.point, [objective])
        if simplex.maximum(objective).value == INF:
            continue
        moved = {key: value + (simplex.point[key] - value) * Fraction(99, 100) for key, value in cell.point.items()}
        if all(moved[key] == value for key, value in cell.point.items() if key.sort is not Sort.REAL):
            yield cell.point | {key: moved[key] for key in symbols}


@every_operator
def test_a_linear_form_has_the_value_or_is_refused(op):
    for args, result in cases_of(op, finite_only=True):
        symbols, values = variables_for(args)
        form = linear_form(apply(op, symbols[0], *args[1:]))
        if op in ("add", "sub", "mul", "neg"):
            assert form is not None
        if form is not None:
            assert value_at(form, values) == result


@every_operator
def test_a_predicate_on_markings_has_the_value_or_is_refused(op):
    """Places hold the arguments: a count for a whole number, and a token for true."""
    translated = False
    for args, result in cases_of(op, finite_only=True):
        if not all(isinstance(arg, int) and arg >= 0 for arg in args):
            continue
        places = [var("place", name, Sort.INT) for name in "abc"[: len(args)]]
        operands = [lt(0, place) if isinstance(arg, bool) else place for place, arg in zip(places, args, strict=True)]
        if op == "mul":
            operands[-1] = const(args[-1])
        net = Net(name="test", places=tuple(Variable(name=place.name, expr=place, initial=ZERO) for place in places))
        expr = apply(op, *operands)
        if expr is operands[0] and len(operands) == 1:
            continue  # rounding a whole number leaves no operator to translate
        claims = {expr: result} if expr.sort is Sort.BOOL else {eq(expr, result): True, eq(expr, result + 1): False}
        for claim, truth in claims.items():
            with suppress(NotLinear):
                predicate = PredicateTranslator(net.bind()).predicate(claim)
                assert predicate.truth(np.array(args, int).__getitem__, {}) == truth, args
                translated = True
    assert translated == (op in ("add", "sub", "mul", "neg", "lt", "le", "eq", "and", "or", "not", "ite"))


class TestAnOperatorThatOnlyTheTableKnows:
    @pytest.fixture
    def made_up(self, monkeypatch):
        row = Operator((Takes.NUMBER,), Gives.REAL, never_raising(math.atan))  # any curve would do
        monkeypatch.setitem(operators.OPERATORS, "made_up", row)
        return apply("made_up", var("input", "a"))

    @pytest.mark.parametrize(
        "walker",
        [
            lambda expr: NonFiniteEncoder(Abstraction().fresh)([expr]),
            lambda expr: Abstraction()([expr]),
            lambda expr: Theory().term(expr),
            lambda expr: Cell({expr.args[0]: Fraction(1)}).form(expr),
            lambda expr: Simulator(Machine(net_with_inputs(expr.args)), series=[expr]),
        ],
        ids=["ieee", "linearization", "z3", "cell", "llvm"],
    )
    def test_each_walker_with_rules_of_its_own_raises(self, made_up, walker):
        with pytest.raises(UnknownOperator, match="has no rule for the operator `made_up`"):
            walker(made_up)

    def test_verify_proves_nothing_of_it(self, made_up):
        (a,) = made_up.args
        false_claim = Property(name="steep", kind="always", condition=le(a, made_up))
        net = net_with_inputs([a], properties=(false_claim,))
        answer = verify(Question(net.bind(), ranges={"a": (0, 1000)}), AMPLE_SECONDS)
        assert answer.verdicts[0].verdict is Verdict.UNKNOWN
        assert "infinities and NaN has no rule for the operator `made_up`" in " ".join(answer.warnings)


@pytest.mark.parametrize(
    "walker",
    [
        lambda expr: apply(expr.op, *expr.args),
        lambda expr: evaluate([expr], {expr.args[0]: 1}),
        lambda expr: may_be_nan([expr]),
        lambda expr: PythonSource(exactly=False).define([expr], expr.args),
        lambda expr: IntervalSimplifier()([expr]),
        show,
    ],
    ids=["apply", "evaluate", "may_be_nan", "python", "intervals", "printer"],
)
def test_each_walker_that_reads_the_table_raises_on_what_is_not_in_it(walker):
    with pytest.raises(UnknownOperator, match="`made_up`"):
        walker(node("made_up", (var("input", "a"),), None, Sort.REAL))
