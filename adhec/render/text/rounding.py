"""What `adhec verify` says of rounding: runs that it decides, and proofs that are not robust."""

from __future__ import annotations

from collections import defaultdict

from cpn.check.answer import PropertyVerdict
from cpn.check.ties import Rounding, Tie
from cpn.model.verdict import Verdict

_MOST_NAMES = 8  # in one sentence


def rounding_remark(judged: PropertyVerdict) -> str:
    """What is added to the method in a table of verdicts."""
    if judged.rounding is None or judged.verdict is Verdict.UNKNOWN:
        return ""
    if not judged.rounding.decides:
        return "; not robust"
    return "; only by rounding" if judged.rounding.has_exact_proof else "; by rounding"


def describe_run_by_rounding(rounding: Rounding) -> list[str]:
    """For a run that goes otherwise with exact numbers."""
    proved = ": with exact numbers, no run does this" if rounding.has_exact_proof else ""
    lines = [f"This run needs rounding{proved}. Numbers that should be equal differ in their last digits."]
    if any(tie.mend for tie in rounding.ties):
        lines.append("A margin mends it. Any one of these is enough for this run:")
    elif rounding.ties:
        lines.append("No margin in one guard alone mends it. It hangs on these, so leave a margin between them:")
    else:
        lines.append("No guard is at fault. Leave a margin in the property itself.")
    return [*lines, *map(_tie_line, rounding.ties)]


def describe_fragile_verdicts(verdicts: list[PropertyVerdict]) -> list[list[str]]:
    """A paragraph for each set of decisions that some verdicts hang on. Failing runs tell their own story."""
    names_by_ties: dict[tuple[Tie, ...], list[str]] = defaultdict(list)
    paragraphs = []
    for judged in verdicts:
        if judged.rounding and not judged.rounding.decides:
            names_by_ties[judged.rounding.ties].append(judged.name)
        elif judged.rounding and judged.verdict is Verdict.HOLDS:
            paragraphs.append([f"Not robust: {judged.name}.", *describe_run_by_rounding(judged.rounding)])
    for ties, names in names_by_ties.items():
        more = f" and {len(names) - _MOST_NAMES} more" if len(names) > _MOST_NAMES else ""
        paragraphs.append([f"Not robust: {', '.join(names[:_MOST_NAMES])}{more}.", *_what_it_hangs_on(ties)])
    return paragraphs


def _what_it_hangs_on(ties: tuple[Tie, ...]) -> list[str]:
    if ties and not any(tie.owner for tie in ties):  # only a tolerance makes comparisons that nobody wrote
        return ["It is proved for exact numbers. But these are so large that rounding may pass the tolerance of 1e-9."]
    return [
        "It is proved for exact numbers, but not with rounding free to turn a tie. Leave a margin in:",
        *map(_tie_line, ties),
    ]


def describe_robustness(verdicts: list[PropertyVerdict]) -> str:
    """One sentence on the proofs that are robust. It is empty if none is."""
    proved = [judged for judged in verdicts if judged.robust is not None]
    if not any(judged.robust for judged in proved):
        return ""
    which = "All that holds" if all(judged.robust for judged in proved) else "All else that holds"
    return f"{which} is robust: rounding may turn any tie either way."


def _tie_line(tie: Tie) -> str:
    place = " ".join(filter(None, [f"in {tie.owner}" if tie.owner else "", f"({tie.origin})" if tie.origin else ""]))
    return f"  `{tie.text}` {place}".rstrip() + (f": {tie.mend}" if tie.mend else "")
