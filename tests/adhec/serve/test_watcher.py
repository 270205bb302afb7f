"""What the watcher publishes of a net's files."""

import sys
import threading

import pytest

from adhec.serve.request import Request
from adhec.serve.watcher import NetWatcher

PATIENCE_S = 60


@pytest.fixture
def first_state():
    """Watches a net until it has been read once."""

    def read(path):
        watcher = NetWatcher(Request(str(path), step=None, settings={}, physics=[], timeout=1))
        watching = threading.Thread(target=watcher.watch)
        watching.start()
        try:
            return watcher.state_after(0, PATIENCE_S)
        finally:
            watcher.closed.set()
            watching.join()

    return read


def test_the_file_of_a_module_is_listed_if_a_message_names_it(write, first_state):
    part = write("part.cpn", "module part\n  place p = missing")
    net = write("net.cpn", 'from "part.cpn" use part\nuse a = part()')
    state = first_state(net)
    assert not state.sound
    assert [listing.file for listing in state.listings] == [net, part]


def test_a_warning_without_a_place_lists_no_further_file(write, first_state):
    write("part.cpn", "module part\n  place p")
    unconfirmed_decision = "place q = 1\nplace r\ncause z : q -> r\ntransition decide : r ->"
    net = write("net.cpn", f'from "part.cpn" use part\nuse a = part()\n{unconfirmed_decision}')
    state = first_state(net)
    assert [message.file for message in state.messages] == [None]
    assert [listing.file for listing in state.listings] == [net]


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("name", "new"), [("page_gain.py", "GAIN = 30"), ("x.csv", "time,x\n2025-01-01 00:00,5\n2025-01-01 01:00,4\n")]
)
def test_it_reads_again_when_a_sites_data_or_an_import_of_the_physics_changes(write, tmp_path, monkeypatch, name, new):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "page_gain", raising=False)
    write("page_gain.py", "GAIN = 2")
    physics = write("own.py", "from page_gain import GAIN\ndef f(x): return GAIN * x")
    write("a.cpn", "step 1 h\nimport own\ninput x : real in 0 .. 9\noutput y = own.f(x)")
    write("x.csv", "time,x\n2025-01-01 00:00,3\n2025-01-01 01:00,4\n")
    site = write("a.toml", 'net = "a.cpn"\ninputs.x = { file = "x.csv" }')
    watcher = NetWatcher(Request(str(site), step=None, settings={}, physics=[str(physics)], timeout=1))
    watching = threading.Thread(target=watcher.watch)
    watching.start()
    try:
        state = watcher.state_after(0, PATIENCE_S)
        assert state.sound
        write(name, new)
        while state.version == 1:
            state = watcher.state_after(state.revision, PATIENCE_S)
            assert state is not None
    finally:
        watcher.closed.set()
        watching.join()
