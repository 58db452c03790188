"""Files as people save them give the clean file's rows, or say what is unclear."""

from datetime import date

import pytest
import xlsxwriter

from capecod import CapecodError
from capecod.config.loading import parse_config
from capecod.inputs.staging import stage_book
from capecod.sql import connect

CLEAN = """line,segment,origin,valuation,paid,premium
Bâti,007,2024-01-01,2024-12-31,1234.5,9000
Bâti,007,2024-01-01,2025-12-31,-123,9000
"""
ROWS = [
    ("Bâti", "007", date(2024, 1, 1), date(2024, 12, 31), 1234.5),
    ("Bâti", "007", date(2024, 1, 1), date(2025, 12, 31), -123),
]


@pytest.fixture
def read(tmp_path):
    def read(content, name="losses.csv", year_end=12, **settings):
        if content is not None:
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        config = {
            "losses": {"source": name, "amounts": "cumulative", **settings},
            "calendar": {"origin": "year", "development": "year", "year_end": year_end},
        }
        with connect() as db:
            losses = stage_book(db, parse_config(config, tmp_path), date(2025, 12, 31), {})[
                "losses"
            ]
            query = "select line, segment, origin, valuation, paid from loss_rows order by all"
            rows = losses.run(db, query)
        read.findings = {code: message for _, code, message in losses.findings}
        return rows

    return read


SEMICOLONS = CLEAN.replace(",", ";")
FORMS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 big-endian": ("\ufeff" + CLEAN).encode("utf-16-be"),
    "old mac": CLEAN.replace("\n", "\r"),
    "decomposed accent": CLEAN.replace("â", "a\u0302", 1),
    "decimal commas": "sep=;\n" + SEMICOLONS.replace("1234.5", "1.234,50 €"),
    "spaced thousands": SEMICOLONS.replace("1234.5", "1\u202f234,5").replace("-123", "123-"),
    "accounting": CLEAN.replace("1234.5", '"$1,234.50"').replace("-123", "$ (123)"),
    "spaces and quotes": CLEAN.replace("007", '"007"').replace(",", ", "),
    "titles": "Losses,,,,,\n\n" + CLEAN.replace("paid", " PAID") + "\n,,,,,\nSource: ledger\n",
    "total": CLEAN + "Total,,,,1111.5,\n",
    "total segment": CLEAN + "Bâti,Total,2024-01-01,2024-12-31,1234.5,9000\n",
    "repeated header": CLEAN.replace("9000\n", "9000\n" + CLEAN.split()[0] + "\n", 1),
}


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
def test_forms(read, form):
    assert read(FORMS[form]) == ROWS
    assert ("total_rows" in read.findings) == form.startswith("total")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("origin", "valuation"),
    [
        ("2024", "2024"),
        ("AY2024", "2024Q4"),
        ("2024-01", "2024-12"),
        ("202401", "202412"),
        ("Q1 2024", "2024H2"),
        ("Jan-24", "4Q24"),
        ("45292", "45657"),
        ("20240101", "31DEC2024"),
        ("1/1/2024", "12/31/2024 11:59 PM"),
        ("01.01.24", "31.12.24"),
        ("January 1, 2024", "2024-12-31T23:00:00-05:00"),
    ],
)
def test_a_period_starts_an_origin_and_ends_a_valuation(read, origin, valuation):
    [row] = read(f'origin,valuation,paid,premium\n"{origin}",{valuation},1,1')
    assert row[2:4] == ROWS[0][2:4]


@pytest.mark.parametrize(
    ("label", "year_labels"), [("2024", "ending"), ("FY23", "starting"), ("2023/24", None)]
)
def test_fiscal_labels(read, label, year_labels):
    text = f"origin,valuation,paid,premium\n{label},{label},1,1"
    [row] = read(text, year_end=6, year_labels=year_labels)
    assert row[2:4] == (date(2023, 7, 1), date(2024, 6, 30))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("content", "message", "setting", "column", "value"),
    [
        (
            CLEAN.replace("2024-01-01", "01/04/2020"),
            "row 2: column 'origin' holds '01/04/2020'.*dates = ",
            {"dates": "mdy"},
            2,
            date(2020, 1, 4),
        ),
        (
            SEMICOLONS.replace("1234.5", "12.500"),
            "row 2: column 'paid' holds '12.500'.*decimal = ",
            {"decimal": ","},
            4,
            12500,
        ),
        (
            CLEAN.replace("Bâti", "Авто").encode("cp1251"),
            "column 'line'.*encoding = ",
            {"encoding": "cp1251"},
            0,
            "Авто",
        ),
        (
            CLEAN.replace("2024-12-31", "202402").replace("2025-12-31", "202501"),
            "column 'valuation' holds '202402'.*\"yq\"",
            {"dates": "yq"},
            3,
            date(2024, 6, 30),
        ),
    ],
)
def test_a_setting_decides_what_is_ambiguous(read, content, message, setting, column, value):
    with pytest.raises(CapecodError, match=message):
        read(content)
    assert read(content, **setting)[0][column] == value


def test_the_western_code_page_is_read_with_a_warning(read):
    assert read(CLEAN.replace("1234.5", "€1234.5").encode("cp1252")) == ROWS
    assert "cp1252" in read.findings["encoding_assumed"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("-123", "12x", "row 6: column 'paid' holds '12x'"),
        ("-123", '"1,23"', "row [56]: column 'paid'"),
        ("-123", "1,234", "row 6 has 7 values"),
        ("2025-12-31", "0202-12-31", "row 6: column 'valuation' holds '0202-12-31'"),
        ("2025-12-31", "2205-12-31", "row 6: column 'valuation'"),
        ("2024-01-01,2025", "soon,2025", "row 6: column 'origin' holds 'soon'"),
    ],
)
def test_a_fault_is_named_by_its_line(read, old, new, message):
    with pytest.raises(CapecodError, match=message):
        read("Title\n\n\n" + CLEAN.replace(old, new))


def test_a_fault_after_the_as_of_date_is_only_noted(read):
    assert read(CLEAN + "Bâti,007,2024-01-01,2026-12-31,tbd,9000")[:2] == ROWS
    assert "row 4" in read.findings["unreadable_after_as_of"]


def test_excel(read, tmp_path):
    def save(paid):
        with xlsxwriter.Workbook(tmp_path / "book.xlsx") as workbook:
            workbook.add_worksheet("Notes").write(0, 0, "Prepared in January")
            sheet = workbook.add_worksheet("Data")
            sheet.write_row(2, 1, CLEAN.split()[0].split(","))
            sheet.write_row(3, 1, ["Bâti", "007", 2024, "", 12.125, 9000])
            sheet.write(3, 4, date(2024, 12, 31), workbook.add_format({"num_format": "d mmm yy"}))
            sheet.write_formula(3, 5, "=A1", value=paid)

    save(12.125)
    assert read(None, "book.xlsx") == [(*ROWS[0][:4], 12.125)]
    save("#REF!")
    with pytest.raises(CapecodError, match="sheet 'Data', row 4: column 'paid' holds '#REF!'"):
        read(None, "book.xlsx")


def test_rate_changes(tmp_path):
    (tmp_path / "losses.csv").write_bytes(CLEAN.encode())
    (tmp_path / "rates.csv").write_text("line;effective;change\n;2024Q2;5%\nauto;2025;-0,025\n")
    config = {
        "losses": {"source": "losses.csv", "amounts": "cumulative"},
        "rate_changes": {"source": "rates.csv"},
        "calendar": {"origin": "year", "development": "year"},
    }
    with connect() as db:
        stage_book(db, parse_config(config, tmp_path), date(2025, 12, 31), {})
        assert db.sql("from rate_change_rows order by effective").fetchall() == [
            (None, None, date(2024, 4, 1), 0.05),
            ("auto", None, date(2025, 1, 1), -0.025),
        ]
