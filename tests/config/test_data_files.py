"""Series in CSV files, as spreadsheets and people save them."""

from datetime import date, timedelta
from pathlib import Path

import pytest

from forcedpp.config.loading import load
from forcedpp.errors import InputError

VALUES = [3.25, 4.5, 7.75, 11.2, 15.6, 19.4, 21.85, 21.1, 17.3, 12.4, 7.9, -1.6]
DATES = [date(2023, month, 15) for month in range(1, 13)]
DAYS = [(day - date(2023, 1, 1)).days for day in DATES]
PLAIN = "day,temp\n" + "".join(f"{day},{value}\n" for day, value in zip(DAYS, VALUES, strict=True))
GERMAN = PLAIN.replace(",", ";").replace(".", ",")
NAMED = "time: day, column: temp"
MODEL = "kind: flow\nequations: {x: r - x}\nstart: {x: 1}\n"


def table(times, values=VALUES, heading="day,temp"):
    return "\n".join([heading, *(f'"{t}",{v}' for t, v in zip(times, values, strict=True))])


@pytest.fixture
def problem(read):
    def run(content, keys=NAMED, period=365, more=""):
        Path("lake.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        entry = f"{{file: lake.csv, interpolate: linear, {keys}}}"
        return read(f"{MODEL}period: {period}\ndata:\n  r: {entry}\n{more}")

    return run


@pytest.fixture
def stored(problem):
    """Return the times and the values, as a results file would have them."""

    def run(*args, **options):
        settings = problem(*args, **options).settings("simulate")
        assert load(settings).settings("simulate") == settings
        return settings["data"]["r"].get("times"), settings["data"]["r"]["values"]

    return run


SAVED = {
    "plain": PLAIN,
    "semicolons": GERMAN,
    "tabs": GERMAN.replace(";", "\t"),
    "spaces": "# " + PLAIN.replace(",", "   "),
    "declared": "sep=|\n" + PLAIN.replace(",", "|"),
    "quoted": "\n".join(f'"{row}"'.replace(";", '","') for row in GERMAN.split()),
    "windows": ("\ufeff" + PLAIN.replace("\n", "\r\n")).encode(),
    "utf-16": PLAIN.replace(",", "\t").encode("utf-16"),
    "code page": GERMAN.replace("day;temp", "Zürichsee\nDay;Temp (°C)").encode("cp1252"),
    "title": "temp\nStation,1234\n2023,\n,\n" + PLAIN,
    "empty rows": GERMAN.replace("\n", ";;\n;;\n\n"),
    "margin": "," + PLAIN.replace("\n", "\n,"),
    "units": PLAIN.replace("temp\n", "temp\nd,°C\n"),
    "units in cells": PLAIN.replace("\n", " °C\n"),
    "comments": PLAIN.replace("104,", "# moved 2 m\n104,") + "\nSource: the lake's warden\n",
    "minus sign": PLAIN.replace("-", "\u2212"),
    "closing row": PLAIN + "379,3.25\n",
}


@pytest.mark.parametrize("way", SAVED)
def test_a_file_reads_alike_however_it_was_saved(stored, way):
    assert stored(SAVED[way]) == (DAYS, VALUES)


@pytest.mark.parametrize("way", ["plain", "semicolons", "title", "margin", "units"])
def test_two_columns_need_no_names(stored, way):
    assert stored(SAVED[way], "") == (DAYS, VALUES)


def test_columns_are_found_by_number_and_by_a_heading_that_is_a_number(stored):
    assert stored(PLAIN.partition("\n")[2], "time: 1, column: 2") == (DAYS, VALUES)
    years = table(DAYS, [f"0,{value}" for value in VALUES], "day,2022,2023")
    assert stored(years, "column: 2023") == (DAYS, VALUES)


def test_rows_without_times_are_evenly_spaced(stored):
    single = "\n".join(["temp", *map(str, VALUES)])
    assert stored(single, "") == (None, VALUES)
    assert stored(single.replace(".", ","), "column: temp") == (None, VALUES)
    assert stored(table(range(1, 13)), "time: none, column: temp") == (None, VALUES)


@pytest.mark.parametrize(
    "form",
    ["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%y", "%m/%d/%Y", "%b %d, %Y", "%d-%b", "%Y%m%d", "%FT00:00Z"],
)
def test_dates_count_from_new_year(stored, form):
    content = table(day.strftime(form.replace("%F", "%Y-%m-%d")) for day in DATES)
    assert stored(content) == (DAYS, VALUES)
    assert stored(content, period=1)[0] == pytest.approx([day / 365 for day in DAYS])


def test_a_spreadsheets_counts_of_days_are_dates(stored):
    assert stored(table([44927 + day for day in DAYS], heading="Date,temp"), "") == (DAYS, VALUES)


@pytest.mark.parametrize("form", ["%b", "%B", "%Y-%m", "%b-%y", "%m/%Y"])
def test_months_are_twelfths(stored, form):
    assert stored(table(day.strftime(form) for day in DATES)) == (None, VALUES)


def test_months_may_begin_in_summer_and_in_german(stored):
    months = "Juli Aug. Sept. Okt Nov Dez Jänner Feb März Apr Mai Juni"
    assert stored(table(months.split()), period=12) == (list(range(6, 18)), VALUES)


def test_a_leap_year_is_laid_over_the_period(stored):
    days = [date(2024, 1, 1) + timedelta(k) for k in range(366)]
    assert stored(table(days, range(366)))[0] == pytest.approx([k * 365 / 366 for k in range(366)])


def test_clock_times_fill_a_day(stored):
    hours = range(0, 24, 2)
    assert stored(table(f"{hour}:00" for hour in hours), period=24)[0] == pytest.approx([*hours])


def test_a_dated_record_begins_at_0(stored):
    keys, run = f"{NAMED}, repeat: false, unit: 1/7", "simulate: {time: 40}"
    times, _ = stored(table(DATES), keys, "none", run)
    assert times == pytest.approx([(day - 14) / 7 for day in DAYS])


def test_numbers_in_groups_and_in_percent(stored):
    assert stored("0;1.234,5\n100;2.000", "")[1] == [1234.5, 2000]
    assert stored("0;1.234\n100;2.000", "decimal: comma")[1] == [1234, 2000]
    assert stored('0,"1,234.5"\n100,(2)', "")[1] == [1234.5, -2]
    assert stored("0;12,5 %\n100;7 %", "")[1] == [0.125, 0.07]


def test_gaps_are_bridged_on_request(stored):
    times, values = stored(PLAIN.replace("11.2", "NA"), f"{NAMED}, gaps: bridge")
    assert (times, values) == (DAYS[:3] + DAYS[4:], VALUES[:3] + VALUES[4:])


def test_a_row_that_may_hold_a_value_is_left_out_with_a_note(problem):
    assert "lake.csv:1 is read as a heading" in problem("about 1.5\n2.5\n3.5", "").notes[0]
    assert problem(PLAIN + "Mean,11.7").notes == (
        "lake.csv:14 is left out, as no row of the series.",
    )


TWO_YEARS = table([*DATES, *(day.replace(year=2024) for day in DATES)], VALUES * 2)


@pytest.mark.parametrize(
    ("content", "keys", "line", "said"),
    [
        (PLAIN.replace("11.2", ""), NAMED, 5, "r has no value at 104"),
        (PLAIN.replace("11.2", "#N/A"), NAMED, 5, "r has no value at 104"),
        (PLAIN.replace("11.2", "-9999"), NAMED, 5, "r has no value at 104"),
        (PLAIN.replace("104,11.2\n", ""), NAMED, 5, "a gap from 73 to 134"),
        (PLAIN.replace("104", ""), NAMED, 5, "this row has no time"),
        (PLAIN.replace("104", "40"), NAMED, 5, "40 comes after 73"),
        (PLAIN.replace("11.2", "1l.2"), NAMED, 5, "'1l.2' is not a number"),
        (PLAIN.replace("11.2", "11.2x"), NAMED, 5, "same unit"),
        (PLAIN.replace("11.2", "11,2"), NAMED, 5, "this row has 3 cells"),
        (GERMAN.replace("11,2", "11.2"), NAMED, 5, "the file's decimal sign, a comma"),
        (PLAIN.replace("day,temp\n14", "l4"), "", 1, "'l4' is not a number"),
        (table(DAYS[:7], VALUES[:7]), NAMED, 8, "does not fill the period of 365"),
        (TWO_YEARS, NAMED, 14, "makes 2 periods of 365"),
        (table(DAYS * 2, VALUES * 2), NAMED, 14, "If another year or place begins here"),
        (table(DATES).replace("04-15", "04-31"), NAMED, 5, "'2023-04-31' is not a date"),
        (table(["01/02/2023", "03/04/2023"], [1, 2]), NAMED, 2, "'dates: day-first'"),
        ("day;temp\n0;1.234\n100;2.000", NAMED, 2, "may mark thousands"),
        ("0,5\n1,7\n", "", 1, "may separate two columns"),
        ("temp\n1.5\n\n2.5\n3.5", "", 4, "the row above this one is empty"),
        ("temp\nabout 1.5\n2.5\n3.5", "column: temp", 2, "'about 1.5' is not a number"),
        ("day,temp\n", NAMED, None, "no column of numbers"),
    ],
)
def test_a_fault_is_named_with_its_line(problem, content, keys, line, said):
    with pytest.raises(InputError) as caught:
        problem(content, keys)
    assert said in caught.value.cause
    assert (caught.value.place.file, caught.value.place.line) == ("lake.csv", line)


@pytest.mark.parametrize(
    ("content", "keys", "said"),
    [
        (PLAIN, "column: tmp", "has no column 'tmp'. Did you mean 'temp'?"),
        ("day,a,b\n0,1,2\n9,3,4", "", "needs 'column'"),
        ("a,b\n0,1\n9,3", "column: a", "needs 'time'"),
        ("day,a (K),a (C)\n0,1,2\n9,3,4", "column: a", "has 2 columns 'a'"),
        (table(DATES), "repeat: false", "needs 'unit'"),
    ],
)
def test_what_the_config_must_settle_is_asked_there(problem, content, keys, said):
    with pytest.raises(InputError) as caught:
        problem(content, keys)
    assert said in caught.value.cause
    assert (caught.value.place.file, caught.value.place.line) == ("config.yaml", 6)


def test_a_path_is_taken_from_the_file_that_names_it(read):
    Path("models").mkdir()
    Path("models/lake.yaml").write_text(f"{MODEL}period: 365\ndata: {{r: {{file: lake.csv}}}}")
    Path("models/lake.csv").write_text(PLAIN)
    Path("lake.csv").write_text(PLAIN)
    assert read("model: models/lake.yaml").files[-1] == Path("models/lake.csv")
    assert read("model: models/lake.yaml", "data.r.file=lake.csv").files[-1] == Path("lake.csv")
