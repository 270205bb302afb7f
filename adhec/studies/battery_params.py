"""Finds the params that set a size of a battery, for the studies that try other sizes."""

from __future__ import annotations

from cpn.model.expr import Expr
from cpn.model.net import Net


def params_behind(net: Net, size: Expr | None) -> list[str]:
    """The param that `size` is, then the one that gives it its value, and so on: `bank.capacity`, `capacity`.

    There are none if it is a number or a formula.
    """
    defaults = {param.expr: param.initial for param in net.params}
    names = []
    while size is not None and size in defaults:
        names.append(size.name)
        size = defaults[size]
    return names
