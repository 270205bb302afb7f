"""Writes the certificate of a verification, and has cvc5 check it if that is asked for."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import PurePath

from adhec.model.case import Case
from adhec.model.clock_scope import clock_scope
from adhec.version import __version__
from cpn.check.answer import Answer, PropertyVerdict
from cpn.check.budget import Budget
from cpn.check.certificates.certificate import Certificate, decimal, file_name, source_line
from cpn.check.certificates.second_solver import check_files
from cpn.check.certificates.writing import write_certificate
from cpn.check.question import Question
from cpn.model.arithmetic import Number
from cpn.model.expr import le
from cpn.model.net import Property
from cpn.model.semantics import OF_ALL_STATES
from cpn.model.temporal import sought_by, temporal_nodes
from cpn.model.tolerance import tolerant
from cpn.model.verdict import Verdict
from energy.time.clock import show_duration

DEFAULT_TIMEOUT = 180.0  # seconds, for the verdicts, the files and their check together
SHARE_FOR_VERDICTS = 1 / 2
RUN_ENDING = "-run.csv"
_SHARE_FOR_WRITING = 2 / 3  # of what is left after the verdicts, if a check follows
_NOT_BY_INDUCTION = "it speaks of paths or of all states at once, which no invariant shows"


def certify(case: Case, question: Question, answer: Answer, budget: Budget, *, check: bool) -> Certificate:
    """Every property that holds ends up among the certificate's `proofs`, its `runs` or its `missing`."""
    holding = [judged for judged in answer.verdicts if judged.verdict is Verdict.HOLDS]
    question = _with_safety_properties(question, holding)
    of_one_state = {goal.name for goal in question.goals() if goal.kind not in OF_ALL_STATES}
    names = [judged.name for judged in answer.verdicts if _is_out_of_reach(judged) and judged.name in of_one_state]

    seconds = budget.left * _SHARE_FOR_WRITING if check else budget.left
    certificate = write_certificate(question, answer.proof_log, names, head_of(case, question), seconds)
    others = [judged for judged in holding if judged.name not in names]
    met = [judged.name for judged in others if judged.witness is not None and judged.kind != "bound"]
    certificate.runs = {name: file_name(number, name, RUN_ENDING) for number, name in enumerate(met, 1)}
    certificate.missing |= {judged.name: _NOT_BY_INDUCTION for judged in others if judged.name not in met}
    if check:
        certificate.outcomes = check_files({file.name: file.text for file in certificate.files}, budget.left)
    return certificate


def head_of(case: Case, question: Question) -> list[str]:
    """What the proofs are about, and what they assume."""
    net = case.net
    sources = dict.fromkeys(PurePath(part.origin.file).name for part in (*net.quantities.values(), *net.transitions))
    lines = [f"Written by adhec {__version__}", f"Net: {net.name}"]
    if any(sources):
        lines[-1] += f", from {', '.join(filter(None, sources))}"
    params = [f"{param.name} = {_amount(case.binding.value(param.expr), param.unit)}" for param in net.params]
    lines.append(f"Params: {'; '.join(params) or 'none'}")
    if not net.clocked:
        return [*lines, "Step: none. The net is untimed, and any one enabled transition may fire."]
    lines.append(f"Step: {show_duration(case.binding.step_ms)}")
    if question.zone is not None:
        lines.append(f"Clocks: they change as in {question.zone.name}")
    elif not clock_scope(case).covers_changes:
        lines.append("Clocks: they never change")
    ranges = [_range(question, index) for index, declared in enumerate(net.inputs) if not declared.is_fault]
    lines.append(f"Ranges: {'; '.join(ranges) or 'none'}")
    faults = ", ".join(fault.name for fault in net.faults)
    if faults and question.faults.at_most:
        lines.append(f"Faults: at most {question.faults.at_most} in a run, of {faults}")
    else:
        lines.append(f"Faults: none of {faults} occurs" if faults else "Faults: none")
    assumed = [f"{rule.caption} ({source_line(rule.origin)})" for rule in net.assumptions]
    return [*lines, f"Assumptions: {'; '.join(assumed) or 'none'}"]


def _is_out_of_reach(judged: PropertyVerdict) -> bool:
    """Whether the verdict says that no run gets somewhere. That is so of a `reachable` which fails, too."""
    return judged.verdict is (Verdict.FAILS if judged.kind == "reachable" else Verdict.HOLDS)


def _with_safety_properties(question: Question, holding: list[PropertyVerdict]) -> Question:
    """The question with `always` in the place of each bound and each CTL formula that says no more than that."""
    values = {judged.name: judged.value for judged in holding}
    net = question.net
    claims = tuple(_as_always(claim, values[claim.name]) if claim.name in values else claim for claim in net.properties)
    if claims == net.properties:
        return question
    return replace(question, binding=replace(net, properties=claims).bind(question.binding.settings))


def _as_always(claim: Property, bound: float | None) -> Property:
    if claim.kind == "bound" and bound is not None and bound < math.inf:
        caption = f"{claim.caption}, which is at most {int(bound)}"
        return replace(claim, kind="always", condition=le(claim.condition, int(bound)), caption=caption)
    sought = sought_by(claim.condition) if claim.kind == "ctl" else None
    if sought is None or sought.truth or temporal_nodes(sought.condition):
        return claim
    if tolerant(sought.condition) is not sought.condition:  # an `always` would be read more loosely
        return claim
    return replace(claim, kind="always", condition=~sought.condition)


def _range(question: Question, index: int) -> str:
    declared = question.net.inputs[index]
    low, high = question.range_of(index)
    if low is None and high is None:
        return f"{declared.name} is free"
    ends = [_amount(-math.inf if low is None else low, ""), _amount(math.inf if high is None else high, declared.unit)]
    return f"{declared.name} in {' .. '.join(ends)}"


def _amount(value: Number | bool, unit: str) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    text = repr(value) if isinstance(value, float) else decimal(value) or str(value)
    return f"{text.removesuffix('.0')} {unit}".rstrip()
