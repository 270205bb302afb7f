"""The result of `adhec optimize` as text: the answer and its proof, what the proof costs, and how the search went."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from adhec.render.optimum_files import CANDIDATES, Commands, failing_run, rival_site_name, run_name, site_name
from adhec.render.text import optimum_sentences as sentences
from adhec.render.text.layout import columns, paragraphs
from adhec.render.text.proof import describe_failure_briefly, describe_scope
from adhec.render.text.rounding import describe_fragile_verdicts
from adhec.studies.optimize.results import Optimum, ProvedPlant


def describe_optimum(
    result: Optimum, folder: Path | None, target: str, *, table: Path | None = None, physics: Sequence[Path] = ()
) -> str:
    """`folder` is where it was written. `target`, `table` and `physics` are as the caller named them."""
    commands = Commands(result, table, physics)
    best = result.best
    if best is None:
        blocks = [[f"{result.base.net.name}: {sentences.describe_no_answer(result)}"], _rival(result, folder, commands)]
    else:
        blocks = [
            _answer(result, best),
            [sentences.describe_proved(result, best), *_scope(result, best)],
            *describe_fragile_verdicts(best.verification.verdicts),
            _rival(result, folder, commands),
            _what_binds(result, best),
            _table("If one value changes:", sentences.sensitivity_rows(result), "<>><"),
            _scenarios(result, best),
        ]
    return paragraphs([*blocks, sentences.describe_search(result), _next_steps(result, folder, target, commands)])


def _scope(result: Optimum, best: ProvedPlant) -> list[str]:
    scope = describe_scope(best.verification.case, result.most_faults)
    has_others = any(result.scenarios)
    return [scope, "It is proved with the ranges of each scenario too."] if has_others else [scope]


def _answer(result: Optimum, best: ProvedPlant) -> list[str]:
    so_far = "so far" if result.is_cut_short else ""
    plant = " ".join(filter(None, [f"the {sentences.cheapest(result)} plant found", so_far, "that is proved safe"]))
    rows = [[name, f"= {value}", f"(searched {result.varied[name]})"] for name, value in best.candidate.values.items()]
    return [
        f"{result.base.net.name}: {plant} has {sentences.describe_objective(result, best.candidate)}",
        *columns(rows, "<<<"),
        *filter(None, [sentences.describe_unserved(best.candidate)]),
    ]


def _rival(result: Optimum, folder: Path | None, commands: Commands) -> list[str]:
    rival = result.rival
    lines = [sentences.describe_proof_cost(result, on_table=commands.table is not None)]
    if rival is None:
        return lines if result.best else []
    if failing_run(rival) is None:
        return [*lines, sentences.describe_rival(result, rival)]
    assert rival.case is not None and rival.failure is not None
    lines += [f"  {line}".rstrip() for line in describe_failure_briefly(rival.case, rival.failure)]
    lines.append(sentences.describe_rival(result, rival))
    if folder is None:
        return [*lines, "Add `-o DIR` to write the run as a table that `adhec simulate --input` replays."]
    replay = commands.replay(folder / rival_site_name(folder, result.base), folder / run_name(rival))
    return [*lines, f"Replay:  {replay}"]


def _what_binds(result: Optimum, best: ProvedPlant) -> list[str]:
    limits = sentences.limit_rows(result, best)
    others = [constraint for constraint in result.binding if constraint.kind != "limit"]
    lines = columns(limits, "<><") if best.limits else []
    lines += [f"  {sentences.describe_constraint(result, constraint)}" for constraint in others]
    return ["What binds:", *lines] if lines else ["No limit, property or end of a range was found to bind."]


def _scenarios(result: Optimum, best: ProvedPlant) -> list[str]:
    rows = sentences.scenario_rows(result, best)
    return _table("In each scenario:", rows, "<" + ">" * (len(rows[0]) - 1)) if len(best.runs) > 1 else []


def _table(title: str, rows: list[list[str]], alignment: str) -> list[str]:
    return [title, *columns(rows, alignment)] if len(rows) > 1 else []


def _next_steps(result: Optimum, folder: Path | None, target: str, commands: Commands) -> list[str]:
    if folder is None:
        return [f"Run it:  {commands.simulate_with_settings(target)}"] if result.best else []
    lines = [f"Open {folder / 'report.html'}; every plant tried is in {CANDIDATES} beside it."]
    site = folder / site_name(folder, result.base)
    if result.best is None:
        earlier = f" {site} is from before, and was left as it is." if site.exists() else ""
        return [*lines, f"No plant is proved, so no site was written to run.{earlier}"]
    return [*lines, f"Run it:    {commands.simulate(site)}", f"Prove it:  {commands.verify(site)}"]
