"""Runs every example of the README and the docs. In a console block, each line shown must be printed."""

import re
import shlex

import pytest

from tests.support.paths import ROOT
from tests.support.tiers import all_but

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"(?ms)^(?:<!-- file: (\S+) -->\n)?```(\w+)\n(.*?)^```")
EXAMPLES = {page.name: BLOCK.findall(page.read_text(encoding="utf-8")) for page in PAGES}
PAGES_WITH_EXAMPLES = [name for name, blocks in EXAMPLES.items() if any(kind != "sh" for _, kind, _ in blocks)]
SLOW_PAGES = ["tutorial.md", "gallery.md", "design.md", "faults.md", "mutants.md", "certificates.md"]


@pytest.mark.parametrize("page", all_but(SLOW_PAGES, PAGES_WITH_EXAMPLES))
def test_examples(cli, write, page):
    for name, kind, text in EXAMPLES[page]:
        if name:
            write(name, text)
        elif kind in ("cpn", "toml"):
            ended = cli("check", write(f"example.{kind}", text))
            assert ended.status == 0, ended.err
        elif kind == "python":
            exec(text, {})
        elif kind == "console":
            for command, *shown in (part.splitlines() for part in text.split("$ adhec ")[1:]):
                ended = cli(*shlex.split(command))
                assert ended.status in (0, 1), ended.err
                printed = [line.split() for line in ended.out.splitlines()]
                assert [line for line in shown if line.split() not in printed] == [], ended.out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
