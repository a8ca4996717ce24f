"""Properties of the date, number and code parsers. The examples are the same on every run."""

import math
from datetime import date, timedelta
from decimal import Decimal

import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.files import MONTHS

from quadrennium.expectations.contract import FIELDS
from quadrennium.expectations.reading.codes import heading_key, is_blank, read_code, trimmed
from quadrennium.expectations.reading.columns import identifiers
from quadrennium.expectations.reading.dates import date_readings
from quadrennium.expectations.reading.numbers import number_readings

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=100)
days = st.dates(date(1850, 1, 1), date(2199, 12, 31))
times = st.sampled_from(["", " 00:00", "T23:59:59", " 12:00:00 AM", ":00:00:00", "T00:00:00.000+01:00"])
LATEST = date(2005, 1, 1)


def written(day, pattern):
    return day.strftime(pattern.replace("%b", MONTHS[day.month - 1]))


@seeded
@given(days, st.sampled_from(["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d%b%Y", "%d %b %Y", "%b %d, %Y"]), times)
def test_a_date_that_needs_no_order_has_one_reading(day, pattern, time):
    assert date_readings(written(day, pattern) + time, LATEST) == (day, day, day)


@seeded
@given(days, st.sampled_from(["/", ".", "-", ""]), st.booleans(), times)
def test_day_first_and_month_first_dates(day, separator, zero_lost, time):
    for order, parts in enumerate((["%d", "%m", "%Y"], ["%m", "%d", "%Y"])):
        text = day.strftime(separator.join(parts))
        readings = date_readings((text.lstrip("0") if zero_lost else text) + time, LATEST)
        assert readings[order] == day
        assert readings[1 - order] == (date(day.year, day.day, day.month) if day.day <= 12 else None)


@seeded
@given(st.dates(date(1970, 1, 1), date(2099, 12, 31)), st.integers(0, 36_520))
def test_a_two_digit_birth_year_is_never_in_the_future(latest, days_old):
    born = latest - timedelta(days_old)
    assert date_readings(written(born, "%d-%b-%y"), latest)[0] == born
    assert date_readings(written(born, "%d/%m/%y"), latest)[0] == born


@seeded
@given(st.dates(date(1906, 2, 1), date(2150, 1, 1)))
def test_a_serial_number_is_a_date_only_in_a_workbook(day):
    serial = str(25569 + (day - date(1970, 1, 1)).days)
    assert date_readings(serial, LATEST, date(1899, 12, 30)) == (day, day, day)
    assert date_readings(serial, LATEST) == (None, None, None)


@seeded
@given(st.text("0123456789-/.: TMaymar²٣", max_size=14) | st.text(max_size=10))
def test_any_text_is_a_date_in_range_or_none(text):
    assert all(day is None or 1850 <= day.year <= 2199 for day in date_readings(text, LATEST, date(1899, 12, 30)))


@pytest.mark.parametrize(
    "text",
    [
        *("1961-02-30", "29/02/1900", "13/13/1969", "0069-05-13", "13/05/969", "13/05-1969", "1969-05-13 25:00"),
        *("May 1969", "May-69", "1969-05", "1969", "45", "130569", "13 Mai 1969", "13/05/1969 ?", "١٣/٠٥/١٩٦٩"),
    ],
)
def test_what_is_not_a_whole_date(text):
    assert date_readings(text, LATEST, date(1899, 12, 30)) == (None, None, None)


@seeded
@given(
    st.decimals(0, 10**12, places=2),
    st.sampled_from(["", "other", " ", "\u00a0", "'"]),
    st.sampled_from(["{}", "£{}", "{} €", "EUR {}", "$ {}"]),
    st.sampled_from(["{}", "-{}", "({})", "{}-", "−{}"]),
)
def test_an_amount_in_any_dress(amount, thousands, currency, sign):
    for place, (mark, other) in enumerate((".,", ",.")):
        digits = f"{amount:,.2f}".translate({ord("."): mark, ord(","): other if thousands == "other" else thousands})
        readings = number_readings(sign.format(currency.format(digits)))
        assert readings[place] == float(amount if sign == "{}" else -amount)
        assert readings[1 - place] is None


@seeded
@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_float_survives_being_written(number):
    assert number_readings(repr(number))[0] == number


@seeded
@given(st.text("0123456789.,-+eE £%()'", max_size=12))
def test_any_text_is_a_finite_number_or_none_and_agrees_with_python(text):
    readings = number_readings(text, percentages=True)
    assert all(each is None or math.isfinite(each) for each in readings)
    if readings[0] is not None and set(text) <= set("0123456789.eE"):
        assert readings[0] == float(Decimal(text))


@pytest.mark.parametrize(
    "text", ["50k", "1,2,3", "12 34", "1.234.56", "--5", "(-5)", "5%", "inf", "nan", "1e999", "1_000", "£", ".", "0x10"]
)
def test_what_is_not_an_amount(text):
    assert number_readings(text) == (None, None)


def test_only_three_digits_after_a_separator_are_in_doubt():
    assert number_readings("1.234") == (1.234, 1234)
    assert number_readings("0.234") == (0.234, None)
    assert number_readings("1234,567") == (None, 1234.567)
    assert number_readings("12,34,567") == (1234567, None)
    assert number_readings("0.07%", percentages=True) == (0.0007, None)


@seeded
@given(st.sampled_from([(f.name, value) for f in FIELDS for value in f.values]), st.data())
def test_a_code_in_any_case_and_spacing(code, data):
    name, value = code
    text = value.replace("_", data.draw(st.sampled_from(["_", " ", "-", ""])))
    text = "".join(letter.upper() if data.draw(st.booleans()) else letter for letter in text)
    assert read_code(name, f" {text}\u00a0") == value


@seeded
@given(st.sampled_from([field for field in FIELDS if field.values]), st.text(max_size=6))
def test_any_text_is_a_value_of_the_field_or_none(field, text):
    assert read_code(field.name, text) in (*field.values, "unknown", None)


def test_numbers_are_not_guessed_to_be_codes():
    assert [read_code("sex", text) for text in ("1", "2", "0")] == [None] * 3
    assert [read_code("flag", text) for text in ("1", "1.0", "-1", "0", "10", "0.1")] == [
        *[True] * 3,
        False,
        None,
        None,
    ]


def test_no_heading_names_two_fields():
    keys = [set(map(heading_key, filter(None, (field.name, *field.synonyms.split(","))))) for field in FIELDS]
    assert sum(map(len, keys)) == len(set().union(*keys))


@seeded
@given(st.lists(st.text('01aZ ="\u00a0\ufeff/\\', min_size=1, max_size=6) | st.sampled_from(["NULL", "n/a", "NA"])))
def test_the_quick_way_with_identifiers_matches_the_slow_one(texts):
    slow = [None if is_blank(text, is_name=True) else trimmed(text) for text in texts]
    assert identifiers(pa.array(texts, pa.string())).values.to_pylist() == slow
