"""Workbooks and triangles as they are kept. Each amount is read once, or named in a warning."""

import csv
from datetime import date

import pytest
import xlsxwriter

from capecod.config.model import Config
from capecod.errors import InputError
from capecod.inputs.staging import stage_book
from capecod.sql import connect

HEADER = ["Year", 12, 24, 36]
AMOUNTS = {2022: [100, 150, 170], 2023: [110, 160], 2024: [120]}
YEAR_END, Q3 = date(2024, 12, 31), date(2024, 9, 30)
BOTH = {"wide": ["paid", "reported"]}


def rows(times=1, *names):
    return [[*names, year, *(each * times for each in own)] for year, own in AMOUNTS.items()]


def triangle(times=1):
    return [HEADER, *rows(times)]


def lined(name, times=1):
    return [["Line", *HEADER], *rows(times, name)]


def beside(left, right):
    return [[*one, *[""] * (5 - len(one)), *other] for one, other in zip(left, right, strict=True)]


def cells(times=1, line="all", reported=None):
    return {
        (line, year, date(year + lag, 12, 31)): (each * times, reported and each * reported)
        for year, own in AMOUNTS.items()
        for lag, each in enumerate(own)
    }


def long(*names, times=1):
    return [[*names, year, day.year, paid] for (_, year, day), (paid, _) in cells(times).items()]


@pytest.fixture
def read(tmp_path):
    def read(sheets, as_of=YEAR_END, edit=None, **settings):
        path = tmp_path / ("losses.xlsx" if isinstance(sheets, dict) else "losses.csv")
        if isinstance(sheets, dict):
            with xlsxwriter.Workbook(path) as book:
                for name, held in sheets.items():
                    sheet = book.add_worksheet(name)
                    for at, row in enumerate(held):
                        sheet.write_row(at, 0, row)
                if edit:
                    edit(book, sheet)
        else:
            width = max(map(len, sheets))
            with path.open("w", newline="") as file:
                csv.writer(file).writerows([*row, *[""] * (width - len(row))] for row in sheets)
        losses = {"source": path, "amounts": "cumulative", "wide": "paid"} | settings
        keys = "line," if read.by_line else ""
        (tmp_path / "premiums.csv").write_text(f"{keys}origin,premium\n{keys}2024,1\n")
        config = {
            "losses": losses,
            "premiums": {"source": tmp_path / "premiums.csv"},
            "calendar": {"origin": "year", "development": "quarter"},
        }
        with connect() as db:
            staged = stage_book(db, Config.model_validate(config), as_of, {})["losses"]
            found = staged.run(
                db, "select line, year(origin), valuation, paid, reported from loss_rows"
            )
        assert len({row[:3] for row in found}) == len(found) or losses["amounts"] == "incremental"
        warnings = {text for severity, _, text in staged.findings if severity == "warning"}
        return {row[:3]: row[3:] for row in found}, " ".join(sorted(warnings))

    read.by_line = False
    return read


RATIOS = [[2022, 1.5, 1.13], [2023, 1.45], ["Average", 1.48, 1.13]]
CLEAN = {
    "open last age": [["Year", 12, 24, "36+"], *rows()],
    "link ratios": [*triangle(), [], ["Year", "12-24", "24-36"], *RATIOS],
    "link ratios under ages": [*triangle(), [], ["Link ratios"], HEADER, *RATIOS],
    "link ratios with no header": [*triangle(), ["Age-to-age factors"], *RATIOS],
    "two headers": [["Year", 1, 2, 3], ["", 12, 24, 36], *rows()],
    "dates in the title": [["From", "2024-01-01", "to", "2024-12-31"], *triangle()],
    "two dates in the title": [["Period", "2024-01-01", "2024-12-31"], [], *triangle()],
    "zeros": [["Year", 1, 2, 3], *([*row, 0, 0][:4] for row in rows())],
    "header repeated": [*triangle()[:2], HEADER, *rows()[1:]],
}
WARNED = {
    "'Ult'": [[*HEADER, "Ult"], *([*[*row, "", ""][:4], 200] for row in rows())],
    "'36+'": [[*HEADER, "36+"], [*rows()[0], 7], *rows()[1:]],
    "'999'": [[*HEADER, 999], [*rows()[0], 7], *rows()[1:]],
    "A6:D9": [*triangle(), [], *triangle(2)],
    "A6:D8": [*triangle(), [], *rows(2)],
    "F1:I4": beside(triangle(), triangle(2)),
    "F1:H4": beside(triangle(), [row[1:] for row in triangle(2)]),
    "'Net'": [["Gross"], *triangle(), ["Net"], *triangle(2)],
    "'Incurred'": [["Incurred"], *triangle(2), ["Paid"], *triangle()],
    "'Incremental'": [["Incremental"], *triangle(2), ["Cumulative"], *triangle()],
    "900, 950": [HEADER, ["2021 & prior", 900, 950], *rows()],
    "Selected": [*triangle(), ["Selected", 1.5, 1.1]],
}


@pytest.mark.parametrize("layout", CLEAN)
def test_clean_layouts(read, layout):
    assert read({"Sheet": CLEAN[layout]}) == (cells(), "")


@pytest.mark.parametrize("named", WARNED)
def test_what_is_left_out_is_named(read, named):
    found, warnings = read(WARNED[named])
    assert found == cells()
    assert named in warnings


@pytest.mark.slow
def test_paid_and_reported_are_found_by_their_titles(read):
    paid, reported = [["Paid"], *triangle()], [["Incurred"], *triangle(2)]
    measured = [["Measure", *HEADER], *rows(1, "Paid"), *rows(2, "Reported")]
    sheets = {"Paid": triangle(), "Incurred": triangle(2)}
    for layout in ([*reported, [], *paid], beside(paid, reported), sheets, measured):
        assert read(layout, **BOTH) == (cells(reported=2), "")
    with pytest.raises(InputError, match=r"wide\.paid\.range"):
        read([*triangle(), [], *triangle(2)], **BOTH)


@pytest.mark.slow
def test_lines(read):
    read.by_line = True
    expected = cells(1, "Motor") | cells(2, "Fire")
    stacked = [*lined("Motor"), *lined("Fire", 2)]
    pivoted = [[name * (year in ("Year", 2022)), year, *rest] for name, year, *rest in stacked]
    titled = [["Motor paid"], *triangle(), [], ["Fire paid"], *triangle(2)]
    header = ["origin", "valuation", "paid"]
    listed = {"sheet": ["Motor", "Fire"]}
    for layout, settings in (
        (stacked, {}),
        (pivoted, {}),
        (titled, {"columns": {"line": "title"}}),
        ({"A": lined("Motor"), "B": lined("Fire", 2)}, {}),
        ({"Motor": triangle(), "Fire": triangle(2)}, listed),
        ({"Motor": [header, *long()], "Fire": [header, *long(times=2)]}, listed | {"wide": None}),
    ):
        assert read(layout, **settings) == (expected, "")
    found, warnings = read(titled)
    assert found == expected
    assert "the lines Motor, Fire" in warnings
    with pytest.raises(InputError, match="several sheets: Now, Then"):
        read({"Now": lined("Motor"), "Then": lined("Motor", 2)})


@pytest.mark.slow
def test_a_sheet_that_is_not_read_is_named(read):
    sheets = {"Motor": triangle(), "Fire": triangle(2), "Notes": [["Prepared in January"]]}
    _, warnings = read(sheets, sheet="Motor")
    assert "'Fire' is not read" in warnings
    assert "Notes" not in warnings
    assert read(sheets, ignore=["fire"]) == (cells(), "")


@pytest.mark.slow
def test_ranges_and_names(read):
    def name(book, sheet):
        book.define_name("Second", "='My sheet'!$A$6:$D$9")
        sheet.add_table("A1:D4", {"name": "First", "columns": [{"header": str(h)} for h in HEADER]})

    layout = [*triangle(), [], *triangle(2)]
    sheets = {"My sheet": layout}
    assert read(sheets, range="A6:D9") == read(layout, range="a6:d9") == (cells(2), "")
    assert read(sheets, edit=name, table="second") == (cells(2), "")
    assert read(sheets, edit=name, table="First") == (cells(), "")
    assert "just below A1:D3" in read(sheets, range="A1:D3", age_unit="month")[1]
    with pytest.raises(InputError, match="It has: Second, First"):
        read(sheets, edit=name, table="Third")


@pytest.mark.parametrize("amounts", ["cumulative", "incremental"])
@pytest.mark.slow
def test_a_short_last_diagonal(read, amounts):
    short = {(*key[:2], min(key[2], Q3)): each for key, each in cells().items()}
    assert read(triangle(), Q3, amounts=amounts, valued=Q3) == (short, "")
    assert read([["Paid as at 30 Sep 2024"], *triangle()], Q3, amounts=amounts)[0] == short
    assert read([["As of 12/31/2024"], *triangle()], Q3, amounts=amounts) == (cells(), "")
    found, warnings = read(triangle(), Q3, amounts=amounts)
    assert found == cells()
    assert "valued = 2024-09-30" in warnings


@pytest.mark.slow
def test_a_column_of_measures(read):
    table = [["Type", "origin", "valuation", "Amount"], *long("Paid"), *long("INC", times=2)]
    settings = {"wide": None, "columns": {"measure": "Type", "value": "Amount"}}
    assert read(table, measures={"reported": "inc"}, **settings) == (cells(reported=2), "")
    assert "6 row(s) whose 'Type' is 'INC'" in read(table, **settings)[1]
    with pytest.raises(InputError, match=r"holds INC, Paid. Say which"):
        read(table, measures={"paid": "PD"}, **settings)


@pytest.mark.slow
def test_long_tables_lose_and_double_nothing(read):
    header = ["origin", "valuation", "paid"]
    table = [[*header, "reportd"], *([*row, 300] for row in long())]
    assert "'reportd'" in read(table, wide=None)[1]
    assert read(table, wide=None, ignore=["reportd"]) == (cells(), "")
    with pytest.raises(InputError, match="row 8 starts a second table"):
        read([header, *long(), ["origin", "valuation", "reported"], *long()], wide=None)


def test_a_repeated_row_of_movements_is_named(read):
    assert "rows 2 and 5" in read([*triangle(), rows()[0]], amounts="incremental")[1]


@pytest.mark.parametrize("address", ["XFD1048576", "Z1048576", "XFD2"])
def test_a_stray_cell(read, address):
    found, warnings = read({"Sheet": triangle()}, edit=lambda _, sheet: sheet.write(address, " "))
    assert found == cells()
    assert address in warnings


def test_a_refusal_names_a_setting(read):
    with pytest.raises(InputError, match=r"'Large claims'.*heading or a note.*range"):
        read([*triangle(), ["Large claims", 500, 600]])
