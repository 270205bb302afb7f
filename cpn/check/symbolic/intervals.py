"""Simplifies expressions by interval arithmetic: `max(x, 1) == 0` is false, and `min(x, 9)` is x if x is at most 8.

The bounds of each operator come from the table of operators, and those of a variable from `assume_range`. Most of the
conditions that `ieee` adds against NaN go this way, and so does each stage of a merit order that no input can reach.
"""

from __future__ import annotations

from collections.abc import Iterable

from cpn.check.symbolic.cancelling import Canceller
from cpn.model.expr import FALSE, TRUE, Expr, apply, ite, le, rebuild, walk
from cpn.model.interval import EVERYTHING, Interval
from cpn.model.operators import COMPARISONS, operator_named
from cpn.model.sort import Sort

_MOST_NESTED_CHOICES = 5


class IntervalSimplifier:
    """Makes this pass, and remembers each node. It takes expressions over the reals, as `ieee` writes them."""

    def __init__(self) -> None:
        self._done: dict[Expr, Expr] = {}
        self._bounds: dict[Expr, Interval] = {}
        self._cancelled = Canceller()

    def __call__(self, roots: Iterable[Expr]) -> list[Expr]:
        roots = list(roots)
        done = self._done
        for node in walk(roots, done.__contains__):
            if node not in done:
                done[node] = self._simplified(rebuild(node, (done[arg] for arg in node.args)))
                done.setdefault(done[node], done[node])
        return [done[root] for root in roots]

    def assume_range(self, bound: Expr) -> None:
        """Rely from now on on a condition such as `0 <= load`, which is itself left as it is.

        Results are right only where it holds. A condition of any other shape is passed over.
        """
        if bound.op != "le":
            return
        left, right = bound.args
        if left.op == "const" and right.op == "var":
            known = self.bounds(right)
            self._bounds[right] = Interval(max(known.low, left.data), known.high)
        elif left.op == "var" and right.op == "const":
            known = self.bounds(left)
            self._bounds[left] = Interval(known.low, min(known.high, right.data))
        else:
            return
        self._done[bound] = bound

    def bounds(self, simplified: Expr) -> Interval:
        """Of a number that this pass has given."""
        if simplified.op == "const" and simplified.sort is not Sort.BOOL:
            return Interval(simplified.data, simplified.data)
        return self._bounds.get(simplified, EVERYTHING)

    def _simplified(self, node: Expr) -> Expr:
        if node.op == "div" and node.args[1].op == "const" and node.args[1].data != 0:
            return self([node.args[0] * (1 / node.args[1].data)])[0]
        args = [self.bounds(arg) for arg in node.args]
        if node.sort is Sort.BOOL:
            return self._through_choices(_decided(node, args))
        if node.op in ("min", "max"):
            first, second = node.args
            if args[0].high <= args[1].low:
                return first if node.op == "min" else second
            if args[1].high <= args[0].low:
                return second if node.op == "min" else first
        if node.op == "min":
            for first, second in (node.args, node.args[::-1]):
                if self._is_at_most(first, second):
                    return first
        if node.op == "mul" and not any(arg.op == "const" for arg in node.args):
            for chosen, factor in (node.args, node.args[::-1]):
                if _may_be_quotient_by(chosen, factor):
                    return self._multiplied_out(chosen, factor)
        if node.op in ("add", "sub") and (shorter := self._cancelled(node)) is not node:
            return self([shorter])[0]
        if node.args and node not in self._bounds:
            self._bounds[node] = _bounds_of(node, args)
        return node

    def _is_at_most(self, smaller: Expr, larger: Expr, depth: int = _MOST_NESTED_CHOICES) -> bool:
        """Whether their shapes show it: `min(limit, x)` is at most x, and an x that is not negative at most 2 × x."""
        if smaller is larger:
            return True
        if larger.op == "mul" and smaller in larger.args and self.bounds(smaller).low >= 0:
            factor = larger.args[1] if larger.args[0] is smaller else larger.args[0]
            return bool(self.bounds(factor).low >= 1)
        return (
            smaller.op == "min" and depth > 0 and any(self._is_at_most(arg, larger, depth - 1) for arg in smaller.args)
        )

    def _multiplied_out(self, chosen: Expr, factor: Expr) -> Expr:
        """`min(limit, need / cop) * cop` with the factor taken into each branch, where it cancels the division.

        Where the factor is 0, `ieee` has set a flag, and any value will do.
        """
        if chosen.op == "div":
            return chosen.args[0]
        products = [branch * factor for branch in chosen.args[-2:]]
        if chosen.op == "ite":
            return self([ite(chosen.args[0], *products)])[0]
        opposite = "max" if chosen.op == "min" else "min"
        return self([ite(le(0, factor), apply(chosen.op, *products), apply(opposite, *products))])[0]

    def _through_choices(self, condition: Expr) -> Expr:
        """`1 <= (0 if fired else tokens)` as `not fired and 1 <= tokens`, which Z3 decides with no arithmetic."""
        if condition.op not in COMPARISONS or not any(side.op == "const" for side in condition.args):
            return condition
        choice = next(filter(_is_choice_of_counts, condition.args), None)
        if choice is None:
            return condition

        def compared(number: Expr) -> Expr:
            return rebuild(condition, (number if side is choice else side for side in condition.args))

        done = self._done
        pending = [choice]
        while pending:
            number = pending[-1]
            comparison = compared(number)
            if comparison not in done and _is_choice_of_counts(number):
                chosen, *branches = number.args
                undone = [branch for branch in branches if compared(branch) not in done]
                if undone:
                    pending += undone
                    continue
                done[comparison] = _choice_of_truths(chosen, *(done[compared(branch)] for branch in branches))
            elif comparison not in done:
                done[comparison] = _decided(comparison, [self.bounds(side) for side in comparison.args])
            pending.pop()
        return done[condition]


class NoSimplifier(IntervalSimplifier):
    """Leaves each expression as it is. Its bounds are another's, and may only guide the choice of lemmas."""

    def __init__(self, other: IntervalSimplifier) -> None:
        super().__init__()
        self._other = other

    def __call__(self, roots: Iterable[Expr]) -> list[Expr]:
        return list(roots)

    def bounds(self, simplified: Expr) -> Interval:
        return self._other.bounds(self._other([simplified])[0])


def _may_be_quotient_by(number: Expr, divisor: Expr, depth: int = _MOST_NESTED_CHOICES) -> bool:
    """Whether the number is such a quotient, or chooses among a few of which one is."""
    if number.op == "div":
        return number.args[1] is divisor
    if number.op in ("min", "max", "ite") and depth > 0:
        return any(_may_be_quotient_by(branch, divisor, depth - 1) for branch in number.args[-2:])
    return False


def _is_choice_of_counts(number: Expr) -> bool:
    return number.op == "ite" and number.sort is Sort.INT


def _choice_of_truths(condition: Expr, if_true: Expr, if_false: Expr) -> Expr:
    if if_true is TRUE:
        return condition | if_false
    if if_true is FALSE:
        return ~condition & if_false
    return ite(condition, if_true, if_false)


def _bounds_of(number: Expr, args: list[Interval]) -> Interval:
    try:
        return operator_named(number.op).bounds(*args)
    except OverflowError:  # a huge fraction met an infinite end
        return EVERYTHING


def _decided(condition: Expr, args: list[Interval]) -> Expr:
    """True or false if it is a comparison that the bounds decide. Any other condition stays as it is."""
    if condition.op == "lt":
        left, right = args
        always = left.high < right.low
        never = left.low >= right.high
    elif condition.op == "le":
        left, right = args
        always = left.high <= right.low
        never = left.low > right.high
    elif condition.op == "eq":
        left, right = args
        always = False
        never = left.high < right.low or right.high < left.low
    else:
        return condition
    if always:
        return TRUE
    return FALSE if never else condition
