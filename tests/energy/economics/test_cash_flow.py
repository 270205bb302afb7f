"""A project's cash flow, against a table that is worked out by hand."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from energy.economics.cash_flow import Ledger, Purchase, RunningCosts, in_spans
from energy.economics.present_cost import PriceRises, Project

RISING = Project(years=4, discount=0.1, rises=PriceRises(electricity=0.5, fuel=0.2, upkeep=0.1))
LEDGER = Ledger(RISING, [Purchase(1000, 2.5)], RunningCosts(upkeep=10, fuel=100, bill=200, without_plant=600))


def test_each_year_has_its_own_prices():
    rows = LEDGER.cash_flow()
    assert [row.upkeep for row in rows] == pytest.approx([0, 10, 11, 12.1, 13.31])
    assert [row.fuel for row in rows] == pytest.approx([0, 100, 120, 144, 172.8])
    assert [row.bill for row in rows] == pytest.approx([0, 200, 300, 450, 675])
    assert [row.without_plant for row in rows] == pytest.approx([0, 600, 900, 1350, 2025])
    assert [row.replacement for row in rows] == [0, 0, 0, 1000, 0]
    assert rows[4].salvage == pytest.approx(-400)  # 1 year of 2.5 is left
    assert [row.cumulative for row in rows] == pytest.approx([-1000, -710, -241, -497.1, 1066.79])


def test_a_replacement_is_discounted_from_its_own_day():
    assert LEDGER.cash_flow()[3].discounted_cost == pytest.approx(1000 / 1.1**2.5 + (12.1 + 144 + 450) / 1.1**3)


def test_payback_is_where_the_cumulative_flow_reaches_zero():
    # 241 is still lacking after two years, which would take 0.32 of the third: just before the replacement.
    assert LEDGER.payback_years == pytest.approx(2 + 241 / 743.9)
    sooner_worn = Ledger(RISING, [Purchase(1000, 2.25)], LEDGER.first_year)
    assert sooner_worn.payback_years == pytest.approx(3 + 497.1 / 1163.89)


def test_with_nothing_to_compare_the_net_flow_is_the_cost():
    ledger = Ledger(Project(2, 0), [Purchase(100, 2)], RunningCosts(1, 2, 0, without_plant=math.nan))
    assert [row.cumulative for row in ledger.cash_flow()] == [-100, -103, -106]
    assert math.isnan(ledger.payback_years)


def test_spans_add_their_years_up():
    spans = in_spans(LEDGER.cash_flow(), 3)
    assert [(span.first, span.last) for span in spans] == [(0, 0), (1, 1), (2, 3), (4, 4)]
    assert (spans[2].sums.bill, spans[2].sums.cumulative) == pytest.approx((750, -497.1))


@settings(max_examples=50)
@given(st.integers(1, 40), st.sampled_from([0, 0.05]), st.sampled_from([0.1, 0.7, 5, 12.5, 60, math.inf]))
def test_the_discounted_years_add_up_to_the_closed_form(years, discount, life):
    project = Project(years, discount, PriceRises(upkeep=0.03))
    rows = Ledger(project, [Purchase(500, life)], RunningCosts(20, 0, 0, math.nan)).cash_flow()
    assert sum(row.discounted_cost for row in rows) == pytest.approx(project.costs_of(500, life, 20).total)
