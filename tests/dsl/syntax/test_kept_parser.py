"""The parser's tables are kept between calls."""

from lark import Lark

from adhec.model.opening import open_target
from adhec.model.physics_sources import files_behind
from cpn.engines.code_cache import FOLDER_VARIABLE
from dsl.diagnostics import Mistake, Source
from dsl.syntax import parser


def read(text):
    try:
        return repr(parser.parse_expression(Source("a", text)))
    except Mistake as mistake:
        return mistake.diagnostic.cause, mistake.diagnostic.fix


def test_a_kept_parser_is_not_built_again_and_reads_as_a_new_one_does(tmp_path, monkeypatch):
    texts = ["min(1 kW, 2 * load) - 3", "1 + * 2", "(1"]
    monkeypatch.setenv(FOLDER_VARIABLE, str(tmp_path))
    parser._lark.cache_clear()
    by_a_new_one = list(map(read, texts))

    parser._lark.cache_clear()
    monkeypatch.setattr(Lark, "__init__", None)
    assert list(map(read, texts)) == by_a_new_one


def test_the_kept_parser_is_not_taken_for_a_file_that_the_users_physics_reads(write, tmp_path, monkeypatch):
    monkeypatch.setenv(FOLDER_VARIABLE, str(tmp_path / "cache"))
    physics = write(
        "own.py", 'from typing import Annotated\ndef same(x: Annotated[float, ""]) -> Annotated[float, ""]: return x'
    )
    net = write("a.cpn", "step 1 h\nimport own\noutput one = own.same(1)")
    for _ in ("built", "kept"):
        parser._lark.cache_clear()
        checked, _site = open_target(str(net), [physics])
        assert list(files_behind(checked.physics.modules["own"])) == [physics.resolve()]
