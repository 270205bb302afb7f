"""The energy balance in a run's text: one table, or two where heat enters behind the loads."""

from __future__ import annotations

from adhec.render.text.layout import columns, figure
from adhec.simulation.balance_sides import balance_sides
from adhec.simulation.results import ClockedRun, EnergyBalance
from cpn.model.net import Net

_ROUNDING_SHARE = 1e-9  # an amount below this share of the balance is taken for 0


def balance_tables(net: Net, run: ClockedRun) -> list[list[str]]:
    sides = balance_sides(net, run)
    if sides is None:
        # A merit order has flows that stand by, while each fixed rate was written to be seen.
        has_standby = any(flow.range for flow in net.flows)
        return [_table("Energy balance", run.balance, run, with_zeros=not has_standby)]
    plant, behind = sides
    return [
        _table("Energy balance", plant, run, with_zeros=False),
        _table("Behind the loads", behind, run, with_zeros=False),
    ]


def _table(title: str, balance: EnergyBalance, run: ClockedRun, *, with_zeros: bool) -> list[str]:
    amounts = [*balance.sources.values(), *balance.uses.values(), *balance.stored.values()]
    if not amounts:
        return []
    largest = max(map(abs, amounts))
    rounding = _ROUNDING_SHARE * max(largest, 1)
    decimals = _decimals_for(largest)
    supplied = balance.supplied

    def row(group: str, name: str, kwh: float) -> list[str]:
        # Adding 0.0 after rounding keeps a tiny negative number from showing as -0.
        share = f"{round(100 * kwh / supplied, 1) + 0.0:.1f} %" if supplied > 0 else ""
        return [group, name, f"{round(kwh, decimals) + 0.0:,.{decimals}f}", share]

    def group_rows(heading: str, group: dict[str, float]) -> list[list[str]]:
        shown = [name for name, kwh in group.items() if with_zeros or round(kwh, decimals)]
        return [row(heading if index == 0 else "", name, group[name]) for index, name in enumerate(shown)]

    rows = [
        [title, "", "kWh", ""],
        *group_rows("  sources", balance.sources),
        row("", "= in", supplied),
        *group_rows("  uses", balance.uses),
        *group_rows("  losses", balance.losses),
        *group_rows("  change in stores", balance.stored),
        row("", "= out", supplied - balance.residual),
    ]
    if abs(balance.residual) > rounding:
        reason = "  corrected by sensors" if run.corrected_by_sensors else "  DOES NOT CLOSE"
        rows.append([reason, "in - out", figure(balance.residual), ""])
    return columns(rows, "<<>>", indent=0)


def _decimals_for(largest_kwh: float) -> int:
    if largest_kwh >= 100_000:
        return 0
    return 1 if largest_kwh >= 100 else 3
