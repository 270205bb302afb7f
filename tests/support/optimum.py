"""Builds an `Optimum` by listing a few plants: each is really simulated, and the best ones are really verified."""

from adhec.model.case import Case
from adhec.model.opening import open_target
from adhec.studies.optimize import results
from adhec.studies.optimize.results import Candidate, Ending, Status
from adhec.studies.sweep.cases import SweepBase, run_case
from adhec.studies.verify import verify
from cpn.model.verdict import Verdict

# The load may reach 6 kW, so only a set of 6 kW or more is safe. The site's own load is 4 kW at most.
NET = """\
net hut
step 1 h
param rated = 8 kW
input solar : kW in 0 .. 20 kW
input load : kW in 0 .. 6 kW
bus ac
flow pv : -> ac = min(solar, load) as renewable
flow diesel : -> ac = min(rated, load - pv) as generator
flow served : ac -> = pv + diesel as load
let unserved = load - served as unserved
never blackout : unserved > 0.001 kW
"""
SITE = """\
net = "hut.cpn"  # beside this file
year = 2025

[inputs]
solar = "0 kW"
load = { schedule = { "06:00" = "4 kW", "18:00" = "1 kW" } }

[costs]
years = 10
discount = "0 %"
parts.set = { size = "rated", price = "100 EUR/kW", life = "10 yr" }
"""
NPC = results.Figure("npc", "npc", "EUR")


def listed_optimum(target, name, values, table=None, objective=NPC):
    """`values` are those of one name, the cheapest first."""
    base = Case.of(*open_target(target), None, {})
    sweep = SweepBase.of(str(target), table, None, {}, [])
    candidates, judgements, best, rival = [], [], None, None
    for value in values:
        swept = run_case(sweep, ((name, value),))
        case = base.with_params({name: value})
        status, reasons, failure = Status.UNJUDGED, (), None
        if swept.failed:
            status, reasons = Status.FAILS_IN_SIMULATION, tuple(swept.failed)
        elif best is None:
            verification = verify(case, 60)
            failure = next((judged for judged in verification.verdicts if judged.verdict is Verdict.FAILS), None)
            status, reasons = (Status.FAILS, (failure.name,)) if failure else (Status.PROVED, ())
        candidate = Candidate({name: value}, swept.figures[objective.column], swept.figures, status, reasons)
        candidates.append(candidate)
        if status in (Status.FAILS, Status.PROVED):
            judgements.append(results.Judgement(1.0, len(candidates), candidate))
        if status is Status.PROVED:
            best = results.ProvedPlant(candidate, case, verification, [results.ScenarioRun((), swept.figures)], [])
        if failure and rival is None:
            rival = results.Rival(candidate, case, failure)

    sensitivity = []
    if best is not None:
        least = best.candidate.objective
        at = candidates.index(best.candidate)
        for other in candidates[max(at - 1, 0) : at] + candidates[at + 1 : at + 2]:
            change = other.objective - least
            sensitivity.append(results.Neighbour(name, other.values[name], other, change, change / least))
        if rival is not None:
            saving = least - rival.candidate.objective
            rival = results.Rival(rival.candidate, rival.case, rival.failure, saving, saving / least)
    return results.Optimum(
        base=base,
        varied={name: ", ".join(values)},
        objective=objective,
        limits=[],
        scenarios=[()],
        most_faults=None,
        only=(),
        seed=0,
        best=best,
        rival=rival,
        binding=[results.Constraint("property", rival.failure.name)] if best and rival else [],
        sensitivity=sensitivity,
        candidates=candidates,
        judgements=judgements,
        cases=len(candidates),
        ruled_out=0,
        ending=Ending.LISTED,
        seconds=2.0,
        warnings=[],
    )
