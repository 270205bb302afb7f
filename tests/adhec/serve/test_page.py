"""The authoring page of `adhec serve`, in real Chromium."""

import re
import signal

import pytest
from playwright.sync_api import expect

import nets

LAMP = """net lamp
place off = 1
place on
transition light : off -> on
transition dim : on -> off
always one : off + on == 1
"""


@pytest.fixture
def serve(start):
    """Starts a server and gives its address. After the test, the server must stop cleanly."""
    processes = []

    def address_of(*arguments):
        process = start("serve", *arguments, "--port", 0)
        processes.append(process)
        return re.search(r"http\S+", process.stdout.readline())[0]

    yield address_of
    for process in processes:
        process.send_signal(signal.SIGTERM)
        _, errors = process.communicate(timeout=30)
        assert errors == ""
        assert process.returncode == 0


def test_the_token_game_and_a_saved_edit(write, serve, visit):
    path = write("lamp.cpn", LAMP)
    page = visit(serve(path))
    expect(page.locator("#status")).to_have_text("Properties: 1 proved.")
    page.click("#transition1 polygon")  # it is not enabled
    page.click("#transition0 polygon")
    expect(page.locator("#marking")).to_have_text("on")
    page.click("#undo")
    expect(page.locator("#marking")).to_have_text("off")

    path.write_text(LAMP + "transition burn : onn ->\n")
    expect(page.locator(".faulty")).to_have_attribute("data-line", "7")
    expect(page.locator(".fault")).to_contain_text("did you mean `on`")

    path.write_text(LAMP + "transition burn : on ->\n")
    expect(page.locator("#net")).to_contain_text("burn")
    page.click("text=Play this run")
    expect(page.locator("#broken")).to_have_text("one is broken")
    expect(page.locator("#moves")).to_contain_text("deadlock")
    page.goto("about:blank")  # or the page would go on asking the server after it has stopped


def test_stepping_a_clocked_net(write, serve, visit):
    page = visit(serve(write("island.cpn", nets.NETS["island"].read_text())))
    page.fill("input[name=load]", "5.7")
    page.get_by_label("Steps").fill("14")
    page.click("#step")
    # 5.7 kW at 95 % takes 1.5 kWh a step from 30 kWh, so the 14th step is the first to start under 12 kWh.
    expect(page.locator("#marking")).to_have_text("warming")
    assert float(page.get_attribute("#store0", "data-value")) == pytest.approx(10.5)
    page.click("#undo")
    expect(page.locator("#moment")).to_have_text("At the start.")
    page.goto("about:blank")


@pytest.mark.thorough
def test_the_keyboard_types_into_a_field_and_u_undoes(write, serve, visit):
    page = visit(serve(write("island.cpn", nets.NETS["island"].read_text())))
    field = page.locator("input[name=load]")
    field.clear()
    field.press_sequentially("5.7")
    assert field.input_value() == "5.7"
    page.click("#step")
    expect(page.locator("#moment")).to_contain_text("Step 1")
    page.keyboard.press("u")
    expect(page.locator("#moment")).to_have_text("At the start.")
    page.goto("about:blank")
