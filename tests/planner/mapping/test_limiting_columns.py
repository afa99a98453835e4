"""A column that may limit the plan is honoured or asked about, and any other passes."""

from datetime import UTC, datetime, timedelta
from fractions import Fraction

import pytest

from batchsched.planner.messages import typed as quoted
from tests.planner.exports import LOTS, each, lots, queue, read, refusal, settled, table, understood, written

pytestmark = pytest.mark.usefixtures("cli")
PAST = "2026-02-20 08:00|2026-02-21 09:00|2026-02-27 10:00|2026-03-01 11:00"
SOON = "2026-03-02 07:00|2026-03-02 08:00||2026-03-02 09:00"
LATER = "2026-03-20|2026-03-21|2026-03-22|2026-04-01"
FURNACES = "Furnace\nF1\nF2\nF3"
HARMLESS = {
    "Customer": "Complete Metals|Hold Ltd|F1|Done",
    "Comment": "hold until Monday?|ok||3 wafers broken",
    "Notes": "1|2|3|4",
    "Product": "P1|P2|P3|P1",
    "Product Type": "Logic|Memory|Logic|Logic",
    "Order": "4711|4712|4713|4714",
    "Part Number": "100|101|102|103",
    "Priority": "1|2|3|1",
    "Hot Lot": "Y|N|N|N",
    "Owner": "Kim|Lee|Kim|Park",
    "Step": "10|20|30|40",
    "Operation": "DIFF1|DIFF2|DIFF1|DIFF3",
    "Layer": "1|2|3|4",
    "Carrier ID": "1|2|3|4",
    "Slot": "1|2|3|4",
    "Load No": "1|2|2|3",
    "Rework Count": "0|1|0|2",
    "Hold Count": "0|1|0|2",
    "Wafers": "25|25|3|24",
    "Qty": "500|1200|80|40",
    "Weight (kg)": "120|300|75|40",
    "Unit Price": "1.5|2|3|4",
    "Amount (USD)": "1|2|3|4",
    "Status": "WAIT|Queued|Ready|waiting",
    "Lot Status": "10",
    "Payment Status": "Paid|Open|Overdue|Paid",
    "Previous Step Status": "COMPLETE",
    "Hold": "N|N||No",
    "Hold Reason": "",
    "Released": "Y",
    "Hold Time (min)": "60|60|60|30",
    "Hold Temp": "900|900|900|620",
    "Temperature (°C)": "900|900|900|620",
    "Soak Time (h)": "2|2|2|1",
    "Cooling": "Oil|Oil|Oil|Air",
    "Ramp Rate (C/min)": "5|5|5|10",
    "Max Hardness": "58|60|62|45",
    "Min Thickness": "5|6|7|8",
    "Material": "4140|8620|4140|H13",
    "Wafer Size": "300",
    "Cycle Time (days)": "31|45|12|50",
    "Queue Time (h)": "3.5|12|0.2|7",
    "Days in Queue": "1|2|3|4",
    "Created": PAST,
    "Order Date": PAST,
    "Received": PAST,
    "Lot Start Date": PAST,
    "Last Move": PAST,
    "Ship Date": LATER,
    "Delivery Date": LATER,
    "Customer Due Date": PAST,
    "Expiry Date": "2026-09-01",
    "Planned Start": SOON,
    "Previous Tool": "F1|F2|F1|F3",
    "Next Tool": "ETCH1|ETCH2|ETCH1|CMP4",
    "Current Tool": "WET01|WET02|WET01|",
    "Tool Group": "DIFF",
    "Location": "Stocker 1|Stocker 2|Rack|Rack",
    "Department": "OR|ICU|OR|Dental",
    "Setup Time (min)": "0",
    "Unit": "H",
    "Surgeon": "Dr A|Dr B|Dr A|Dr C",
    "Implant": "Y|N|N|Y",
    "Cert Required": "Y|N|N|Y",
    "Stop-off": "Y|N|N|Y",
    "Reject Qty": "0|1|0|0",
    "Approval Required": "Y|N|N|Y",
    "Revised": PAST,
    "Ship To State": "OH|PA|IN|OH",
    "Finish": "Zinc||Black|",
    "Fab Out": "|2026-03-20||",
    "On Schedule": "Y|N|Y|Y",
    "Planned End": "|2026-03-20||",
    "Actual Arrival": "|2026-03-01||",
    "Customer Status": "Gold|Silver|Gold|New",
    "CO": "4711|4712|4713|4714",
    "Line": "1|2|1|1",
    "Shelf": "3|2|4|1",
    "Area": "2|2|1|2",
    "Port": "3|1|2|2",
    "Kunde": "Müller|Meier|Schulz|Koch",
    "Werkstoff": "42CrMo4|16MnCr5|C45|C45",
    "고객사": "가|나|다|라",
    "수량": "25",
    "备注": "急|||",
    "托盘号": "1|2|3|4",
    "品名": "歯車|軸|歯車|板",
    "Unnamed: 0": "0|1|2|3",
    "#": "1|2|3|4",
}


@pytest.mark.parametrize("title", HARMLESS)
def test_a_harmless_column_changes_nothing(title):
    for typed in ("", f"--machines {written(FURNACES, 'f.csv')}"):
        assert read(lots({title: HARMLESS[title]}), typed) == read(lots(), typed)


def test_all_harmless_columns_at_once():
    found = queue(lots(HARMLESS))
    assert found.instance == read(lots())
    assert [title for title, _ in found.carried] == [title for title in HARMLESS if "Setup" not in title]


@pytest.mark.parametrize(
    ("title", "cells", "option", "left"),
    [
        ("LOT_STATE", "Queued|Running|Ready|Scrapped", "--only LOT_STATE=Queued --only LOT_STATE=Ready", "ac"),
        ("Status", "W|H|W|W", "--only Status=W", "acd"),
        ("Status", "Waiting|Waiting for QA|Waiting|", "--only Status=Waiting --only Status=", "acd"),
        ("Hold Code", "|ENG||", '--only "Hold Code="', "acd"),
        ("QA Released", "TRUE|FALSE|TRUE|TRUE", '--only "QA Released=TRUE"', "acd"),
        ("Ready", "Y|N|Y|Y", "--only Ready=Y", "acd"),
        ("Ready", "1|0|1|1", "--only Ready=1", "acd"),
        ("Material Available", "yes|no|yes|yes", '--only "Material Available=yes"', "acd"),
        ("Track In", "|2026-03-02 05:00||", '--only "Track In="', "acd"),
        ("Completed On", "|2026-03-01||", '--only "Completed On="', "acd"),
        ("Flag", "|SCRAPPED||", "--only Flag=", "acd"),
        ("Location", "Rack|Quarantine|Rack|Rack", "--only Location=Rack", "acd"),
        ("상태", "대기|보류|대기|진행중", "--only 상태=대기", "ac"),
        ("Stage", "Queued|At customer|Queued|Queued", "--only Stage=Queued", "acd"),
        ("On hold since", "|2026-03-01||", '--only "On hold since="', "acd"),
        ("Stop Flag", "|X||", '--only "Stop Flag="', "acd"),
        ("Löschkennzeichen", "|X||", "--only Löschkennzeichen=", "acd"),
        ("流動停止", "|○||", "--only 流動停止=", "acd"),
        ("작업중지", "N|Y|N|N", "--only 작업중지=N", "acd"),
        ("Customer Approval", "Yes|Pending|Yes|Yes", '--only "Customer Approval=Yes"', "acd"),
        ("Comment", "|ON HOLD||rush", "--only Comment= --only Comment=rush", "acd"),
        ("Actual Finish", "|2026-03-01 11:00||", '--only "Actual Finish="', "acd"),
        ("Act. Start", "|2026-03-01 11:00||", '--only "Act. Start="', "acd"),
        ("Track Out", "|2026-03-01 11:00||", '--only "Track Out="', "acd"),
        ("Ist-Ende", "|01.03.2026||", "--only Ist-Ende=", "acd"),
        ("完了日時", "|2026/03/01 11:00||", "--only 完了日時=", "acd"),
        ("QA Release", "Y|N|Y|Y", '--only "QA Release=Y"', "acd"),
        ("Banked", "N|Y|N|N", "--only Banked=N", "acd"),
        ("Part Status", "Open|Scrapped|Open|Open", '--only "Part Status=Open"', "acd"),
        ("Priority", "1|HOLD|1|1", "--only Priority=1", "acd"),
        ("Work Center", "HT1|HT2|HT1|HT1", '--only "Work Center=HT1"', "acd"),
    ],
)
def test_rows_that_are_set_apart(title, cells, option, left):
    assert each(settled(lots({title: cells}), option).jobs, "id") == list(left)
    assert len(read(lots({title: cells}), f'--ignore "{title}"').jobs) == 4


@pytest.mark.parametrize(
    ("title", "cells", "option", "left"),
    [
        ("Status", "WAIT|HOLD|WAIT|COMPLETE", "--only Status=WAIT", "ac"),
        ("On Hold", "No|Yes|No|No", '--only "On Hold=No"', "acd"),
        ("HoldFlag", "0|1|0|0", "--only HoldFlag=0", "acd"),
        ("Customer Hold", "|X||", '--only "Customer Hold="', "acd"),
        ("Gesperrt", "nein|ja|nein|nein", "--only Gesperrt=nein", "acd"),
        ("状态", "等待|暂停|等待|等待", "--only 状态=等待", "acd"),
        ("ステータス", "待ち|保留|待ち|完了", "--only ステータス=待ち", "ac"),
        ("Credit Hold", "N|Y|N|N", '--only "Credit Hold=N"', "acd"),
    ],
)
def test_rows_that_are_plainly_held_or_done_are_left_out_with_a_warning(title, cells, option, left):
    found = queue(lots({title: cells}))
    assert each(found.instance.jobs, "id") == list(left)
    assert any("left out" in warning and "'b'" in warning for warning in found.warnings)
    assert read(lots({title: cells}), option) == found.instance
    assert len(read(lots({title: cells}), f'--ignore "{title}"').jobs) == 4


def test_a_held_lot_needs_no_values_and_is_named():
    file = lots({"Status": "WAIT|Parked?|WAIT|Whatever", "Process Time (min)": "240||240|120"})
    assert "blank" not in refusal(file)
    assert any("'b'" in note and "left out" in note for note in queue(file, "--only status=wait").notes)


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("--only Statsu=WAIT", "did you mean 'Status'"),
        ("--only Status=WAITT", "did you mean 'WAIT'"),
        ("--ignore Statsu", "did you mean 'Status'"),
        ("--column size=Wafres", "no column 'Wafres'"),
        ("--column sise=Status", "did you mean 'size'"),
        ("--only Status", "KEY=VALUE"),
    ],
)
def test_an_option_that_finds_nothing(typed, words):
    assert words in refusal(lots({"Status": "WAIT|HOLD|WAIT|WAIT"}), typed)


@pytest.mark.parametrize(
    ("changes", "sizes", "capacity"),
    [
        ({"Wafers": "25|25|12|25", "Batch Size": "150"}, [25, 25, 12, 25], 150),
        ({"WAFER_QTY": "25", "Batch Size": None, "Max Wafers": "100"}, [25] * 4, 100),
        ({"No. of Wafers": "25", "Batch Size": "125", "Rework Count": "0|1|0|0"}, [25] * 4, 125),
        ({"Size": "1|2|3|1.5"}, [1, 2, 3, Fraction(3, 2)], 6),
        ({"Wafer Count": "25", "Batch Size": None, "MAX_BATCH_WFR": "150"}, [25] * 4, 150),
        ({"Gewicht (kg)": "1.200|300,5|1|2", "Batch Size": "2.000"}, [1200, 300.5, 1, 2], 2000),
        ({"Trays": "1|2|3|1"}, [1, 2, 3, 1], 6),
        ({"STU": "0.5|1|2|1", "Batch Size": None, "Capacity (STU)": "8"}, [Fraction(1, 2), 1, 2, 1], 8),
        ({"Weight (kg)": "900|80|70|20", "Batch Size": "1000"}, [900, 80, 70, 20], 1000),
        ({"Weight": "900|80|70|20", "Batch Size": None, "Max Load (kg)": "1000"}, [900, 80, 70, 20], 1000),
        ({"Qty": "9|8|7|6", "Net Wt (lb)": "900", "Batch Size": None, "Capacity lbs": "2000"}, [900] * 4, 2000),
        ({"Mass": "900 kg|1.2 t|70 kg|20 kg", "Batch Size": "1.5 t"}, [900, 1200, 70, 20], 1500),
        ({"Qty": "900|80|70|20", "UoM": "kg", "Batch Size": None, "Capacity (t)": "2"}, [900, 80, 70, 20], 2000),
        ({"Gewicht [kg]": "400", "Batch Size": None, "Kapazität [kg]": "800"}, [400] * 4, 800),
        ({"Scheibenzahl": "25", "Batch Size": None, "Kapazität (Scheiben)": "150"}, [25] * 4, 150),
        ({"Skids": "1|2|3|1"}, [1, 2, 3, 1], 6),
        ({"枚数": "25", "Batch Size": None, "最大枚数": "150"}, [25] * 4, 150),
        ({"数量": "25", "Batch Size": None, "炉容量(片)": "150"}, [25] * 4, 150),
        ({"Qty": "2|3|1|1", "Batch Size": None, "Max Lots": "6"}, [1] * 4, 6),
        ({"Batch Size": None, "Capacity (trays)": "6"}, [1] * 4, 6),
    ],
)
def test_what_fills_a_batch(changes, sizes, capacity):
    instance = read(lots(changes))
    assert (each(instance.jobs, "size"), instance.capacity_of("Ox")) == (sizes, capacity)
    assert each(instance.jobs, "weight") == [1] * 4


@pytest.mark.parametrize(
    ("changes", "option", "sizes"),
    [
        ({"Weight": "900|800|700|200"}, "--ignore Weight", [1] * 4),
        ({"Qty": "50", "Batch Size": None, "Capacity (kg)": "200"}, "--column size=Qty", [50] * 4),
        ({"Trays": "90|80|70|60", "Mass": "50", "Batch Size": "200"}, "--column size=Mass", [50] * 4),
        ({"Kg": "3|2|4|1"}, "--column size=Kg", [3, 2, 4, 1]),
        ({"WPL": "25", "Batch Size": "50"}, "--column size=WPL", [25] * 4),
        ({"WFR": "25/25", "Batch Size": "100"}, "--ignore WFR", [1] * 4),
        ({"Qty": "2000", "Batch Size": "100"}, "--ignore Qty", [1] * 4),
        (
            {"Qty": "10|20|30|40", "Unit Weight (kg)": "2", "Batch Size": None, "Capacity (kg)": "100"},
            '--column size="Qty*Unit Weight (kg)"',
            [20, 40, 60, 80],
        ),
    ],
)
def test_a_size_that_is_in_doubt(changes, option, sizes):
    instance = settled(lots(changes), option)
    assert (each(instance.jobs, "size"), each(instance.jobs, "weight")) == (sizes, [1] * 4)


@pytest.mark.parametrize(
    ("changes", "option", "sizes"),
    [
        ({"Weight": "900|800|700|20", "Batch Size": "1000"}, "--column size=Weight", [900, 800, 700, 20]),
        ({"Qty": "5|6|7|8", "Mass": "90", "Batch Size": "200"}, "--column size=Mass", [90] * 4),
        (
            {"Qty": "90|20|30|40", "Lbs": "300|250|90|400", "Batch Size": "800"},
            "--column size=Lbs",
            [300, 250, 90, 400],
        ),
        ({"Volym": "56|33|45|20", "Batch Size": "150"}, "--column size=Volym", [56, 33, 45, 20]),
        ({"Foo": "900|800|700|200", "Batch Size": "2500"}, "--column size=Foo", [900, 800, 700, 200]),
    ],
)
def test_the_column_of_which_a_few_lots_fill_the_capacity(changes, option, sizes):
    assert each(understood(lots(changes), option).jobs, "size") == sizes


def test_a_capacity_in_wafers_needs_sizes():
    file = lots({"Batch Size": None, "Batch Size (wafers)": "150"})
    assert "--capacity N" in refusal(file)
    assert read(file, "--capacity 6").capacity_of("Ox") == 6


def test_sizes_against_the_option_and_the_furnaces():
    file = lots({"Batch Size": None, "Wafers": "25"})
    assert each(read(file, "--capacity 150").jobs, "size") == [25] * 4
    assert each(read(file, "--capacity 6").jobs, "size") == [1] * 4
    furnaces = f"--machines {table({'Furnace': 'F1|F2', 'Capacity': '150|100'}, 'f.csv')}"
    assert read(file, furnaces).capacity_of("Ox", "F2") == 100
    assert read(lots({"Batch Size": "3", "Wafers": "25|25|10|25"}), furnaces).capacity_of("Ox", "F2") == 3
    both = read(lots({"Batch Size": "5", "Wafers": "25"}), furnaces)
    assert [both.capacity_of("Ox", name) for name in ("F1", "F2")] == [125, 100]
    assert "counts lots" in refusal(lots({"Batch Size": "5", "Wafers": "25|25|10|25"}), furnaces)


def test_a_lot_that_no_furnace_can_take_is_named_with_its_row():
    message = refusal(lots({"Wafers": "25|200|25|25", "Batch Size": "150"}))
    assert "row 3" in message and "'b'" in message and "size of 200" in message


@pytest.mark.parametrize(
    ("changes", "option", "name", "values"),
    [
        ({"Release Date": PAST, "ETA": SOON}, "--column release=ETA", "release", [60, 120, 0, 180]),
        ({"Need By": "2026-03-02 10:00"}, '--column due="Need By"', "due", [240] * 4),
        ({"Rescheduled To": "||2026-03-02 10:00|"}, '--column due="Rescheduled To"', "due", [360, 480, 240, 720]),
        ({"Updated Due Date": "2026-03-02 10:00"}, '--column due="Updated Due Date"', "due", [240] * 4),
        ({"Case Time": "2026-03-02 10:00"}, '--column due="Case Time"', "due", [240] * 4),
        ({"Q-Time (h)": "4||8|2"}, '--column max_wait="Q-Time (h)"', "latest_start", [240, None, 480, 120]),
        ({"CQT Expires": SOON}, '--column latest_start="CQT Expires"', "latest_start", [60, 120, None, 180]),
        (
            {"Temp": "900|950|900|620"},
            "--column family=Recipe+Temp",
            "family",
            ["Ox 900", "Ox 950", "Ox 900", "Poly 620"],
        ),
        (
            {"Furnace": "F1|F2|F1|"},
            "--column machines=Furnace --machines F1,F2",
            "machines",
            [("F1",), ("F2",), ("F1",), None],
        ),
        ({"Time to Arrival (h)": "1|2||3"}, '--column release="Time to Arrival (h)"', "release", [60, 120, 0, 180]),
        ({"Prev Step End": SOON}, '--column release="Prev Step End"', "release", [60, 120, 0, 180]),
        ({"Customer Max Wait": "90"}, '--column max_wait="Customer Max Wait"', "latest_start", [90] * 4),
        ({"Customer Deadline": "2026-03-02 10:00"}, '--column due="Customer Deadline"', "due", [240] * 4),
        (
            {"Recipe": None, "Product": "P", "Process Step": "x|y|x|z", "Process Time (min)": "9"},
            '--column family="Process Step"',
            "family",
            list("xyxz"),
        ),
        ({"Restrictions": "|no Cu||"}, "--ignore Restrictions", "id", list("abcd")),
        ({"Predecessor": "|a||"}, "--ignore Predecessor", "id", list("abcd")),
        ({"Cycle Time (h)": "6|6|6|3"}, '--column processing_time="Cycle Time (h)"', "due", [6, 8, 10, 12]),
    ],
)
def test_a_second_candidate_for_a_field(changes, option, name, values):
    assert each(settled(lots(changes), option).jobs, name) == values


@pytest.mark.parametrize(
    ("changes", "option", "name", "values"),
    [
        ({"Avail. for Furnace": SOON}, '--column release="Avail. for Furnace"', "release", [60, 120, 0, 180]),
        ({"Inbound": SOON}, "--column release=Inbound", "release", [60, 120, 0, 180]),
        (
            {"Recipe": None, "Type": "Tray", "Cycle": "134|134|121|90"},
            '--column family="Cycle"',
            "family",
            ["134", "134", "121", "90"],
        ),
    ],
)
def test_a_column_that_plainly_has_a_field(changes, option, name, values):
    assert each(understood(lots(changes), option).jobs, name) == values


def test_the_steps_of_a_cycle():
    steps = {"Ramp (min)": "30", "Cool Down (h)": "1"}
    options = [f'--column processing_time="Process Time (min)+{title}"' for title in steps]
    assert all(option in refusal(lots(steps)) for option in options)
    assert each(read(lots(steps), " ".join(options)).families, "processing_time") == [330, 210]
    assert read(lots(steps | {"Soak (min)": "150|150|150|30"})) == read(lots())


@pytest.mark.parametrize(
    "title", ["Qualified Tools", "ALLOWED_EQP", "Zugelassene Öfen", "가능설비", "可用设备", "対応装置"]
)
def test_lists_of_furnaces(title):
    instance = read(lots({title: "F1, F2|f3;F1|F2 F3|any"}), f"--machines {written(FURNACES, 'f.csv')}")
    assert each(instance.jobs, "machines") == [("F1", "F2"), ("F3", "F1"), ("F2", "F3"), None]


def test_other_ways_to_say_what_is_qualified():
    furnaces = f"--machines {written(FURNACES, 'f.csv')}"
    ticks = {"F1": "x||x|", "F2": "|Y|Y|N", "F3": "|||1"}
    assert each(read(lots(ticks), furnaces).jobs, "machines") == [("F1",), ("F2",), ("F1", "F2"), ("F3",)]
    assert each(read(lots({"Excluded Tools": "F1|||-"}), furnaces).jobs, "machines") == [("F2", "F3"), *[None] * 3]
    assert settled(lots({"Where": "F1|F2|F1|F3"}), "--column machines=Where", furnaces).jobs[3].machines == ("F3",)
    for cell, words in (("not F1", "turns the list around"), ("F9", "is not a furnace"), ("F1-F3", "is not a furnace")):
        assert words in refusal(lots({"Qualified Tools": f"{cell}|||"}), furnaces)
    assert each(settled(lots({"Qualified Tools": "F1 F2|F2||"}), "--machines F1,F2").machines, "name") == ["F1", "F2"]


def test_names_with_spaces_in_lists():
    furnaces = table({"Furnace": "Oven 1|Oven 10|Oven", "Recipes": "Ox, Poly doped|Poly|Ox; Poly"}, "f.csv")
    instance = read(lots({"Qualified Tools": "Oven 1 Oven|Oven 10, Oven||"}), f"--machines {furnaces}")
    assert each(instance.jobs, "machines")[:2] == [("Oven 1", "Oven"), ("Oven 10", "Oven")]
    assert each(instance.families, "machines") == [("Oven 1", "Oven"), ("Oven 10", "Oven")]


@pytest.mark.parametrize(
    ("cells", "option", "dues"),
    [
        ("260303|260301", "--dates ymd", [1080, -1800]),
        ("030326|010326", "--dates dmy", [1080, -1800]),
        ("0900|1030", "--dates clock", [180, 270]),
        ("900|1030", "--dates clock", [180, 270]),
        ("14:30|2:30 AM", "--dates clock", [510, -210]),
        ("46083.5|46084", "--dates excel", [360, 1080]),
        ("1772445600|1772449200", "--dates unix", None),
        ("202610|202611", "--dates offsets", [202610, 202611]),
        ("26-Mar-03|26-Mar-04", "--dates ymd", [1080, 2520]),
        ("|2026-03-02 07:00", "--default-due none", [3650 * 1440, 60]),
        ("TBD|2026-03-02 07:00", "--default-due none", [3650 * 1440, 60]),
        ("00.00.0000|2026-03-02 07:00", "--default-due none", [3650 * 1440, 60]),
        ("303|304", "--dates offsets", [303, 304]),
        ("1899-12-30|2026-03-02 07:00", "--default-due none", [3650 * 1440, 60]),
    ],
)
def test_a_number_that_may_be_a_date(cells, option, dues):
    file = table({"Lot": "a|b", "Recipe": "x", "Due Date/Time": cells, "Duration (min)": "5", "Capacity": "2"})
    assert each(settled(file, option, '--start "2026-03-02 06:00Z"').jobs, "due") == (dues or [240, 300])


@pytest.mark.parametrize(
    "due",
    [
        "14-MAR-26 03.30.00.000000 PM",
        "2026/03/14 下午 3:30",
        "2026/03/14(土) 15:30",
        "2026-03-14(토) 15:30",
        "14. März 2026 15:30",
        "Sa, 14.03.2026 15:30 Uhr",
        "2026年3月14日 15時30分",
        "2026年3月14日 午後3時30分",
        "2026년 3월 14일 오후 3시 30분",
        "14MAR2026:15:30:00",
        "Sat Mar 14 15:30:00 2026",
        "Sat Mar 14 07:30:00 UTC 2026",
        "Sat 03/14/2026 15:30",
        "Saturday, March 14, 2026 at 3:30 PM",
        "20260314 153000",
        "202603141530",
        "2026-03-14 1530",
        "2026-03-14-15.30.00.000000",
        "2026-03-14 15:30 CST",
        "２０２６／０３／１４　１５：３０",
    ],
)
def test_more_spellings_of_a_date(due):
    assert read(lots({"Due Date": due}), '--start "2026-03-02 06:00 Asia/Shanghai"').jobs[0].due == 12 * 1440 + 570


@pytest.mark.parametrize(
    "columns",
    [
        {"Liefertermin": "02.03.2026", "Uhrzeit": "22:00 Uhr"},
        {"납기일": "2026.03.02", "고객": "가", "납기시간": "오후 10:00"},
        {"納期": "2026/3/2", "納期時刻": "22:00"},
        {"交货日期": "2026-03-02", "交货时间": "22:00"},
        {"DUE_DT": "20260302", "DUE_TM": "220000"},
        {"Due Time": "2200", "Due Date": "2026-03-02 00:00:00"},
        {"Required Date": "2026-03-02", "Required Time": "10 PM"},
        {"Due UTC": "2026-03-02 21:00"},
    ],
)
def test_a_time_of_day_is_never_dropped(columns):
    assert read(lots({"Due Date": None} | columns), '--start "2026-03-02 06:00+01:00"').jobs[0].due == 960


def test_times_of_day_under_a_header_that_does_not_say_so():
    def due(cells):
        return lots({"Due Date": None, "Deadline": cells})

    assert each(settled(due("1430|1600|900|1015"), "--dates clock").jobs, "due") == [510, 600, 180, 255]
    for spans in ([600, 720, 900, 1440], [500, 1000, 1500, 2000], [600, 630, 900, 930]):
        assert each(read(due("|".join(map(str, spans)))).jobs, "due") == spans


def test_a_week_is_not_taken_for_minutes():
    assert "may be a week" in refusal(lots({"Due Date": None, "Due Week": "10|11|11|12"}), '--column due="Due Week"')


def test_an_arrival_that_is_not_known_is_not_now():
    assert "row 3" in refusal(lots({"Arrival": "2026-03-02 07:00|TBD||"}))
    assert each(read(lots({"Arrival": "2026-03-02 07:00|0000-00-00 00:00:00||"})).jobs, "release") == [60, 0, 0, 0]


@pytest.mark.parametrize("title", ["C/O Time (min)", "C/O (min)", "Conversion Time"])
def test_other_words_for_a_setup(title):
    instance = read(lots({title: "60|60|60|90"}))
    assert (instance.setup_time("Ox", "Poly"), instance.setup_time("Poly", "Ox")) == (90, 60)


@pytest.mark.parametrize(("title", "reading"), [("Line", settled), ("Customer Approved Furnace", understood)])
def test_furnaces_under_a_harmless_header(title, reading):
    file, option = lots({title: "F1|F2|F1|F1"}), f"--column machines={quoted(title)}"
    assert reading(file, option, "--machines F1,F2").jobs[1].machines == ("F2",)


@pytest.mark.parametrize(
    ("title", "cells", "asks"),
    [
        ("Size", "2|1", True),
        ("Wafers per Lot", "25", True),
        ("Weight", "5|1", True),
        ("Earliest Start", "2026-03-02 09:00|", True),
        ("Release Date", "2024-01-15|2025-06-01", False),
    ],
)
def test_what_a_table_of_recipes_says_of_lots(title, cells, asks):
    recipes = f"--recipes {table({'Recipe': 'Ox|Poly', 'Capacity': '100', title: cells}, 'r.csv')}"
    file = lots({"Batch Size": None})
    instance = settled(file, f"--ignore {quoted(title)}", recipes) if asks else read(file, recipes)
    assert instance.jobs == read(lots()).jobs


def test_due_time():
    file = lots({"Due Date": "2026-03-02|2026-03-02 00:00|2026-03-03|2026-03-02 09:00"})
    assert each(read(file, "--due-time 17:00").jobs, "due") == [660, -360, 2100, 180]
    assert any("--due-time" in note and "late already" in note for note in queue(file).notes)
    assert read(lots({"Due Date": "2026-03-02 00:00:00"}), "--due-time 24:00").jobs[0].due == 1080
    night = '--start "2026-03-29 00:00 Europe/Berlin" --due-time 12:00'
    assert read(lots({"Due Date": "2026-03-29"}), night).jobs[0].due == 660
    assert "row 2, column C" in refusal(lots({"Due Date": "2026-03-29 02:30"}), night)


def test_now_is_the_real_instant():
    due = f"{datetime.now(UTC) + timedelta(hours=2):%Y-%m-%dT%H:%M}Z"
    for start in ("now", '"now Asia/Seoul"'):
        assert 100 < read(lots({"Due Date": due}), f"--start {start}").jobs[0].due <= 120


def test_minutes_and_seconds():
    file = lots({"Process Time (min)": "45:30"})
    assert settled(file, "--durations mm:ss").families[0].processing_time == Fraction(91, 2)
    assert read(file, "--durations h:mm").families[0].processing_time == 2730
    assert read(lots({"Process Time (min)": None, "Duration (mm:ss)": "4:30"})).families[0].processing_time == 4.5


def test_a_column_of_units():
    file = lots({"Process Time (min)": None, "Duration": "4|4|240|2", "Unit": "h|h|min|h"})
    assert each(read(file).families, "processing_time") == [240, 120]


def test_times_that_vary_are_the_lots_own():
    found = queue(lots({"Process Time (min)": "240|245|240|120"}))
    assert [found.instance.processing_time_of(job) for job in found.instance.jobs] == [240, 245, 240, 120]
    assert any("varies" in note for note in found.notes)


@pytest.mark.parametrize(
    "text",
    [
        "{head}\n{a}\n\n(1 rows affected)",
        "{head}\n---,------,---,---,---\n{a}\nPage 1 of 1",
        "{head}\n{a}\nOx Total,,,240,\nGrand Total,,,240,",
        "{head}\n{a}\n\nPrinted by kim,2026-03-02 05:55\nFor internal use only",
        "{head}\n{a}\n총 1건",
        "Lot,Recipe,Due,,Process Time,Batch Size\n,,Date,Time,(min),\na,Ox,2026-03-02,12:00,240,6",
        ",,Due,,Process,Batch\nLot,Recipe,Date,Time,Time (min),Size\na,Ox,2026-03-02,12:00,240,6",
        "Lot,Recipe,Due,Process Time,Batch Size\n,,,min,lots\n{a}",
        "Queue (times in minutes)\nLot,Recipe,Due,Process Time,Batch Size\n{a}",
        '{head},Note\n{a},"first line\nslots 1,2,3,4 broken"',
    ],
)
def test_what_an_export_puts_around_its_rows(text):
    head, row = ",".join(LOTS), "a,Ox,2026-03-02 12:00,240,6"
    assert read(written(text.format(head=head, a=row))) == read(written(f"{head}\n{row}"))


@pytest.mark.parametrize("last", ["b", "ROW7", "ON HOLD", "b,Ox"])
def test_a_lot_with_missing_values_is_no_footer(last):
    assert "row 3" in refusal(written(f"{','.join(LOTS)}\na,Ox,2026-03-02 12:00,240,6\n{last}"))


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        ("批号,配方,交期,加工时间(分钟),炉容量", "gbk"),
        ("批號,配方,交期,加工時間(分鐘),爐容量", "big5"),
        ("ロット,レシピ,納期,処理時間(分),バッチサイズ", "cp932"),
        ("로트,레시피,납기,공정시간(분),배치크기", "cp949"),
        ("Auftrag,Programm,Fällig,Dauer [min],Kapazität", "cp1252"),
    ],
)
def test_headers_in_each_language_and_code_page(header, encoding):
    rows = "\na,Ox,2026-03-02 12:00,240,6\n"
    assert read(written(header + rows, encoding=encoding)) == read(written(",".join(LOTS) + rows))


@pytest.mark.parametrize(("day", "clock"), [("Date Received", "Time Received"), ("Date Packed", "Time Packed")])
def test_an_arrival_in_two_columns_is_joined_and_asked_about(day, clock):
    file = lots({day: "2026-03-02", clock: "05:00|05:30|13:00|19:00"})
    assert each(settled(file, f'--column release="{day}"').jobs, "release") == [-60, -30, 420, 780]


def test_a_lot_that_arrives_after_its_due_date_is_asked_about():
    file = lots({"Packed": "2026-03-02 05:00|2026-03-02 15:00|2026-03-01 09:00|2026-03-02 04:00"})
    assert settled(file, "--column release=Packed").jobs[1].release == 540


def test_a_list_of_furnaces_may_be_of_those_that_are_barred():
    instance = settled(lots({"Avoid": "F1|||"}), "--column barred=Avoid", "--machines F1,F2")
    assert each(instance.jobs, "machines") == [("F2",), None, None, None]


def test_work_centres_that_are_the_furnaces():
    instance = settled(lots({"Work Center": "F1|F2|F2|F1"}), '--column machines="Work Center"', "--machines F1,F2")
    assert each(instance.jobs, "machines") == [("F1",), ("F2",), ("F2",), ("F1",)]


def test_sizes_in_unknown_units_are_not_added_up():
    sizes = {"Batch Size": "600", "Qty": "300|0.4|300|200"}
    assert "one unit" in refusal(lots(sizes | {"UoM": "KG|TO|KG|KG"}), "--column size=Qty")
    assert read(lots(sizes | {"UoM": "EA|pcs|EA|EA"}), "--column size=Qty").jobs[0].size == 300


def test_a_cool_down_beside_a_cycle_time():
    file = lots({"Process Time (min)": None, "Cycle Time (min)": "55", "Cool Down (min)": "30"})
    instance = settled(file, '--column processing_time="Cycle Time (min)+Cool Down (min)"')
    assert each(instance.families, "processing_time") == [85, 85]


def test_a_date_from_which_a_wait_may_count():
    file = lots({"Clean Out Time": "2026-03-02 05:00", "Max Wait (h)": "2"})
    assert settled(file, '--column release="Clean Out Time"').jobs[0].latest_start == 60


def test_a_comment_that_is_a_status():
    assert "row 3" in refusal(lots({"Comment": "|ON HOLD - do not run||"}))
    furnaces = written("Furnace,Bemerkung\nF1,\nF2,defekt\n", "f.csv")
    assert "row 3" in refusal(lots(), f"--machines {furnaces}")


def test_working_hours_under_any_header():
    furnaces = written("Furnace,Manned\nF1,08:00~20:00\n", "f.csv")
    assert settled(lots(), "--column shifts=Manned", f"--machines {furnaces}").machines[0].downtime[0] == (0, 120)


def test_a_minimum_load_on_the_furnaces():
    alike, unlike = (written(f"Furnace,Min Load\nF1,2\nF2,{least}\n", f"f{least}.csv") for least in (2, 3))
    assert each(read(lots(), f"--machines {alike}").families, "minimum_load") == [2, 2]
    assert "differs between furnaces" in refusal(lots(), f"--machines {unlike}")


def test_one_named_furnace():
    assert "HT02," in refusal(lots(), "--machines HT02")
    assert each(read(lots(), "--machines HT02,").machines, "name") == ["HT02"]


@pytest.mark.parametrize("title", ["Pallets", "StE", "托盘数", "バスケット数"])
def test_carriers_beside_a_small_capacity(title):
    file = lots({"Batch Size": None, title: "6|8|4|1"})
    assert each(understood(file, f"--column size={title}", "--capacity 12").jobs, "size") == [6, 8, 4, 1]
    assert f"--ignore {title} if it counts" in queue(file, "--capacity 12").warnings[0]
    for capacity in (4, 20):
        assert each(read(file, f"--capacity {capacity}").jobs, "size") == [1] * 4


def test_ticks_under_furnaces_that_are_only_counted():
    instance = settled(lots({"F1": "x||x|x", "F2": "x|x||"}), "--machines F1,F2", "--machines 2")
    assert each(instance.jobs, "machines")[1:3] == [("F2",), ("F1",)]
    assert read(lots({"Test 1": "x||x|x", "Test 2": "x|x||"}), "--machines 2") == read(lots(), "--machines 2")


def test_missing_columns_are_named_at_once():
    message = refusal(table({"Thing": "a", "Kind": "x", "When": "5", "Takes": "3"}))
    assert all(f"no column for {field}" in message for field in ("family", "due", "processing_time"))


def test_approved_work_centres_beside_a_count_of_furnaces():
    file = lots({"Approved Workcenters": "SF1, SF2|SF1|SF2|SF1"})
    option = '--column machines="Approved Workcenters" --machines SF1,SF2'
    assert settled(file, option, "--machines 2").jobs[1].machines == ("SF1",)


def test_a_longest_wait_may_count_from_a_date_that_nothing_explains():
    rinsed = "2026-03-02 03:00|2026-03-02 04:00|2026-03-02 05:00|2026-03-02 05:30"
    instance = settled(lots({"Rinse Out": rinsed, "Max Wait (h)": "8"}), '--column release="Rinse Out"')
    assert [job.latest_start for job in instance.jobs] == [300, 360, 420, 450]


def test_a_unit_that_begins_with_m_is_no_minute():
    assert len(read(lots({"Vacuum (mTorr)": "80|80|80|150"})).jobs) == 4
