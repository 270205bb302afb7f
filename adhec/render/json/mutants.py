"""The result of `adhec verify --mutants` as JSON."""

from __future__ import annotations

from adhec.render.json.encoding import JsonObject
from adhec.studies.mutants.results import Mutant, MutationAnalysis, Outcome


def mutants_json(analysis: MutationAnalysis) -> JsonObject:
    """What stands under `mutants`, and what `Model.mutants` returns. It has a list for each outcome."""
    return {
        "total": len(analysis.mutants),
        "complete": not analysis.having(Outcome.UNDECIDED),
        "watching": analysis.watching,
        "not_watching": analysis.not_watching,
        "library_rules_changed": analysis.library_rules_changed,
        "library_rules_left": analysis.library_rules_left,
        **{outcome.value: [_mutant_json(mutant) for mutant in analysis.having(outcome)] for outcome in Outcome},
        "warnings": analysis.warnings,
    }


def _mutant_json(mutant: Mutant) -> JsonObject:
    change = mutant.change
    entry: JsonObject = {
        "file": change.span.source.name,
        "line": change.span.line,
        "rule": mutant.rule.title,
        "kind": change.kind.value,
        "before": change.before,
        "after": change.after,
    }
    if change.amounts is not None:
        entry["amounts"] = list(change.amounts)
    if mutant.outcome is Outcome.NOTICED:
        entry["noticed_by"] = list(mutant.judgement.properties)
    elif mutant.outcome is Outcome.UNDECIDED:
        entry["unknown"] = list(mutant.judgement.properties)
    elif mutant.outcome is Outcome.INVALID:
        entry["cause"] = mutant.judgement.cause
    return entry
