"""A verification as the Python API returns it, with pandas tables."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from adhec.errors import InputError
from adhec.render.frames.tables import PrintedResult, data_frame, time_index
from adhec.render.json.proof import verification_json

if TYPE_CHECKING:
    import pandas as pd

    from adhec.studies.verify import Verification
    from cpn.check.witness import Witness


class Proof(PrintedResult):
    """One verification. `summary` is what `adhec verify --json` prints."""

    __module__ = "adhec"

    def __init__(self, verification: Verification) -> None:
        self._verification = verification
        self.summary = verification_json(self._verification)

    def _describe(self) -> str:
        from adhec.render.text.proof import describe_verification

        return describe_verification(self._verification)

    @property
    def holds(self) -> bool:
        """Whether every property and every lemma is proved; and, with `check`, confirmed."""
        return self._verification.answer.all_hold and not self._verification.certificate_falls_short

    def __bool__(self) -> bool:
        return self.holds

    @property
    def cut_sets(self) -> dict[str, list[list[str]]]:
        """The minimal sets of faults that break each property. It is empty unless `verify` was given `faults`."""
        by_property = self._verification.cut_sets.items()
        return {name: [list(cut_set.faults) for cut_set in cut_sets.found] for name, cut_sets in by_property}

    def witness(self, name: str, faults: Iterable[str] | None = None) -> pd.DataFrame:
        """The run that breaks a property or meets a `reachable`: inputs for `simulate`, or untimed firings.

        `faults` picks the run of one of its `cut_sets`.
        """
        from adhec.studies.witness_inputs import timed_rows, witness_zone

        case = self._verification.case
        witness = next((judged.witness for judged in self._verification.verdicts if judged.name == name), None)
        if faults is not None:
            witness = self._witness_of_cut_set(name, sorted([faults] if isinstance(faults, str) else faults))
        if witness is None:
            raise InputError(
                f"error: no run was found for `{name}`\n  fix: see `properties` for the names and verdicts"
            )
        if not case.net.clocked:
            return data_frame(list(enumerate(witness.firings, 1)), columns=["step", "transition"])
        instants, values = timed_rows(case, witness)
        names = [declared.name for declared in case.net.inputs]
        return data_frame(values, index=time_index(instants, witness_zone(witness)), columns=names)

    def _witness_of_cut_set(self, name: str, faults: list[str]) -> Witness | None:
        listed = self.cut_sets.get(name, [])
        if faults not in listed:
            raise InputError(f"error: {faults} is no cut set of `{name}`\n  fix: take one from `cut_sets`")
        return self._verification.cut_sets[name].found[listed.index(faults)].failure.witness
