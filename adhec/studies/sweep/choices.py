"""The values that cases are given: a `Choice` for one case, and `Choices` for many."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

Choice = tuple[tuple[str, str], ...]
"""Names, each with one value as text, such as `(("capacity", "10 kWh"), ("year", "2020"))`."""


@dataclass(frozen=True)
class Choices:
    """The choices of some cases that vary the same names. Each text is kept once."""

    names: tuple[str, ...]
    texts: tuple[list[str], ...]  # for each name
    codes: np.ndarray  # by [name, case]: which of that name's texts the case has

    @staticmethod
    def of(choices: Sequence[Choice]) -> Choices:
        """There must be at least one, and all must have the same names."""
        values = [dict(choice) for choice in choices]
        code_of: dict[str, dict[str, int]] = {name: {} for name in values[0]}
        codes = [[known.setdefault(case[name], len(known)) for case in values] for name, known in code_of.items()]
        shaped = np.array(codes, np.intp).reshape(len(code_of), len(choices))
        return Choices(tuple(code_of), tuple(list(known) for known in code_of.values()), shaped)

    def __len__(self) -> int:
        return int(self.codes.shape[1])

    def __getitem__(self, case: int) -> Choice:
        return self._choice(self.codes[:, case].tolist())

    def __iter__(self) -> Iterator[Choice]:
        return map(self._choice, self.codes.T.tolist())

    def _choice(self, codes: list[int]) -> Choice:
        return tuple(zip(self.names, map(list.__getitem__, self.texts, codes), strict=True))

    def column(self, name: str) -> tuple[list[str], np.ndarray]:
        """A name's texts, and which of them each case has."""
        index = self.names.index(name)
        return self.texts[index], self.codes[index]

    def take(self, cases: np.ndarray) -> Choices:
        return Choices(self.names, self.texts, self.codes[:, cases])

    def compacted(self) -> Choices:
        """Without the texts that no case has."""
        kept = []
        codes = np.empty_like(self.codes)
        for index, texts in enumerate(self.texts):
            used, codes[index] = np.unique(self.codes[index], return_inverse=True)
            kept.append([texts[code] for code in used.tolist()])
        return Choices(self.names, tuple(kept), codes)
