"""Which days a rule matches, and what it does to them."""

from typing import get_args

import numpy as np
from dateutil.easter import easter

from waterbench.data import calendar
from waterbench.data.arrays import Bools, Floats, Ints
from waterbench.data.calendar import Holidays
from waterbench.data.duration import DAY_SECONDS
from waterbench.models.hartley.associator import LinearAssociator
from waterbench.models.hartley.days import SUNDAY, WEEKDAY, Outlook, slot_shares
from waterbench.models.hartley.rule_file import WEATHER_TESTS, Action, Conditions, Rule, Weekday

_ASSOCIATOR = LinearAssociator()


def matches(rule: Rule, outlook: Outlook, days: Ints, holidays: Holidays) -> Bools:
    """Whether the rule applies on each of the outlook's `days`."""
    today = _dates(outlook.clock[len(outlook.profiles)])
    is_unannounced = rule.known_from is not None and today < np.datetime64(rule.known_from)
    if is_unannounced or (rule.series is not None and outlook.series not in rule.series):
        return np.zeros(len(days), dtype=bool)
    passed = _calendar_tests(rule.when, outlook, days, holidays)
    for name in WEATHER_TESTS:
        if passed.any() and (limits := getattr(rule.when, name)):
            values = getattr(outlook.weather, name)[days]
            passed &= (values >= limits.min) & (values <= limits.max)
    if passed.any() and rule.when.unseen_day_type is not None:
        passed &= _is_unseen(outlook, days) == rule.when.unseen_day_type
    return passed


def corrected(
    rule: Rule, action: Action, outlook: Outlook, day: int, values: Floats, slots: Ints, learned: Floats | None = None
) -> Floats | None:
    """`values` at `slots` of one day after the action, or None if the action has nothing to go on."""
    operand = learned if action.add == "learned" else _operand(action.operand, outlook, day)
    if operand is None:
        return None
    shares = slot_shares(*rule.hours, len(operand))
    if isinstance(action.operand, str):
        # A profile taken from the data is already averaged over each step, however long.
        shares = shares > 0
    if action.add is not None:
        wanted = values + operand[slots]
    else:
        wanted = operand[slots] * (1.0 if action.scale is None else values)
    return np.maximum(values + shares[slots] * (wanted - values), np.minimum(values, 0.0))


def _calendar_tests(when: Conditions, outlook: Outlook, days: Ints, holidays: Holidays) -> Bools:
    clock, passed = outlook.clock[days], np.ones(len(days), dtype=bool)
    if when.weekdays:
        passed &= np.array([name in when.weekdays for name in get_args(Weekday)])[calendar.weekday(clock)]
    if when.holiday is not None:
        passed &= outlook.is_holiday[days] == when.holiday
    if when.dates and passed.any():
        passed &= np.any([_in_period(clock, *period) for period in when.dates], axis=0)
    if when.days_after_holiday and passed.any():
        passed &= holidays.contains(clock[:, None] - DAY_SECONDS * np.array(when.days_after_holiday)).any(axis=1)
    if when.days_after_easter and passed.any():
        dates = _dates(clock[:, None] - DAY_SECONDS * np.array(when.days_after_easter))
        years = range(dates.min().item().year, dates.max().item().year + 1)
        sundays = np.array([easter(year) for year in years], dtype="datetime64[D]")
        passed &= (dates[..., None] == sundays).any(axis=(1, 2))
    return passed


def _dates(clock: Ints) -> Ints:
    return calendar.day_number(clock).astype("datetime64[D]")


def _in_period(clock: Ints, first: str, last: str) -> Bools:
    """Ends without a year recur, and may wrap round the New Year."""
    dates = np.array([text[-len(first) :] for text in np.datetime_as_string(_dates(clock))])
    return (dates >= first) & (dates <= last) if first <= last else (dates >= first) | (dates <= last)


def _is_unseen(outlook: Outlook, days: Ints) -> Bools:
    """Whether no whole day before each of `days` had its class and weather type."""
    kinds = 10 * outlook.day_class + outlook.weather.day_type
    examples = outlook.examples(skip_holidays=True)
    return ~((kinds[examples] == kinds[days, None]) & (examples < days[:, None])).any(axis=1)


def _operand(operand: float | list[float] | str, outlook: Outlook, day: int) -> Floats | None:
    """[P] a rule's own numbers, spread evenly over the day, or the profile that it names."""
    if not isinstance(operand, str):
        numbers, slots = np.atleast_1d(operand), outlook.profiles.shape[1]
        return np.repeat(numbers, slots).reshape(slots, -1).mean(axis=1)
    examples = outlook.examples(skip_holidays=True)
    examples, day_type = examples[examples < day], outlook.weather.day_type[day]
    if not (outlook.day_class[examples] == (SUNDAY if operand == "sunday" else WEEKDAY)).any():
        return None
    if operand == "sunday":
        return _ASSOCIATOR.recall(outlook, examples, SUNDAY, day_type)[0]
    _, borrowed = _ASSOCIATOR.recall(outlook, examples, outlook.day_class[day], day_type)
    own, other = (_ASSOCIATOR.recall(outlook, examples, WEEKDAY, kind)[0] for kind in (day_type, borrowed))
    return own - other
