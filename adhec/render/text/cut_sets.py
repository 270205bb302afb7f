"""The cut sets of a property as sentences, such as "vital_lost fails if set 3 trips and set 2 does not start"."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence

from adhec.render.text.layout import counted
from adhec.studies.cut_sets import CutSet, CutSets
from cpn.model.net import Net


def describe_fault_limit(most_faults: int | None) -> str:
    return f"at most {counted(most_faults, 'fault')}" if most_faults else "no fault"


def _listed(parts: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join([", ".join(parts[:-1]), parts[-1]]) if len(parts) > 1 else "".join(parts)


def describe_occurrence(net: Net, names: Iterable[str]) -> str:
    """Such as "set 3 trips and leak occurs": the faults in the net's order, each by its description if it has one."""
    chosen = set(names)
    faults = [fault for fault in net.faults if fault.name in chosen]
    uses = Counter(fault.caption for fault in net.faults)
    clauses = [
        fault.caption if uses[fault.caption] == 1 else f"{fault.caption} ({fault.name})"
        for fault in faults
        if fault.caption
    ]
    undescribed = [fault.name for fault in faults if not fault.caption]
    if undescribed:
        clauses.append(f"{_listed(undescribed)} {'occurs' if len(undescribed) == 1 else 'occur'}")
    return _listed(clauses)


def describe_cut_set(net: Net, cut_set: CutSet) -> str:
    name = cut_set.failure.name
    if not cut_set.faults:
        return f"{name} fails with no fault."
    doubt = "" if cut_set.is_minimal else "; fewer faults may be enough"
    return f"{name} fails if {describe_occurrence(net, cut_set.faults)}{doubt}."


def describe_completeness(cut_sets: CutSets, most_faults: int | None) -> str:
    """Whether there may be other sets. It is empty for a property that fails with no fault."""
    if not cut_sets.complete:
        return "This list may be incomplete: the search ended without a proof. A longer `--timeout` may give one."
    if not cut_sets.found[0].faults:
        return ""
    return f"It holds with {describe_fault_limit(most_faults)} unless they include one of these sets."
