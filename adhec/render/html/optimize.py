"""The HTML report of `adhec optimize`: the best plant, its proof and costs, the search, and a failing run."""

from __future__ import annotations

from pathlib import Path
from urllib.parse import quote

from adhec.render.html.costs import present_costs
from adhec.render.html.file_names import without_folders
from adhec.render.html.headline import caveats_of
from adhec.render.html.optimum_charts import progress_chart, sensitivity_chart
from adhec.render.html.page import Html, Page, caveat_list, joined, note, section, table, tag, tile, tiles
from adhec.render.html.player import render_with_replay
from adhec.render.html.proof import verdict_tables
from adhec.render.optimum_files import CANDIDATES, Commands, failing_run, rival_site_name, run_name, site_name
from adhec.render.text import optimum_sentences as sentences
from adhec.render.text.cut_sets import describe_fault_limit
from adhec.render.text.layout import amount, counted
from adhec.render.text.proof import describe_failure, describe_failure_briefly, describe_scope
from adhec.render.text.rounding import describe_fragile_verdicts, describe_robustness
from adhec.studies.optimize.results import Optimum, ProvedPlant
from adhec.studies.plant_costs import priced_run
from adhec.studies.sweep.swept_case import UNSERVED, UNSERVED_SHARE
from adhec.studies.witness_replay import replay_witness


def optimum_report(result: Optimum, folder: Path, commands: Commands) -> bytes:
    """Its commands are to be given in `folder`."""
    page = Page(result.base.net.name, f"A search for the least {result.objective.name} that is proved safe")
    in_folder = commands.given_in(folder)
    best = result.best
    if best is None:
        page.parts.append(
            tiles(tile("Answer", "None", sentences.describe_no_answer(result), "bad"), _search_tile(result))
        )
    else:
        page.parts += [
            _headline(result, best),
            _plant_section(result, best, Path(site_name(folder, result.base)), in_folder),
            _proof_section(result, best),
            _binding_section(result, best),
            _sensitivity_section(page, result),
            _cost_section(result, best, commands.table),
        ]
    page.parts.append(_search_section(page, result))
    page.parts.append(_rival_section(result, Path(rival_site_name(folder, result.base)), in_folder))

    witness = failing_run(result.rival)
    if witness is None:
        return page.render(result.warnings)
    assert result.rival is not None and result.rival.case is not None
    recorder, _ = replay_witness(result.rival.case, witness)
    return render_with_replay(page, recorder, None, result.warnings, at=recorder.steps)


def _link(name: str) -> Html:
    return tag("a", name, href=quote(name))


def _headline(result: Optimum, best: ProvedPlant) -> Html:
    assert best.candidate.objective is not None
    objective = sentences.show_figure(result.objective, best.candidate.objective)
    mean = f"the mean of {len(result.scenarios)} scenarios" if len(result.scenarios) > 1 else ""
    proved = counted(len(best.verification.properties), "property", "properties")
    scope = [
        f"with {describe_fault_limit(result.most_faults)}" if best.case.net.faults else "within the inputs' ranges"
    ]
    if result.only:
        scope.append("the others were not judged")
    return tiles(
        tile(f"Least {result.objective.name} found", objective, mean),
        tile("Proved", proved, "; ".join(scope), "good"),
        _proof_cost_tile(result),
        _unserved_tile(best),
        _search_tile(result),
    )


def _proof_cost_tile(result: Optimum) -> Html:
    rival = result.rival
    if rival is None:
        return tile("The proof costs", "Nothing", "No plant that got through the simulation is better.")
    detail = f"is saved by a plant that {sentences.describe_status(rival.candidate)}"
    return tile("The proof costs", sentences.show_saving(result, rival), detail)


def _unserved_tile(best: ProvedPlant) -> Html:
    figures = best.candidate.figures
    if not sentences.leaves_unserved(best.candidate):
        return Html()
    share = f"{sentences.show_share(figures[UNSERVED_SHARE])} of the demand" if UNSERVED_SHARE in figures else ""
    return tile("Unserved load", amount(figures[UNSERVED], "kWh", 3), share, "bad")


def _search_tile(result: Optimum) -> Html:
    plants = counted(len(result.candidates), "plant")
    if result.is_cut_short:
        return tile("Search", "Cut short", f"after {plants}", "bad", [sentences.describe_ending(result)])
    return tile("Search", plants, sentences.describe_ending(result))


def _plant_section(result: Optimum, best: ProvedPlant, site: Path, commands: Commands) -> Html:
    rows = [["Name", "Best", "Searched"]]
    rows += [[name, value, result.varied[name]] for name, value in best.candidate.values.items()]
    scenarios = sentences.scenario_rows(result, best)
    return section(
        "The plant",
        table(rows, "<<<"),
        table(scenarios, "<" + ">" * (len(scenarios[0]) - 1)) if len(best.runs) > 1 else Html(),
        tag("p", _link(site.name), " is this plant. To run it and to prove it again:"),
        tag("pre", f"{commands.simulate(site)}\n{commands.verify(site)}"),
    )


def _proof_section(result: Optimum, best: ProvedPlant) -> Html:
    verification = best.verification
    return section(
        "What is proved",
        note(sentences.describe_proved(result, best)),
        tag("details", tag("summary", "Each property, and how it was proved"), verdict_tables(verification, set())),
        note(describe_scope(verification.case, result.most_faults)),
        *(tag("pre", without_folders("\n".join(lines))) for lines in describe_fragile_verdicts(verification.verdicts)),
        note(describe_robustness(verification.verdicts)),
    )


def _binding_section(result: Optimum, best: ProvedPlant) -> Html:
    others = [constraint for constraint in result.binding if constraint.kind != "limit"]
    notes = [note(sentences.describe_constraint(result, constraint)) for constraint in others]
    return section("What binds", table(sentences.limit_rows(result, best), "<><"), *notes)


def _sensitivity_section(page: Page, result: Optimum) -> Html:
    rows = sentences.sensitivity_rows(result)
    cells = [[*row[:-1], row[-1].replace("`", "")] for row in rows]
    return section("If one value changes", sensitivity_chart(page, result), table(cells, "<>><"))


def _cost_section(result: Optimum, best: ProvedPlant, input_table: Path | None) -> Html:
    run = priced_run(best.case, input_table)
    if run is None or run.economics is None:
        return Html()
    title = ", ".join(filter(None, ["Present costs", run.economics.currency]))
    caveats = caveat_list(caveats_of("costs", best.case.net, run))
    return section(title, caveats, present_costs(run.economics), note(_scope_of_costs(result, best)))


def _scope_of_costs(result: Optimum, best: ProvedPlant) -> str:
    if result.scenarios == [()]:
        return ""
    site = best.case.site
    is_a_scenario = site is not None and bool(site.replaced_keys or site.surroundings.seed)
    which = "one scenario" if is_a_scenario else "the site as it is"
    return f"These are the costs of {which}, and not the mean of the scenarios."


def _search_section(page: Page, result: Optimum) -> Html:
    told = note(" ".join(sentences.describe_search(result)))
    return section("The search", progress_chart(page, result), told, tag("p", _link(CANDIDATES), " has every plant."))


def _rival_section(result: Optimum, site: Path, commands: Commands) -> Html:
    rival = result.rival
    if rival is None:
        return Html()
    title = "What the proof costs" if result.best else "The plant that came closest"
    run = Html()
    if failing_run(rival) is not None:
        assert rival.case is not None and rival.failure is not None
        replay = commands.replay(site, Path(run_name(rival)))
        story = tag("pre", without_folders("\n".join(describe_failure_briefly(rival.case, rival.failure))))
        whole = tag("pre", without_folders(describe_failure(rival.case, rival.failure)))
        details = tag("details", tag("summary", "All that decides this run"), whole)
        where = tag("p", _link(site.name), " is that plant, and ", _link(run_name(rival)), " has the run's inputs:")
        run = joined([story, details, where, tag("pre", replay)])
    cost = sentences.describe_proof_cost(result, on_table=commands.table is not None)
    return section(title, note(cost), run, note(sentences.describe_rival(result, rival)))
