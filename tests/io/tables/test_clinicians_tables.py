"""Thousands marks, workbooks, codes of status, dates and ids, as spreadsheets leave them."""

import datetime

import numpy as np
import openpyxl
import pytest

from tests.io.files import points
from texinfer.errors import Caveat, InputError
from texinfer.io.studies.outcomes import read_features, read_outcomes
from texinfer.io.tables import read_table

pytestmark = pytest.mark.filterwarnings("ignore::texinfer.errors.Guess")

IDS = ["001", "002", "003", "004"]


@pytest.fixture
def table(tmp_path):
    def write(header, *columns, delimiter=","):
        rows = [delimiter.join(map(str, row)) for row in zip(*columns, strict=True)]
        (tmp_path / "t.csv").write_text("\n".join([header.replace(",", delimiter), *rows]) + "\n")
        return tmp_path / "t.csv"

    return write


@pytest.mark.parametrize(
    "delimiter, cells, other, right",
    [
        (";", "987 1.434 12", "0,5 1,25 3", [987, 1434, 12]),
        (",", '987 "2,334" 12', "0.5 1.25 3", [987, 2334, 12]),
        (";", "987 1.434,5 12", "1 2 3", [987, 1434.5, 12]),
        (";", "1.200.300 1.434 12", "1 2 3", [1200300, 1434, 12]),
        (";", "987 1'434 12", "1 2 3", [987, 1434, 12]),
        (",", "0.125 1.434 12", "1 2 3", [0.125, 1.434, 12]),
        (",", "2.125 1.434 3", "1 2 3", [2.125, 1.434, 3]),
        (";", "2,125 1,434 3", "1 2 3", [2.125, 1.434, 3]),
        (";", "987 1.434 12", "1 2 3", None),
        (",", '987 "2,334" 12', "1 2 3", None),
        ("\t", "987 1.434 12", "1 2 3", None),
        ("\t", "987 1,434 12", "1 2 3", None),
    ],
)
def test_thousands_marks_are_read_right_or_refused(table, delimiter, cells, other, right):
    read = read_table(table("id,time,age", "abc", cells.split(), other.split(), delimiter=delimiter))
    if right:
        assert read.numbers("time").tolist() == right
    else:
        with pytest.raises(InputError, match="three decimals"):
            read.numbers("time")


@pytest.mark.parametrize("delimiter", ",;")
def test_thousands_marks_far_down_a_long_table(table, delimiter):
    days = [f"{day:,}".replace(",", ".") for day in np.sort(np.random.default_rng(0).integers(1, 1200, 3000))]
    with pytest.raises(InputError, match="three decimals"):
        read_table(table("id,time", range(3000), days, delimiter=delimiter)).numbers("time")


def test_a_comma_table_with_decimal_points_keeps_them(table):
    with pytest.warns(Caveat, match="decimal mark"):
        assert read_table(table("id,time,age", "ab", [120, 1.434], [0.5, 1.25])).numbers("time").tolist() == [
            120,
            1.434,
        ]


def test_days_with_points_do_not_change_the_best_predictor(cli, found):
    cli.refuses(f"qib-assess {found(16)}/features.csv --outcomes {found(16)}/days_with_points.csv", "1.810", "1810")


def test_a_decimal_comma_in_a_manifest_is_one_number(found):
    with pytest.warns(Caveat, match="read as 1.5"):
        assert read_table(found(16) / "manifest.csv").arguments("spacing") == ["1.5"]


def test_a_comma_in_a_quoted_spacing_is_warned_of(table):
    with pytest.warns(Caveat, match="read as 0.25"):
        assert read_table(table("id,spacing", "ab", ['"0,25"', '"1,5"'])).arguments("spacing") == ["0.25", "1.5"]
    with pytest.warns(Caveat, match="two numbers"):
        assert read_table(table("id,spacing", "a", ['"1,5"'])).arguments("spacing") == ["1,5"]


@pytest.mark.parametrize(
    "outcomes",
    ["outcomes.xlsx", "status_1_2.csv", "no_zeros.csv", "dates.csv --start scan_date --time last_contact"],
)
def test_a_clinicians_table_gives_the_clean_result(cli, found, outcomes):
    assess = f"qib-assess {found(17)}/features.csv --nsim 0 --max-features 1 --outcomes {found(17)}"
    result = cli.scalars(f"{assess}/{outcomes}")["assess"]
    assert result == cli.scalars(f"{assess}/clean.csv")["assess"]
    assert (result["best"], round(result["r2"], 3)) == ("a", 0.303)


@pytest.mark.parametrize(
    "cells, values",
    [
        ("2 1 1 2", ()),
        ("Deceased Living LIVING deceased", ()),
        ("1:DECEASED 0:LIVING 0:LIVING 1:DECEASED", ()),
        ("1:Recurred/Progressed 0:DiseaseFree 0:DiseaseFree 1:Recurred/Progressed", ()),
        ("0 1 1 0", ["0"]),
        ("1.0 2.0 0.0 1.0", ["1"]),
        ("DOD NED AWD dod", ["DOD"]),
        ("local none_seen lost distant", ["local", "distant"]),
    ],
)
def test_codes_of_status(table, cells, values):
    outcomes, _ = read_outcomes(table("id,time,status", IDS, range(1, 5), cells.split()), IDS, event_values=values)
    assert outcomes.events.tolist() == [1, 0, 0, 1]


@pytest.mark.parametrize("cells, values", [("0 1 2 1", ()), ("DOD NED AWD DOD", ()), ("0 1 1 0", ["dead"])])
def test_an_unclear_status_is_refused(table, cells, values):
    with pytest.raises(InputError, match="--event-value"):
        read_outcomes(table("id,time,status", IDS, range(1, 5), cells.split()), IDS, event_values=values)


def test_a_column_that_marks_the_censored_is_warned_of(table):
    with pytest.warns(Caveat, match="no event"):
        read_outcomes(table("id,time,censored", IDS, range(1, 5), "1001"), IDS, event="censored")


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d-%b-%y", "%Y%m%d", "%F 00:00:00"])
def test_follow_up_from_dates(table, form):
    began, days = datetime.date(2015, 2, 13), [1, 380, 17, 2000]
    ends = [(began + datetime.timedelta(count)).strftime(form) for count in days]
    died, seen = [ends[0], "", "", ends[3]], [ends[1], *ends[1:3], ""]
    path = table("id,scan,died,seen,event", IDS, [began.strftime(form)] * 4, died, seen, "1001")
    assert read_outcomes(path, IDS, start="scan", time="died,seen")[0].times.tolist() == days


def test_dates_that_may_be_read_in_two_ways_are_refused(table):
    path = table("id,scan,time,event", IDS, ["01/02/2015"] * 4, ["03/04/2016"] * 4, "1001")
    with pytest.raises(InputError, match="day first or its month first"):
        read_outcomes(path, IDS, start="scan")
    with pytest.raises(InputError, match="--start"):
        read_outcomes(path, IDS)


def test_exponents_are_no_dates_and_a_bare_header_is_no_crash(table):
    path = table("id,time,event", IDS, ["1.2E+02", "3.1E+01", "4E+00", "5.5E+01"], "1001")
    assert read_outcomes(path, IDS)[0].times.tolist() == [120, 31, 4, 55]
    with pytest.raises(InputError, match="no outcome"):
        read_outcomes(table("id,scan,time,event"), IDS, start="scan")


def test_a_markdown_fence_is_no_row(tmp_path):
    (tmp_path / "t.csv").write_text("```csv\nid,a,b\np,1,2\nq,3,4\n```\n")
    assert read_table(tmp_path / "t.csv").text("id") == ["p", "q"]


def test_a_mark_with_spaces_between_thousands_is_kept(table):
    path = table("x,y,size", "123", "524", ["1 200", "3 400", "56"])
    assert points(path, window=(0, 9, 0, 9)).marks["size"].tolist() == [1200, 3400, 56]


def test_ids_match_as_numbers_only_one_to_one(table):
    path = table("id,time,event", "4321", [40, 30, 20, 10], "1101")
    assert read_outcomes(path, IDS)[0].times.tolist() == [10, 20, 30, 40]
    with pytest.raises(InputError, match="no outcome for 001, 01"):
        read_outcomes(path, ["001", "01", "2", "3"])


def test_rows_of_units_and_totals_are_no_patients(table):
    path = table(
        "id,time,event,size", ["", *IDS, "Total"], ["days", 1, 2, 3, 4, 10], ["", *"1001", 2], ["mm", *"12339"]
    )
    with pytest.warns(Caveat, match="totals"):
        assert read_features(path).tree("qib")["ids"].tolist() == IDS
        assert read_outcomes(path, IDS)[0].times.tolist() == [1, 2, 3, 4]


def test_a_workbook_keeps_its_numbers_dates_and_shown_zeros(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("patients")
    for row in [["Study 4"], [], ["id", "dose", "seen"], [7, 1.434, datetime.date(2015, 6, 18)], ["x, y", 987, None]]:
        sheet.append(row)
    sheet["A4"].number_format = "000"
    book.save(tmp_path / "t.xlsx")
    read = read_table(tmp_path / "t.xlsx")
    assert (read.text("id"), read.text("seen", optional=True)) == (["007", "x, y"], ["2015-06-18", ""])
    np.testing.assert_array_equal(read.numbers("dose"), [1.434, 987])
    assert read.lines.tolist() == [4, 5]
