"""Hints for the words that people try when they mean the past or the calendar, such as `prev(x)` or `max(x, 1 h)`.

They are looked up only for text that is faulty anyway, so none of these words is reserved.
"""

from __future__ import annotations

from dsl.syntax import nodes
from dsl.syntax.nodes import Node
from energy.units import HOUR, is_unit_word, parse_unit

_PREVIOUS = "write `previous(x)` for x in the step before"
_CHANGE = "write `x - previous(x)` for the change since the step before"
_LASTED = "write `lasted(P)` for how long P has been true"
_SINCE = "write `lasted(not P)` for the time since P was last true"
_RISING = "write `P and not previous(P)`; `starts(P, 1 h)` counts such steps"
_FALLING = "write `previous(P) and not P`"
_STARTS = "write `starts(P, 1 h)` for how often P became true in the last hour"
_TOTAL = "write `total(x, 15 min)` for the sum of x·dt in the present period; a `store` adds up for ever"
_MEAN = "write `total(x, 15 min) / 15 min`, which grows to the mean of the present period"
_PEAK = "write `peak(x, month)` for the greatest x so far in the present period"
_LOWEST = "write `-peak(-x, day)` for the least x so far in the present period"
_WEEKDAY = "write `weekday()`, which is 1 on Monday and 7 on Sunday"
_WEEKEND = "write `weekday() >= 6`"
_MONTH = "write `month()`, which is 1 in January"
_CLOCK = "test the time of day with `during(07:00, 09:00)`; `until(07:00)` is the time left"

_SPELLINGS = {
    _PREVIOUS: "prev pre last lastvalue old prior before past lag delay delayed",
    _CHANGE: "delta diff change derivative der ramp",
    _LASTED: "duration lasts lasting held heldfor elapsed timer ton ontime runtime age",
    _SINCE: "since timesince offtime",
    _RISING: "rising risingedge rise rises rose edge rtrig became",
    _FALLING: "falling fallingedge fall falls fell ftrig",
    _STARTS: "start started countstarts numstarts cycles",
    _TOTAL: "integral integrate accumulate accumulated cumsum cumulative energy rollingsum sumover",
    _MEAN: "average avg movingaverage rollingmean",
    _PEAK: "maxover maxovertime rollingmax runningmax cummax highest maximum",
    _LOWEST: "minover minovertime rollingmin runningmin cummin lowest minimum trough",
    _WEEKDAY: "dayofweek dow isoweekday wday day today",
    _WEEKEND: "weekend isweekend",
    _MONTH: "monthofyear season",
    _CLOCK: "hour hourofday minute time timeofday now clock",
}
_BY_FUNCTION = {spelling: hint for hint, spellings in _SPELLINGS.items() for spelling in spellings.split()}

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_BY_NAME = {
    "weekday": _WEEKDAY,
    "dayofweek": _WEEKDAY,
    "weekend": _WEEKEND,
    "month": f"{_MONTH}; a month's sum is `total(x, month)`, and its greatest value `peak(x, month)`",
    "week": "`week` is a period only in `total(x, week)` and `peak(x, week)`; a length of time is `1 week`",
    "day": "`day` is a period only in `total(x, day)` and `peak(x, day)`; a length of time is `1 day`",
    **{day: f"write `weekday() == {number}` for {day.title()}" for number, day in enumerate(_DAYS, start=1)},
}

_PERIOD_SPELLINGS = {
    "15 min": "quarterhour quarterhourly",
    "1 h": "hour hours hourly perhour h",
    "day": "day days daily today perday d",
    "week": "week weeks weekly thisweek perweek",
    "month": "month months monthly thismonth permonth",
    "": "quarter quarters quarterly year years yearly annual annually",
}
_PERIODS = {spelling: period for period, spellings in _PERIOD_SPELLINGS.items() for spelling in spellings.split()}

OVER_TIME = {
    "sum": f"{_TOTAL}. For a mean, divide by the period",
    "max": _PEAK,
    "min": _LOWEST,
    "count": _STARTS,
    "any": "write `P or lasted(not P) < 1 h` for P within the last hour",
    "all": "write `P and lasted(P) >= 1 h` for P throughout the last hour",
}
"""For an aggregate that was given a length of time, as if it ran over steps and not over elements."""


def hint_for_function(name: str) -> str:
    """For a function that does not exist. It is empty if there is no hint."""
    return _BY_FUNCTION.get(_plain(name), "")


def hint_for_name(name: str) -> str:
    """For a name that is not declared. It is empty if there is no hint."""
    return _BY_NAME.get(_plain(name), "")


def period_meant_by(name: str) -> str | None:
    """Such as `day` for `daily`. It is empty if the language has no such period, and None if the name is like none."""
    return _PERIODS.get(_plain(name))


def _plain(name: str) -> str:
    return name.casefold().replace("_", "")


def ends_in_a_duration(arguments: tuple[Node, ...]) -> bool:
    """Whether they are two, like `load, 15 min`."""
    if len(arguments) != 2 or not isinstance(arguments[1], nodes.NumberLiteral):
        return False
    unit = arguments[1].unit
    return unit is not None and is_unit_word(unit.text) and parse_unit(unit.text).fits(HOUR)
