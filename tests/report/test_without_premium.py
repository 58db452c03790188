"""Books with no premium, or with an exposure in its place, from the sources to the exhibits."""

import numpy as np
import pandas as pd
import pytest
from books import AS_OF, SMALL, close_here, edit, query, rerun_here, write_book
from python_calamine import CalamineWorkbook

import capecod
from capecod.data.simulate import simulate
from capecod.export.standing import read_standing
from capecod.export.workbook import write_workbook
from capecod.store.catalog import open_results
from capecod.store.layout import Store
from capecod.store.summary import summarise

YEARLY = {
    "losses": {"amounts": "cumulative"},
    "calendar": {"origin": "year", "development": "year"},
}
pytestmark = pytest.mark.slow


def sheet(store, run_id, name):
    with open_results(Store(store)) as db:
        write_workbook(db, read_standing(Store(store), db, run_id), store / "close.xlsx")
    rows = CalamineWorkbook.from_path(store / "close.xlsx").get_sheet_by_name(name).to_python()
    return pd.DataFrame(rows[5:], columns=rows[4])


def test_a_triangle_alone_is_near_chain_ladder_and_mack_and_names_what_is_unread(book):
    losses = book.losses.query("line == 'auto' and segment == 'north'").drop(columns="reported")
    config = YEARLY | {"development": {"settlement_drift": False}}  # as chain ladder assumes
    tables = capecod.estimate(config, AS_OF, losses=losses.assign(EP=9e6, note="text"))
    mack = tables["standard_errors"].query("method == 'chain_ladder' and origin.isna()").iloc[0]
    own = tables["uncertainty"].query("horizon == 'last_age' and segment == 'north'").iloc[0]
    assert own.selected == pytest.approx(mack.reserve, rel=0.05)
    as_mack = (own.process_standard_error**2 + own.parameter_standard_error**2) ** 0.5
    assert 0.7 < as_mack / mack.standard_error < 2
    [row] = tables["review"].query("message.str.contains('premium')").itertuples()
    assert row.code == "development_only"
    assert "not read: EP." in row.message


def test_a_young_origin_with_no_losses_is_not_left_at_zero_in_silence(book):
    losses = book.losses.query("segment == 'west'").copy()
    losses.loc[losses.origin == losses.origin.max(), ["paid", "reported"]] = 0
    assert "nothing_to_develop" in set(
        capecod.estimate(YEARLY, AS_OF, losses=losses)["review"].code
    )


def test_a_file_of_blanks_closes_moves_and_re_runs(tmp_path, read_report):
    book, store = simulate(SMALL[:1], origins=24, months=3), tmp_path / "results"
    losses = book.losses
    config = write_book(
        tmp_path, losses, book.premiums.assign(premium=np.nan), development="quarter"
    )
    close_here(config, store, "2025-06-30")
    close_here(config, store, "2025-09-30")
    run_id = rerun_here(store, ["auto/south"])

    said = [each for each in summarise(Store(store), run_id).findings if "premium" in each]
    assert [each.split(":")[0] for each in said] == ["development_only"]
    newest = query(store, f"from movements where run_id = '{run_id}' and year(origin) = 2025")
    assert (newest.new_exposure / newest.prior_ultimate).tolist() == pytest.approx(
        [0.5] * 3, abs=0.1
    )
    assert len(sheet(store, run_id, "Reserves")) == 18
    report = read_report(store, run_id)
    assert "development alone" in report.text("#totals")
    report.go(line="auto", segment="south")
    assert "Loss ratio" not in report.text()


def test_results_do_not_depend_on_the_unit_of_exposure(book):
    def close(unit):
        config = YEARLY | {
            "premiums": {"exposure": "payroll"},
            "estimates": {"a_priori": 0.7 * unit},
        }
        payroll = book.premiums.assign(payroll=book.premiums.premium / unit).drop(columns="premium")
        return capecod.estimate(config, AS_OF, losses=book.losses, premiums=payroll)

    small, large = close(1e-4), close(1e4)
    for table, column in ("estimates", "ultimate"), ("uncertainty", "standard_error"):
        assert small[table][column].tolist() == pytest.approx(
            large[table][column].tolist(), rel=1e-5
        )
    assert not len(large["findings"].query("step == 'extract'"))
    with pytest.raises(capecod.CapecodError, match=r"estimates\.a_priori should be less"):
        capecod.estimate(YEARLY | {"estimates": {"a_priori": 65}}, AS_OF, losses=book.losses)


def test_the_exhibits_give_an_exposure_its_name_and_a_loss_cost(tmp_path, book, read_report):
    cars = book.premiums.assign(vehicles=(book.premiums.premium / 500).round()).drop(
        columns="premium"
    )
    config = edit(
        write_book(tmp_path, book.losses, cars), "[calendar]", 'exposure = "vehicles"\n[calendar]'
    )
    store = tmp_path / "results"
    run_id = close_here(config, store)
    assert "vehicles" in summarise(Store(store), run_id).columns
    rows = sheet(store, run_id, "Reserves")
    assert rows["Loss cost"].tolist() == pytest.approx((rows.Ultimate / rows.Vehicles).tolist())
    report = read_report(store, run_id)
    report.go(line="auto", segment="north")
    first = report.table("origins")["2018"]
    assert float(first["Loss cost"]) == pytest.approx(rows["Loss cost"][0], rel=1e-3)
    assert first["Vehicles (in full)"] == f"{rows.Vehicles[0]:,.0f}"
    assert "premium" not in report.text("#origins") + report.text("#loss-ratios")
