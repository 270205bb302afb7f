"""The reports of compare, sweep, life and design, in real Chromium."""

import pytest
from playwright.sync_api import expect


@pytest.fixture
def check_report(cli, visit):
    """Runs a command, and checks that its report shows some words and has drawn all its charts."""

    def check(*command, shows):
        assert cli(*command, "-o", "out").status == 0
        page = visit("out/report.html")
        expect(page.locator("main")).to_contain_text(shows)
        assert page.locator(".chart .xtitle").count() == page.locator(".chart").count() > 0

    return check


@pytest.mark.thorough
def test_a_comparison_has_a_report(check_report):
    check_report("compare", "one-tariff", shows="possible saving")


@pytest.mark.thorough
def test_a_sweep_has_a_report(check_report):
    check_report("sweep", "wind-park", "--vary", "batteries=50, 100", "--jobs", 1, shows="Cost against reliability")


@pytest.mark.thorough
def test_observed_wear_has_a_report(check_report, write):
    rows = [f"{100 * row},{row * row / 20 + row % 2 / 50}\n" for row in range(1, 9)]
    write("wear.csv", "age [h],gap [mm]\n" + "".join(rows))
    check_report("life", "wear.csv", "--limit", 10, shows="left")


@pytest.mark.thorough
def test_simulated_lives_have_a_report(check_report):
    check_report("life", "island", shows="full cycles a year")


@pytest.mark.thorough
def test_a_design_has_a_report(check_report, shared):
    check_report("design", shared / "oracles/design/valley.toml", shows="375,640")
