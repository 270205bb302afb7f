"""The cut sets of a property as sentences, such as "vital_lost fails if no_start[2] and trips[3] occur"."""

from __future__ import annotations

from collections.abc import Sequence

from adhec.render.text.layout import counted
from adhec.studies.cut_sets import CutSet, CutSets


def describe_fault_limit(most_faults: int | None) -> str:
    return f"at most {counted(most_faults, 'fault')}" if most_faults else "no fault"


def listed(faults: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join([", ".join(faults[:-1]), faults[-1]]) if len(faults) > 1 else "".join(faults)


def describe_occurrence(faults: Sequence[str]) -> str:
    return f"{listed(faults)} {'occurs' if len(faults) == 1 else 'occur'}"


def describe_cut_set(cut_set: CutSet) -> str:
    name = cut_set.failure.name
    if not cut_set.faults:
        return f"{name} fails with no fault."
    doubt = "" if cut_set.is_minimal else "; fewer faults may be enough"
    return f"{name} fails if {describe_occurrence(cut_set.faults)}{doubt}."


def describe_completeness(cut_sets: CutSets, most_faults: int | None) -> str:
    """Whether there may be other sets. It is empty for a property that fails with no fault."""
    if not cut_sets.complete:
        return "This list may be incomplete: the search ended without a proof. A longer `--timeout` may give one."
    if not cut_sets.found[0].faults:
        return ""
    return f"It holds with {describe_fault_limit(most_faults)} unless they include one of these sets."
