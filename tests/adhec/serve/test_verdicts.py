"""The JSON in which verdicts go from the verifier's process to the page."""

from adhec.serve.verdicts import ShownVerdict, Verdicts, WitnessMoves, verdicts_from_json, verdicts_json
from cpn.check.witness import HeldInputs
from cpn.model.verdict import Verdict


def test_verdicts_have_the_keys_that_the_page_reads_and_come_back_from_them():
    moves = WitnessMoves(holds=[HeldInputs(3, [0.5])], firings=[], time_of_day=60_000, day=20_100)
    verdicts = Verdicts(
        [ShownVerdict("a", Verdict.HOLDS, "induction"), ShownVerdict("b", Verdict.FAILS, "search", "It falls.", moves)],
        warnings=["a warning"],
    )
    expected_moves = {"holds": [{"steps": 3, "inputs": [0.5]}], "firings": [], "time_of_day": 60_000, "day": 20_100}
    expected = {
        "properties": [
            {"name": "a", "verdict": "holds", "method": "induction"},
            {"name": "b", "verdict": "fails", "method": "search", "story": "It falls.", "moves": expected_moves},
        ],
        "warnings": ["a warning"],
    }
    assert verdicts_json(verdicts) == expected
    assert verdicts_from_json(expected) == verdicts
