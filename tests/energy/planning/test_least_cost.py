"""The least-cost plant of the ADHEC paper, against an exhaustive search."""

import math
import random
from itertools import product

import pytest

from energy.planning.least_cost import Catalogue, Level, Option, Plant, cheapest


def random_options(draw, count, most_kw):
    powers = [draw.uniform(-0.1, 1) * most_kw for _ in range(count)]
    return [
        Option(str(index), power, round(abs(power) * draw.uniform(2000, 6000))) for index, power in enumerate(powers)
    ]


def random_catalogue(draw, *, levels, types, sections, towers):
    heights = [
        Level(draw.randint(1, 9) * 1000 * (index + 1), random_options(draw, types, most_kw=3 + index))
        for index in range(levels)
    ]
    rivers = [random_options(draw, types, most_kw=15) for _ in range(sections)]
    panel = Option("", draw.uniform(0.03, 0.1), 300)
    return Catalogue(heights, rivers, panel, towers, 10**6)


def every_plant_without_panels(catalogue):
    unit_choices = list(product(*([None, *section] for section in catalogue.sections)))
    for top in range(1, len(catalogue.levels) + 1):
        turbine_choices = product(*([None, *level.options] for level in catalogue.levels[:top]))
        for towers, turbines, units in product(range(catalogue.max_towers + 1), turbine_choices, unit_choices):
            yield Plant(towers, turbines, units, 0)


def cost_with_enough_panels(plant, catalogue, demand):
    lacking = demand - plant.power(catalogue)
    panels = max(0, math.ceil(lacking / catalogue.panel.power))
    return Plant(plant.towers, plant.turbines, plant.units, panels).cost(catalogue)


@pytest.mark.parametrize("seed", range(25))
def test_random_cases_agree_with_exhaustive_search(seed):
    draw = random.Random(seed)
    catalogue = random_catalogue(draw, levels=3, types=2, sections=2, towers=4)
    demand = draw.uniform(1, 90)
    least = min(cost_with_enough_panels(plant, catalogue, demand) for plant in every_plant_without_panels(catalogue))
    assert cheapest(catalogue, demand).cost(catalogue) == least


@pytest.mark.thorough
def test_a_large_case_is_solved_in_silence(capfd):
    catalogue = random_catalogue(random.Random(2), levels=20, types=50, sections=50, towers=40)
    plant = cheapest(catalogue, 2500)
    assert 2500 <= plant.power(catalogue) < 2510
    assert capfd.readouterr().out == ""
