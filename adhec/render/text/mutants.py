"""The result of `adhec verify --mutants` as text: the changes that no property notices, rule by rule."""

from __future__ import annotations

from collections import Counter
from itertools import groupby

from adhec.render.text.layout import columns, counted, paragraphs
from adhec.studies.mutants.results import Mutant, MutationAnalysis, Outcome

_MOST_NAMES = 8  # in one sentence
_MOST_UNDECIDED_SHOWN = 40
_OUTCOMES_IN_WORDS = {
    Outcome.NOTICED: "noticed",
    Outcome.UNNOTICED: "unnoticed",
    Outcome.UNDECIDED: "undecided",
    Outcome.NO_EFFECT: "with no effect on any run",
    Outcome.INVALID: "refused as no valid net",
}


def describe_mutants(analysis: MutationAnalysis) -> str:
    if not analysis.mutants:
        return "The net has no guard, threshold or arc to change."
    return paragraphs([*_unnoticed(analysis), _undecided(analysis), _summary(analysis)])


def _unnoticed(analysis: MutationAnalysis) -> list[list[str]]:
    """A block for each rule that has an unnoticed change."""
    blocks = []
    for _, group in groupby(analysis.mutants, key=lambda mutant: mutant.rule.statement):
        mutants = list(group)
        unnoticed = [mutant for mutant in mutants if mutant.outcome is Outcome.UNNOTICED]
        if unnoticed:
            rows = [[f"line {mutant.change.span.line}", *_cells(mutant)] for mutant in unnoticed]
            blocks.append([_headline(mutants), *columns(rows, "<<<")])
    return blocks


def _headline(of_one_rule: list[Mutant]) -> str:
    rule = of_one_rule[0].rule
    span = rule.statement.span
    counts = Counter(mutant.outcome for mutant in of_one_rule)
    subject = f"{rule.title} ({span.source.name}:{span.line})"
    if not counts[Outcome.NOTICED] and not counts[Outcome.UNDECIDED]:
        return f"UNGUARDED  {subject}: no property notices any change"
    changes = counts[Outcome.NOTICED] + counts[Outcome.UNNOTICED] + counts[Outcome.UNDECIDED]
    return f"UNNOTICED  {subject}: {counts[Outcome.UNNOTICED]} of {changes} changes"


def _cells(mutant: Mutant) -> list[str]:
    change = mutant.change
    amounts = " ({} to {})".format(*change.amounts) if change.amounts else ""
    return [change.kind.value, f"`{change.before}` becomes `{change.after}`{amounts}"]


def _undecided(analysis: MutationAnalysis) -> list[str]:
    undecided = analysis.having(Outcome.UNDECIDED)
    if not undecided:
        return []
    shown = undecided[:_MOST_UNDECIDED_SHOWN]
    rows = [[f"{mutant.change.span.source.name}:{mutant.change.span.line}", *_cells(mutant)] for mutant in shown]
    lines = ["UNDECIDED  no property was seen to fail, and not all were proved", *columns(rows, "<<<")]
    if len(undecided) > len(shown):
        lines.append(f"  and {len(undecided) - len(shown):,} more, which --json lists")
    return lines


def _summary(analysis: MutationAnalysis) -> list[str]:
    counts = Counter(mutant.outcome for mutant in analysis.mutants)
    always_told = (Outcome.NOTICED, Outcome.UNNOTICED)
    told = [outcome for outcome in Outcome if counts[outcome] or outcome in always_told]
    tally = ", ".join(f"{counts[outcome]:,} {_OUTCOMES_IN_WORDS[outcome]}" for outcome in told)
    lines = [f"{counted(len(analysis.mutants), 'change')}: {tally}."]
    if analysis.interrupted:
        lines.append("Ctrl-C stopped the search.")
    elif counts[Outcome.UNDECIDED]:
        lines.append("A longer --timeout, or fewer properties with --only, may decide more.")
    if analysis.not_watching:
        names = ", ".join(analysis.not_watching[:_MOST_NAMES])
        more = ", …" if len(analysis.not_watching) > _MOST_NAMES else ""
        lines.append(f"Only a property that holds can notice a change, which leaves out {names}{more}.")
    if analysis.library_rules_left:
        rules = counted(analysis.library_rules_left, "rule")
        lines.append(f"Left alone: {rules} of library modules. Add --library to change those too.")
    if analysis.library_rules_changed:
        lines.append(
            f"The changes include those to {counted(analysis.library_rules_changed, 'rule')} of library modules."
        )
    return lines
