"""Thermal masses, heat pumps and chillers, against hand calculations and Newton's law of cooling."""

import math

import numpy as np
import pytest

import adhec
from energy import thermal, water


def test_a_tank_of_250_litres_holds_its_heat_over_the_cold_water():
    capacity = water.heat_capacity(250)
    assert capacity == pytest.approx(250 * 4.19 / 3600, rel=1e-3)
    assert thermal.heat(50, capacity, base=10) == pytest.approx(11.64, rel=1e-3)
    assert thermal.temperature(11.64, capacity, base=10) == pytest.approx(50, abs=0.05)


def test_short_steps_follow_newtons_law_of_cooling():
    temperature = 20
    for _ in range(80 * 60):  # one time constant: 12 kWh/K over 0.15 kW/K is 80 h
        temperature = thermal.next_temperature(temperature, 0, 0, 12, 0.15, duration=1 / 60)
    assert temperature == pytest.approx(20 / math.e, abs=1e-3)


def test_a_very_long_step_ends_in_the_steady_state():
    # 3 kW through 0.15 kW/K hold the rooms 20 K above the air.
    assert thermal.next_temperature(5, 3, -2, 12, 0.15, duration=1e9) == pytest.approx(18)


def test_the_power_to_reach_a_temperature_warms_the_mass_and_covers_the_loss():
    # 1 K in half an hour takes 24 kW, and 21 K over the air lose 3.15 kW.
    assert thermal.power_to_reach(21, 20, 0, 12, 0.15, duration=0.5) == pytest.approx(27.15)
    assert thermal.next_temperature(20, 27.15, 0, 12, 0.15, duration=0.5) == pytest.approx(21)


def test_a_heat_pump_has_its_share_of_carnots_limit():
    # 0.5 × 308.15 K over a lift of 28 K; over the least lift of 15 K; and never less than a plain heater
    assert thermal.heating_cop(np.array([7, 40, -200]), 35, 0.5) == pytest.approx([5.5027, 10.2717, 1], abs=1e-4)


def test_a_chiller_has_its_share_of_carnots_limit():
    # 0.4 × 268.15 K over a lift of 35 K, and over the least lift of 15 K
    assert thermal.cooling_cop(-5, np.array([30, -10]), 0.4) == pytest.approx([3.0646, 7.1507], abs=1e-4)


def test_a_net_calls_them_with_units():
    net = "step 30 min\nimport thermal\noutput y : °C = thermal.next_temperature(20 °C, 27150 W, 0 °C, 12 kWh/K, 150 W/K, dt)"
    assert adhec.parse(net).simulate(duration="1 h").summary["outputs"]["y"]["mean"] == pytest.approx(21)
