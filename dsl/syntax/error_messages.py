"""Words the message of a syntax error: what was found, what should stand there, and how to mend it.

The fix is advice on a common slip where one is recognised, and else an example of the statement.
"""

import re
from itertools import pairwise

from dsl.diagnostics import Mistake, Span
from dsl.syntax.nodes import Node
from dsl.syntax.scanner import Word
from dsl.syntax.vocabulary import KEYWORDS, KEYWORDS_AFTER_A_VALUE, SIGNS, STATEMENT_STARTS
from energy.errors import did_you_mean

END = "$END"
"""Lark's terminal for the end of the input."""

_AFTER_TRANSITION_KEYWORD = "t : a + 2 * b -> c when x > 0 for 5 min after 1 h do y := 0"
EXAMPLES = {
    "net": "net island",
    "step": "step 15 min",
    "param": "param capacity = 40 kWh",
    "input": "input load : kW in 0 .. 6 kW",
    "fault": "fault set_trips",
    "assume": "assume solar == 0 or not night",
    "place": "place stopped = 1",
    "value": "value target : kWh = 0",
    "store": "store battery : kWh = 30 kWh in 8 kWh .. 40 kWh",
    "bus": "bus dc",
    "let": "let surplus = solar - load",
    "output": "output diesel_on : bool = running",
    "safe": "safe diesel_on = true",
    "transition": f"transition {_AFTER_TRANSITION_KEYWORD}",
    "cause": f"cause {_AFTER_TRANSITION_KEYWORD}",
    "confirm": f"confirm {_AFTER_TRANSITION_KEYWORD}",
    "flow": "flow charge : dc -> battery = 2 kW efficiency 95 % while sunny",
    "merit": "merit ac : roof, sold, charge, discharge, bought, house while sunny",
    "always": "always some_name : battery > 8 kWh",
    "never": "never some_name : battery > 8 kWh",
    "reachable": "reachable some_name : battery > 8 kWh",
    "whenever": "whenever backed_up : low then running within 30 min",
    "lemma": "lemma some_name : battery > 8 kWh",
    "ctl": "ctl can_stop : AG(EF(stopped))",
    "import": "import wind",
    "module": "module pump",
    "port": "port node : bus",
    "use": "use bank = battery(node = dc, capacity = 40 kWh)",
    "from": 'from "parts.cpn" use pump, tank',
}
"""A well-formed statement for each word that can start one."""
_EXAMPLE_OF_A_SETTING = "60 kWh"

# The optional clauses of statements, in the order in which they must stand.
_TRANSITION_CLAUSES = ("when", "for", "after", "do")
_CLAUSES = {
    "transition": _TRANSITION_CLAUSES,
    "cause": _TRANSITION_CLAUSES,
    "confirm": _TRANSITION_CLAUSES,
    "flow": ("efficiency", "while", "as"),
}

_CLAIMS = ("always", "never", "reachable", "lemma")

# What people put before a duration, as in `for at least 30 min`; and what each keyword means without it.
_QUALIFIERS = ("more", "longer", "less", "shorter", "at", "over", "under", "up", "no", "exactly", ">", ">=", "<", "<=")
_BEFORE_A_DURATION = {"FOR": "at least that long", "WITHIN": "at most that long", "AFTER": "once that time has passed"}

# What other languages start a statement with, and the statement that this one has for it.
_FOREIGN_STARTS = {
    **dict.fromkeys(("failure", "fail", "fails", "outage", "error"), f"declare it like `{EXAMPLES['fault']}`"),
    **dict.fromkeys(
        ("invariant", "assert", "ensure", "property", "theorem"),
        "write `always NAME : …`; or `lemma NAME : …`, if it is only to help other proofs",
    ),
    **dict.fromkeys(
        ("eventually", "finally", "sometimes"),
        "write `reachable NAME : …` if some run is to get there, or `whenever NAME : … then … within 1 h` if all are",
    ),
}

_AFTER_A_DEFINITION = {
    "IN": ("store",),
    "EFFICIENCY": ("flow",),
    "WHILE": ("flow", "merit"),
    "AS": KEYWORDS_AFTER_A_VALUE["as"],
}

# Terminals that could only carry an expression on. `+` and `*` are not here, since arcs have them too.
_NOT_WORTH_LISTING = {"MINUS", "SLASH", "POWER", "COMPARE", "AND", "OR", "IF", "UNIT", "OPEN"}
_TERMINALS_IN_WORDS = {terminal: f"`{sign}`" for sign, terminal in SIGNS.items()} | {
    "NAME": "a name",
    "UP": "`up to`",
    "DOWN": "`down to`",
    "TYPE": "a unit, `real`, `int` or `bool`",
    "STRING": "a file name in quotation marks",
    "NUMBER": "a number",
    END: "the end of the statement",
}


def unexpected_word(word: Word, before: list[Word], expected: set[str]) -> Mistake:
    """The error for a word that cannot follow the words `before` it. `expected` holds the terminals that could."""
    if not before and "NET" in expected:
        return _starts_no_statement(word)
    if len(before) == 1 and word.text in KEYWORDS and expected == {"NAME"}:
        return reserved_word(word)
    keyword = before[0].text if before else ""
    found = _TERMINALS_IN_WORDS[END] if word.kind == END else f"`{word.text}`"
    cause = f"expected {_describe_expected(expected, before)}, but found {found}"
    example = f"write it like `{EXAMPLES.get(keyword, _EXAMPLE_OF_A_SETTING)}`"
    return Mistake(word.span, "syntax", cause, _advice(word, keyword, before, expected) or example)


def reserved_word(word: Word) -> Mistake:
    cause = f"`{word.text}` is a word of the language, and cannot be a name"
    return Mistake(word.span, "reserved-word", cause, f"choose another name, such as `my_{word.text}`")


def claim_with_duration(keyword: Word, name: Word, condition: Node, hold: Node) -> Mistake:
    """The error for a `for` after the condition of an `always`, a `lemma` or a `ctl`."""
    fix = "remove the `for`"
    if keyword.text == "always":
        broken = f"never {name.text} : not ({condition.span.excerpt}) for {hold.span.excerpt}"
        fix = f"to allow shorter lapses, write `{broken}`; for a least duration, write `whenever … then … for …`"
    return Mistake(hold.span, "syntax", f"`{keyword.text}` takes no `for`: it speaks of every moment", fix)


def _starts_no_statement(word: Word) -> Mistake:
    starts_a_clause = any(word.text in clauses for clauses in _CLAUSES.values())
    if starts_a_clause or word.kind != "NAME":
        fix = "indent the line, so that it continues the statement above"
    else:
        fix = _FOREIGN_STARTS.get(word.text) or did_you_mean(word.text, STATEMENT_STARTS)
        fix = fix or "start with a word such as `param`, `place`, `transition` or `flow`"
    return Mistake(word.span, "syntax", f"a statement cannot start with `{word.text}`", fix)


def _expects_a_value(expected: set[str]) -> bool:
    return "TRUE" in expected


def _expects_an_operator(expected: set[str]) -> bool:
    return not expected.isdisjoint({"COMPARE", "OR", "IF"})


def _describe_expected(expected: set[str], before: list[Word]) -> str:
    if _expects_a_value(expected):
        return "a value"
    if _expects_an_operator(expected):
        # An LALR table merges all that may follow any expression, so a list of its terminals would mislead.
        kinds = [word.kind for word in before]
        if kinds.count("OPEN") > kinds.count("CLOSE"):
            return "an operator or `)`"
        return "an operator or the next part of the statement"
    terminals = expected - _NOT_WORTH_LISTING - _of_other_statements(before)
    in_words = _TERMINALS_IN_WORDS
    if before and before[0].text == "fault":
        in_words = in_words | {"STRING": "a description in quotation marks"}
    choices = sorted(in_words.get(terminal, f"`{terminal.lower()}`") for terminal in terminals)
    if not choices:
        return "something else"
    if len(choices) == 1:
        return choices[0]
    return f"{', '.join(choices[:-1])} or {choices[-1]}"


def _of_other_statements(before: list[Word]) -> set[str]:
    """What may follow an `=` and its value in some statement, but not in this one. The parser's table merges them."""
    keyword = before[0].text if before else ""
    if not any(word.kind in ("EQUALS", "RANGE") for word in before):
        return set()
    return {terminal for terminal, keywords in _AFTER_A_DEFINITION.items() if keyword not in keywords}


def _advice(word: Word, keyword: str, before: list[Word], expected: set[str]) -> str:
    """How to mend a common slip in a statement that starts with `keyword`, or "" if this is none."""
    kinds_before = [earlier.kind for earlier in before]
    clauses = _CLAUSES.get(keyword, ())
    if word.text in STATEMENT_STARTS and _starts_its_line(word.span):
        return "an indented line continues the statement above: start this one at the margin"
    if advice := _advice_on_faults_and_times(word, keyword, kinds_before, expected):
        return advice
    if advice := _advice_on_qualifiers([*before, word]) or _advice_on_membership(word, keyword, kinds_before, expected):
        return advice
    if word.text in KEYWORDS and word.text not in clauses and _expects_a_value(expected):
        return f"`{word.text}` is a word of the language: put a value before it, or choose another name"
    if word.text in clauses and not _expects_a_value(expected) and {"ARROW", "BOTH_WAYS"} & {*kinds_before}:
        return "each clause comes at most once, in this order: " + ", ".join(f"`{clause}`" for clause in clauses)
    if word.kind == "SHARES" and (keyword != "merit" or "WHILE" in kinds_before):
        return "write `and`"
    if keyword == "merit" and word.kind == "NAME" and kinds_before[-1:] == ["NAME"] and "WHILE" not in kinds_before:
        return did_you_mean(word.text, ["while"]) or "put a comma between two flows"
    if word.kind == "OPEN_TABLE" and kinds_before[-1:] == ["NAME"]:
        return f"an index follows its name with no space between them: `{before[-1].text}[1]`"
    if keyword == "flow" and word.kind == "IN" and "EQUALS" in kinds_before:
        return "a flow has a rate or a range, not both: `= 2 kW`, or `in 0 .. 2 kW`"
    if keyword == "flow" and word.kind == "RANGE" and "IN" not in kinds_before:
        return "a range starts with `in`, in place of `=`: `in 0 .. 2 kW`"
    if word.kind == "EQUALS" and "ASSIGN" in expected:
        return "assign with `:=`"
    if word.kind == "EQUALS" and _expects_an_operator(expected):
        return "compare with `==`, `<=` or `>=`"
    if word.kind == "UNIT" and "STAR" in expected:
        return f"write the weight as `{before[-1].text} * {word.text}`"
    if word.kind == "COMMA" and kinds_before[-1:] == ["NUMBER"]:
        return "write decimals with a point, as in `0.5`"
    if word.text == "mod" and _expects_an_operator(expected):
        return "for a remainder, write `mod(a, b)`"
    if kinds_before.count("IF") > kinds_before.count("ELSE"):
        return "an `if` needs its `else`: `a if condition else b`"
    if word.kind == "NAME":
        return did_you_mean(word.text, clauses)
    return ""


def _advice_on_faults_and_times(word: Word, keyword: str, kinds_before: list[str], expected: set[str]) -> str:
    """How to mend a `fault` that says too much, or a `for` or a `within` in the wrong place; or ""."""
    if keyword == "fault" and len(kinds_before) >= 2 and word.kind == "COLON":
        return f"a fault has only a name, and no type, since it is true or false: write it like `{EXAMPLES['fault']}`"
    if keyword == "fault" and len(kinds_before) >= 2:
        return (
            'a fault has only a name, and perhaps a description: `fault set_trips "the set trips"`; '
            "its rate goes in a site's `[faults]`"
        )
    is_before_condition = "COLON" in expected or kinds_before[-1:] in (["COLON"], ["THEN"])
    if keyword in (*_CLAIMS, "whenever") and word.kind == "FOR" and is_before_condition:
        return "`for` follows its condition, as in `never too_cold : room < 18 °C for 30 min`"
    if _expects_a_value(expected) or kinds_before.count("OPEN") > kinds_before.count("CLOSE"):
        return ""
    if keyword in _CLAIMS and word.kind in ("THEN", "WITHIN"):
        return f"only `whenever` has `{word.text}`: `{EXAMPLES['whenever']}`"
    if keyword == "assume" and word.kind == "FOR":
        return "an assumption holds in every step; to limit how long P lasts, write `assume not P or lasted(P) < 1 h`"
    if keyword != "whenever" or "THEN" not in kinds_before:
        return ""
    after_then = kinds_before[kinds_before.index("THEN") :]
    if word.kind in ("FOR", "WITHIN") and ("FOR" in after_then or "WITHIN" in after_then):
        return "a response has `within` or `for`, not both: write one `whenever` for each"
    if word.kind == END:
        return "end it with `within 30 min` for a deadline, or with `for 1 h` for how long the response must last"
    return ""


def _advice_on_qualifiers(words: list[Word]) -> str:
    """How to mend `for more than 30 min` and the like, if the last of the words is in or just after that; or ""."""
    for keyword, following in pairwise(words[-3:]):
        # A param may have such a name, as in `for longer within 1 h`: then it is a keyword that is out of place.
        ends_the_duration = following is not words[-1] and words[-1].kind not in ("NAME", "NUMBER")
        if keyword.kind in _BEFORE_A_DURATION and following.text in _QUALIFIERS and not ends_the_duration:
            meaning = _BEFORE_A_DURATION[keyword.kind]
            return f"`{keyword.text}` means {meaning}, and takes only the duration: `{keyword.text} 30 min`"
    return ""


def _advice_on_membership(word: Word, keyword: str, kinds_before: list[str], expected: set[str]) -> str:
    """How to mend `x in [6, 7]` or `x not in 6 .. 8` within an expression; or ""."""
    found = re.match(r"(not\s+)?in\b\s*(.*)", word.span.source.text[word.span.start :])
    if found is None or _expects_a_value(expected):
        return ""
    is_in_brackets = kinds_before.count("OPEN") > kinds_before.count("CLOSE")
    is_in_a_clause = not {"WHEN", "WHILE", "IF", "ASSIGN"}.isdisjoint(kinds_before)
    is_a_formula = keyword in ("let", "output") and "EQUALS" in kinds_before
    is_a_claim = keyword in (*_CLAIMS, "whenever", "ctl") and "COLON" in kinds_before
    if not (is_in_brackets or is_in_a_clause or is_a_formula or is_a_claim or keyword == "assume"):
        return ""  # it may be meant as the range of a declaration
    negated, members = found.groups()
    if members.startswith(("[", "(", "{")) and ".." not in members:
        example = "x != 6 and x != 7" if negated else "x == 6 or x == 7"
        return f"an expression has no `in`: compare with each value, as in `{example}`"
    example = "x < 6 or x > 8" if negated else "6 <= x <= 8"
    if re.match(r"\d+:\d", members):
        return "an expression has no `in`: test the time of day with `during(07:00, 09:00)`"
    return f"an expression has no `in`: compare with both ends, as in `{example}`"


def _starts_its_line(span: Span) -> bool:
    return not span.source.text[span.line_start : span.start].strip()
