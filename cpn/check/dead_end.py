"""A dead end: a state or a time at which the ranges and the assumptions allow no input.

Every run that gets there ends, so a proof would say nothing of what follows. No proof counts until there is none.
"""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Restriction:
    """An assumption, or the range of an input."""

    text: str
    origin: str  # file and line


@dataclass(frozen=True)
class DeadEnd:
    """One that a run reaches, or that is not ruled out, in the net's words. With no fields set, none was located."""

    when: str = ""  # such as "at 17:00"; empty if the time does not matter
    facts: list[str] = field(default_factory=list)  # such as "tank = 0 l"
    restrictions: list[Restriction] = field(default_factory=list)  # the fewest that leave no input
    clash_proved: bool = False  # else no input was found that meets them, but there may be one
    steps: int | None = None  # after which a run is there; None if no run is known

    @property
    def is_reached(self) -> bool:
        return self.clash_proved and self.steps is not None

    @property
    def summary(self) -> str:
        """Such as "no input is allowed at 17:00"."""
        if not self.restrictions:
            return "it is not shown that every state allows an input"
        facts = f"with {', '.join(self.facts)}" if self.facts else ""
        state = ", ".join(filter(None, [self.when, facts])) or "in any state"
        if not self.clash_proved:
            return f"no allowed input was found {state}"
        if self.steps is None:
            return f"no input is allowed {state}, which is not ruled out"
        return f"no input is allowed {state}"

    @property
    def warning(self) -> str:
        origins = ", ".join(dict.fromkeys(restriction.origin for restriction in self.restrictions))
        return f"nothing is proved, since {self.summary}" + (f" ({origins})" if origins else "")
