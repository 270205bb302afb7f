"""What `adhec verify` says of lemmas, and of properties with a duration."""

import pytest

PUMP = """step 15 min
input wanted : bool
place stopped = 1
place running
transition start : stopped -> running when wanted
transition stop : running -> stopped when not wanted after 1 h
"""
LEMMA = "lemma one_state : stopped + running == 1\nreachable runs : running\n"


def rows_of(ended):
    return [line.split()[:3] for line in ended.out.splitlines()]


def test_a_lemma_that_holds_is_kept_out_of_the_headline(cli, write, tmp_path):
    net = write("pump.cpn", PUMP + LEMMA)
    ended = cli("verify", net, "-o", "proof")
    assert ["holds", "1", "lemma"] in rows_of(ended)
    assert "one_state" not in ended.out
    assert "2 of 2" in (tmp_path / "proof/report.html").read_text(encoding="utf-8")  # `runs` and `settles`
    assert ["holds", "lemma", "one_state"] in rows_of(cli("verify", net, "--all"))


def test_lemmas_have_their_own_list_and_are_proved_with_only_too(cli, write):
    ended = cli("verify", write("pump.cpn", PUMP + LEMMA), "--only", "runs", "--json")
    assert ended.verdicts == {"runs": "holds"}
    assert [(lemma["name"], lemma["verdict"]) for lemma in ended.json["lemmas"]] == [("one_state", "holds")]


def test_a_false_lemma_fails_with_its_run(cli, write):
    ended = cli("verify", write("pump.cpn", PUMP + "lemma idle : stopped"))
    assert ended.status == 1
    assert ["FAILS", "lemma", "idle"] in rows_of(ended)
    assert "In the first step, stopped is empty." in ended.out


def test_durations_are_proved_up_to_their_limit(cli, write):
    claims = """never idles : running and not wanted for 45 min
whenever runs_on : wanted then running for 15 min
whenever stops : not wanted for 30 min then stopped or wanted within 15 min
reachable rests : stopped for 2 h"""
    ended = cli("verify", write("pump.cpn", PUMP + claims), "--json")
    assert set(ended.verdicts.values()) == {"holds"}


@pytest.mark.parametrize(
    ("claim", "told"),
    [
        ("never p : running and not wanted for 30 min", "45 min after the start, the condition has held for 30 min"),
        ("whenever p : wanted then running for 75 min", "is due for 75 min from its trigger, but wanted is false"),
        ("whenever p : not wanted for 15 min then stopped within 15 min", "45 min after the start, the time allowed"),
        ("reachable p : running and not wanted for 45 min", "No run stays there for 45 min"),
    ],
)
def test_a_failure_is_told_in_the_words_of_its_form(cli, write, claim, told):
    ended = cli("verify", write("pump.cpn", PUMP + claim))
    assert ended.status == 1
    assert told in ended.out
