"""What the text and the report of `adhec optimize` both say: of the answer, its proof, its rival and the search."""

from __future__ import annotations

from collections import Counter

from adhec.render.text.layout import amount, counted, figure
from adhec.studies.optimize.results import (
    Candidate,
    Constraint,
    Ending,
    Figure,
    Neighbour,
    Optimum,
    ProvedPlant,
    Rival,
    Status,
)
from adhec.studies.sweep.choices import Choice
from adhec.studies.sweep.swept_case import UNSERVED, UNSERVED_SHARE
from energy.time.clock import DAY

_COSTS = ("npc", "lcoe", "bill")
_MOST_NAMES = 6  # in one sentence
_OBJECTIVE_DIGITS = 5
_ROUNDING_KWH = 1e-6

STATUS_WORDS = {
    Status.PROVED: "proved",
    Status.UNJUDGED: "not put to the verifier",
    Status.UNKNOWN: "neither proved nor refuted",
    Status.FAILS: "refuted by a failing run",
    Status.FAILS_IN_SIMULATION: "broke a property in simulation",
    Status.OVER_LIMIT: "outside a limit",
    Status.ERROR: "could not be simulated",
}
_ENDINGS = {
    Ending.LISTED: "Every combination of the values was simulated.",
    Ending.CONVERGED: "The search stopped when it found nothing better. A {wanted} plant may still exist.",
    Ending.TIMEOUT: "The search was cut short when its time ran out. A longer `--timeout` may find a {wanted} plant.",
    Ending.INTERRUPTED: "The search was cut short by Ctrl-C. A longer one may find a {wanted} plant.",
}


def show_figure(of: Figure, value: float, digits: int = _OBJECTIVE_DIGITS) -> str:
    if of.column.endswith("_share"):
        return show_share(value)
    return amount(value, of.unit, digits)


def show_share(share: float) -> str:
    return f"{figure(100 * share, 3)} %"


def show_values(values: dict[str, str]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in values.items())


def show_scenario(scenario: Choice) -> str:
    return show_values(dict(scenario)) or "the site as it is"


def first_few(names: tuple[str, ...] | list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMES} more" if len(names) > _MOST_NAMES else ""
    return ", ".join(f"`{name}`" for name in names[:_MOST_NAMES]) + more


def cheapest(result: Optimum) -> str:
    """The word for the least of the objective, which need not be money."""
    return "cheapest" if result.objective.name in _COSTS else "best"


def describe_objective(result: Optimum, candidate: Candidate) -> str:
    """Such as "npc = 12,345 EUR"."""
    if candidate.objective is None:
        return f"no {result.objective.name}"
    mean = f", as the mean of {len(result.scenarios)} scenarios" if len(result.scenarios) > 1 else ""
    return f"{result.objective.name} = {show_figure(result.objective, candidate.objective)}{mean}"


def leaves_unserved(candidate: Candidate) -> bool:
    return candidate.figures.get(UNSERVED, 0) > _ROUNDING_KWH


def describe_unserved(candidate: Candidate) -> str:
    """It is empty if all the demand is served."""
    kwh = candidate.figures.get(UNSERVED, 0)
    share = candidate.figures.get(UNSERVED_SHARE)
    if not leaves_unserved(candidate):
        return ""
    of_demand = f", which is {show_share(share)} of the demand" if share else ""
    return f"It leaves {amount(kwh, 'kWh', 3)} unserved{of_demand}."


def describe_proved(result: Optimum, best: ProvedPlant) -> str:
    """What holds, and what was not asked."""
    stated = {claim.name for claim in best.case.net.properties}
    properties = best.verification.properties
    own = [judged.name for judged in properties if judged.name in stated]
    own.sort(key=lambda name: "." in name)  # those of the net itself before those of its modules
    built_in = counted(len(properties) - len(own), "built-in property", "built-in properties")
    if result.only:
        return f"Proved: {first_few([judged.name for judged in properties])}. The other properties were not judged."
    if not own:
        return f"Proved: {built_in}. The net states none of its own, so that is all that safe means here."
    return f"Proved: {first_few(own)}, with {built_in}."


def describe_status(candidate: Candidate) -> str:
    """What is known of one candidate, to follow "it"."""
    names = first_few(candidate.reasons)
    return {
        Status.PROVED: "is proved",
        Status.UNJUDGED: "was not put to the verifier",
        Status.UNKNOWN: f"has neither a proof nor a failing run{' for ' if names else ''}{names}",
        Status.FAILS: f"can break {names}",
        Status.FAILS_IN_SIMULATION: f"breaks {names} in simulation",
        Status.OVER_LIMIT: f"misses {names}",
        Status.ERROR: f"cannot be simulated: {'; '.join(candidate.reasons).rstrip('.')}",
    }[candidate.status]


def describe_no_answer(result: Optimum) -> str:
    if result.is_undecided:
        return "No plant is proved safe, though some may be."
    if all(candidate.status is Status.ERROR for candidate in result.candidates):
        return "No plant could be simulated."
    within = " keeps the limits and" if result.limits else ""
    return f"None of the plants tried{within} is proved safe. Wider ranges, or another controller, may have one."


def describe_proof_cost(result: Optimum, *, on_table: bool) -> str:
    """What the best plant's rival saves, and what is wrong with it. It ends in a colon if a run follows."""
    rival = result.rival
    simulated = "the table" if on_table else _simulated_time(result)
    if rival is None:
        return f"The proof costs nothing: of the plants tried, none that got through {simulated} is better."
    subject = "The plant that came closest"
    if rival.candidate.status is Status.FAILS:
        subject = f"A run breaks each plant that got through {simulated}. The one with the most {result.objective.name}"
    if result.best is not None:
        subject = f"The {cheapest(result)} plant that merely got through {simulated} {_saving(result, rival)}, and"
    if rival.failure is not None and rival.failure.witness is not None:
        return f"{subject} breaks `{rival.failure.name}` in this run:"
    return f"{subject} {describe_status(rival.candidate)}."


def _simulated_time(result: Optimum) -> str:
    if len(result.scenarios) > 1:
        return "the scenarios"
    run = result.best.verification.site_run if result.best else None
    timing = run.data.timing if run and run.data else None
    is_a_year = timing is not None and round(timing.steps * timing.step_ms / DAY) in (365, 366)
    return "the year" if is_a_year else "the simulation"


def show_saving(result: Optimum, rival: Rival) -> str:
    """As a share, unless the objective is an income or 0, of which a share would mislead."""
    objective = result.best.candidate.objective if result.best else None
    if rival.saving_share is not None and objective is not None and objective > 0:
        return f"{figure(100 * rival.saving_share, 2)} %"
    return show_figure(result.objective, rival.saving or 0, 3)


def _saving(result: Optimum, rival: Rival) -> str:
    if result.objective.name in _COSTS:
        return f"is {show_saving(result, rival)} cheaper"
    return f"has {show_saving(result, rival)} less {result.objective.name}"


def describe_rival(result: Optimum, rival: Rival) -> str:
    sentence = f"That plant has {show_values(rival.candidate.values)}; {describe_objective(result, rival.candidate)}."
    if rival.candidate.status is Status.OVER_LIMIT:
        figures = rival.candidate.figures
        missed = [limit.figure for limit in result.limits if limit.text in rival.candidate.reasons]
        reached = ", ".join(
            f"{of.name} = {show_figure(of, figures[of.column])}" for of in missed if of.column in figures
        )
        sentence += f" It has {reached}{' on average' if len(result.scenarios) > 1 else ''}."
    return f"{sentence} {describe_unserved(rival.candidate)}".rstrip()


def limit_rows(result: Optimum, best: ProvedPlant) -> list[list[str]]:
    """A heading, and a row for each limit."""
    binding = {constraint.name for constraint in result.binding if constraint.kind == "limit"}
    rows = [["limit", "at worst" if len(result.scenarios) > 1 else "reached", ""]]
    for use in best.limits:
        binds = "binds" if use.limit.text in binding else "does not bind"
        rows.append([use.limit.text, show_figure(use.limit.figure, use.value, 4), binds])
    return rows


def describe_constraint(result: Optimum, constraint: Constraint) -> str:
    if constraint.kind == "limit":
        return f"The limit `{constraint.name}` binds."
    if constraint.kind == "property":
        where = ", since better plants break it in the simulation itself" if constraint.is_in_simulation else ""
        return f"The property `{constraint.name}` binds{where}."
    end = "low" if constraint.kind == "low_end" else "high"
    value = result.best.candidate.values[constraint.name] if result.best else ""
    advice = "" if end == "low" and value.partition(" ")[0] == "0" else "; a wider range may do better"
    return f"`{constraint.name}` is at the {end} end of {result.varied[constraint.name]}{advice}."


def sensitivity_rows(result: Optimum) -> list[list[str]]:
    """A heading, and a row for each neighbour of the best plant."""
    rows = [["with", result.objective.name, "change", "that plant"]]
    for neighbour in result.sensitivity:
        candidate = neighbour.candidate
        objective = "" if candidate.objective is None else show_figure(result.objective, candidate.objective)
        change = show_change(result, neighbour)
        rows.append([f"{neighbour.name} = {neighbour.value}", objective, change, describe_status(candidate)])
    return rows


def has_shares(result: Optimum) -> bool:
    """Whether a change is best told as a share of the objective."""
    return result.best is not None and (result.best.candidate.objective or 0) > 0


def show_change(result: Optimum, neighbour: Neighbour) -> str:
    if neighbour.change is None:
        return ""
    sign = "+" if neighbour.change > 0 else ""
    if neighbour.change_share is not None and has_shares(result):
        return f"{sign}{figure(100 * neighbour.change_share, 2)} %"
    return sign + show_figure(result.objective, neighbour.change, 3)


def scenario_rows(result: Optimum, best: ProvedPlant) -> list[list[str]]:
    """A heading, and a row for each scenario, with the objective and the figures that have limits."""
    shown = list({of.column: of for of in (result.objective, *(limit.figure for limit in result.limits))}.values())
    rows = [["scenario", *(of.name for of in shown)]]
    for run in best.runs:
        cells = [show_figure(of, run.figures[of.column]) if of.column in run.figures else "" for of in shown]
        rows.append([show_scenario(run.scenario), *cells])
    return rows


def status_counts(result: Optimum) -> dict[Status, int]:
    counts = Counter(candidate.status for candidate in result.candidates)
    return {status: counts[status] for status in Status if counts[status]}


def describe_search(result: Optimum) -> list[str]:
    """The work that was done, what became of the candidates, and why the search stopped."""
    work = f"{counted(result.cases, 'simulation')} of {counted(len(result.candidates), 'plant')}"
    calls = counted(len(result.judgements), "call")
    lines = [f"{work}, and {calls} of the verifier, in {figure(result.seconds, 2)} s (seed {result.seed})."]
    if outcomes := [f"{count:,} {STATUS_WORDS[status]}" for status, count in status_counts(result).items()]:
        lines.append(f"The plants: {'; '.join(outcomes)}.")
    if result.ruled_out:
        lines.append(f"Failing runs ruled out {counted(result.ruled_out, 'plant')} with no call of the verifier.")
    return [*lines, describe_ending(result)]


def describe_ending(result: Optimum) -> str:
    return _ENDINGS[result.ending].format(wanted="better" if result.best else "safe")
