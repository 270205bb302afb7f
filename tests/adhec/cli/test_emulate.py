"""`adhec emulate`: the closed loop over Modbus, and the options that it refuses."""

import pytest

from tests.support.live_rig import PUMP


@pytest.mark.thorough
def test_the_closed_loop_over_modbus_decides_as_the_simulation(cli):
    offline = cli("simulate", "island", "--duration", "2 d", "--json").json
    played = cli(
        "emulate", "island", "--control", "--modbus", "--speed", "max", "--duration", "2 d", "-o", "loop", "--json"
    ).json
    assert (played["steps"], played["differing_steps"]) == (192, 0)
    assert cli("simulate", "island", "--input", "loop/state", "--json").json["firings"] == offline["firings"]
    assert offline["firings"]["stop"]


@pytest.mark.parametrize(
    "options, says",
    [
        (["--speed", "fast"], "`--speed fast` is no speed"),
        (["--speed", "nan"], "`--speed nan` is no speed"),
        (["--speed", "0"], "`--speed 0` is no speed"),
        (["--modbus", "--mqtt", "127.0.0.1:1"], "`--mqtt` goes without `--modbus`"),
    ],
)
def test_bad_options_are_refused(cli, write, options, says):
    ended = cli("emulate", write("pump.cpn", PUMP), *options)
    assert ended.status == 2
    assert says in ended.err
