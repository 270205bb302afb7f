"""Reading a TOML file: its encodings, its limits, and finding the line of a key."""

import pytest

import adhec
from adhec.model.site.toml_file import MAX_NESTING, TomlFile, run_all
from energy.errors import DataError
from tests.support.sites import METER_NET, used_kwh


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_site_files_as_editors_save_them(write, encoding):
    write("meter.cpn", METER_NET)
    path = write("site.toml", '# Küche\r\nnet = "meter"\r\ninputs.load = "1 kW"\r\n', encoding)
    assert used_kwh(adhec.load(path)) == 8760


def test_the_line_of_a_key_is_in_its_own_table_and_not_in_a_comment(write):
    file = TomlFile(write("a.toml", '[first]\nsize = 1\n[second]\n# size = 2\nmax_size = 3\n"size" = 4\n'))
    assert file.line_of(("second", "size")) == 6
    assert file.line_of(("second", "absent")) == 3


def test_the_limit_of_nesting(write):
    def nested(levels):
        return write("a.toml", "x = " + "[" * levels + "]" * levels)

    assert "x" in TomlFile(nested(MAX_NESTING - 1)).data
    with pytest.raises(DataError, match="nested past the limit"):
        TomlFile(nested(MAX_NESTING))


def test_a_number_in_place_of_a_table_is_told_without_the_name_of_a_class(site_file):
    with pytest.raises(adhec.InputError) as caught:
        adhec.load(site_file("wear = 5"))
    assert str(caught.value).endswith("error: `wear`: `5` does not fit\n  fix: give a table")


def test_several_faults_are_told_at_once():
    def failing(cause):
        raise DataError(cause)

    with pytest.raises(DataError, match="error: first\nerror: second"):
        run_all([lambda: failing("first"), lambda: 1, lambda: failing("second")])


@pytest.mark.parametrize(
    ("text", "key", "line"),
    [
        ("[t]\na = { x = 1 }\nb = { size = 1 }\n", ("t", "a", "size"), 2),
        ("[a]\nx = 1\n[b]\nsize = 1\n", ("a", "size"), 1),
        ("[[a]]\nsize = 1\n[[a]]\nx = 1\n[[a]]\nsize = 1\n", ("a", 1, "size"), 3),
    ],
)
def test_a_missing_key_is_told_at_its_own_table_though_another_has_it(write, text, key, line):
    assert TomlFile(write("a.toml", text)).line_of(key) == line
