"""`adhec.Run`: a simulation as the Python API returns it, with its figures and series as pandas tables."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from adhec.errors import InputError
from adhec.model.timing import Timing
from adhec.render.frames.tables import PrintedResult, data_frame, time_index
from adhec.render.json.run import run_json
from adhec.render.text.run import describe_run
from adhec.simulation.channels import channels, plain_value, state_channels
from adhec.simulation.recording import Trace, UntimedTrace
from adhec.simulation.results import AnyRun, ClockedRun
from cpn.model.net import Net
from cpn.model.sort import Sort

if TYPE_CHECKING:
    import pandas as pd

_FIRING_COLUMNS = ["step", "transition"]


class Run(PrintedResult):
    """One simulation. `summary` is what `adhec simulate --json` prints."""

    __module__ = "adhec"

    def __init__(self, run: AnyRun, net: Net, trace: Trace | UntimedTrace | None, timing: Timing | None) -> None:
        self.summary = run_json(run)
        self._run = run
        self._net = net
        self._trace = trace
        self._timing = timing

    def _describe(self) -> str:
        return describe_run(self._net, self._run)

    @property
    def flows(self) -> pd.DataFrame:
        """The total and the peak, by flow."""
        return data_frame(self.summary["flows"])

    @property
    def stores(self) -> pd.DataFrame:
        """The first, last, lowest and highest levels, by store."""
        return data_frame(self.summary["stores"])

    @property
    def modes(self) -> pd.DataFrame:
        """Hours marked and times entered, by place."""
        return data_frame(self.summary.get("modes", {}))

    @property
    def balance(self) -> pd.DataFrame:
        """kWh, by part of the balance and name."""
        rows = []
        if isinstance(self._run, ClockedRun):
            for part in ("sources", "uses", "losses", "stored"):
                rows += [(part, name, kwh) for name, kwh in self.summary["balance"][part].items()]
        return data_frame(rows, columns=["part", "name", "kWh"]).set_index(["part", "name"])

    @property
    def series(self) -> pd.DataFrame:
        """A row for each step: its inputs and its settled state, each in its own unit."""
        trace = self._kept_trace()
        if isinstance(trace, UntimedTrace):
            return _untimed_series(self._net, trace)
        recorded = channels(self._net)
        index = self._time_index(np.arange(len(trace.rows)))
        frame = data_frame(trace.rows, index=index, columns=[channel.name for channel in recorded])
        # An engine records every channel as a float.
        types = {Sort.BOOL: bool, Sort.INT: int}
        not_real = [channel for channel in recorded if channel.expr.sort is not Sort.REAL]
        return frame.astype({channel.name: types[channel.expr.sort] for channel in not_real})

    @property
    def firings(self) -> pd.DataFrame:
        """A row for each firing, in order: its step and its transition."""
        trace = self._kept_trace()
        names = [transition.name for transition in self._net.transitions]
        if isinstance(trace, UntimedTrace):
            rows = [(visit.step, names[visit.fired]) for visit in trace.visits if visit.fired is not None]
            return data_frame(rows, columns=_FIRING_COLUMNS)
        firings = trace.firings
        rows = [(step, names[transition]) for step, transition in firings.tolist()]
        return data_frame(rows, index=self._time_index(firings[:, 0]), columns=_FIRING_COLUMNS)

    def _kept_trace(self) -> Trace | UntimedTrace:
        if self._trace is None:
            raise InputError("error: this run kept no trace\n  fix: call `simulate(trace=True)`")
        return self._trace

    def _time_index(self, steps: np.ndarray) -> pd.DatetimeIndex:
        assert self._timing is not None, "a clocked run has a timing"
        return time_index(self._timing.instants(steps), self._timing.zone)


def _untimed_series(net: Net, trace: UntimedTrace) -> pd.DataFrame:
    recorded = state_channels(net)
    rows = [
        [plain_value(channel.expr, value) for channel, value in zip(recorded, visit.state, strict=True)]
        for visit in trace.visits
    ]
    return data_frame(rows, columns=[channel.name for channel in recorded]).rename_axis("step")
