"""Traces a user's function that may write outside itself, and makes sure that no such write changes its formula.

Tracing takes every path, so it meets every write. A cache leaves few states, and the function is traced in each.
A counter or a log leaves ever new ones, so the function is traced with something unknown in its place.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import Any

from cpn.model.expr import Expr, var
from cpn.model.holders import Holder, Items
from cpn.model.outer_state import OuterState
from cpn.model.tracing import Symbol, Untraceable, trace

_MOST_STATES = 8


class _Log:
    """Stands for a list or a set that may be added to, and not read."""

    def append(self, item: Any) -> None:
        return

    add = extend = append

    def __bool__(self) -> bool:
        raise Untraceable("it reads its log")


class StatefulTracing:
    """`on_symbols` makes one call of the function. Making this raises `Untraceable`."""

    def __init__(self, on_symbols: Callable[[], Any], fresh: OuterState, needs: list[Expr]) -> None:
        self._on_symbols = on_symbols
        self._fresh = fresh
        self._states = [fresh]
        self._has_endless_states = False
        self._writes: dict[tuple[Holder, Any], None] = {}  # to the holders of the fresh state
        self.written: dict[str, None] = {}  # the names of all that it changes
        self.formula = trace(partial(self._path_from, fresh), needs)

    def state_that_matters(self) -> list[str]:
        """The names of what it keeps, if the formula may depend on that."""
        for state in islice(self._states, 1, None):  # the list grows meanwhile
            if not self._gives_the_formula(partial(self._path_from, state)):
                return self._fresh.differences(state)
        if self._has_endless_states and not self._gives_the_formula(partial(self._path_within, self._unknown_state())):
            return list(self.written)
        return []

    def _gives_the_formula(self, path: Callable[[], Any]) -> bool:
        with suppress(Untraceable):
            return trace(path, []) is self.formula
        return False

    def _path_from(self, state: OuterState) -> Any:
        self._fresh.put_back()
        state.put_back()
        result = self._on_symbols()
        self._writes |= dict.fromkeys(self._fresh.writes())
        left = self._fresh.now()
        if all(known.differences(left) for known in self._states):
            self.written |= dict.fromkeys(self._fresh.differences(left))
            if left.holds_any(Symbol) or len(self._states) == _MOST_STATES:
                self._has_endless_states = True
            else:
                self._states.append(left)
        return result

    def _unknown_state(self) -> OuterState:
        """The fresh one, with a symbol for each thing that is set, and a `_Log` for each list that changes."""
        self._fresh.put_back()
        logs = {id(holder.target) for holder, _ in self._writes if isinstance(holder, Items)}
        for holder, contents in self._fresh.contents.items():
            stand_ins: dict[Any, Symbol | _Log] = {key: _Log() for key, value in contents.items() if id(value) in logs}
            for index, (written, key) in enumerate(self._writes):
                if written is holder:
                    stand_ins[key] = Symbol(var("input", f"#kept {index}"))
            if stand_ins and holder.has_entries:
                holder.write(contents | stand_ins)
        return self._fresh.now()

    def _path_within(self, unknown: OuterState) -> Any:
        unknown.put_back()
        result = self._on_symbols()
        if not all(isinstance(unknown.contents[holder].get(key), Symbol) for holder, key in unknown.writes()):
            raise Untraceable("it changes more than was made unknown")
        return result
