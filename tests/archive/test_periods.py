import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hid import DataWarning, InputError
from hid.archive.periods import monsoon_dolan2013, read_periods, read_wind

START = np.datetime64("2006-01-13T00:00:00")
HOUR = np.timedelta64(3600, "s")


@pytest.fixture
def file(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "in.csv").write_text(text, encoding=encoding)
        return tmp_path / "in.csv"

    return write


def groups(periods, *times):
    return [" ".join(periods.at(np.datetime64(time))) for time in times]


def test_an_end_date_takes_in_its_day_and_an_end_time_is_left_out(file):
    periods = read_periods(
        file("name,start,end\n007,2006-01-13,2006-01-14\nb,2006-01-20 06:00,2006-01-21 00:00\n")
    )
    times = (
        "2006-01-12T23:59",
        "2006-01-13",
        "2006-01-14T23:59",
        "2006-01-15",
        "2006-01-20T06",
        "2006-01-21",
    )
    assert groups(periods, *times) == ["", "007", "007", "", "b", ""]


@pytest.mark.parametrize(
    "row",
    [
        "2006-01-02,2006-01-13",
        "2006/01/02,2006/1/13",
        "20060102,20060113",
        "02.01.2006,13.01.2006",
        "2/1/2006,13/1/2006",
        "1/2/2006,1/13/2006",
        '2 Jan 2006,"January 13, 2006"',
        "2006-01-02T00:00:00Z,2006-01-13T24:00Z",
        "2006-01-02T09:30+09:30,2006-01-14 00:00 UTC",
        "1/2/2006 12:00 AM,1/14/2006 0:00",
        "2006010200,2006011400",
    ],
)
def test_dates_as_people_write_them(file, row):
    periods = read_periods(file(f"Start,End,Regime\n{row},wet\n"))
    assert (periods.start[0], periods.end[0]) == (np.datetime64("2006-01-02"), np.datetime64("2006-01-14"))


def test_a_spreadsheets_file(file):
    text = "Darwin;;\n\n NAME ;Start;End\nété;2006-01-13;2006-01-14\nE\u0301té;2006-02-01;2006-02-02\n;;\n"
    assert groups(read_periods(file(text, "utf-16")), "2006-01-13", "2006-02-02") == ["été", "été"]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("a,01/02/2006,03/04/2006", "line 2, column start.*day or the month"),
        ("a,13/02/2006,03/14/2006", "day or the month"),
        ("a,2006-01-13,2006-02-30", "line 2, column end.*not a date"),
        ("a,38730,38731", "not a date"),
        ("a,2006-01,2006-02", "not a date"),
        ("a,Jan 2006,Feb 2006", "not a date"),
        ("a,13/01/06,14/01/06", "not a date"),
        ("a,2006-01-13 10:00 CST,2006-01-14", "not a date"),
        ("a,2006-01-13,", "not a date"),
        ("a,2006-01-13,2006-01-12", "does not end after"),
        ("All,2006-01-13,2006-01-14", "name other than"),
        ("", "no periods"),
    ],
)
def test_bad_periods_name_the_cause(file, rows, cause):
    with pytest.raises(InputError, match=cause):
        read_periods(file(f"name,start,end\n{rows}\n"))


def test_overlapping_groups_both_count_and_are_named(file):
    with pytest.warns(DataWarning, match="lines 2 and 3 overlap"):
        periods = read_periods(file("name,start,end\na,2006-01-01,2006-02-01\nb,2006-02-01,2006-03-01\n"))
    assert groups(periods, "2006-02-01T12") == ["a b"]


def test_the_wind_must_hold_for_a_day():
    wind = np.array([3, 3, 3, 3, 2, 5, 5, 5, -3, -3, -3, -3, -2, np.nan, -4, -4, np.nan, -4, -4], float)
    times = START + 6 * HOUR * np.arange(wind.size)
    found = [group[:1] or "-" for group in groups(monsoon_dolan2013(times, wind), *(times + 5 * HOUR))]
    assert "".join(found) == "mmmmttttbbbbt-tt-tt"


def test_the_dry_season_between_two_series_is_in_no_group(file):
    text = "date;u850 (m/s)\n2006-11-01;-2,5\n2006-03-30;4,5\n2006-03-31;4,5\n2006-11-02;-999\n"
    with pytest.warns(DataWarning, match="line 5.*no wind"):
        periods = read_wind(file(text))
    days = ("2006-03-31T23", "2006-04-01T01", "2006-11-01T12", "2006-11-02T12")
    assert groups(periods, *days) == ["monsoon", "", "break", ""]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,u\n2006-01-01,3\n2006-01-01,4\n2006-01-02,4", "line 3.*twice"),
        ("time,u\n2006-01-01,3\n2006-02-01,4", "one a day"),
        ("time,u\n", "one a day"),
        ("time,u (knots)\n2006-01-01,3\n2006-01-02,4", "m/s"),
        ("time,v\n2006-01-01,3", "no column u"),
    ],
)
def test_bad_winds_name_the_cause(file, text, cause):
    with pytest.raises(InputError, match=cause):
        read_wind(file(text))


@given(st.lists(st.sampled_from([-5.0, 0.0, 5.0]), min_size=2, max_size=40))
def test_reversing_the_wind_swaps_monsoon_and_break(wind):
    times = START + 12 * HOUR * np.arange(len(wind))
    west, east = (groups(monsoon_dolan2013(times, sign * np.array(wind)), *times) for sign in (1, -1))
    assert [
        {"monsoon": "break", "break": "monsoon", "transition": "transition"}[name] for name in west
    ] == east
