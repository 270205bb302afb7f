"""Many cases of a sweep as arrays: a `ResultTable` is what they gave, and a `CaseTable` adds what they were given."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

import numpy as np

from adhec.studies.sweep.choices import Choices
from adhec.studies.sweep.swept_case import SweptCase


class Remarks(NamedTuple):
    """All that a case gave beside its figures, as in `SweptCase`. Most cases share theirs with many others."""

    failed: tuple[str, ...] | None
    error: str | None
    caveats: tuple[str, ...]


@dataclass(frozen=True)
class ResultTable:
    columns: list[str]
    figures: np.ndarray  # by [case, column]
    has_figure: np.ndarray  # likewise; a figure that a case has may be NaN
    remarks: list[Remarks]
    remark_codes: np.ndarray  # which of those each case has

    @staticmethod
    def of(cases: Sequence[SweptCase]) -> ResultTable:
        columns = list(dict.fromkeys(column for case in cases for column in case.figures))
        shape = (len(cases), len(columns))
        figures = [[case.figures.get(column, 0) for column in columns] for case in cases]
        has_figure = [[column in case.figures for column in columns] for case in cases]
        code_of: dict[Remarks, int] = {}
        codes = [code_of.setdefault(_remarks_of(case), len(code_of)) for case in cases]
        return ResultTable(
            columns=columns,
            figures=np.array(figures, float).reshape(shape),
            has_figure=np.array(has_figure, bool).reshape(shape),
            remarks=list(code_of),
            remark_codes=np.array(codes, np.intp),
        )

    @staticmethod
    def merged(parts: Sequence[tuple[np.ndarray, ResultTable]]) -> ResultTable:
        """Each part is a table, and the rows that its cases go to. Together they must fill all rows."""
        parts = sorted((part for part in parts if len(part[0])), key=lambda part: part[0].min())
        columns = list(dict.fromkeys(column for _, table in parts for column in table.columns))
        index_of = {column: index for index, column in enumerate(columns)}
        count = sum(len(rows) for rows, _ in parts)
        figures = np.zeros((count, len(columns)))
        has_figure = np.zeros((count, len(columns)), bool)
        remark_codes = np.zeros(count, np.intp)
        code_of: dict[Remarks, int] = {}
        for rows, table in parts:
            own_columns = np.array([index_of[name] for name in table.columns], np.intp)
            cells = rows if table.columns == columns else np.ix_(rows, own_columns)
            figures[cells] = table.figures
            has_figure[cells] = table.has_figure
            codes = [code_of.setdefault(remarks, len(code_of)) for remarks in table.remarks]
            remark_codes[rows] = np.array(codes)[table.remark_codes]
        return ResultTable(columns, figures, has_figure, list(code_of), remark_codes)

    def take(self, cases: np.ndarray) -> ResultTable:
        codes = self.remark_codes[cases]
        return ResultTable(self.columns, self.figures[cases], self.has_figure[cases], self.remarks, codes)

    def column(self, name: str, otherwise: float) -> np.ndarray:
        """Each case's figure, or `otherwise` if it has none."""
        if name not in self.columns:
            return np.full(len(self.figures), otherwise, float)
        index = self.columns.index(name)
        return np.where(self.has_figure[:, index], self.figures[:, index], otherwise)

    def lacks(self, name: str) -> np.ndarray:
        """Whether each case is without that figure."""
        if name not in self.columns:
            return np.ones(len(self.figures), bool)
        return ~self.has_figure[:, self.columns.index(name)]

    def columns_in_use(self) -> list[str]:
        """Those that some case has, in the order of the cases that first have them."""
        in_order = np.argsort(self.has_figure.argmax(axis=0), kind="stable")
        return [self.columns[index] for index in in_order.tolist() if self.has_figure[:, index].any()]

    @property
    def ran(self) -> np.ndarray:
        """Whether each case ran to its end."""
        return np.array([remarks.error is None for remarks in self.remarks], bool)[self.remark_codes]

    @property
    def is_broken(self) -> np.ndarray:
        """Whether each case broke a property."""
        return np.array([bool(remarks.failed) for remarks in self.remarks], bool)[self.remark_codes]


def _remarks_of(case: SweptCase) -> Remarks:
    return Remarks(None if case.failed is None else tuple(case.failed), case.error, tuple(case.caveats))


@dataclass(frozen=True)
class CaseTable:
    choices: Choices
    results: ResultTable

    @staticmethod
    def of(cases: Sequence[SweptCase]) -> CaseTable:
        """There must be at least one, and all must vary the same names."""
        return CaseTable(Choices.of([case.choice for case in cases]), ResultTable.of(cases))

    def __len__(self) -> int:
        return len(self.choices)

    def take(self, cases: np.ndarray) -> CaseTable:
        return CaseTable(self.choices.take(cases), self.results.take(cases))

    def case(self, index: int) -> SweptCase:
        return self.take(np.array([index])).listed()[0]

    def listed(self) -> list[SweptCase]:
        results = self.results
        rows = (self.choices, results.figures.tolist(), results.has_figure.tolist(), results.remark_codes.tolist())
        cases = []
        for choice, figures, has_figure, code in zip(*rows, strict=True):
            failed, error, caveats = results.remarks[code]
            by_column = dict(compress(zip(results.columns, figures, strict=True), has_figure))
            cases.append(SweptCase(choice, by_column, None if failed is None else list(failed), error, caveats))
        return cases
