"""The HTML report of a simulation: headline tiles, the verdicts, the run to replay, and its modes, costs and params."""

from __future__ import annotations

from adhec.model.case import Case
from adhec.render.html.conditions import conditions_section
from adhec.render.html.costs import cost_sections
from adhec.render.html.headline import headline
from adhec.render.html.page import Html, Page, note, section, table, tag, verdict
from adhec.render.html.plant_tables import plant_section
from adhec.render.html.player import render_with_replay
from adhec.render.text.faults import cost_rows, describe_broken_properties, occurrence_rows
from adhec.render.text.layout import amount, figure
from adhec.render.text.run import describe_extent, describe_first_moment, is_routine
from adhec.simulation.energy_paths.names import PlainNames
from adhec.simulation.replay.recorder import ReplayRecorder
from adhec.simulation.results import AnyRun, ClockedRun, PropertyResult, UntimedRun
from cpn.model.net import Net
from cpn.model.verdict import Verdict

_PARAM_DIGITS = 5
_MOST_PROPERTIES_OF_MODULES = 3


def run_report(recorder: ReplayRecorder, run: AnyRun) -> bytes:
    case = recorder.case
    net = case.net
    page = Page(net.name, describe_extent(run))
    page.parts.append(headline(net, run))
    if isinstance(run, UntimedRun):
        page.parts.append(_verdicts(net, run))
        return render_with_replay(page, recorder, None, run.warnings, last=[_params(case)])
    page.parts += [_verdicts(net, run), conditions_section(recorder, run), plant_section(net, run)]
    costs = cost_sections(page, net, run)
    return render_with_replay(
        page, recorder, run, run.warnings, after_energy=[costs, _faults(run)], last=[_modes(net, run), _params(case)]
    )


def _verdicts(net: Net, run: AnyRun) -> Html:
    """A row for each property, with those that failed first.

    The built-in ones that held share one row. Those of modules that held are folded away, if they are many.
    """
    listed = [result for result in run.properties if not is_routine(result, run)]
    listed.sort(key=lambda result: result.verdict is not Verdict.FAILS)
    in_modules = tuple(f"{module.name}." for module in net.modules)
    folded = [result for result in listed if result.name.startswith(in_modules) and result.verdict is Verdict.UNBROKEN]
    if len(folded) <= _MOST_PROPERTIES_OF_MODULES:
        folded = []

    rows = _verdict_rows(net, [result for result in listed if result not in folded])
    routine = len(run.properties) - len(listed)
    if routine:
        says = "Stores keep their bounds, buses balance, and each step settles."
        rows.append([verdict(Verdict.UNBROKEN), f"{routine} built-in", says, ""])
    parts = [table(rows, "<<<<", without_empty_columns=True)]
    if folded:
        summary = tag("summary", f"{len(folded)} properties of its modules, all unbroken")
        parts.append(tag("details", summary, table(_verdict_rows(net, folded), "<<<<", without_empty_columns=True)))
    return tag("div", *parts, kind="verdicts")


def _verdict_rows(net: Net, results: list[PropertyResult]) -> list[list[str]]:
    claims = {declared.name: declared.caption for declared in net.properties}
    rows = [["In this run", "Property", "Says", "First at"]]
    for result in results:
        says = result.cause or claims.get(result.name, "")
        rows.append([verdict(result.verdict), result.name, tag("code", says), _link_to_step(result)])
    return rows


def _link_to_step(result: PropertyResult) -> Html:
    """A button that moves the player to where a property first failed or was reached."""
    if result.step is None:
        return Html()
    return tag("button", describe_first_moment(result), type="button", kind="link", data_step=result.step)


def _faults(run: ClockedRun) -> Html:
    if run.faults is None:
        return Html()
    if not run.faults.any_occurred:
        return section("Faults", note("No fault occurred."))
    occurrences = table(occurrence_rows(run, run.faults), "<>>>")
    costs = table(cost_rows(run.faults), "<>>>")
    return section("Faults", occurrences, costs, note(describe_broken_properties(run.faults)))


def _modes(net: Net, run: ClockedRun) -> Html:
    names = PlainNames(net)
    rows = [["Mode", "hours", "% of the run", "times entered"]]
    for name, mode in run.modes.items():
        rows.append([names.of(name), figure(mode.hours), f"{run.percent_of_time(mode.hours):.1f}", f"{mode.starts:,}"])
    return section("Time in each mode", table(rows, "<>>>"))


def _params(case: Case) -> Html:
    """The net's own params, without those of its modules."""
    own_params = [param for param in case.net.params if "." not in param.name]
    items = []
    for param in own_params:
        value = case.binding.value(param.expr)
        if isinstance(value, bool):
            shown = str(value).lower()
        else:
            shown = amount(case.number(param.expr), param.unit, _PARAM_DIGITS)
        items.append(tag("li", f"{param.name} = {shown}"))
    return section("Params", tag("ul", *items, kind="columns")) if items else Html()
