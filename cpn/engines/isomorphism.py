"""Finds expressions that are isomorphic: they have the same operators in the same order, on other operands.

A large net has many, as it repeats a few modules. One loop can compute them all, from a *template* whose variables
each stand for a *column* of operands, one for each expression.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Sequence

from cpn.model.expr import Expr, node, var, walk
from cpn.model.sort import Sort

Column = tuple[Expr, ...]
FEWEST_IN_A_LOOP = 8
_SMALL = 6  # operators, up to which computing a node again is as cheap as storing and loading it
_MOST_REPEATS = 4  # how many times larger than its expressions a template may be, if they share their parts differently


class Shapes:
    """Gives isomorphic nodes the same shape.

    `home_of` tells where a node lies in memory, or None if it must be computed. Operands match only if they have the
    same home, and are both `risky` (may be NaN) or both not. The nodes that are `wanted` are to be kept in memory.

    A node is *common* if at least `fewest` share its shape. Loops compute the common nodes, and straight-line code
    the others. `stages` lists what the two hand each other through memory.
    """

    def __init__(
        self,
        roots: Sequence[Expr],
        home_of: Callable[[Expr], Hashable],
        risky: Collection[Expr],
        wanted: Collection[Expr] = (),
        fewest: int = FEWEST_IN_A_LOOP,
    ) -> None:
        self.risky = risky
        self._wanted = set(wanted)
        self._shape: dict[Expr, Hashable] = {}  # of the common nodes, and of those in memory
        self._as_operand: dict[Expr, Hashable] = {}
        self._computed: list[Expr] = []
        self.leaves: set[Expr] = set()  # what a loop loads
        for current in walk(roots, lambda each: home_of(each) is not None):
            home = home_of(current)
            if home is None:
                self._computed.append(current)
            else:
                self._add_leaf(current, home)
                self._shape[current] = self._as_operand[current]
        for layer in _by_depth(self._computed, deepens=lambda arg: True):
            self._add_layer(layer, fewest)

    def _add_leaf(self, leaf: Expr, home: Hashable) -> None:
        self.leaves.add(leaf)
        self._as_operand[leaf] = (home, leaf.sort is Sort.BOOL, leaf in self.risky)

    def _add_layer(self, layer: list[Expr], fewest: int) -> None:
        forms = [(member.op, member in self.risky, *map(self._as_operand.get, member.args)) for member in layer]
        counts = Counter(forms)
        shapes = {form: object() for form, count in counts.items() if count >= fewest}
        for member, form in zip(layer, forms, strict=True):
            if form in shapes:
                self._shape[member] = self._as_operand[member] = shapes[form]
            if form not in shapes or member in self._wanted:
                self._add_leaf(member, "kept")

    @property
    def common_share(self) -> float:
        """Of the nodes that must be computed."""
        return sum(member in self._shape for member in self._computed) / max(1, len(self._computed))

    def groups(self, exprs: Sequence[Expr]) -> list[list[int]]:
        """The positions of those that are isomorphic, in sets that are large enough for a loop."""
        positions = defaultdict(list)
        for position, expr in enumerate(exprs):
            if expr in self._shape:
                positions[self._shape[expr]].append(position)
        large = [group for group in positions.values() if len(group) >= FEWEST_IN_A_LOOP]
        return [group for group in large if self._has_a_small_template(tuple(exprs[index] for index in group))]

    def _has_a_small_template(self, roots: Column) -> bool:
        size = len(walk(roots[0].args, self.leaves.__contains__))
        return self.columns_below(roots, limit=_MOST_REPEATS * (size + 1)) is not None

    def columns_below(self, roots: Column, limit: float) -> list[Column] | None:
        """The roots and each column of nodes under them, arguments first. None if there are more than `limit`."""
        order: list[Column] = []
        seen: set[Column] = set()
        stack = [(roots, False)]
        while stack:
            column, entered = stack.pop()
            if entered:
                order.append(column)
            elif column not in seen:
                seen.add(column)
                if len(seen) > limit:
                    return None
                stack.append((column, True))
                if not self.is_loaded(column, roots):
                    stack.extend((arguments, False) for arguments in reversed(_arguments_of(column)))
        return order

    def is_loaded(self, column: Column, roots: Column) -> bool:
        """Whether a loop that computes `roots` finds this column in memory."""
        first = column[0]
        return first in self.leaves and not (column is roots and first in self._wanted)

    def stages(self) -> list[list[Expr]]:
        """The nodes to keep in memory. Each reads only those of earlier stages."""
        kept = set(self._wanted)
        size: dict[Expr, int] = {}
        for reader in self._computed:
            size[reader] = 1 + sum(size[arg] for arg in reader.args if arg not in self.leaves)
            for arg in filter(size.__contains__, reader.args):
                read_by_a_loop = reader in self._shape and arg not in self._shape
                worth_a_loop = reader not in self._shape and arg in self._shape and size[arg] > _SMALL
                if read_by_a_loop or worth_a_loop:
                    kept.add(arg)
        layers = _by_depth(self._computed, deepens=kept.__contains__)
        return [[member for member in layer if member in kept] for layer in layers]


class Templates:
    """The expressions of one loop's body. Groups that have a column in common share its node."""

    def __init__(self, shapes: Shapes) -> None:
        self._shapes = shapes
        self._of_column: dict[Column, Expr] = {}
        self.loaded: dict[Expr, Column] = {}  # what each variable stands for
        self.risky: set[Expr] = set()

    def add(self, roots: Column) -> Expr:
        for column in self._shapes.columns_below(roots, limit=float("inf")) or []:
            first = column[0]
            if column in self._of_column:
                continue
            if self._shapes.is_loaded(column, roots):
                template = var("param" if first.static else "value", f"column {len(self.loaded)}", first.sort)
                self.loaded[template] = column
            else:
                arguments = tuple(self._of_column[below] for below in _arguments_of(column))
                template = node(first.op, arguments, None, first.sort)
            self._of_column[column] = template
            if first in self._shapes.risky:
                self.risky.add(template)
        return self._of_column[roots]


def _arguments_of(column: Column) -> list[Column]:
    return list(zip(*(member.args for member in column), strict=True))


def _by_depth(nodes: list[Expr], deepens: Callable[[Expr], bool]) -> list[list[Expr]]:
    """Sorts nodes, which come arguments first, by the most arguments that deepen on any path down from them."""
    depth: dict[Expr, int] = {}
    layers = defaultdict(list)
    for current in nodes:
        depth[current] = max((depth[arg] + deepens(arg) for arg in current.args if arg in depth), default=0)
        layers[depth[current]].append(current)
    return [layers[level] for level in sorted(layers)]
