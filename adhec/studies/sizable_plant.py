"""Finds the PV, wind, load and battery that `adhec size` works on, and refuses the plants that it is not for."""

from __future__ import annotations

from dataclasses import dataclass

from adhec.model.case import Case
from adhec.model.roles import PlantRoles, roles_of
from adhec.model.site.site import Site
from adhec.model.site.sources.base import Source, Sum
from adhec.model.site.sources.equipment import CubeLawTurbines, PowerCurveTurbines, Solar
from adhec.studies.battery_params import params_behind
from energy.errors import DataError

_PURPOSE = "`size` is for a load on the grid with PV, perhaps wind, and one battery"
_USE_A_SWEEP = "to size this plant, use `adhec sweep SITE --vary NAME=VALUES -o DIR`"
_START_A_SITE = f"start such a site with `adhec init one-tariff DIR`; {_USE_A_SWEEP}"
_TIMES = ("t2", "t3", "t4", "t5", "t6")
_NAME_THE_TIMES = (
    'add `times = { t2 = "08:00", t3 = "10:00", t4 = "15:00", t5 = "17:00", t6 = "21:00" }`: the morning peak is '
    "from t2 to t3, the sunniest hours end at t4, and the evening peak is from t5 to t6"
)


@dataclass(frozen=True)
class SizablePlant:
    site: Site
    pv_inputs: list[str]
    wind_inputs: list[str]
    load_inputs: list[str]
    capacity_param: str
    warnings: list[str]  # of the parts that the method does not know

    def rating(self, inputs: list[str]) -> float:
        """The kW of the equipment that these inputs are bound to."""
        return sum(map(self.site.rating, inputs))


def sizable_plant(case: Case) -> SizablePlant:
    site = case.site
    if site is None:
        raise _refusal("this is a net with no site", _START_A_SITE)
    if site.inputs(case.binding).tariff is None:
        raise _refusal("this site has no tariff", _START_A_SITE)

    roles = roles_of(case.net)
    rated = [name for name in roles.renewable_inputs or site.sources if site.rating(name)]
    pv_inputs = [name for name in rated if _is_all(site.sources[name], Solar)]
    wind_inputs = [name for name in rated if _is_all(site.sources[name], CubeLawTurbines, PowerCurveTurbines)]
    unsized = [name for name in roles.renewable_inputs if name not in pv_inputs + wind_inputs]
    beyond = _parts_beyond_the_method(roles, [name for name in unsized if site.power_of([name]).values.any()])

    # A site that is set up for the method is sized all the same, since the simulated year counts every part.
    missing_times = [name for name in _TIMES if name not in site.surroundings.times]
    if beyond and missing_times:
        raise _refusal(f"this plant also has {beyond[0]}", _USE_A_SWEEP)
    if not pv_inputs:
        raise _refusal(
            "no renewable input here is bound to a PV array", f'bind one to `{{ pv = "1 kW" }}`; or, {_USE_A_SWEEP}'
        )
    if not roles.demand_inputs:
        raise _refusal("no input gives this plant's load", _USE_A_SWEEP)
    capacity_param = _capacity_param(case, roles)
    if missing_times:
        cause = f"`size` divides the day at the times t2 to t6, and this site does not name {', '.join(missing_times)}"
        raise site.file.error(("times",), cause, _NAME_THE_TIMES)

    warnings = [f"{_PURPOSE}. The sizes leave out {part}; only the simulated k_E counts it" for part in beyond]
    return SizablePlant(site, pv_inputs, wind_inputs, list(roles.demand_inputs), capacity_param, warnings)


def _parts_beyond_the_method(roles: PlantRoles, other_renewables: list[str]) -> list[str]:
    return [
        *(f"the generator `{generator.name}`" for generator in roles.generators),
        *(f"the flexible load `{load.name}`" for load in roles.flexible),
        *(f"the flow `{flow.name}`, which has no role" for flow in roles.unassigned),
        *(f"the input `{name}`, which is neither PV alone nor turbines alone" for name in other_renewables),
    ]


def _capacity_param(case: Case, roles: PlantRoles) -> str:
    """The param that is the battery's capacity. Where it is a formula, the name `capacity` has always stood for it."""
    params = params_behind(case.net, roles.batteries[0].store.high) if len(roles.batteries) == 1 else []
    own_params = [name for name in params if "." not in name]
    if own_params:
        return own_params[-1]
    if roles.batteries and any(param.name == "capacity" for param in case.net.params):
        return "capacity"
    if len(roles.batteries) != 1:
        raise _refusal(f"this plant has {len(roles.batteries)} batteries", _USE_A_SWEEP)
    raise _refusal("this battery's capacity is no param", "declare it as one, such as `param capacity = 10 kWh`")


def _is_all(source: Source, *kinds: type[Source]) -> bool:
    parts = source.parts if isinstance(source, Sum) else [source]
    return all(isinstance(part, kinds) for part in parts)


def _refusal(finding: str, fix: str) -> DataError:
    return DataError(f"{_PURPOSE}; but {finding}", fix)
