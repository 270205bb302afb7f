"""A dead end as text: when no input is allowed, which ranges and assumptions clash there, and what to do."""

from __future__ import annotations

from adhec.model.case import Case
from cpn.check.dead_end import DeadEnd
from energy.time.clock import show_duration


def describe_dead_end(case: Case, dead_end: DeadEnd) -> list[str]:
    lines = [f"Nothing is proved, since {dead_end.summary}."]
    if not dead_end.restrictions:
        return [*lines, "A run would end in a state that allows none. A longer --timeout may decide it."]
    if not dead_end.clash_proved:
        lines.append("The inputs must meet:")
    elif len(dead_end.restrictions) == 1:
        lines.append("This cannot be met there:")
    else:
        lines.append("These cannot be met together there:")
    lines += [f"  {restriction.origin}: {restriction.text}" for restriction in dead_end.restrictions]
    return [*lines, *_advice(case, dead_end)]


def _advice(case: Case, dead_end: DeadEnd) -> list[str]:
    if not dead_end.clash_proved:
        return ["There may be such inputs. They are found best where an input is compared, outside any curve or power."]
    if dead_end.steps is None:
        return [
            "A run would end there, and a proof would say nothing of what follows.",
            "If the state can occur, loosen the above. If it cannot, add the reason to the net as a lemma.",
        ]
    if dead_end.steps:
        how = f"A run gets there {show_duration(dead_end.steps * case.binding.step_ms)} after its start"
    else:
        how = "A run may start there"
    advice = [
        f"{how}. It cannot go on, so a proof would say nothing of what follows.",
        "Loosen the above, or have an assumption forbid the inputs that lead there.",
    ]
    if any("lasted(" in restriction.text for restriction in dead_end.restrictions):
        advice.append("`lasted` reads earlier steps only. To let P last 1 h, write `assume not P or lasted(P) < 1 h`.")
    return advice
