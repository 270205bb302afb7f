"""Writes the folder of `adhec simulate -o`: a run's summary, CSV tables, HTML report and plots.

The tables and the report take the steps as they come, so that a long run need not fit in memory. That is why the
writers are given a function that runs the net, and not a finished run.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path

from adhec.files import Folder
from adhec.model.case import Case
from adhec.model.inputs import Inputs
from adhec.model.timing import Timing
from adhec.render.csv.run import FiringsWriter, SeriesWriter, UntimedWriter
from adhec.render.html.page import REPORT
from adhec.render.html.run import run_report
from adhec.render.json.encoding import as_json
from adhec.render.json.run import run_json
from adhec.render.run_charts import RunCharts
from adhec.simulation.binning import BinRecorder, Bins, DayRecorder, bins_of_width
from adhec.simulation.channels import channels
from adhec.simulation.recording import Visitor
from adhec.simulation.replay.panels import timeline_of
from adhec.simulation.replay.recorder import ReplayRecorder, UntimedReplayRecorder
from adhec.simulation.results import AnyRun, ClockedRun, UntimedRun
from cpn.engines.simulator import Sink
from cpn.engines.token_game import State
from cpn.model.net import MS_PER_HOUR
from energy.errors import DataError
from energy.time import clock
from energy.units import parse_quantity

_SUMMARY = "summary.json"
_SERIES = "series.csv"
_FIRINGS = "firings.csv"
_SERIES_PLOT = "series.png"
_BALANCE_PLOT = "balance.png"
_FILES_OF_ANY_RUN = (_SUMMARY, _SERIES, _FIRINGS, REPORT)

_MOST_DEFAULT_ROWS = 2_000_000
_MOST_PLOTTED_BINS = 700


def write_run_folder(
    path: Path,
    case: Case,
    inputs: Inputs,
    simulate: Callable[[Sequence[Sink]], ClockedRun],
    *,
    every: str | None,
    days: Sequence[str],
    force: bool,
) -> ClockedRun:
    """For a clocked net. `every` is the time between the rows of the series, and each of `days` gets its own plot."""
    net = case.net
    timing = inputs.timing(case.binding.step_ms)
    steps_per_row = _steps_per_row(every, timing)
    day_recorders = [DayRecorder(date, timing) for date in days]
    day_plots = {f"day-{day.date}.png": day for day in day_recorders}

    with Folder(path, [*_FILES_OF_ANY_RUN, _SERIES_PLOT, _BALANCE_PLOT, *day_plots], force) as folder:
        series = SeriesWriter(folder.open(_SERIES), channels(net), timing, steps_per_row)
        firings = FiringsWriter(folder.open(_FIRINGS), net, timing)
        overview = BinRecorder(bins_of_width(timing.steps_per_row(_MOST_PLOTTED_BINS)))
        recorder = ReplayRecorder(case, timing, inputs.schedule(net, timing.step_ms).start, inputs.tariff)
        run = simulate([series, firings, overview, recorder, *day_plots.values()])
        series.close()

        if every is None and steps_per_row > 1:
            span = clock.show_duration(steps_per_row * timing.step_ms)
            run.warnings.append(f"{_SERIES} has one row for each {span}, to keep it small; `--every` sets that")
        _write_summary_and_report(folder, run, recorder)
        bins = overview.bins()
        if bins is not None:
            _write_plots(folder, recorder, run, bins, day_plots)
    return run


def write_untimed_run_folder(
    path: Path, case: Case, simulate: Callable[[Visitor], UntimedRun], *, steps: int, force: bool
) -> UntimedRun:
    """For an untimed net, which has no plots. `steps` is the most firings that the run will have."""
    with Folder(path, _FILES_OF_ANY_RUN, force) as folder:
        write_rows = UntimedWriter(folder.open(_SERIES), folder.open(_FIRINGS), case.net)
        recording = UntimedReplayRecorder(case, steps)

        def visit(step: int, fired: int | None, state: State) -> None:
            recording.visit(fired, state)
            write_rows(step, fired, state)

        run = simulate(visit)
        _write_summary_and_report(folder, run, recording.finished())
    return run


def _steps_per_row(every: str | None, timing: Timing) -> int:
    if every is None:
        return timing.steps_per_row(_MOST_DEFAULT_ROWS)
    steps = parse_quantity(every, "h") * MS_PER_HOUR / timing.step_ms
    if steps < 1 or steps % 1:
        cause = f"`--every {every}` is no whole number of steps"
        raise DataError(cause, f"the step is {clock.show_duration(timing.step_ms)}")
    return min(int(steps), timing.steps)


def _write_summary_and_report(folder: Folder, run: AnyRun, recorder: ReplayRecorder) -> None:
    folder.write(_SUMMARY, as_json(run_json(run)))
    folder.write(REPORT, run_report(recorder, run))


def _write_plots(
    folder: Folder, recorder: ReplayRecorder, run: ClockedRun, bins: Bins, day_plots: dict[str, DayRecorder]
) -> None:
    from adhec.render.plots.day import plot_day
    from adhec.render.plots.run import plot_balance, plot_series

    case = recorder.case
    timing = recorder.timing
    charts = RunCharts(case, run)
    timeline = timeline_of(case, bins, timing, recorder.tariff, charts.bands)
    folder.write(_SERIES_PLOT, plot_series(case.net.name, recorder.channels, timeline, charts, timing))
    folder.write(_BALANCE_PLOT, plot_balance(run, charts.flow_colours))
    for name, day in day_plots.items():
        bins_of_day = day.bins()
        if bins_of_day is not None:  # the run may have ended before that day
            folder.write(name, plot_day(case, bins_of_day, timing, charts))
