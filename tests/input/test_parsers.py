"""Numbers, durations, dates and days, typed as text. benchmarks/fuzz_parsers.py tries far more."""

from contextlib import suppress
from datetime import datetime, time, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from xlplan.input import cell_words, vocabulary
from xlplan.input.cells import values
from xlplan.input.cells.bad_value import Ambiguous
from xlplan.input.cells.dates import DAY_FIRST, MONTH_FIRST
from xlplan.input.cells.numbers import COMMA, POINT
from xlplan.model.clock import DAY, HOUR, MINUTE, Clock

CLOCK = Clock(datetime(2027, 3, 1))
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=120)
languages = st.sampled_from(list(vocabulary.LANGUAGES))


def by_convention(parse, text, convention):
    """Text shows its true convention or none, and reads right once the convention is known."""
    try:
        return parse(text)
    except Ambiguous as doubt:
        assert doubt.convention_of(text) is None
        return parse(text.replace(doubt.part, doubt.readings[convention]))


@seeded
@given(st.integers(-(10**9), 10**9), st.integers(0, 4), st.sampled_from([",.", ".,", " ,", "\xa0.", "'.", ".", ","]))
def test_numbers_as_any_locale_shows_them(whole, places, marks):
    value = whole / 10**places
    text = f"{value:,.{places}f}".translate(str.maketrans({",": marks[:-1], ".": marks[-1]}))
    assert by_convention(values.number, text, POINT if marks[-1] == "." else COMMA) == value


@seeded
@given(
    st.integers(0, 500),
    st.integers(0, 59),
    st.sampled_from(["{}:{:02}", "{}:{:02}:00", "{}h{:02}", "{} h {} min", "{} horas e {} minutos", "{}H{}m"]),
)
def test_durations_in_hours_and_minutes(hours, minutes, form):
    assert values.duration(form.format(hours, minutes), CLOCK) == hours * HOUR + minutes * MINUTE


@seeded
@given(st.timedeltas(timedelta(), timedelta(days=900)))
def test_durations_as_programs_write_them(length):
    assert values.duration(str(length), CLOCK) == pytest.approx(length / timedelta(milliseconds=1))


@seeded
@given(
    st.datetimes(datetime(2020, 1, 1), datetime(2099, 1, 1)),
    st.sampled_from(
        [
            "{y}-{m:02}-{d:02}",
            "{y}/{m}/{d}",
            "{d:02}/{m:02}/{y}",
            "{d}.{m}.{yy}",
            "{m}/{d}/{y}",
            "{d}-{mon}-{yy}",
            "{month} {d}, {y}",
            "{day} {d} de {month} de {y}",
        ]
    ),
    st.sampled_from([" {h:02}:{n:02}", " {h}h{n:02}", ", {h12}:{n:02}:00 {half}"]),
    languages,
)
def test_dates_as_any_locale_shows_them(when, form, clock, language):
    month, day = (
        cell_words.MONTHS[language].split()[when.month - 1],
        cell_words.WEEKDAYS[language].split()[when.weekday()],
    )
    text = (form + clock).format(
        y=when.year, yy=when.year % 100, m=when.month, d=when.day, month=month, mon=month[:3], day=day[:3],
        h=when.hour, n=when.minute, h12=(when.hour - 1) % 12 + 1, half="PM" if when.hour >= 12 else "AM",
    )  # fmt: skip
    convention = MONTH_FIRST if form.startswith("{m}") else DAY_FIRST
    assert by_convention(values.date_and_time, text, convention) == when.replace(second=0, microsecond=0)


@seeded
@given(
    st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6)), min_size=1, max_size=3),
    languages,
    st.sampled_from([3, 99]),
)
def test_days_in_each_language(runs, language, letters):
    names = [name[:letters] for name in cell_words.WEEKDAYS[language].split()]
    text = ", ".join(names[first] + f"-{names[(first + more) % 7]}" * bool(more) for first, more in runs)
    assert values.weekdays(text) == {(first + later) % 7 for first, more in runs for later in range(more + 1)}


@seeded
@given(
    st.text("0123456789.,:/- hmeda%²٣", max_size=14) | st.floats() | st.integers() | st.datetimes() | st.timedeltas()
)
def test_any_cell_is_read_or_refused(cell):
    for parse in (values.quantity, values.time_of_day, lambda cell: values.duration(cell, CLOCK)):
        with suppress(values.BadValue):
            assert 0 <= parse(cell) <= values.LONGEST_TIME
    with suppress(values.BadValue):
        assert abs(values.moment(cell, CLOCK)) <= values.LONGEST_TIME


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1.500,5", 1500.5),
        ("0,500", 0.5),
        ("1.500.000", 1.5e6),
        ("−5", -5),
        ("\uff11\uff15", 15),
        ("-€ 3", -3),
        ("1,5E+3", 1500),
        ("5 %", 0.05),
    ],
)
def test_numbers(text, value):
    assert values.number(text) == value


@pytest.mark.parametrize(
    "text", ["1,50,0", "1.500.5", "1 50", "1-2", "10²", "1½", "nan", "inf", "1_000", ".", "1e999", "9" * 5000]
)
def test_what_is_no_number(text):
    with pytest.raises(values.BadValue):
        values.number(text)


@pytest.mark.parametrize("text", ["1h3", "30 min 1 h", "1:60", "1:30 min", "50%", "$5", "2 months", "1 h -5 min", "h"])
def test_what_is_no_duration(text):
    with pytest.raises(values.BadValue):
        values.duration(text, CLOCK)


@pytest.mark.parametrize("text", ["31/02/2027", "27-03-01", "2027-03-01 25:00", "2027-03-01T08:00+02:00", "March 2027"])
def test_what_is_no_date(text):
    with pytest.raises(values.BadValue):
        values.moment(text, CLOCK)


def test_midnight_as_a_program_writes_it_is_a_bare_date():
    assert values.moment("2027-03-02 00:00:00", CLOCK, end_of_day=True) == 2 * DAY


@pytest.mark.parametrize(("cell", "hours"), [("6h", 6), ("12 am", 0), ("24:00", 24), ("0,25", 6), (time(22), 22)])
def test_times_of_day(cell, hours):
    assert values.time_of_day(cell) == hours * HOUR


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("de segunda-feira a sexta-feira", {0, 1, 2, 3, 4}),
        ("2ª a 6ª", {0, 1, 2, 3, 4}),
        ("L-V", {0, 1, 2, 3, 4}),
        ("Seg., Qua. e Sex.", {0, 2, 4}),
        ("Sat/Sun", {5, 6}),
        ("fin de semana", {5, 6}),
        ("Mondays", {0}),
    ],
)
def test_days(text, days):
    assert values.weekdays(text) == days


@pytest.mark.parametrize("text", ["Seg/Sex", "Qu", "Mon-Wed-Fri", "1-5", ",", "Mon-"])
def test_what_is_no_list_of_days(text):
    with pytest.raises(values.BadValue):
        values.weekdays(text)
