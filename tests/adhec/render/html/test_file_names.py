"""Paths in the notes of a report."""

import pytest

from adhec.render.html.file_names import without_folders


@pytest.mark.parametrize("folder", ["nets", "my clients/v1.2 (old)"])
@pytest.mark.parametrize("is_absolute", [False, True])
def test_a_path_becomes_the_name_of_its_file(tmp_path, monkeypatch, folder, is_absolute):
    monkeypatch.chdir(tmp_path)
    (tmp_path / folder).mkdir(parents=True)
    for name in ("the farm.v2.cpn", "site.toml"):
        (tmp_path / folder / name).touch()
    message = (
        "{0}site.toml:3: 0.4 kWh/m3 or 1/2.5 in `{0}the farm.v2.cpn`\n  fix: in {0}the farm.v2.cpn:9, or {0}site.toml."
    )
    path = tmp_path / folder if is_absolute else folder
    assert without_folders(message.format(f"{path}/")) == message.format("")
