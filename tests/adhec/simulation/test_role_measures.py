"""Figures by role, on small plants with steady inputs. Each run is one day, so a kW is 24 kWh."""

import math

import pytest

from adhec.model.case import Case
from adhec.model.opening import open_target
from adhec.simulation.runner import simulate_case, simulate_with_lives

HOURS = 24
SITE = """
net = "plant.cpn"
timezone = "UTC"
start = "2025-01-01"
end = "2025-01-02"
inputs = { sun = "4 kW", need = "3 kW" }
"""
HEAD = "step 1 h\ninput sun : kW\ninput need : kW\nbus ac\n"
TARIFF = 'tariff = { import = "0.3 EUR/kWh", export = "0.1 EUR/kWh" }\n'


@pytest.fixture
def opened(write):
    def open_plant(net, more=""):
        write("plant.cpn", HEAD + net)
        case = Case.of(*open_target(write("site.toml", SITE + more)), None, {})
        return case, case.site.inputs(case.binding)

    return open_plant


@pytest.fixture
def run(opened):
    """On the reference engine, which spares compiling so short a run."""
    return lambda net, more="": simulate_case(*opened(net, more), engine="snakes")


def kw(*totals):
    return pytest.approx([total / HOURS for total in totals])


def test_ranged_flows_tell_what_was_curtailed_and_unserved(run):
    ran = run("""
flow roof : -> ac in 0 .. sun efficiency 50 % as renewable
flow vital : ac -> in 0 .. 1 kW as load
flow rest : ac -> in 0 .. need as load
flow pump : ac -> in 0 .. 5 kW as flexible
merit ac : roof, pump, rest, vital
""")
    energy = ran.energy
    assert kw(energy.renewable, energy.curtailed, energy.demand, energy.served, ran.unserved.kwh) == [4, 0, 4, 2, 2]
    assert {name: load.unserved_hours for name, load in energy.loads.items()} == {"vital": 0, "rest": 24, "pump": 0}
    assert energy.renewable_share == 1


def test_the_meter_stands_where_a_flow_with_losses_leaves(run):
    ran = run(
        """
flow roof : -> ac in 0 .. sun as renewable
flow house : ac -> = 1.25 kW efficiency 80 % as load
flow sold : ac -> in 0 .. 2 kW efficiency 90 % as export
flow bought : -> ac = 1 kW efficiency 25 % as import
merit ac : roof, sold
""",
        TARIFF,
    )
    energy = ran.energy
    assert kw(energy.imported, energy.exported, energy.served, energy.curtailed) == [1, 2, 1, 1]
    assert kw(ran.bill.overall.total, ran.bill.overall.load_alone) == [0.3 - 0.2, 0.3]
    assert ran.bill.self_consumption == pytest.approx(1 - (2 + 1) / 4)


@pytest.mark.parametrize("name, role", [("grid_import", ""), ("bought", "as import")])
def test_an_import_from_a_store_is_priced_before_its_losses(run, name, role):
    net = f"store mains : kWh = 999 kWh\nflow {name} : mains -> ac = 4 kW efficiency 75 % {role}\n"
    assert kw(run(net + "flow served : ac -> = need", TARIFF).bill.overall.total) == [4 * 0.3]


SHORT = """
flow diesel : -> ac = 1 kW as generator
flow house : ac -> in 0 .. need as load
merit ac : house
"""


@pytest.mark.parametrize(
    "again",
    [
        "let unserved = need - house",
        "output lacking : W = max(need - house, 0) as unserved",
        "output lacking = max(need - diesel, 0) as unserved",
        "output unserved = need - 1 kW",
        "let wanted = need as load",
        "output got : W = house as load",
        "let lacking = need - house as unserved\noutput shown = lacking as unserved",
    ],
)
def test_a_formula_that_repeats_a_flow_adds_nothing(run, again):
    ran = run(SHORT + again)
    assert kw(ran.energy.demand, ran.energy.served, ran.unserved.kwh) == [3, 1, 2]


def test_a_load_that_is_switched_off_can_state_what_it_lacks(run):
    ran = run("""
place on
flow house : ac -> in 0 .. need while on as load
let lacking = need - house as unserved
""")
    assert kw(ran.energy.demand, ran.energy.served, ran.energy.loads["house"].unserved) == [3, 0, 3]


def test_of_two_equal_loads_only_the_one_that_is_named_is_told_again(run):
    ran = run("""
place on
flow diesel : -> ac = 1 kW as generator
flow house : ac -> in 0 .. need as load
flow barn : ac -> in 0 .. need while on as load
merit ac : barn, house
let lacking = need - barn as unserved
output shown = need - barn as unserved
""")
    assert kw(*(load.unserved for load in ran.energy.loads.values())) == [2, 3]


def test_curtailment_that_is_worked_out_again_adds_nothing(run):
    net = "flow roof : -> ac in 0 .. sun as renewable\nflow house : ac -> = need as load\nmerit ac : roof\n"
    assert kw(run(net + "output unused = max(sun - need, 0) as dump").energy.curtailed) == [1]


@pytest.mark.parametrize("grid, pump, lacking", [("2 kW", "need", 1), ("9 kW", "2 kW", 3)])
def test_a_load_behind_a_load_lacks_only_what_that_one_does_not(run, grid, pump, lacking):
    ran = run(f"""
bus heat
flow bought : -> ac in 0 .. {grid} as import
flow pump : ac -> in 0 .. {pump} as load
flow made : -> heat = 3 * pump
flow radiators : heat -> in 0 .. 3 * need as load
merit ac : bought, pump
merit heat : radiators
""")
    assert kw(ran.unserved.kwh) == [lacking]


@pytest.mark.parametrize(
    "loads, demand",
    [
        ("flow served : ac -> in 0 .. 2 * load", 6),
        ("flow served : ac -> in 0 .. load\nflow consumers : ac -> in 0 .. 1 kW", 4),
        ("flow served : ac -> = load + 1 kW", 4),
        ("flow served : ac -> = load / 3", 3),
    ],
)
def test_with_the_old_names_demand_is_never_less_than_what_is_served(write, loads, demand):
    ranged = [line.split()[1] for line in loads.splitlines() if " in " in line]
    net = f"step 1 h\ninput load : kW\nbus ac\nflow grid_import : -> ac in 0 .. 9 kW\n{loads}\n"
    write("plant.cpn", net + "merit ac : " + ", ".join(["grid_import", *ranged]))
    case = Case.of(*open_target(write("site.toml", SITE.replace('sun = "4 kW", need', "load"))), None, {})
    assert kw(simulate_case(case, case.site.inputs(case.binding), engine="snakes").energy.demand) == [demand]


def test_power_that_makes_up_for_a_shortfall_serves_nobody(run):
    ran = run("""
flow diesel : -> ac = 1 kW as generator
flow house : ac -> = need as load
flow missing : -> ac = need - diesel as unserved
""")
    assert kw(ran.energy.demand, ran.energy.served, ran.unserved.kwh) == [3, 1, 2]


BURNERS = """
module burner
  port power : kW
  output burnt : L/h = 0.5 L/kWh * power as fuel
use first = burner(power = need)
use second = burner(power = need)
"""


@pytest.mark.parametrize(
    "more, litres_an_hour",
    [
        ("", 3),
        ("output all : L/min = first.burnt + second.burnt as fuel", 3),
        ("output all : L/h = first.burnt + second.burnt + 1 L/h as fuel", 4),
        ("output boiler : L/h = 0.25 L/kWh * sun as fuel", 4),
        ("store tank : L = 500 L\nflow drawn : tank -> = first.burnt + second.burnt as fuel", 3),
        ("output fuel : L/h = 7 L/h", 3),  # the name stands for nothing once the role is declared
    ],
)
def test_fuel_is_counted_once(run, more, litres_an_hour):
    assert kw(*run(BURNERS + more).fuel.values()) == [litres_an_hour]


@pytest.mark.parametrize(
    "rates, litres_an_hour",
    [
        ("let a = 1 L/kWh * need as fuel\nlet b = 1 L/kWh * need as fuel", 6),
        ("let a = 1 L/kWh * need as fuel\nlet b = 1 L/kWh * need as fuel\nlet c = a as fuel", 6),
        ("let a = 1 L/kWh * need as fuel\nlet b = 1 L/kWh * need + 1 L/h as fuel", 7),
        ("let a = 1 L/kWh * need as fuel\nlet pilot = 1 L/h as fuel\nlet both = a + pilot as fuel", 4),
        ("let a = 2 L/h as fuel\nlet b = 2 L/h as fuel\noutput both : L/min = a + b as fuel", 4),
        ("param p = 2 L/h\nlet a = p as fuel\nlet b = p as fuel\noutput c : L/min = a as fuel", 4),
        ("let a = 1 L/kWh * need as fuel\nlet b = a if sun > 0 else 0 as fuel", 3),
        ("param p[] = [1, 1, 1]\nlet a[i in p] = 1 L/kWh * need as fuel\nlet whole = sum(a) as fuel", 9),
        (
            "module meter\n  port rate : L/h\n  output seen = rate as fuel\nlet a = 2 L/h as fuel\nuse m = meter(rate = a)",
            2,
        ),
    ],
)
def test_only_its_name_repeats_a_rate(run, rates, litres_an_hour):
    assert kw(*run(rates).fuel.values()) == [litres_an_hour]


@pytest.mark.parametrize(
    "loads, demand",
    [
        ("let a = need as load\nlet b = need as load\nflow both : ac -> = a + b", 6),
        ("flow a : ac -> = need as load\nlet b = need as load\nflow rest : ac -> = b + 0.5 * b as loss", 6),
        ("flow fridge : ac -> = 1 kW as load\noutput shown : W = fridge as load", 1),
        ("let fridge = 1 kW as load\nflow drawn : ac -> = fridge\nflow lamp : ac -> = 1 kW as load", 2),
    ],
)
def test_only_its_name_repeats_a_load(run, loads, demand):
    assert kw(run(loads).energy.demand) == [demand]


def test_equal_modules_in_an_array_all_count(run):
    ran = run("""
from library use consumer, genset
param rated[] = [2 kW, 2 kW]
use sets[rated] = genset(node = ac, called = true, rated = rated, idle_fuel = 0, fuel_slope = 0.5 L/kWh)
use homes[rated] = consumer(node = ac, demand = need)
merit ac : shared(sets.power), shared(homes.served)
output burnt = sum(sets.fuel) as fuel
output lacking = sum(homes.shed) as unserved
""")
    assert kw(ran.energy.demand, ran.energy.generated, ran.unserved.kwh, *ran.fuel.values()) == [6, 4, 2, 2]


def test_the_fuel_of_one_generator_does_not_pass_for_that_of_its_twin(run):
    net = "flow a : -> ac = need as generator\nflow b : -> ac = need as generator\nflow c : ac -> = a + b as load\n"
    ran = run(net + "let burnt = 0.3 L/kWh * a as fuel", "costs = { years = 1, fuel = 1 }")
    assert [omission.cause.partition(",")[0] for omission in ran.omissions] == ["no fuel is counted for `b`"]


RADIATORS = "bus heat\nflow radiators : heat -> = 10 kW as load\n"


@pytest.mark.parametrize(
    "boiler",
    [
        "flow boiler : -> heat = 10 kW efficiency 90 % as fuel",
        "bus gas\nflow main : -> gas = 10 kW as fuel\nflow boiler : gas -> heat = main efficiency 90 %",
        "bus gas\nflow main : -> gas = 10 kW as fuel\nflow boiler : gas -> heat = main efficiency 90 % as generator",
        "store logs : kWh = 999 kWh\nflow boiler : logs -> heat = 10 kW efficiency 90 % as fuel",
    ],
)
@pytest.mark.parametrize(
    "sun",
    [
        "flow collector : -> heat = 1 kW as renewable",
        "flow roof : -> ac = 1 kW as renewable\nflow rod : ac -> heat = roof as dump",
        "flow roof : -> ac = 1 kW as renewable\nflow rod : ac -> heat = roof as flexible",
    ],
)
def test_heat_from_fuel_is_not_renewable(run, boiler, sun):
    energy = run(f"{RADIATORS}{sun}\n{boiler}").energy
    assert kw(energy.demand, energy.served, energy.dumped) == [10, 10, 0]
    assert energy.renewable_share == pytest.approx(0.1)


@pytest.mark.parametrize(
    "heat",
    [
        "flow boiler : -> heat = 10 kW as generator",
        "flow boiler : -> heat = 10 kW as fuel\nflow rod : ac -> heat = 0 as dump",
        "flow boiler : -> heat = 10 kW as fuel\nflow turbine : heat -> ac = 0",
    ],
)
def test_the_tariff_does_not_price_what_the_grid_cannot_reach(run, heat):
    ran = run(
        f"{RADIATORS}{heat}\nflow bought : -> ac = need as import\nflow house : ac -> = need as load",
        TARIFF + "costs = { years = 10, parts.boiler.price = 1000 }",
    )
    assert kw(ran.energy.demand, ran.bill.overall.load_alone) == [13, 0.9]
    assert (ran.bill.self_sufficiency, ran.economics.payback_years) == (0, math.inf)
    assert any("cannot reach" in caveat for caveat in ran.economics.caveats)


@pytest.mark.parametrize(
    "heat_pump",
    [
        "flow pump : ac -> = need as flexible\nflow heat : -> tank = 3 * pump as renewable",
        "flow pump : ac -> = 3 kW as flexible\nflow heat : -> tank = 3 * pump",
        "flow heat : -> tank = 3 * need\nflow pump : ac -> = heat / 3 as flexible",
        "bus cold\nflow pump : ac -> = need as flexible\nflow lift : cold -> = 2 * pump\nflow warm : tank -> cold = lift",
        "flow pump : ac -> tank = need efficiency 90 % as flexible\nflow ambient : -> tank = 2 * pump",
    ],
)
def test_what_lies_behind_a_load_is_not_counted_again(run, heat_pump):
    ran = run(
        f"""
store tank : kWh = 0
{heat_pump}
flow taps : tank -> = 5 kW as load
flow cooling : tank -> = 1 kW
flow bought : -> ac = pump as import
""",
        'tariff.import = "0.3 EUR/kWh"',
    )
    assert kw(ran.energy.demand, ran.energy.renewable, ran.bill.overall.load_alone) == [3, 0, 0.9]
    assert ran.omissions == ()


def test_a_second_plant_that_reads_the_same_input_is_not_behind_the_first(run):
    ran = run("""
flow house : ac -> = need as load
flow set : -> ac = need as generator
bus barn
flow lamps : barn -> = need / 3 as load
flow roof : -> barn = min(sun, lamps + 1 kW) as renewable
flow spare : barn -> = roof - lamps as dump
""")
    assert kw(ran.energy.served, ran.energy.renewable) == [4, 2]


def test_what_a_car_gives_back_is_no_demand(opened):
    ran, lives = simulate_with_lives(
        *opened("""
store car : kWh = 0 in 0 .. 100 kWh
flow plug : ac <-> car = need if during(00:00, 18:00) else -1 kW as flexible
flow meter : <-> ac = plug as import
""")
    )
    assert (ran.energy.demand, ran.energy.imported, ran.energy.exported) == pytest.approx((54 - 6, 54, 6))
    assert lives == {}


@pytest.mark.parametrize("engine", ["compiled", "snakes"])
def test_a_generator_without_a_place_runs_while_it_gives_power(opened, engine):
    plant = opened("""
flow set : -> ac = need if during(00:00, 02:00) or during(10:00, 13:00) else 0 as generator
flow house : ac -> = set as load
""")
    use = simulate_case(*plant, engine=engine).energy.generators["set"]
    assert (use.kwh, use.hours, use.starts) == (15, 5, 2)


def test_the_renewable_share_is_not_known_while_power_has_no_role(run):
    net = "flow roof : -> ac = 2 kW as renewable\nflow house : ac -> = need as load\nflow set : -> ac = 1 kW"
    assert math.isnan(run(net).energy.renewable_share)
    assert run(net + " as generator").energy.renewable_share == pytest.approx(2 / 3)


def test_old_names_stand_role_by_role(run):
    ran = run(
        """
flow roof : -> ac = sun as renewable
flow served : ac -> = need
flow bought : -> ac = 1 kW as import
flow grid_import : -> ac = 0.5 kW
flow grid_export : ac -> = 2.5 kW
""",
        TARIFF,
    )
    assert kw(ran.energy.imported, ran.energy.exported, ran.energy.served) == [1, 2.5, 3]
    assert ["`grid_import`" in omission.cause for omission in ran.omissions] == [True]


OLD_PLANT = """
from library use generator
use diesel = generator(node = ac, called = true, demand = need, rated = 4 kW, idle_fuel = 0, fuel_slope = 0.5 L/kWh)
flow served : ac -> = diesel.power
module stove
  output fuel : L/h = 1 L/h
use kitchen = stove()
"""


@pytest.mark.parametrize("more, litres_an_hour", [("", 2.5), ("output fuel : L/h = 7 L/h", 7)])
def test_the_roles_of_the_first_library_leave_the_old_names_in_force(run, more, litres_an_hour):
    assert kw(*run(OLD_PLANT + more).fuel.values()) == [litres_an_hour]


def test_the_first_heated_plant_keeps_its_cost_of_energy(run):
    ran = run(
        """
from library use heated_plant
use plant = heated_plant(wind = 0, solar = sun, load = need, hot_water = 1 kW, setting = 1 kW, set_point = 60 °C,
                         capacity = 1 kWh, volume = 100 L, heater_floor = 1 kWh)
""",
        "costs = { years = 1, discount = 0, parts.all.price = 8760 }",
    )
    assert ran.energy.flexible > 0
    assert ran.economics.lcoe_per_kwh == pytest.approx(1 / 3)
