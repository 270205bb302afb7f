"""Compiled code is used again only if it is the user's own, whole, and made for the same program by the same tools."""

import errno
import os
import stat
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import cpn
from cpn.engines import code_cache, compiled, machine_code
from cpn.engines.kernel_code import canonical_form
from cpn.engines.program import Program, Schedule
from cpn.engines.simulator import Simulator
from cpn.model.semantics import Machine
from dsl.build import parse_net

KEY = "a" * 64
OTHER_KEY = "b" * 64
CODE = b"some machine code"
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs owners and modes")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    parse_net(ring(places=2))  # the parser has an entry too, which is to go elsewhere
    monkeypatch.setenv(code_cache.FOLDER_VARIABLE, str(tmp_path / "cache"))
    monkeypatch.setattr(cpn, "IMPORTED_AT", float("inf"))  # the source may be edited while the tests run
    return tmp_path / "cache" / "compiled"


@pytest.fixture
def entry(folder):
    code_cache.write(KEY, CODE)
    assert code_cache.read(KEY) == CODE
    return folder / f"{KEY}.code"


@pytest.fixture
def written(monkeypatch):
    """The programs whose LLVM was written."""
    programs = []
    write_kernel = compiled.write_kernel
    monkeypatch.setattr(compiled, "write_kernel", lambda program: programs.append(program) or write_kernel(program))
    return programs


def ring(places=12, delay="2 s", guard="rate > 0 kW"):
    lines = ["step 1 s", "param rate = 1 kW"]
    for index in range(places):
        lines.append(f"place p{index} = {int(index == 0)}")
        lines.append(f"transition t{index} : p{index} -> p{(index + 1) % places} when {guard} after {delay}")
    return "\n".join(lines)


def firings(text):
    """In the 61 steps that start at 0 s to 60 s."""
    net = parse_net(text).net
    return sum(Simulator(Machine(net)).run(net.bind(), Schedule(np.array([61]), np.zeros((1, 1)))).firings)


@pytest.mark.parametrize("places", [12, 100])
def test_a_net_is_written_once(written, places):
    assert [firings(ring(places)), firings(ring(places))] == [30, 30]
    assert len(written) == 1


def test_a_changed_net_does_not_run_the_earlier_code():
    assert [firings(ring()), firings(ring(delay="3 s")), firings(ring(guard="rate < 0 kW"))] == [30, 20, 0]


def test_what_is_measured_is_a_part_of_the_key():
    machine = Machine(parse_net(ring()).net)
    first, second, *_ = (move.enabled for move in machine.moves)
    kinds = ("sums", "peaks", "series", "watches", "sample_watches")
    programs = [Program(machine, **{kind: terms}) for kind in kinds for terms in ([first, second], [second, first])]
    assert len(set(map(canonical_form, programs))) == len(programs)


def test_another_processor_compiles_anew(written, monkeypatch):
    firings(ring())
    triple, cpu, features = machine_code._host()
    monkeypatch.setattr(machine_code, "_host", lambda: (triple, cpu, features.rpartition(",")[0]))
    firings(ring())
    assert len(written) == 2


def test_another_source_compiles_anew(written, monkeypatch):
    firings(ring())
    monkeypatch.setattr(machine_code, "_SOURCE_FOLDERS", ("engines",))
    firings(ring())
    assert len(written) == 2


def test_source_that_changed_after_the_import_stores_nothing(folder, monkeypatch):
    monkeypatch.setattr(cpn, "IMPORTED_AT", 0)
    assert firings(ring()) == 30
    assert not folder.exists()


def test_a_tiny_net_gets_no_entry(folder):
    assert firings(ring(places=2)) == 30
    assert not folder.exists()


def test_a_process_finds_what_two_others_compiled_at_once(written, start, cli, write):
    write("ring.cpn", ring())
    processes = [start("simulate", "ring.cpn", "--duration", "1 min") for _ in range(2)]
    outputs = [process.communicate() for process in processes]
    assert [process.returncode for process in processes] == [0, 0], outputs
    assert cli("simulate", "ring.cpn", "--duration", "1 min").out == outputs[0][0]
    assert not written


def test_a_damaged_entry_is_replaced(folder, written):
    firings(ring())
    (path,) = folder.iterdir()
    path.write_bytes(path.read_bytes()[:-100])
    assert [firings(ring()), firings(ring())] == [30, 30]
    assert len(written) == 2


def test_any_changed_or_missing_byte_is_noticed(entry):
    whole = entry.read_bytes()
    cut = [whole[:length] for length in range(len(whole))]
    changed = [whole[:index] + bytes([whole[index] ^ 1]) + whole[index + 1 :] for index in range(len(whole))]
    for damaged in (*cut, *changed, whole + b"\n"):
        entry.write_bytes(damaged)
        assert code_cache.read(KEY) is None


def test_an_entry_under_another_name_is_ignored(entry):
    entry.rename(entry.with_stem(OTHER_KEY))
    assert code_cache.read(OTHER_KEY) is None


@posix_only
def test_the_folder_and_its_entries_are_private(folder, entry):
    assert [stat.S_IMODE(path.stat().st_mode) for path in (folder, entry)] == [0o700, 0o600]


@posix_only
@pytest.mark.parametrize("mode", [0o720, 0o702])
def test_what_others_can_write_to_is_refused(folder, entry, mode):
    entry.chmod(mode)
    assert code_cache.read(KEY) is None
    entry.chmod(0o600)
    folder.chmod(mode)
    code_cache.write(OTHER_KEY, CODE)
    assert code_cache.read(KEY) is None
    assert list(folder.iterdir()) == [entry]


@posix_only
def test_another_users_cache_is_refused(entry, monkeypatch):
    monkeypatch.setattr(os, "geteuid", lambda: entry.stat().st_uid + 1)
    assert code_cache.read(KEY) is None


@posix_only
def test_only_a_plain_file_is_an_entry(entry, tmp_path):
    entry.symlink_to(entry.rename(tmp_path / "elsewhere"))
    assert code_cache.read(KEY) is None
    entry.unlink()
    os.mkfifo(entry, 0o600)
    assert code_cache.read(KEY) is None


@pytest.mark.parametrize("setting", ["off", "beside/the/net"])
def test_it_is_never_in_the_working_folder(setting, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv(code_cache.FOLDER_VARIABLE, setting)
    assert firings(ring()) == 30
    assert list(tmp_path.iterdir()) == []


@posix_only
def test_by_default_it_is_among_the_users_caches(tmp_path, monkeypatch):
    monkeypatch.delenv(code_cache.FOLDER_VARIABLE)
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    monkeypatch.setenv("HOME", str(tmp_path))
    code_cache.write(KEY, CODE)
    (path,) = tmp_path.rglob("*.code")
    assert path.relative_to(tmp_path).parent.as_posix() in (".cache/adhec/compiled", "Library/Caches/adhec/compiled")


def test_a_folder_that_cannot_be_made_is_no_error(write):
    write("cache", "a file is in the way")
    assert firings(ring()) == 30


def test_a_full_disk_is_no_error_and_leaves_nothing(folder, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "replace", refuse)
    assert firings(ring()) == 30
    assert list(folder.iterdir()) == []


def test_a_reader_never_sees_half_an_entry(entry):
    versions = [bytes([index]) * 200_000 for index in range(20)]

    def write_and_read(code):
        code_cache.write(KEY, code)
        return code_cache.read(KEY)

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(write_and_read, versions)) <= set(versions)


@pytest.mark.parametrize(("limit", "room_for_two"), [("MAX_ENTRIES", 2), ("MAX_BYTES", 200)])
def test_the_least_recently_used_entry_is_dropped_and_no_other_file(folder, entry, monkeypatch, limit, room_for_two):
    monkeypatch.setattr(code_cache, limit, room_for_two)
    code_cache.write(OTHER_KEY, CODE)
    (folder / "notes.txt").write_text("mine")
    for age, path in enumerate([folder / "notes.txt", entry, entry.with_stem(OTHER_KEY)]):
        os.utime(path, (age, age))
    code_cache.read(KEY)
    code_cache.write("c" * 64, CODE)
    assert sorted(path.name[0] for path in folder.iterdir()) == ["a", "c", "n"]
