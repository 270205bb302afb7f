"""Keeps the ends of simulated runs that are worth going on from, so that a random search gets deep into a net.

It keeps the shortest run to each coarse kind of state, much as a coverage-guided fuzzer keeps one input for each new
path. It also keeps the record holders: for each mode, the runs in which each number was highest and lowest.
"""

from __future__ import annotations

import math
import random
from collections.abc import Hashable
from typing import NamedTuple

from cpn.check.symbolic.concrete_runs import RunEnd, Runner
from cpn.model.arithmetic import to_float
from cpn.model.net import MS_PER_DAY, MS_PER_HOUR
from cpn.model.sort import Sort

_MAX_KEPT = 20_000  # kinds of state, and records
_SMALL_COUNT = 4  # numbers up to this size are told apart one by one, and larger ones by their power of two
_BANDS_PER_STORE = 6  # between its bounds
_MOST_BANDS = 1e3  # a level further out than this counts by its power of two
_PART_OF_DAY_MS = 2 * MS_PER_HOUR

Mode = tuple[float, ...]
"""The tokens and truth values of a state, and which of its clocks are running."""


class _Record(NamedTuple):
    score: float
    holder: RunEnd


class StateArchive:
    """The runs kept for one net. With `tell_times_apart`, the part of the day belongs to the kind of a state."""

    def __init__(self, runner: Runner, *, tell_times_apart: bool) -> None:
        self._runner = runner
        self._tell_times_apart = tell_times_apart
        self._shortest_runs: list[RunEnd] = []  # in the order in which their kinds were first seen
        self._position_of_kind: dict[Hashable, int] = {}
        self._records: dict[tuple[Mode, int], _Record] = {}  # by mode, and the number of the contest
        self._record_keys: list[tuple[Mode, int]] = []  # as a list, to draw from

        # The slots of the engine's array, by what they hold.
        slots = runner.program.state
        self._discrete: list[int] = []
        self._clocks: list[int] = []
        self._numbers: list[int] = []
        remembered = {memory.var for memory in runner.question.net.memories if memory.var.sort is not Sort.BOOL}
        for variable, slot in slots.items():
            if variable.kind == "place" or variable.sort is Sort.BOOL:
                self._discrete.append(slot)
            if variable.kind in ("clock", "monitor"):
                self._clocks.append(slot)
            if (
                variable.kind in ("store", "value", "place") and variable.sort is not Sort.BOOL
            ) or variable in remembered:
                self._numbers.append(slot)

        # Each contest is a slot and a sign: a number competes to be highest and lowest, and a clock to be highest.
        self._contests = [(slot, sign) for slot in self._numbers for sign in (1, -1)]
        self._contests += [(slot, 1) for slot in self._clocks]

        binding = runner.question.binding
        self._band_widths = {
            slots[store.expr]: to_float(binding.value(store.high) - binding.value(store.low)) / _BANDS_PER_STORE
            for store in binding.net.stores
            if store.low and store.high
        }

    def offer(self, end: RunEnd) -> None:
        """Keep the run if it is the shortest to its kind of state, or sets a record."""
        cells = end.work.tolist()
        tokens = [min(cells[slot], _SMALL_COUNT) for slot in self._discrete]
        running = [cells[slot] > 0 for slot in self._clocks]
        mode = (*tokens, *running)
        self._keep_if_shortest(end, self._kind(end, mode, cells))
        self._keep_if_record(end, mode, cells)

    @property
    def has_records(self) -> bool:
        return bool(self._record_keys)

    def draw_record_holder(self, draw: random.Random) -> RunEnd:
        return self._records[draw.choice(self._record_keys)].holder

    def draw_recent(self, draw: random.Random) -> RunEnd:
        """One of the shortest runs. Those to kinds that were found late are the likeliest, as they are least tried."""
        age = int(len(self._shortest_runs) * draw.random() ** 2)
        return self._shortest_runs[-1 - age]

    def _kind(self, end: RunEnd, mode: Mode, cells: list[float]) -> Hashable:
        part_of_day = self._runner.time_of_day(end) // _PART_OF_DAY_MS if self._tell_times_apart else 0
        sizes = [_rough_size(cells[slot], self._band_widths.get(slot)) for slot in self._numbers]
        ages = [int(cells[slot]).bit_length() for slot in self._clocks]
        day = self._runner.time_of(end) // MS_PER_DAY if self._runner.reads_calendar else 0
        change = self._runner.clock.nearby_change(self._runner.time_of(end))
        return (mode, part_of_day, day % 7, day % 365 // 30, change, *sizes, *ages)

    def _keep_if_shortest(self, end: RunEnd, kind: Hashable) -> None:
        position = self._position_of_kind.get(kind)
        if position is None:
            if len(self._shortest_runs) < _MAX_KEPT:
                self._position_of_kind[kind] = len(self._shortest_runs)
                self._shortest_runs.append(end)
        elif end.step < self._shortest_runs[position].step:
            self._shortest_runs[position] = end

    def _keep_if_record(self, end: RunEnd, mode: Mode, cells: list[float]) -> None:
        records = self._records
        for contest, (slot, sign) in enumerate(self._contests):
            if slot in self._discrete and cells[slot] <= _SMALL_COUNT:
                continue  # the mode tells it already
            key = (mode if len(records) < _MAX_KEPT else (), contest)  # when full, all modes compete as one
            score = sign * cells[slot]
            record = records.get(key)
            if record is None:
                self._record_keys.append(key)
            if record is None or score > record.score:
                records[key] = _Record(score, end)


def _rough_size(number: float, band_width: float | None) -> Hashable:
    """What is the same for numbers that are alike: the band of a store's level, or else a sign and a magnitude."""
    if band_width and abs(number) < _MOST_BANDS * band_width:
        return number // band_width
    if abs(number) > _SMALL_COUNT:
        return number > 0, math.frexp(number)[1]
    return number > 0, round(number)
