"""Every net of the Model Checking Contest in ../shared, a call for each kind of question, against the known answers.

python benchmarks/contest.py [SECONDS [WORD...]] keeps to the calls whose net and kind hold all the words.
"""

import json
import subprocess
import sys
import time
from collections import defaultdict

from common import SHARED, print_machine

FOLDER = SHARED / "pnml" / "mcc"
FILES = ("ReachabilityCardinality", "ReachabilityFireability", "UpperBounds", "CTLCardinality", "CTLFireability")
KEYS = ("states", "edges", "max_tokens_in_place", "max_tokens_per_marking", "deadlock", "one_safe", "quasi_live",
        "live", "stable_marking")  # fmt: skip
LISTABLE = 3_000_000


def answers(net: str, kind: str, seconds: str, expected: dict) -> dict[str, tuple]:
    """Ours and the known one, by question. Ours is None if it is unknown."""
    asked = ["states"] if kind == "states" else ["verify", "--properties", str(FOLDER / net / f"{kind}.xml")]
    command = [sys.executable, "-m", "adhec", *asked, str(FOLDER / net / "model.pnml"), "--json", "--timeout", seconds]
    found = json.loads(subprocess.run(command, stdout=subprocess.PIPE).stdout)
    if kind == "states":
        return {key: (found[key], expected[key]) for key in KEYS if expected[key] is not None}
    truths = {"holds": True, "fails": False, "unknown": None}
    ours = {each["name"]: each.get("value", truths[each["verdict"]]) for each in found["properties"]}
    return {name: (ours[name], known) for name, known in expected["formulas"].items() if name in ours}


def main(seconds: str = "60", *words: str) -> None:
    print_machine()
    totals: dict[tuple[str, str], list[float]] = defaultdict(lambda: [0, 0, 0, 0])
    for net, expected in json.loads((FOLDER / "expected.json").read_text()).items():
        size = "up to 3 million" if (expected["states"] or 2 * LISTABLE) <= LISTABLE else "larger"
        for kind in (kind for kind in ("states", *FILES) if all(word in f"{size} {net} {kind}" for word in words)):
            began = time.perf_counter()
            pairs = answers(net, kind, seconds, expected)
            taken, given = time.perf_counter() - began, sum(ours is not None for ours, _ in pairs.values())
            wrong = [name for name, (ours, known) in pairs.items() if ours is not None and ours != known]
            print(
                f"{net} {kind}: {given} of {len(pairs)} in {taken:.1f} s",
                *(f"WRONG {each}" for each in wrong),
                flush=True,
            )
            row = totals[size, kind.removesuffix("Cardinality").removesuffix("Fireability")]
            row[:] = row[0] + given, row[1] + len(pairs), row[2] + len(wrong), max(row[3], taken)
    print("\n| States | Questions | Answered | Wrong | Longest call |\n|---|---|---|---|---|")
    for (size, kind), (given, asked, wrong, taken) in totals.items():
        print(f"| {size} | {kind} | {given:,} of {asked:,} | {wrong} | {taken:.0f} s |")
    sys.exit(any(row[2] for row in totals.values()))


if __name__ == "__main__":
    main(*sys.argv[1:])
