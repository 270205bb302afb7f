"""What the Python API returns: a run and a proof, with pandas tables."""

from __future__ import annotations

from datetime import UTC, tzinfo
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np

from adhec.case import Case
from adhec.errors import InputError
from adhec.figures import Figures
from adhec.simulation.measures import channels, plain
from adhec.simulation.recording import Timing, Trace
from adhec.text.run import describe_run
from cpn.expr import Sort
from cpn.net import Net
from energy.clock import RecordedZone

if TYPE_CHECKING:
    import pandas as pd

    from cpn.verify.portfolio import Answer


def time_index(instants: np.ndarray, zone: tzinfo | None) -> pd.DatetimeIndex:
    import pandas as pd

    index = pd.to_datetime(instants, unit="ms", utc=zone is not None).rename("time")
    return index if zone is None else index.tz_convert(UTC if isinstance(zone, RecordedZone) else zone)


def _frame(rows: Any, **options: Any) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame.from_dict(rows, orient="index") if isinstance(rows, dict) else pd.DataFrame(rows, **options)


class _Printed:
    summary: Figures

    def __repr__(self) -> str:
        return "\n".join([self._describe(), *(f"warning: {warning}" for warning in self.warnings)])

    def _describe(self) -> str:
        raise NotImplementedError

    def _repr_html_(self) -> str:
        return f"<pre>{escape(repr(self))}</pre>"

    @property
    def warnings(self) -> list[str]:
        return list(self.summary["warnings"])

    @property
    def properties(self) -> pd.DataFrame:
        """The verdict and the method, by the property's name."""
        return _frame(
            {each["name"]: {k: v for k, v in each.items() if k != "name"} for each in self.summary["properties"]}
        )


class Run(_Printed):
    """One simulation. `summary` is what `adhec simulate --json` prints."""

    __module__ = "adhec"

    def __init__(self, summary: Figures, net: Net, trace: Trace | list[Any] | None, timing: Timing | None) -> None:
        self.summary, self._net, self._trace, self._timing = summary, net, trace, timing

    def _describe(self) -> str:
        return describe_run(self.summary)

    @property
    def flows(self) -> pd.DataFrame:
        return _frame(self.summary["flows"])

    @property
    def stores(self) -> pd.DataFrame:
        return _frame(self.summary["stores"])

    @property
    def modes(self) -> pd.DataFrame:
        """Hours marked and times entered, by place."""
        return _frame(self.summary.get("modes", {}))

    @property
    def balance(self) -> pd.DataFrame:
        """kWh, by part of the balance and name."""
        parts = {part: items for part, items in self.summary.get("balance", {}).items() if part != "residual"}
        rows = [(part, name, kwh) for part, items in parts.items() for name, kwh in items.items()]
        return _frame(rows, columns=["part", "name", "kWh"]).set_index(["part", "name"])

    def _traced(self) -> Trace | list[Any]:
        if self._trace is None:
            raise InputError("error: this run kept no trace\n  fix: call `simulate(trace=True)`")
        return self._trace

    @property
    def series(self) -> pd.DataFrame:
        """A row for each step: its inputs and its settled state, each in its own unit."""
        trace, recorded = self._traced(), channels(self._net)
        if isinstance(trace, list) or self._timing is None:
            state = [channel for channel in recorded if channel.kind in ("place", "value")]
            rows = [[plain(c.expr, value) for c, value in zip(state, values, strict=True)] for _, _, values in trace]  # type: ignore[union-attr]
            return _frame(rows, columns=[channel.name for channel in state]).rename_axis("step")
        index = time_index(self._timing.instants(np.arange(len(trace.rows))), self._timing.zone)
        frame = _frame(trace.rows, index=index, columns=[channel.name for channel in recorded])
        return frame.astype(
            {c.name: bool if c.expr.sort is Sort.BOOL else int for c in recorded if c.expr.sort is not Sort.REAL}
        )

    @property
    def firings(self) -> pd.DataFrame:
        """A row for each firing, in order: its step and its transition."""
        trace, names = self._traced(), [each.name for each in self._net.transitions]
        if isinstance(trace, list) or self._timing is None:
            return _frame([(step, names[fired]) for step, fired, _ in trace[1:]], columns=["step", "transition"])  # type: ignore[index]
        index = time_index(self._timing.instants(trace.firings[:, 0]), self._timing.zone)
        return _frame(
            [(step, names[fired]) for step, fired in trace.firings.tolist()],
            index=index,
            columns=["step", "transition"],
        )


class Proof(_Printed):
    """One verification. `summary` is what `adhec verify --json` prints."""

    __module__ = "adhec"

    def __init__(self, case: Case, answer: Answer) -> None:
        from adhec.proof.verdicts import figures_of

        self.summary, self._case, self._answer = figures_of(case, answer), case, answer

    def _describe(self) -> str:
        from adhec.text.proof import describe_answer

        return describe_answer(self._case, self._answer, lambda verdict: "")

    @property
    def holds(self) -> bool:
        """Whether every property is proved."""
        return all(each.verdict == "holds" for each in self._answer.verdicts)

    def __bool__(self) -> bool:
        return self.holds

    def witness(self, name: str) -> pd.DataFrame:
        """The run that breaks a property or meets a `reachable`: inputs for `simulate`, or untimed firings."""
        from adhec.proof.verdicts import timed_rows

        witness = next((each.witness for each in self._answer.verdicts if each.name == name), None)
        if witness is None:
            raise InputError(
                f"error: no run was found for `{name}`\n  fix: see `properties` for the names and verdicts"
            )
        if not self._case.net.clocked:
            return _frame(list(enumerate(witness.firings, 1)), columns=["step", "transition"])
        instants, values = timed_rows(self._case, witness)
        return _frame(values, index=time_index(instants, None), columns=[each.name for each in self._case.net.inputs])
