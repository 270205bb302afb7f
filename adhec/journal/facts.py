"""The facts that a controller stores beside its journal, and the JSON that each is stored as.

Each fact is one row of the table `facts`. The rows' names and the JSON keys are format version 1, and never change.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from types import UnionType
from typing import Any, NamedTuple

from adhec.journal.state import State


class StoredStatement(NamedTuple):
    """One statement of a net, without its comments and layout."""

    label: str  # its keyword and its full name, such as `param bank.capacity`
    words: str


@dataclass(frozen=True)
class NetDescription:
    """The net that a state belongs to. Its lists of names are also the headings of the journal's columns."""

    step_ms: int
    settings: dict[str, str]  # the params that the caller gave, as text
    statements: list[StoredStatement]
    params: dict[str, float]
    inputs: list[str]
    stores: list[str]
    transitions: list[str]
    state_keys: list[str]
    units: dict[str, str]  # the type and unit of each input, value, store and memory, such as `REAL kW`


@dataclass(frozen=True)
class LastStep:
    """What the newest step left, which is all that a controller needs to go on."""

    state: State
    shown: dict[str, float] | None  # its outputs and all else that is sent; None if they were another net's
    ends: int | None  # the instant at which the next step is due


class ClockChange(NamedTuple):
    """A change of the clocks that a step saw coming. A replay needs it for `until`, even if the journal ends sooner."""

    instant: int
    shift: int  # the ms by which they go forward


@dataclass(frozen=True)
class Facts:
    """All that is stored beside the journal. A new state folder has none of it."""

    net: NetDescription | None = None
    last_step: LastStep | None = None
    proof_digest: str | None = None  # stands for all that the last full proof rested on
    acted: bool = False  # whether the last controller wrote to the plant, and did not only watch
    clock_changes: tuple[ClockChange, ...] = ()


NET_ROW = "net"
LAST_STEP_ROW = "now"
PROOF_ROW = "proved"
ACTED_ROW = "acted"
CLOCK_CHANGES_ROW = "clock changes"


def net_json(net: NetDescription) -> dict[str, object]:
    """The description as it is stored."""
    return {
        "step_ms": net.step_ms,
        "settings": net.settings,
        "statements": [list(statement) for statement in net.statements],
        "params": net.params,
        "inputs": net.inputs,
        "stores": net.stores,
        "transitions": net.transitions,
        "state": net.state_keys,
        "units": net.units,
    }


def last_step_json(step: LastStep | None) -> dict[str, object] | None:
    if step is None:
        return None
    return {"state": step.state, "shown": step.shown, "ends": step.ends}


def facts_from_json(rows: Mapping[str, Any]) -> Facts:
    """The facts in these parsed rows. Raises `KeyError` or `TypeError` if one of them is damaged."""
    net = rows.get(NET_ROW)
    last_step = rows.get(LAST_STEP_ROW)
    return Facts(
        net=None if net is None else net_from_json(net),
        last_step=None if last_step is None else _last_step_from_json(last_step),
        proof_digest=_checked(rows.get(PROOF_ROW), str | None),
        acted=_checked(rows.get(ACTED_ROW, False), bool),
        clock_changes=clock_changes_from_json(rows),
    )


def clock_changes_from_json(rows: Mapping[str, Any]) -> tuple[ClockChange, ...]:
    pairs = _list_of(rows.get(CLOCK_CHANGES_ROW, []), list)
    return tuple(ClockChange(*_list_of(pair, int)) for pair in pairs)


def net_from_json(stored: Any) -> NetDescription:
    """Raises `KeyError` or `TypeError` if the description is damaged."""
    return NetDescription(
        step_ms=_checked(stored["step_ms"], int),
        settings=_dict_of(stored["settings"], str),
        statements=[StoredStatement(*_list_of(pair, str)) for pair in _list_of(stored["statements"], list)],
        params=_dict_of(stored["params"], int | float),
        inputs=_list_of(stored["inputs"], str),
        stores=_list_of(stored["stores"], str),
        transitions=_list_of(stored["transitions"], str),
        state_keys=_list_of(stored["state"], str),
        units=_dict_of(stored["units"], str),
    )


def _last_step_from_json(stored: Any) -> LastStep:
    shown = stored["shown"]
    return LastStep(
        state=_dict_of(stored["state"], int | float),
        shown=None if shown is None else _dict_of(shown, int | float),
        ends=_checked(stored["ends"], int | None),
    )


def _checked(value: Any, kind: type | UnionType) -> Any:
    if not isinstance(value, kind):
        raise TypeError(f"{kind} was expected, and a {type(value).__name__} is stored")
    return value


def _list_of(value: Any, kind: type | UnionType) -> list[Any]:
    return [_checked(item, kind) for item in _checked(value, list)]


def _dict_of(value: Any, kind: type | UnionType) -> dict[str, Any]:
    return {key: _checked(item, kind) for key, item in _checked(value, dict).items()}
