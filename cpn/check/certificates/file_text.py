"""Writes one obligation as an SMT-LIB file: a head, the steps' definitions, the premises and the denied conclusion."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import groupby

from cpn.check.certificates.certificate import FORMAT_VERSION
from cpn.check.certificates.draft import Fact, Obligation, Statement
from cpn.check.certificates.glossary import Glossary
from cpn.check.certificates.smtlib import Terms, call, comment
from cpn.model.expr import Expr

_HOW_TO_READ = (
    "A solver must answer `unsat`: the premises cannot be true with the last assertion, which denies the conclusion. "
    "x@n is x in step n. Numbers are exact, and in the unit of the net's own element."
)
_ALWAYS_TRUSTED = "that these formulas say what the net's text does, with the values of its params put in"


def file_text(
    obligation: Obligation,
    glossary: Glossary,
    head: Sequence[str],
    trusted: Sequence[str],
    proved_in: Mapping[Fact, str],
) -> str:
    """`head` says what the file is about, and `proved_in` which files prove each fact."""
    system = obligation.system
    products = [
        (variable, system.theory.abstraction.terms[variable].args, frame)
        for variable, frame in obligation.true_products
    ]
    roots = [(statement.condition, statement.frame) for statement in (*obligation.premises, *obligation.conclusions)]
    roots += [(system.next[variable], frame - 1) for variable, frame in obligation.links]
    roots += [(factor, frame) for _, factors, frame in products for factor in factors]
    roots += [(lemma.condition, lemma.frame) for lemma in obligation.lemmas]
    terms = Terms(glossary.label_of, roots)

    assertions = _premises(obligation.premises, terms, proved_in)
    for frame, links in groupby(obligation.links, lambda link: link[1]):
        assertions += _section(f"Step {frame - 1} leads to the state of step {frame}")
        assertions += [_link(variable, system.next[variable], frame, terms) for variable, _ in links]
    for (variable, frame), lemmas in groupby(obligation.lemmas, lambda lemma: (lemma.stand_in, lemma.frame)):
        assertions += _section(f"TAKEN ON TRUST in step {frame}: bounds on {glossary.describe_term(variable)}")
        assertions += [call("assert", [terms.text(lemma.condition, frame)]) for lemma in lemmas]
    if products:
        assertions += _section("The exact products")
    for variable, factors, frame in products:
        product = call("*", (terms.as_real(factor, frame) for factor in factors))
        assertions.append(call("assert", [call("=", [terms.text(variable, frame), product])]))
    assertions += _denial(obligation.conclusions, terms)

    lines = comment(f"adhec certificate, format {FORMAT_VERSION}")
    for line in (*head, "", obligation.claim, _HOW_TO_READ, "", "Taken on trust:"):
        lines += comment(line)
    for item in (_ALWAYS_TRUSTED, *trusted):
        lines += comment(f"- {item}")
    lines += ["", "(set-info :smt-lib-version 2.6)", f"(set-logic {'QF_NIRA' if products else 'QF_LIRA'})"]
    lines += terms.functions.values()
    for frame in sorted(terms.declarations):
        lines += [*_section(f"The state at the start of step {frame}, and its inputs"), *terms.declarations[frame]]
        if terms.definitions[frame]:
            lines += [*_section(f"What step {frame} computes"), *terms.definitions.pop(frame)]
    lines += [line for definitions in terms.definitions.values() for line in definitions]  # of constants alone
    return "\n".join([*lines, *assertions, "(check-sat)", ""])


def _section(heading: str) -> list[str]:
    return ["", *comment(heading)]


def _premises(premises: list[Statement], terms: Terms, proved_in: Mapping[Fact, str]) -> list[str]:
    by_heading = defaultdict(list)
    for condition, frame, heading, fact in premises:
        if fact is not None:
            heading = f"True in step {frame}, as in every step: {proved_in[fact]}"
        by_heading[heading].append(call("assert", [terms.text(condition, frame)]))
    return [line for heading, assertions in by_heading.items() for line in (*_section(heading), *assertions)]


def _link(variable: Expr, value: Expr, frame: int, terms: Terms) -> str:
    write = terms.text if variable.sort is value.sort else terms.as_real
    return call("assert", [call("=", [write(variable, frame), write(value, frame - 1)])])


def _denial(conclusions: list[Statement], terms: Terms) -> list[str]:
    lines = [*_section("The conclusion"), "(define-fun conclusion () Bool (and true"]
    for heading, statements in groupby(conclusions, lambda conclusion: conclusion.heading):
        lines += [f"  {line}" for line in comment(heading)]
        for condition, frame, *_ in statements:
            lines += [f"  {line}" for line in terms.text(condition, frame).split("\n")]
    return [*lines, "))", "(assert (not conclusion))"]
