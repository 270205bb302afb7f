"""The result of `adhec verify` as text: how each failing property is broken, and a table of all verdicts."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache

from adhec.model.case import Case
from adhec.render.text.certificate import describe_certificate
from adhec.render.text.clock_scope import describe_clock_scope
from adhec.render.text.cut_sets import (
    describe_completeness,
    describe_cut_set,
    describe_fault_limit,
    describe_occurrence,
)
from adhec.render.text.dead_end import describe_dead_end
from adhec.render.text.layout import amount, columns, counted, figure, paragraphs
from adhec.render.text.rounding import (
    describe_fragile_verdicts,
    describe_robustness,
    describe_run_by_rounding,
    rounding_remark,
)
from adhec.render.text.site_data import describe_causes, describe_site_run
from adhec.render.text.witness import short_witness_table, value_with_unit, witness_table
from adhec.studies.cut_sets import faults_in
from adhec.studies.deciding_quantities import DecidingQuantities, deciding_quantities, named_in
from adhec.studies.site_witness import SiteWitness
from adhec.studies.verify import FailingRun, Verification
from cpn.check.answer import ENDS_WITH_NO_BOUND, NO_INPUT_ALLOWED, Obstacle, PropertyVerdict
from cpn.check.black_boxes import DEPENDS_ON_IMPURE
from cpn.check.witness import Witness
from cpn.model.arithmetic import to_float
from cpn.model.expr import Expr
from cpn.model.net import MS_PER_HOUR, Net, Property, Quantity
from cpn.model.semantics import Check, Machine
from cpn.model.verdict import Verdict
from energy.time.clock import show_duration

_BUILT_IN_KINDS = ("settles", "bounds", "balance", "forward", "finite")
_MOST_NAMES = 8  # in one sentence

_RunTable = Callable[[Case, Witness, DecidingQuantities], list[str]]

ReplayHint = Callable[[FailingRun], str]
"""Gives the line that tells how to replay the run that breaks a property. An empty one is left out."""


def describe_verification(
    verification: Verification, *, replay_hint: ReplayHint = lambda run: "", list_built_in: bool = False
) -> str:
    """The whole text. The built-in properties that hold share a row, as do the lemmas, unless `list_built_in`."""
    case = verification.case
    verdicts = verification.verdicts
    blocks = [
        _failure_with_cut_sets(verification, judged, replay_hint)
        for judged in verdicts
        if judged.verdict is Verdict.FAILS
    ]
    dead_end = verification.answer.dead_end
    if dead_end is not None:
        blocks.append(describe_dead_end(case, dead_end))
    blocks += [[describe_unknown(case, judged)] for judged in verdicts if judged.obstacle]
    blocks += [_why_it_holds(judged) for judged in verdicts if judged.invariant]
    blocks += describe_fragile_verdicts(verdicts)
    blocks.append(_verdict_table(verification, list_built_in=list_built_in) or [f"{case.net.name} states no property."])
    unexplained = [judged.name for judged in verdicts if _is_unknown_for_lack_of_time(judged)]
    if unexplained and dead_end is None:
        blocks.append([f"A longer --timeout may decide {', '.join(unexplained[:_MOST_NAMES])}."])
    if verification.site_run is not None:
        blocks.append(describe_site_run(verification.site_run))
    if case.net.clocked:
        blocks.append([*filter(None, [describe_robustness(verdicts)]), describe_scope(case, verification.most_faults)])
    blocks.append(describe_certificate(verification.certificate, list_all=list_built_in))
    return paragraphs(blocks)


def _is_unknown_for_lack_of_time(judged: PropertyVerdict) -> bool:
    is_explained = judged.obstacle or judged.rounding or judged.method.startswith((NO_INPUT_ALLOWED, DEPENDS_ON_IMPURE))
    return judged.verdict is Verdict.UNKNOWN and not is_explained


def describe_failure(case: Case, failed: PropertyVerdict) -> str:
    """What the property says, what happens instead, and the run in which it does."""
    return "\n".join(_failure(case, failed))


def describe_failure_briefly(case: Case, failed: PropertyVerdict) -> list[str]:
    """As `describe_failure`, with a short form of the run."""
    return _failure(case, failed, short_witness_table)


def describe_unknown(case: Case, unknown: PropertyVerdict) -> str:
    """What the property says, and what stands in the way of its proof. It is empty if nothing is known of that."""
    if unknown.obstacle is None:
        return ""
    return "\n".join([_headline(unknown, _checks(case.net).get(unknown.name)), *_obstacle(unknown.obstacle)])


def describe_method(net: Net, judged: PropertyVerdict) -> str:
    """How the verdict was reached: after the value of a bound, and before the faults in the run of a `reachable`."""
    if judged.verdict is Verdict.HOLDS and (faults := faults_in(net, judged.witness)):
        return f"{judged.method}, in a run in which {describe_occurrence(net, faults)}"
    if judged.value is None:
        return judged.method + rounding_remark(judged)
    if judged.value == math.inf:
        return f"unbounded, by {judged.method}"
    return f"at most {judged.value:,}, by {judged.method}"


def describe_scope(case: Case, most_faults: int | None = None) -> str:
    """What the proofs of a clocked net assume: its step, its inputs' ranges, its faults and its own assumptions."""
    parts = [f"steps of {show_duration(case.binding.step_ms)}"]
    ranges = case.ranges()
    for declared in case.net.inputs:
        low, high = ranges[declared.name]
        if low is not None and high is not None:
            parts.append(f"{declared.name} in {figure(to_float(low), 6)} .. {amount(to_float(high), declared.unit, 6)}")
    if case.net.faults:
        parts.append(describe_fault_limit(most_faults))
    parts += [rule.caption for rule in case.net.assumptions]
    return "\n".join([f"Assumed: {'; '.join(parts)}.", *describe_clock_scope(case)])


def _verdict_table(verification: Verification, *, list_built_in: bool) -> list[str]:
    net = verification.case.net
    rows = []
    summed_up_kinds = []
    for judged in verification.properties:
        if judged.verdict is not Verdict.HOLDS:
            rows.append([judged.verdict.upper(), judged.name, describe_method(net, judged)])
        elif judged.kind in _BUILT_IN_KINDS and not list_built_in and not _has_a_caveat(judged):
            summed_up_kinds.append(judged.kind)
        else:
            rows.append(["holds", judged.name, describe_method(net, judged)])
    rows += _lemma_rows(net, verification.lemmas, list_all=list_built_in)
    if summed_up_kinds:
        rows.append(["holds", f"{len(summed_up_kinds)} built-in", ", ".join(dict.fromkeys(summed_up_kinds))])
    return columns(rows, "<<<", indent=0)


def _has_a_caveat(proved: PropertyVerdict) -> bool:
    return proved.rounding is not None or proved.method == ENDS_WITH_NO_BOUND


def _lemma_rows(net: Net, lemmas: list[PropertyVerdict], *, list_all: bool) -> list[list[str]]:
    folded = (
        [] if list_all else [judged for judged in lemmas if judged.verdict is Verdict.HOLDS and not judged.rounding]
    )
    rows = []
    for judged in lemmas:
        if judged not in folded:
            word = "holds" if judged.verdict is Verdict.HOLDS else judged.verdict.upper()
            rows.append([word, f"lemma {judged.name}", describe_method(net, judged)])
    if folded:
        rows.append(["holds", counted(len(folded), "lemma"), ""])
    return rows


def _why_it_holds(proved: PropertyVerdict) -> list[str]:
    return [f"Why {proved.name} holds. At the start of every step:", *(f"  {line}" for line in proved.invariant)]


def _obstacle(obstacle: Obstacle) -> list[str]:
    """The state that stands in the way of a proof, and what to do about it."""
    if obstacle.black_box is None:
        return _state_in_the_way(obstacle)
    cause = f"It depends on `{obstacle.black_box}`, which cannot be traced, so a proof must allow for any result."
    fix = "Rewrite that function as its warning says."
    return [cause, fix, *(_state_in_the_way(obstacle) if obstacle.facts else [])]


def _state_in_the_way(obstacle: Obstacle) -> list[str]:
    facts = f"with {', '.join(obstacle.facts)}" if obstacle.facts else ""
    state = ", ".join(filter(None, [obstacle.when, facts])) or "in some state"
    lines = [
        f"{state[0].upper()}{state[1:]}, it would break {'in the next step' if obstacle.steps else 'at once'}.",
        "It is not shown that this state cannot occur. If it can, --only or a longer --timeout may find a run to it.",
        "If it cannot, add the reason to the net as a lemma, which is proved and then used.",
    ]
    lines.append("A lemma is a rule that is false in this state, and that each step keeps true.")
    if not obstacle.ruled_out_by:
        return [*lines, "Write `lemma NAME : CONDITION`. There, `lasted(P)` can stand for a clock."]
    return [*lines, "This is only its form; put your own rule in:", f"  lemma helps : {obstacle.ruled_out_by}"]


@lru_cache(maxsize=4)
def _checks(net: Net) -> dict[str, Check]:
    """The caption, origin and condition of each property, by name. `settles` and `finite:…` have none."""
    checks = {
        claim.name: Check(claim.name, claim.kind, claim.condition, claim.caption, claim.origin, claim.condition)
        for claim in net.properties
    }
    return checks | {check.name: check for check in Machine(net).checks}


def _claim(net: Net, judged: PropertyVerdict) -> Property | None:
    """The property as the net declares it. A built-in one has none."""
    return next((claim for claim in net.properties if claim.name == judged.name), None)


def _duration(case: Case, hours: Expr) -> str:
    return show_duration(round(case.number(hours) * MS_PER_HOUR))


def _owner(built_in: PropertyVerdict) -> str:
    """The element that a built-in property is about: `tank` for `bounds:tank`."""
    return built_in.name.partition(":")[2]


def _failure_with_cut_sets(verification: Verification, failed: PropertyVerdict, replay_hint: ReplayHint) -> list[str]:
    """The failure with its first run, and then a sentence for each cut set, if they were asked for."""
    lines = _failure(verification.case, failed)
    hints = [hint for hint in map(replay_hint, verification.runs_that_break(failed)) if hint]
    cut_sets = verification.cut_sets.get(failed.name)
    if cut_sets is None or not verification.case.net.faults or failed.witness is None:
        return [*lines, *hints]

    has_hint_for_each = len(set(hints)) == len(cut_sets.found)
    lines.append("")
    for position, cut_set in enumerate(cut_sets.found):
        lines.append(describe_cut_set(verification.case.net, cut_set))
        if has_hint_for_each:
            lines.append(f"  {hints[position]}")
    if completeness := describe_completeness(cut_sets, verification.most_faults):
        lines.append(completeness)
    return lines if has_hint_for_each else [*lines, *hints[:1]]


def _failure(case: Case, failed: PropertyVerdict, as_table: _RunTable = witness_table) -> list[str]:
    check = _checks(case.net).get(failed.name)
    headline = _headline(failed, check)
    witness = failed.witness
    if witness is None:
        claim = _claim(case.net, failed)
        outcome = "It is false" if failed.kind == "ctl" else "No run gets there"
        if claim is not None and claim.hold is not None:
            outcome = f"No run stays there for {_duration(case, claim.hold)}"
        return [headline, f"{outcome}, by {failed.method}."]
    conditions = _conditions(case.net, failed)
    subjects = _subjects(case.net, failed, conditions)
    deciding = deciding_quantities(case.net, witness, subjects, conditions)
    lines = [headline, _what_happens(case, failed, witness, subjects), "", *as_table(case, witness, deciding), ""]
    faults = faults_in(case.net, witness)
    if isinstance(witness, SiteWitness):
        lines += describe_causes(witness)
    if faults:
        lines.append(f"The simulator reproduced this run, in which {describe_occurrence(case.net, faults)}.")
    elif witness.shortest:
        which = "run without a fault" if case.net.faults else "run"
        lines.append(f"No shorter {which} breaks this property. The simulator reproduced this one.")
    else:
        lines.append("The simulator reproduced this run.")
    if failed.rounding:
        lines += describe_run_by_rounding(failed.rounding)
    return lines


def _headline(judged: PropertyVerdict, check: Check | None) -> str:
    start = f"{judged.verdict.upper()}  {judged.name}"
    if check is not None:
        return f"{start} ({check.origin}): {check.caption}"
    if judged.kind == "settles":
        return f"{start}: Settle always ends"
    return f"{start}: {_owner(judged)} is a finite number"


def _conditions(net: Net, failed: PropertyVerdict) -> list[Expr]:
    """The expressions that the property is about. Of the built-in ones, only a store's bounds have any."""
    claim = _claim(net, failed)
    parts: list[Expr | None] = []
    if claim is not None:
        parts = [claim.condition, claim.response, claim.hold, claim.within, claim.response_lasts]
    elif failed.kind == "bounds":
        parts = [end for store in net.stores if store.name == _owner(failed) for end in (store.low, store.high)]
    return [part for part in parts if part is not None]


def _subjects(net: Net, failed: PropertyVerdict, conditions: list[Expr]) -> list[Quantity]:
    """The quantities that the property names."""
    if failed.kind == "balance":
        bus = _owner(failed)
        return [flow for flow in net.flows if bus in (flow.source, flow.target)]
    if failed.kind in ("bounds", "forward", "finite"):
        return [quantity for name, quantity in net.quantities.items() if name == _owner(failed)]  # none for a memory
    claim = _claim(net, failed)
    return named_in(net, conditions, claim.caption if claim else "")


def _what_happens(case: Case, failed: PropertyVerdict, witness: Witness, subjects: list[Quantity]) -> str:
    """One sentence on the last step of the run."""
    when = _when(case, failed, witness)
    culprits = ", ".join(witness.firings[:_MOST_NAMES])
    if failed.kind == "settles":
        return f"{when}, these go on firing without end: {culprits}."
    if case.net.clocked and culprits:
        return f"{when}, these have no finite value: {culprits}."
    if failed.kind == "bounds":
        return f"{_bound_passed(case, _owner(failed), witness)}, {when}."
    last_values = witness.moments[-1].values
    known = [subject for subject in subjects[:_MOST_NAMES] if subject.name in last_values]
    state = ", ".join(_state_of(subject, last_values[subject.name]) for subject in known) or "it is broken"
    claim = _claim(case.net, failed)
    if claim is not None and claim.response_lasts is not None:
        return f"{when}, the response is due for {_duration(case, claim.response_lasts)} from its trigger, but {state}."
    if failed.kind == "whenever":
        return f"{when}, the time allowed is over, and {state}."
    if claim is not None and claim.hold is not None:
        return f"{when}, the condition has held for {_duration(case, claim.hold)}, and {state}."
    return f"{when}, {state}."


def _when(case: Case, failed: PropertyVerdict, witness: Witness) -> str:
    if not case.net.clocked:
        return f"After {counted(witness.steps, 'firing')}"
    if isinstance(witness, SiteWitness):
        return f"{'in' if failed.kind == 'bounds' else 'In'} the step at {witness.last_time}"
    # A store passes its bound at the end of a step. All else is judged at the step's start.
    steps_elapsed = witness.steps if failed.kind == "bounds" else witness.steps - 1
    if steps_elapsed == 0:
        return "In the first step"
    return f"{show_duration(steps_elapsed * case.binding.step_ms)} after the start"


def _bound_passed(case: Case, store_name: str, witness: Witness) -> str:
    store = next(store for store in case.net.stores if store.name == store_name)
    level = witness.after[store.name]
    low = case.number(store.low) if store.low else level
    high = case.number(store.high) if store.high else level
    if level < low:
        verb = "falls"
        miss = f"{amount(abs(level - low), store.unit)} below its bound of {amount(low, store.unit)}"
    else:
        verb = "rises"
        miss = f"{amount(abs(level - high), store.unit)} above its bound of {amount(high, store.unit)}"
    return f"{store.name} {verb} to {amount(level, store.unit, 6)}, {miss}"


def _state_of(quantity: Quantity, value: float) -> str:
    text = value_with_unit(quantity, value)
    if quantity.expr.kind == "place":
        text = {"0": "empty", "1": "marked"}.get(text, text)
    return f"{quantity.name} is {text}"
