"""The prover's log of how it proved each goal, from which a certificate is written once the verdicts are in.

The log is never believed: it only says which invariants and which kind of induction to try. Each entry rests on
earlier ones alone. It crosses a pipe, so it holds plain data.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from cpn.model.expr import Expr, node, walk
from cpn.model.sort import Sort


class _PackedNode(NamedTuple):
    """Nodes are compared by identity, which a pickle would lose."""

    op: str
    args: tuple[int, ...]  # their positions among the nodes before it
    data: Any
    sort: Sort


@dataclass(frozen=True)
class InvariantsFound:
    """Conditions on the state that are true at the start, and keep each other true."""

    method: str
    nodes: tuple[_PackedNode, ...]
    roots: tuple[int, ...]

    @staticmethod
    def of(conditions: Sequence[Expr], method: str) -> InvariantsFound:
        position = {part: index for index, part in enumerate(walk(conditions))}
        nodes = [
            _PackedNode(part.op, tuple(position[arg] for arg in part.args), part.data, part.sort) for part in position
        ]
        return InvariantsFound(method, tuple(nodes), tuple(position[condition] for condition in conditions))

    def conditions(self) -> list[Expr]:
        built: list[Expr] = []
        for op, args, data, sort in self.nodes:
            built.append(node(op, tuple(built[arg] for arg in args), data, sort))
        return [built[root] for root in self.roots]


@dataclass(frozen=True)
class GoalsExcluded:
    """Goals that are out of reach, by their names. There is one, unless the induction is joint."""

    names: tuple[str, ...]
    k: int = 0  # of k-induction; 0 if the invariants alone exclude the goal
    is_joint: bool = False


LogEntry = InvariantsFound | GoalsExcluded
