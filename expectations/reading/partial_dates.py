"""Columns that give less than a date: an age, a month, or a count of days from an unknown day."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from quadrennium.expectations.reading.codes import trimmed
from quadrennium.expectations.reading.columns import Column, parse_distinct
from quadrennium.expectations.reading.date_order import ORDER_SETTING
from quadrennium.expectations.reading.dates import (
    LATEST,
    ORDERS,
    day_in_month,
    middle_of_year,
    serial_date,
    six_digit_date,
)
from quadrennium.expectations.reading.grid import Batch, Refusal, quoted
from quadrennium.expectations.settings import AgeAtEntry

# Months from the birthday of the stated age to commencement, at the middle of the year that each basis allows.
_MONTHS_OLDER = {"last": 6, "nearest": 0, "next": -6}


def _age(text: str) -> int | None:
    match = re.fullmatch(r"(\d{1,3})(?:\.0+)?", text, re.ASCII)
    return int(match[1]) if match and int(match[1]) <= 120 else None


def births_from_ages(births: Column, commencement: Column, basis: AgeAtEntry) -> tuple[Column, int]:
    """Dates of birth, with one assumed wherever the cell holds an age at commencement, and how many those are."""
    ages = parse_distinct(births.cells, _age, pa.int64()).values
    is_age = ages.is_valid().to_numpy(zero_copy_only=False)
    began = commencement.values.to_numpy(zero_copy_only=False)
    month_began = began.astype("datetime64[M]")
    month = month_began - (12 * ages.fill_null(0).to_numpy() + _MONTHS_OLDER[basis])
    last_day = (month + 1).astype("datetime64[D]") - 1
    born = np.minimum(month.astype("datetime64[D]") + (began - month_began.astype("datetime64[D]")), last_day)
    values = pc.if_else(is_age, pa.array(born, pa.date32(), from_pandas=True), births.values)
    assumed = is_age if births.assumed is None else is_age | births.assumed
    return Column(values, births.unreadable & ~is_age, births.cells, assumed), int(is_age.sum())


def refuse_known_form(name: str, column: Column, batch: Batch) -> None:
    """If most of a column is in one form that a setting would explain, say so once, not in every row."""
    failed = np.flatnonzero(column.unreadable)
    if len(failed) < min(3, len(batch.rows)) or len(failed) <= len(column.values) - column.values.null_count:
        return
    texts = [trimmed(column.written(at)) for at in failed[:50]]
    year_of_birth = name == "date_of_birth" and all(map(middle_of_year, texts))
    if year_of_birth or all(day_in_month(text, 1, LATEST) for text in texts):
        rule, form = "incomplete_dates", "a year alone" if year_of_birth else "a month with no day"
        setting = "`assumed_day = 15`, or another day of the month,"
        setting = "`assumed_day = 15`, which takes a year alone as 1 July," if year_of_birth else setting
    elif name == "date_of_birth" and None not in map(_age, texts):
        rule, form = "incomplete_dates", "an age"
        setting = '`age_at_entry`, if it is the age at commencement, to "last", "nearest" or "next" birthday'
    elif all(any(six_digit_date(text, order, LATEST) for order in ORDERS) for text in texts):
        rule, form = "ambiguous_dates", "six digits, whose order is not known"
        setting = ORDER_SETTING
    elif all(serial_date(text, "unix") for text in texts) and not all(map(middle_of_year, texts)):
        rule, form = "ambiguous_dates", "a serial number: a count of days, from a day that the file does not give"
        setting = '`serial_dates = "excel"`, or "excel_1904", "sas" or "unix", for the program that wrote it,'
    else:
        return
    problem = f"{name} is written as {form}, as in {quoted(texts[0])}."
    raise Refusal(rule, problem, setting, int(batch.rows[failed[0]]), name, texts[0])
