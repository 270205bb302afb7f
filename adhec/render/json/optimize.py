"""The result of `adhec optimize` as a JSON object."""

from __future__ import annotations

from adhec.render.json.encoding import FORMAT_VERSION, JsonObject
from adhec.render.json.proof import verification_json
from adhec.render.text.optimum_sentences import status_counts
from adhec.studies.optimize.results import Candidate, LimitUse, Neighbour, Optimum, Rival


def optimum_json(result: Optimum) -> JsonObject:
    """The keys of `adhec verify --json` are those of the best plant. With none, `properties` is empty."""
    best = result.best
    answer: JsonObject = {
        "version": FORMAT_VERSION,
        "net": result.base.net.name,
        "best": dict(best.candidate.values) if best else None,
        "objective": best.candidate.objective if best else None,
        "minimized": result.objective.name,
        "unit": result.objective.unit,
        "cases": result.cases,
        "properties": [],
    }
    if best is not None:
        answer |= verification_json(best.verification)
    return answer | {
        "figures": dict(best.candidate.figures) if best else None,
        "scenarios": [{"scenario": dict(run.scenario), "figures": run.figures} for run in best.runs] if best else [],
        "limits": [_limit_json(result, use) for use in best.limits] if best else [],
        "binding": [{"kind": constraint.kind, "name": constraint.name} for constraint in result.binding],
        "rival": None if result.rival is None else _rival_json(result.rival),
        "sensitivity": [_neighbour_json(neighbour) for neighbour in result.sensitivity],
        "search": _search_json(result),
        "warnings": list(result.warnings),
    }


def _limit_json(result: Optimum, use: LimitUse) -> JsonObject:
    limit = use.limit
    return {
        "limit": limit.text,
        "bound": limit.bound,
        "value": use.value,
        "unit": limit.figure.unit,
        "binds": any(constraint.kind == "limit" and constraint.name == limit.text for constraint in result.binding),
    }


def _outcome_json(candidate: Candidate) -> JsonObject:
    return {"objective": candidate.objective, "status": candidate.status.value, "reasons": list(candidate.reasons)}


def _rival_json(rival: Rival) -> JsonObject:
    entry = {"values": dict(rival.candidate.values), **_outcome_json(rival.candidate)}
    entry |= {"saving": rival.saving, "saving_share": rival.saving_share}
    if rival.failure is not None:
        entry["breaks"] = rival.failure.name
        entry["steps"] = rival.failure.witness.steps if rival.failure.witness else None
    return entry


def _neighbour_json(neighbour: Neighbour) -> JsonObject:
    return {
        "name": neighbour.name,
        "value": neighbour.value,
        **_outcome_json(neighbour.candidate),
        "change": neighbour.change,
        "change_share": neighbour.change_share,
    }


def _search_json(result: Optimum) -> JsonObject:
    return {
        "varied": dict(result.varied),
        "seed": result.seed,
        "ending": result.ending.value,
        "cut_short": result.is_cut_short,
        "seconds": result.seconds,
        "candidates": len(result.candidates),
        "statuses": {status.value: count for status, count in status_counts(result).items()},
        "verified": len(result.judgements),
        "ruled_out": result.ruled_out,
    }
