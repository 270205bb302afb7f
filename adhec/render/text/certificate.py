"""A certificate as text: what it proves, what it takes on trust, what it lacks, and what cvc5 made of it."""

from __future__ import annotations

from adhec.render.text.layout import columns, counted, paragraphs
from cpn.check.certificates.certificate import FORMAT_VERSION, Certificate, Outcome


def describe_certificate(certificate: Certificate | None, *, list_all: bool = False) -> list[str]:
    """The files that cvc5 confirmed share a line, unless `list_all`."""
    if certificate is None:
        return []
    proved = counted(len(certificate.proofs), "property", "properties")
    lines = [f"Certificate: {counted(len(certificate.files), 'SMT-LIB file')}, for {proved}."]
    if certificate.runs:
        lines.append(f"Shown by a run, and by no such file: {', '.join(certificate.runs)}.")
    lines += [f"NO CERTIFICATE for {name}: {cause}." for name, cause in certificate.missing.items()]
    if certificate.trusted:
        lines += ["It takes on trust:", *(f"  {item}" for item in certificate.trusted)]
    return lines + _describe_check(certificate, list_all=list_all)


def certificate_index(certificate: Certificate) -> str:
    """The text of the file that says which files prove which property."""
    summary = [f"adhec certificate, format {FORMAT_VERSION}", *certificate.head]
    how = ["Each .smt2 file must be `unsat`. A file assumes only what files with lower numbers prove."]
    proofs = [[f"{name} is proved by", *(f"  {file}" for file in files)] for name, files in certificate.proofs.items()]
    runs = [f"{name} is met by the run in {file}" for name, file in certificate.runs.items()]
    return paragraphs([summary, how, describe_certificate(certificate), *proofs, runs]) + "\n"


def _describe_check(certificate: Certificate, *, list_all: bool) -> list[str]:
    if certificate.outcomes is None:
        return []
    rows = [
        [outcome.value if outcome is Outcome.CONFIRMED else outcome.upper(), name]
        for name, outcome in certificate.outcomes.items()
        if list_all or outcome is not Outcome.CONFIRMED
    ]
    outcomes = list(certificate.outcomes.values())
    lines = [f"cvc5 confirmed {outcomes.count(Outcome.CONFIRMED):,} of {counted(len(outcomes), 'file')}."]
    lines += columns(rows, "<<")
    if Outcome.REJECTED in outcomes:
        lines.append("Do not rely on a verdict that needs a rejected file. That is a fault in adhec; please report it.")
    if Outcome.OUT_OF_TIME in outcomes:
        lines.append("A longer --timeout gives cvc5 more time.")
    return lines
