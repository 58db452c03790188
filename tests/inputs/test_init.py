"""The drafted config closes the book, or says what is left to set."""

import tomllib

import pandas as pd
import pytest
from books import AS_OF, increments

import capecod
from capecod.cli.starting import init

NAMES = {"line": "LOB", "origin": "Accident Year", "reported": "Incurred", "premium": "EP"}


def ultimates(config):
    return sorted(capecod.estimate(config, AS_OF)["reserves"].ultimate)


@pytest.mark.slow
@pytest.mark.parametrize("amounts", ["cumulative", "incremental"])
def test_usual_names(tmp_path, book, config, amounts, capsys):
    losses = book.losses if amounts == "cumulative" else increments(book.losses)
    losses.rename(columns=NAMES).to_csv(tmp_path / "l.csv", index=False)
    book.premiums.rename(columns=NAMES).to_csv(tmp_path / "p.csv", index=False)
    init(tmp_path / "l.csv", tmp_path / "p.csv", tmp_path / "new.toml")
    assert f'amounts = "{amounts}": paid rises in' in capsys.readouterr().out
    assert ultimates(tmp_path / "new.toml") == ultimates(config)


@pytest.mark.slow
def test_a_workbook_of_triangles(tmp_path, book, config):
    age = 12 * (book.losses.valuation.dt.year - book.losses.origin.dt.year + 1)
    cells = book.losses.assign(age=age).set_index(["line", "segment", "origin", "age"])
    with pd.ExcelWriter(tmp_path / "book.xlsx") as workbook:
        cells.paid.unstack().to_excel(workbook, sheet_name="Paid")
        cells.reported.unstack().to_excel(workbook, sheet_name="Incurred")
        book.premiums.to_excel(workbook, sheet_name="Premium", index=False)
    init(tmp_path / "book.xlsx", None, tmp_path / "new.toml")
    assert ultimates(tmp_path / "new.toml") == ultimates(config)


def test_what_the_files_do_not_show_is_left_unset(tmp_path, capsys):
    (tmp_path / "l.csv").write_text("loss date,booked,paid\n2024-02-17,2024-03-05,10\n")
    init(tmp_path / "l.csv", None, tmp_path / "new.toml")
    assert tomllib.loads((tmp_path / "new.toml").read_text()) == {
        "losses": {"source": "l.csv", "columns": {"origin": "loss date"}},
        "premiums": {},
        "calendar": {},
        "selection": {"measure": "median"},
    }
    assert (
        "columns.valuation: the column of valuation or age or lag, among booked"
        in capsys.readouterr().out
    )


def test_a_config_is_never_overwritten(config):
    before = config.read_text()
    with pytest.raises(capecod.CapecodError, match="exists already"):
        init(config.with_name("losses.parquet"), None, config)
    assert config.read_text() == before
