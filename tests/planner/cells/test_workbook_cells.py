"""What a person sees in a workbook and its stored values do not say: struck-out text, units, long times and blanks."""

import zipfile
from datetime import datetime, time, timedelta

import pytest
import xlsxwriter
import xlwt
from openpyxl import load_workbook
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font

from batchsched.planner.cells.files import read_grids
from batchsched.planner.cells.grid import cell_text
from tests.planner.exports import each, lots, read, refusal, workbook, written

pytestmark = pytest.mark.usefixtures("cli")
STRUCK = '<style:text-properties style:text-line-through-style="{}"/>'.format
ODS_STYLES = f"""
    <style:style style:name="struck" style:family="table-cell">{STRUCK("solid")}</style:style>
    <style:style style:name="child" style:family="table-cell" style:parent-style-name="Done"/>
    <style:style style:name="undone" style:family="table-cell" style:parent-style-name="Done">{STRUCK("none")}
    </style:style>
    <style:style style:name="T1" style:family="text">{STRUCK("solid")}</style:style>
    <style:style style:name="T2" style:family="text">{STRUCK("none")}</style:style>
    <style:style style:name="T3" style:family="text"><style:text-properties style:text-line-through-type="single"/>
    </style:style>"""


def grid(file):
    return read_grids(file, lambda row: "Lot" in row)[0]


def edited(change):
    book = load_workbook(workbook({"Lots": lots()}))
    change(book["Lots"])
    book.save("q.xlsx")
    return "q.xlsx"


def with_rows(rows):
    """An .xlsx workbook with the XML of more rows under its header."""
    with zipfile.ZipFile(workbook({"Lots": [["Lot", "Value"]]})) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile("q.xlsx", "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content.replace(b"</sheetData>", f"{rows}</sheetData>".encode()))
    return "q.xlsx"


def cell(text, about='office:value-type="string"', style=None):
    styled = f'table:style-name="{style}"' if style else ""
    return f"<table:table-cell {about} {styled}><text:p>{text}</text:p></table:table-cell>"


def row(*cells, about=""):
    return f"<table:table-row {about}>{''.join(cells)}</table:table-row>"


def ods(*rows, columns=""):
    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "style"))
    body = "".join([columns, row(cell("Lot", style="Default")), *rows])
    sheet = f'<office:spreadsheet><table:table table:name="Lots">{body}</table:table></office:spreadsheet>'
    named = f'<style:style style:name="Done" style:family="table-cell">{STRUCK("solid")}</style:style>'
    with zipfile.ZipFile("q.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("styles.xml", f"<office:all {spaces}><office:styles>{named}</office:styles></office:all>")
        archive.writestr("content.xml", f"<office:body {spaces}>{ODS_STYLES}{sheet}</office:body>")
    return "q.ods"


def span(style, text):
    return f'<text:span text:style-name="{style}">{text}</text:span>'


@pytest.mark.parametrize(
    ("xml", "is_struck"),
    [
        (row(cell("a", style="struck")), True),
        (row(cell("a", style="Done")), True),
        (row(cell("a", style="child")), True),
        (row(cell("a", style="undone")), False),
        (row(cell("a"), about='table:default-cell-style-name="struck"'), True),
        (row(cell(span("T1", "a") + " b")), True),
        (row(cell(span("T3", "a"))), True),
        (row(cell("a" + span("T1", " "))), False),
        (row(cell(span("T2", "a"), style="struck")), False),
    ],
)
def test_struck_out_text_in_ods(xml, is_struck):
    assert grid(ods(xml)).struck == ({2: {0}} if is_struck else {})


def test_a_struck_out_column_in_ods():
    columns = '<table:table-column/><table:table-column table:default-cell-style-name="struck"/>'
    file = ods(row(cell("a"), cell("x")), row(cell("b"), cell("x", style="Default")), columns=columns)
    assert grid(file).struck == {2: {1}}


def test_a_struck_out_row_or_column_that_a_script_wrote():
    assert set(grid(edited(lambda sheet: setattr(sheet.row_dimensions[3], "font", Font(strike=True)))).struck) == {3}
    found = grid(edited(lambda sheet: setattr(sheet.column_dimensions["B"], "font", Font(strike=True))))
    assert found.struck == {number: {1} for number in range(1, 6)}


def test_excel_shows_a_plain_cell_in_a_struck_out_row_as_plain():
    with xlsxwriter.Workbook("q.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.set_row(1, None, book.add_format({"font_strikeout": True}))
        sheet.write_column(0, 0, ["Lot", "a"], book.formats[0])
    assert grid("q.xlsx").struck == {}


@pytest.mark.parametrize("inline", [False, True])
def test_a_struck_out_run_of_text_in_xlsx(inline):
    with xlsxwriter.Workbook("q.xlsx", {"constant_memory": inline}) as book:
        sheet, struck, bold = book.add_worksheet(), *map(book.add_format, ({"font_strikeout": True}, {"bold": True}))
        sheet.write(0, 0, "Lot")
        for at, parts in enumerate(
            [(struck, "a", " b"), (bold, "a", " b"), ("a", struck, " ", "b"), ("a", struck, "b")]
        ):
            sheet.write_rich_string(at + 1, 0, *parts)
    assert grid("q.xlsx").struck == {2: {0}, 5: {0}}


def test_a_lot_with_a_struck_out_run_is_asked_about():
    text = CellRichText(TextBlock(InlineFont(strike=True), "Ox"), TextBlock(InlineFont(strike=False), " Poly"))
    assert "row 3 is struck out" in refusal(edited(lambda sheet: sheet.cell(3, 2, text)))


def test_a_struck_out_run_of_text_in_xls():
    book = xlwt.Workbook()
    sheet = book.add_sheet("Lots")
    sheet.write(0, 0, "Lot")
    for at, font in enumerate(["struck_out on", "bold on"], 1):
        sheet.write_rich_text(at, 0, ["a", ("b", xlwt.easyfont(font))])
    book.save("q.xls")
    assert grid("q.xls").struck == {2: {0}}


def formatted_lots(title, cells, suffix="xlsx"):
    """Lots of a recipe each, with a column of numbers in their formats."""
    header = ["Lot", "Recipe", "Due", title, *([] if "Time" in title else ["Process Time"])]
    if suffix == "xls":
        book = xlwt.Workbook()
        sheet, style = book.add_sheet("Lots"), lambda code: xlwt.easyxf("", code)
    else:
        book = xlsxwriter.Workbook("q.xlsx")
        sheet, style = book.add_worksheet(), lambda code: book.add_format({"num_format": code})
    for column, text in enumerate(header):
        sheet.write(0, column, text)
        for at, (number, code) in enumerate(cells, 1):
            value = [f"L{at}", f"R{at}", "2026-03-03 06:00", number, 60][column]
            sheet.write(at, column, value, style(code if column == 3 else "General"))
    book.save("q.xls") if suffix == "xls" else book.close()
    return f"q.{suffix}"


@pytest.mark.parametrize("suffix", ["xlsx", "xls"])
def test_a_unit_in_a_number_format_counts(suffix):
    minutes = {
        (4, '0 "h"'): 240,
        (4, r'0\ "min"'): 4,
        (4, "General"): 4,
        (1.125, r"0.0\h"): 67.5,
        (2, 'General" days"'): 2880,
        (3, '#,##0.00 "Std."_);[Red]-0'): 180,
        (2, '[$-411]0"時間";@'): 120,
        (5, "0.0 [$h]"): 300,
        (130, r"0\:00"): 90,
        (7, '0 "each way"'): 7,
    }
    file = formatted_lots("Process Time", minutes, suffix)
    found = read(file, "--capacity 2 --time-unit min --decimal comma")
    assert each(found.families, "processing_time") == list(minutes.values())


def test_a_measure_in_a_number_format_counts():
    file = formatted_lots("Size (kg)", [(2, '0 "kg"'), (2, '0.0 "t"'), (3000, '0.0, "t"')])
    assert each(read(file, "--capacity 5000 --time-unit min").jobs, "size") == [2, 2000, 3000]


def test_a_weight_that_is_shown_in_kilograms_reads_like_its_text():
    def outcome(file):
        return each(read(file, "--capacity 500 --time-unit min --column size=Weight").jobs, "size")

    assert outcome(formatted_lots("Weight", [(20, '0 "kg"'), (30, '0 "kg"')])) == [20, 30]
    assert "Weight" in refusal("q.xlsx", "--capacity 2 --time-unit min")


@pytest.mark.parametrize(
    ("value", "text", "expected"),
    [(4, "4 h", "4 h"), (1.25, "1,3 Std.", "1.25 Std."), (1500, "1,500 kg", "1500 kg"), (2000, "2 t", "2000")],
)
def test_a_unit_that_ods_shows(value, text, expected):
    file = ods(row(cell(text, f'office:value-type="float" office:value="{value}"')))
    assert cell_text(grid(file).rows[0][0]) == expected


@pytest.mark.parametrize(
    ("stored", "expected"),
    [
        ("PT24H00M00S", timedelta(days=1)),
        ("P1DT12H", timedelta(hours=36)),
        ("PT01H09M59.999999999S", time(1, 10)),
        ("-PT01H00M00S", timedelta(hours=-1)),
    ],
)
def test_a_time_in_ods(stored, expected):
    assert grid(ods(row(cell("", f'office:value-type="time" office:time-value="{stored}"')))).rows == [[expected]]


@pytest.mark.parametrize(
    ("stored", "expected"),
    [
        ("PT26H30M0.000S", timedelta(hours=26.5)),
        ("01:09:59.9999999999999995200", time(1, 10)),
        ("2026-03-02T14:19:59.99999979045242400", datetime(2026, 3, 2, 14, 20)),
        ("2026-03-02T14:00:00.000Z", datetime(2026, 3, 2, 14)),
    ],
)
def test_a_time_in_a_strict_workbook(stored, expected):
    assert grid(with_rows(f'<row r="2"><c r="B2" t="d"><v>{stored}</v></c></row>')).rows == [["", expected]]


def test_an_iso_duration_as_text():
    found = read(written("Lot,Recipe,Due,Duration\na,x,2026-03-03,PT1H30M\nb,y,2026-03-03,P1D"), "--capacity 2")
    assert each(found.families, "processing_time") == [90, 1440]


@pytest.mark.parametrize("column", [0, 16_383])
def test_a_space_in_the_last_row_of_xlsx_does_not_count(column):
    with xlsxwriter.Workbook("q.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["Lot", "a"])
        sheet.write(2**20 - 1, column, " ")
    assert grid("q.xlsx").rows == [["a"]]


@pytest.mark.parametrize("content", ['t="str"><f>IF(A1&gt;1,"","")</f><v></v>', 't="inlineStr"><is><t>&#160;</t></is>'])
def test_a_far_cell_that_shows_nothing_does_not_count(content):
    rows = f'<row r="2"><c r="A2"><v>7</v></c></row><row r="1048576"><c r="XFD1048576" {content}</c></row>'
    assert grid(with_rows(rows)).rows == [[7, ""]]


def test_a_space_in_the_last_row_of_ods_does_not_count():
    gap = row("<table:table-cell/>", about='table:number-rows-repeated="1048573"')
    last = row('<table:table-cell table:number-columns-repeated="999"/>', cell("<text:s/>"))
    assert grid(ods(row(cell("a")), gap, last)).rows == [["a"]]


def test_blank_rows_within_a_sheet_do_not_count():
    assert grid(with_rows('<row r="220000"><c r="A220000"><v>7</v></c></row>')).row_numbers == [220_000]
