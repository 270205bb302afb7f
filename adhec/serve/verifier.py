"""The program that verifies a net for `adhec serve`, in a process of its own which the next save can end.

It reads a `Request` from standard input and prints the `Verdicts` to standard output, both as JSON.
"""

from __future__ import annotations

import json
import sys

from adhec.errors import InputError, public_errors
from adhec.model.case import Case
from adhec.render.json.encoding import as_json
from adhec.render.text.proof import describe_failure, describe_method, describe_unknown
from adhec.serve.request import Request
from adhec.serve.verdicts import ShownVerdict, Verdicts, WitnessMoves, verdicts_json
from adhec.studies.site_witness import is_playable
from adhec.studies.verify import verify
from cpn.check.answer import PropertyVerdict
from cpn.check.witness import Witness
from cpn.model.net import Net
from cpn.model.verdict import Verdict


def verdicts_for(request: Request) -> Verdicts:
    """Verify the net as its files are now."""
    try:
        with public_errors():
            case = request.open_case()
            answer = verify(case, request.timeout).answer
            properties = [_shown_verdict(case, judged) for judged in answer.verdicts]
    except InputError as error:
        return Verdicts(properties=[], warnings=[str(error)])
    return Verdicts(properties, answer.warnings)  # the net's own warnings are on the page already


def _shown_verdict(case: Case, judged: PropertyVerdict) -> ShownVerdict:
    return ShownVerdict(
        name=judged.name,
        verdict=judged.verdict,
        method=describe_method(case.net, judged),
        story=describe_failure(case, judged)
        if judged.verdict is Verdict.FAILS
        else describe_unknown(case, judged) or None,
        moves=_moves_of(judged.witness, case.net) if judged.witness and is_playable(judged.witness) else None,
    )


def _moves_of(witness: Witness, net: Net) -> WitnessMoves:
    firings = []
    if not net.clocked:  # a clocked net's firings follow from its inputs
        index_of = {transition.name: index for index, transition in enumerate(net.transitions)}
        firings = [index_of[name] for name in witness.firings]
    utc_offset = witness.utc_offset if witness.zone else None
    return WitnessMoves(witness.rows, firings, witness.time_of_day, witness.day, utc_offset)


def main() -> None:
    pipe = sys.stdout
    sys.stdout = sys.stderr  # a user's physics module may print
    request = Request(**json.load(sys.stdin))
    print(as_json(verdicts_json(verdicts_for(request))), file=pipe)


if __name__ == "__main__":
    main()
