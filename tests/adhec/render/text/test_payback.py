"""The words for a payback. The roof saves 1,000 EUR a year."""

import pytest

NET = """step 1 h
bus ac
flow roof : -> ac = 1 kW as renewable
flow mains : -> ac in 0 .. 5 kW as import
flow home : ac -> = 2 kW as load
merit ac : mains
"""
SITE = """net = "plant.cpn"
start = 2025-01-01
end = 2025-01-02
tariff.import = "{price} EUR/kWh"
costs = {{ years = {years}, discount = "{discount} %", parts.roof = {{ price = {cost}, life = "{life} yr" }} }}
"""


@pytest.fixture
def site(write):
    write("plant.cpn", NET)

    def written(cost, life, years, discount=0):
        return write("site.toml", SITE.format(price=1000 / 8760, years=years, discount=discount, cost=cost, life=life))

    return written


@pytest.mark.parametrize(
    ("cost", "life", "years", "words"),
    [
        (2500, 5, 5, "it pays back in 2.5 years, and stays ahead."),
        (6000, 5, 5, "it does not pay back in 5 years."),
        (6000, 10, 5, "it does not pay back in 5 years, but for its salvage value."),  # half is left: 3,000
        # A second one is bought after 3.5 years: years 3 to 7 end at 0, -2,000, -1,000, 0 and 1,000.
        (3000, 3.5, 7, "it pays back in 3.0 years, but is behind again in years 4 to 5, and stays ahead from year 6."),
        (3000, 3.5, 4, "it pays back in 3.0 years, but ends ahead only by its salvage value."),  # -2,000 + 2,571
    ],
)
def test_what_follows_the_payback_is_said(cli, site, cost, life, years, words):
    assert words in cli("simulate", site(cost, life, years)).out


def test_a_plant_that_pays_back_may_be_a_loss_once_discounted(cli, site):
    path = site(cost=1900, life=2, years=2, discount=10)
    economics = cli("simulate", path, "--json").json["economics"]
    assert economics["payback_years"] == pytest.approx(1.9)
    assert economics["net_present_gain"] == pytest.approx(1000 / 1.1 + 1000 / 1.21 - 1900)
    assert "Discounted at 10 %, it is a net present loss of 164 EUR" in cli("simulate", path).out
