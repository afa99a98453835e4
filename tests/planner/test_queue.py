from datetime import datetime, time, timedelta
from fractions import Fraction
from pathlib import Path

import pytest
from openpyxl import Workbook

from batchsched import InputError, Machine, read_queue

START = "2026-03-02 06:00"
HEADER = "Lot,Recipe,Due Date,Process Time (min)\n"


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(text, encoding="utf-8", **options):
    Path("q.csv").write_text(text, encoding=encoding)
    return read_queue(Path("q.csv"), **{"capacity": 2} | options).instance


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("산화막", "cp949"),
        ("산화막", "utf-16"),
        ("Glühen", "cp1252"),
        ("Wyżarzanie", "cp1250"),
        ("Žíhání_nový", "cp1250"),
        ("Islah_Fırını", "cp1254"),
        ("Þurrkun_á_stáli", "cp1252"),
        ("Отжиг", "cp1251"),
        ("Зола", "cp1251"),
        ("退火炉", "gbk"),
        ("アニール", "cp932"),
        ("NA", "utf-8-sig"),
    ],
)
def test_a_file_as_people_save_it(name, encoding):
    text = f"Monday;;\n\n; LOT ;recipe;due;Process Time [h];\n;007; {name} ;1.234,5;1,5;\n;;\n;Total;;;1,5;\n"
    instance = read(text, encoding)
    assert [(job.id, job.family, job.due) for job in instance.jobs] == [("007", name, Fraction(2469, 2))]
    assert instance.families[0].processing_time == Fraction(3, 2)


@pytest.mark.parametrize(
    "due",
    [
        "2026-03-14T15:30",
        "2026/03/14 15:30:00",
        "14/03/2026 15:30",
        "3/14/2026 3:30 PM",
        "14.03.2026 15:30",
        "14 Mar 2026 15:30",
        '"March 14, 2026 3:30 pm"',
        "14-Mar-26 15:30",
        "2026. 3. 14. 오후 3:30",
        "2026년 3월 14일 15:30",
        "2026-03-14T15:30+09:00",
    ],
)
def test_spellings_of_a_date(due):
    assert read(f"{HEADER}a,x,{due},5", start=START).jobs[0].due == 12 * 1440 + 570


def test_time_zones_and_daylight_saving():
    assert read(f"{HEADER}a,x,2026-03-02T00:00Z,5", start=START + "+09:00").jobs[0].due == 180
    assert read(f"{HEADER}a,x,2026-03-29 12:00,5", start="2026-03-29 00:00 Europe/Berlin").jobs[0].due == 660


@pytest.mark.parametrize("duration", ["90", "90 min", "1:30", "1.5 h", "1h 30m", "5400s", "9e1"])
def test_spellings_of_a_duration(duration):
    assert read(f"{HEADER}a,x,0,{duration}").families[0].processing_time == 90


@pytest.mark.parametrize(
    ("text", "options", "remedy", "settled", "due"),
    [
        (
            f"{HEADER}a,x,03/04/2026,5",
            {"start": START},
            "--dates dmy",
            {"dates": "mdy"},
            2520,
        ),
        (
            f"{HEADER}a,x,46083.5,5",
            {"start": START},
            "--dates excel",
            {"dates": "excel"},
            360,
        ),
        (f"{HEADER}a,x,2026-03-03,5", {}, "--start", {"start": START}, 1080),
        (
            "job,family,due,processing_time\na,x,2026-03-03,5",
            {"start": START},
            "--time-unit",
            {"time_unit": "h"},
            18,
        ),
        (f'{HEADER}a,x,"1,500",5', {}, "--decimal", {"decimal": "."}, 1500),
        ("lot,recipe,Wanted,duration\na,x,7,5", {}, "no column for due", {"column": {"due": "wanted"}}, 7),
    ],
)
def test_what_is_ambiguous_names_the_option_that_settles_it(text, options, remedy, settled, due):
    with pytest.raises(InputError, match=remedy):
        read(text, **options)
    assert read(text, **options | settled).jobs[0].due == due


def test_all_faults_come_at_once_by_row_and_column():
    with pytest.raises(InputError) as caught:
        read("lot,recipe,due,duration,weight\na,x,,5,1\na,x,1,-6,1\nb,X,NaN,5,-1\nc,y,1,2,1,5")
    for words in (
        "row 2, column C (due): is blank",
        "row 3, column A (lot): 'a' is a duplicate",
        "row 3, column D (duration): -6 is not positive",
        "row 4, column B (recipe): 'X' differs only in case",
        "row 4, column C (due): 'NaN'",
        "row 4, column E (weight): -1 is negative",
        "row 5, column F: '5' is under no header",
    ):
        assert words in str(caught.value)


@pytest.mark.parametrize("twin", ["OXIDE", "ox ide", "oxide.", "ｏｘｉｄｅ"])
def test_a_slip_in_a_recipe_does_not_make_a_new_one(twin):
    with pytest.raises(InputError, match="spell them alike"):
        read(f"{HEADER}a,oxide,1,5\nb,{twin},1,5")


@pytest.mark.parametrize("title", ["Due Time", "Time"])
def test_a_date_and_its_time_in_two_columns(title):
    text = f"Lot,Recipe,Due Date,{title},Process Time (min)\nA,x,2026-03-02,08:00,1:00"
    assert read(text, start=START).jobs[0].due == 120


@pytest.mark.parametrize("due", ["0", "ASAP", "Mar 2"])
def test_a_due_date_that_is_none_among_dates_is_refused(due):
    with pytest.raises(InputError, match="row 3, column C"):
        read(f"{HEADER}a,x,2026-03-02 08:00,5\nb,x,{due},5", start=START)


def test_an_open_quote_does_not_swallow_lots():
    with pytest.raises(InputError, match="row 2: a quote"):
        read('lot,recipe,due,duration,note\na,x,1,5,"6 inch\nb,x,1,5,ok\n')


def test_priority_is_a_weight_only_if_mapped():
    text = "lot,recipe,due,duration,Priority\na,x,1,5,3"
    assert (read(text).jobs[0].weight, read(text, column={"weight": "priority"}).jobs[0].weight) == (1, 3)


@pytest.mark.parametrize(
    "table", ["from/to (h),x,y\nx,-,1\ny,0.5,\nz,2,2", "from,to,setup\nx,y,60\ny,x,0:30\nz,x,2 h\nz,y,120"]
)
def test_setup_and_machine_tables(table):
    Path("m.csv").write_text("Furnace,Free At,Last Recipe\nA,2026-03-02 07:00,z\nB,2026-03-01 00:00,\n")
    Path("s.csv").write_text(table)
    queue, options = f"{HEADER}a,x,1,5\nb,y,1,5", {"start": START, "machines": "m.csv", "setup": "s.csv"}
    instance = read(queue, **options)
    assert instance.machines == (Machine("A", 60, "z"), Machine("B"))
    assert [instance.setup_time(*pair) for pair in ("xy", "yx", "zx")] == [60, 30, 120]
    with pytest.raises(InputError, match="no setup from 'x' to 'w'"):
        read(queue + "\nc,w,1,5", **options)


def test_a_workbook_with_its_own_dates_times_and_errors():
    book = Workbook()
    book.active.append(["notes"])
    sheet = book.create_sheet("Queue")
    for row in (
        ["Title"],
        ["Lot", "Recipe", "Due", "Duration", "Weight"],
        [7, "NA", datetime(2026, 3, 2, 8), time(1, 30)],
        [8, "b", datetime(2026, 3, 3), timedelta(hours=25), 2],
    ):
        sheet.append(row)
    sheet["A3"].number_format = "000"
    book.save("q.xlsx")
    options = {"capacity": 2, "start": START}
    instance = read_queue(Path("q.xlsx"), **options).instance
    assert [(job.id, job.due, job.weight) for job in instance.jobs] == [("007", 120, 1), ("8", 1080, 2)]
    assert [family.processing_time for family in instance.families] == [90, 1500]
    for cell, value, words in (
        ("E3", "#N/A", "row 3, column E"),
        ("E3", "=1+1", "formula"),
        ("XFD999999", 1, "past the limit"),
    ):
        sheet[cell] = value
        book.save("q.xlsx")
        with pytest.raises(InputError, match=words):
            read_queue(Path("q.xlsx"), **options)


def test_a_queue_keeps_what_was_said_about_it():
    Path("q.csv").write_text("Lot,Recipe,Due Date,Process Time (min),Customer\nL1,A,2026-03-03,60,X\n")
    notes = " ".join(read_queue(Path("q.csv"), capacity=2, start=START).notes)
    assert "due = 'Due Date'" in notes and "'Customer'" in notes and "means 00:00" in notes
