"""The verdicts that the authoring page shows, and their JSON form.

The verifier's process prints that form to its pipe, and the server sends the same to the page.
"""

from __future__ import annotations

from dataclasses import dataclass

from adhec.render.json.encoding import JsonObject
from cpn.check.witness import FIRST_DAY, HeldInputs
from cpn.model.verdict import Verdict


@dataclass(frozen=True)
class WitnessMoves:
    """The run that breaks a property, or meets a `reachable`, as moves that the token game can play."""

    holds: list[HeldInputs]  # of a clocked net
    firings: list[int]  # of an untimed net: transitions by their index
    time_of_day: int  # ms, at the start
    day: int = FIRST_DAY  # since 1970
    utc_offset: int | None = None  # ms, at the start; None unless the run notices a change of the clocks


@dataclass(frozen=True)
class ShownVerdict:
    """The verdict on one property."""

    name: str
    verdict: Verdict
    method: str  # in words
    story: str | None = None  # how it fails, or why it is unknown
    moves: WitnessMoves | None = None


@dataclass(frozen=True)
class Verdicts:
    """The result of one verification. If that could not be done, there are no properties, and a warning says why."""

    properties: list[ShownVerdict]
    warnings: list[str]


def verdicts_json(verdicts: Verdicts) -> JsonObject:
    return {"properties": [_verdict_json(shown) for shown in verdicts.properties], "warnings": verdicts.warnings}


def verdicts_from_json(data: JsonObject) -> Verdicts:
    return Verdicts([_verdict_from_json(entry) for entry in data["properties"]], data["warnings"])


def _verdict_json(shown: ShownVerdict) -> JsonObject:
    entry: JsonObject = {"name": shown.name, "verdict": shown.verdict.value, "method": shown.method}
    if shown.story is not None:
        entry["story"] = shown.story
    if shown.moves is not None:
        entry["moves"] = {
            "holds": [{"steps": hold.steps, "inputs": hold.values} for hold in shown.moves.holds],
            "firings": shown.moves.firings,
            "time_of_day": shown.moves.time_of_day,
            "day": shown.moves.day,
        }
        if shown.moves.utc_offset is not None:
            entry["moves"]["utc_offset"] = shown.moves.utc_offset
    return entry


def _verdict_from_json(entry: JsonObject) -> ShownVerdict:
    moves = None
    if "moves" in entry:
        holds = [HeldInputs(hold["steps"], hold["inputs"]) for hold in entry["moves"]["holds"]]
        given = entry["moves"]
        moves = WitnessMoves(holds, given["firings"], given["time_of_day"], given["day"], given.get("utc_offset"))
    return ShownVerdict(entry["name"], Verdict(entry["verdict"]), entry["method"], entry.get("story"), moves)
