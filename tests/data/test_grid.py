import numpy as np
import pandas as pd
import pytest

from helpers import panel_of
from waterbench import InputError
from waterbench.data.calendar import Holidays
from waterbench.data.duration import Duration
from waterbench.data.grid import Grid
from waterbench.data.resample import coarsen

ROME = Grid.starting("2021-03-01", "1h", "Europe/Rome")


@pytest.mark.parametrize("text", ["15m", "15min", "15 minutes", "900s"])
def test_fifteen_minutes_is_never_months(text):
    assert Duration.resolution(text) == Duration(900, "second")


@pytest.mark.parametrize(
    ("text", "cause"), [("1M", "minutes or months"), ("0h", "positive"), ("fortnight", "units"), ("7h", "divide a day")]
)
def test_an_unclear_resolution_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        Duration.resolution(text)


def test_spans_become_steps():
    hour = Duration.parse("1h")
    assert [hour.steps(span) for span in ("24h", "7d", "1w", 5, "5")] == [24, 168, 168, 5, 5]
    assert Duration.parse("quarterly").steps("1y") == 4
    with pytest.raises(InputError, match="not a whole number of 1h steps"):
        hour.steps("90min")


@pytest.mark.parametrize("day", ["2021-03-30", "2021-11-02"])
def test_a_week_earlier_follows_the_local_clock(day):
    positions = ROME.position(day) + np.arange(24)
    earlier = ROME.times(ROME.earlier(positions, 168))
    assert list(earlier.hour) == list(range(24))
    assert set(earlier.date) == {(pd.Timestamp(day) - pd.Timedelta(days=7)).date()}


@pytest.mark.parametrize(("day", "hours"), [("2021-03-28", 23), ("2021-10-31", 25), ("2021-06-01", 24)])
def test_daily_totals_cover_every_local_hour(day, hours):
    hourly = panel_of(np.ones(24 * 300), "1h", "2021-03-01", "Europe/Rome", kind="volume")
    daily = coarsen(hourly, "1d")
    assert daily.values[0, daily.grid.position(day)] == hours


def test_a_repeated_local_hour_needs_its_offset():
    with pytest.raises(InputError, match="one moment"):
        ROME.position("2021-10-31 02:00")
    assert ROME.position("2021-10-31T02:00+01:00") - ROME.position("2021-10-31T02:00+02:00") == 1


def test_month_positions_round_trip_far_from_the_start():
    grid = Grid.starting("2012-02-01", "1mo")
    assert [grid.position(grid.label(position)) for position in (-30, 0, 1, 700)] == [-30, 0, 1, 700]


def test_holidays_are_national_and_local():
    days = pd.to_datetime(["2022-04-25", "2022-11-03", "2022-11-08"]).as_unit("s").asi8
    assert Holidays("IT", ("11-03",)).contains(days).tolist() == [True, True, False]
    with pytest.raises(InputError, match="holiday country 'Atlantis'"):
        Holidays("Atlantis")
