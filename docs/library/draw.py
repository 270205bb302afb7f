"""Redraws the pictures of docs/library.md: each module in its example, with the other modules folded."""

import re
from pathlib import Path

import nets
from adhec.model.case import Case
from cpn.formats.drawing import Drawing
from dsl.build import parse_net

FOLDER = Path(__file__).parent
EXAMPLE = re.compile(r"(?ms)^<!-- file: (\w+)\.cpn -->\n```cpn\n(.*?)^```")


def draw(module: str, example: str) -> bytes:
    case = Case.of(parse_net(f"net {module}\n{example}", library=nets.LIBRARY), site=None, step=None, params={})
    others = frozenset(name for name, used in re.findall(r"use (\w+) = (\w+)\(", example) if used != module)
    return Drawing(case.binding, folded=others).render("svg")


if __name__ == "__main__":
    page = FOLDER.with_suffix(".md").read_text(encoding="utf-8")
    for module, example in EXAMPLE.findall(page):
        (FOLDER / f"{module}.svg").write_bytes(draw(module, example))
