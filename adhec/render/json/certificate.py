"""A certificate as the object under `certificate` in the result of `adhec verify`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from adhec.render.json.encoding import JsonObject

if TYPE_CHECKING:
    from cpn.check.certificates.certificate import Certificate


def certificate_json(certificate: Certificate) -> JsonObject:
    result: JsonObject = {
        "files": [file.name for file in certificate.files],
        "proofs": certificate.proofs,
        "runs": certificate.runs,
        "missing": certificate.missing,
        "trusted": certificate.trusted,
    }
    if certificate.outcomes is not None:
        result["check"] = {name: outcome.value for name, outcome in certificate.outcomes.items()}
        result["confirmed"] = not certificate.falls_short
    return result
