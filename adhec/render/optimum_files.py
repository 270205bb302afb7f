"""The names of the files in the folder of `adhec optimize -o`, and the commands that use them."""

from __future__ import annotations

import shlex
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from adhec.model.case import Case
from adhec.model.ready_site.paths import path_from
from adhec.render.witness_names import witness_file_name
from adhec.studies.optimize.results import Optimum, Rival
from adhec.studies.site_witness import zone_options
from cpn.check.witness import Witness

CANDIDATES = "candidates.csv"


def site_name(folder: Path, base: Case | None) -> str:
    """Of the best plant's site."""
    return _unless_searched("site.toml", "optimized.toml", folder, base)


def rival_site_name(folder: Path, base: Case | None) -> str:
    """Of the site of the plant that has the failing run."""
    return _unless_searched("unsafe.toml", "unsafe-2.toml", folder, base)


def _unless_searched(name: str, other_name: str, folder: Path, base: Case | None) -> str:
    """The site that was searched is never replaced, even by force."""
    with suppress(OSError):
        if base is not None and base.site is not None and base.site.file.path.samefile(folder / name):
            return other_name
    return name


def failing_run(rival: Rival | None) -> Witness | None:
    return rival.failure.witness if rival and rival.case and rival.failure else None


def run_name(rival: Rival) -> str:
    """Of the failing run's table. The prefix keeps it apart from the other files, whatever the property's name."""
    assert rival.failure is not None
    return witness_file_name(f"breaks-{rival.failure.name}")


@dataclass(frozen=True)
class Commands:
    """The commands that run the plants of a result. `table` and `physics` are the caller's options."""

    result: Optimum
    table: Path | None = None
    physics: Sequence[Path] = ()

    def given_in(self, folder: Path) -> Commands:
        """The same commands, for a user who is in that folder."""
        table = None if self.table is None else Path(path_from(folder, self.table))
        return Commands(self.result, table, [Path(path_from(folder, file)) for file in self.physics])

    def simulate(self, site: Path) -> str:
        return self._command("simulate", str(site), *self._table_options())

    def verify(self, site: Path) -> str:
        faults = [] if self.result.most_faults is None else ["--faults", str(self.result.most_faults)]
        only = [word for name in self.result.only for word in ("--only", name)]
        return self._command("verify", str(site), *faults, *only)

    def simulate_with_settings(self, target: str) -> str:
        """The best plant, where no site was written."""
        assert self.result.best is not None
        base = self.result.base
        words = ["--step", base.step] if base.step else []
        rerated = base.site.rerated if base.site else ()
        ratings = {name: f"{abs(base.site.rating(name))!r} kW" for name in rerated if base.site}
        for name, value in (ratings | base.settings | self.result.best.candidate.values).items():
            words += ["--set", f"{name}={value}"]
        return self._command("simulate", target, *words, *self._table_options())

    def replay(self, site: Path, run: Path) -> str:
        witness = failing_run(self.result.rival)
        assert witness is not None
        zone = zone_options(witness) or (["--timezone", witness.zone.name] if witness.zone else [])
        return self._command("simulate", str(site), "--input", str(run), *zone)

    def _table_options(self) -> list[str]:
        return ["--input", str(self.table)] if self.table else []

    def _command(self, *words: str) -> str:
        physics = [word for file in self.physics for word in ("--physics", str(file))]
        return shlex.join(["adhec", *words, *physics])
