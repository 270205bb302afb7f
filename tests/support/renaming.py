"""Gives every name in a net, in the library modules that it uses and in its site another spelling."""

import re
import shutil
from collections import defaultdict

import nets
from dsl.build import read_net
from dsl.syntax.scanner import scan

MARK = "_zz"
WORD = re.compile(r"[^\W\d]\w*")
KEYS_THAT_HOLD_NAMES = ("forecast", "size", "worn_by")
NAMES_NOTHING = ("net", "import", "from", "module")


def rename_net(path, folder):
    """Writes the renamed net and library into a folder, and gives the function that renames a text."""
    statements = [entry.written for entry in read_net(path, nets.LIBRARY)._analysis.expansion.entries]
    statements = [statement for statement in statements if statement.keyword.text not in NAMES_NOTHING]
    spans = {(statement.span.source.name, statement.span.start): statement.span for statement in statements}
    words_of = {span: list(scan(span)) for span in spans.values()}
    declared = {WORD.match(words[1].text)[0] for words in words_of.values() if words[0].text not in ("step", "assume")}

    def renamed(text):
        return WORD.sub(lambda word: word[0] + MARK * (word[0] in declared), text)

    edits = defaultdict(list)
    for span, words in words_of.items():
        role_at = next((index for index, word in enumerate(words) if word.kind == "AS"), len(words))
        for word, following in zip(words[:role_at], [*words[1:], words[0]], strict=False):
            is_call = following.kind == "OPEN" and following.span.start == word.span.end
            if word.kind == "NAME" and not is_call:
                edits[span.source.name].append(word.span)

    shutil.copytree(nets.LIBRARY, folder / "library")
    for name, places in edits.items():
        text = places[0].source.text
        for place in sorted(places, key=lambda place: -place.start):
            text = text[: place.start] + renamed(text[place.start : place.end]) + text[place.end :]
        (folder / (path.name if name == str(path) else name)).write_text(text, encoding="utf-8")
    return renamed


def rename_site(site, renamed):
    """A site's table, with the net's names changed."""

    def with_new_names(value, holds_names=False):
        if isinstance(value, dict):
            return {key: with_new_names(item, key in KEYS_THAT_HOLD_NAMES) for key, item in value.items()}
        if isinstance(value, list):
            return [with_new_names(item, holds_names) for item in value]
        return renamed(value) if holds_names and isinstance(value, str) else value

    changed = dict(site)
    for section in {"inputs", "params", "faults"} & site.keys():
        changed[section] = {renamed(name): with_new_names(value) for name, value in site[section].items()}
    if "costs" in site:
        changed["costs"] = with_new_names(site["costs"])
    return changed
