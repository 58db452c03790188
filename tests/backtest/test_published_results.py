"""The default close, through the example config, against published results on Schedule P."""

import shutil
from datetime import date
from pathlib import Path

import duckdb
import pandas as pd
import pytest
from scipy.stats import kstest

from capecod.backtest.run import run_backtest
from capecod.config.loading import load_config

pytestmark = pytest.mark.slow

EXAMPLE = Path(__file__).parents[2] / "examples/schedule_p.toml"
# Table 1 of Kuo, "DeepTriangle", Risks 7(3), 2019.
DEEP_TRIANGLE = {"comauto": 0.043, "othliab": 0.109, "ppauto": 0.025, "wkcomp": 0.046}
# From the results by triangle in Meyers, CAS Monograph 8, 2019.
MACK = {"comauto": 0.059, "othliab": 0.096, "ppauto": 0.036, "wkcomp": 0.049}


def test_the_defaults_beat_deep_triangle_and_their_ranges_hold(schedule_p, tmp_path, monkeypatch):
    if not (schedule_p / "test-sets.csv").is_file():
        pytest.skip("CAPECOD_SCHEDULE_P has no test-sets.csv")
    listed = pd.read_csv(schedule_p / "test-sets.csv", dtype=str)
    # No line borrows from another, so the two that are not scored need not be closed.
    for path in (EXAMPLE, *(schedule_p / f"{line}_pos.csv" for line in MACK)):
        shutil.copy(path, tmp_path)
    monkeypatch.chdir(tmp_path)
    duckdb.connect("schedule_p.duckdb").close()
    tables = run_backtest(load_config(EXAMPLE.name), [date(1997, 12, 31)]).tables

    def rows(table, name):
        found = tables[table].to_pandas().query("horizon == 'last_age' and basis == 'paid'")
        return found.merge(listed[listed.set == name], on=["line", "segment"])

    def mape(name, method):
        found = rows("outcomes", name).query("method == @method")
        assert len(found) == 200
        return (found.predicted / found.actual - 1).abs().groupby(found.line).mean()

    # The scoring itself: chain ladder must come out as published.
    assert mape("meyers-2019", "chain_ladder").to_dict() == pytest.approx(MACK, abs=0.001)

    ours = mape("kuo-2019", "selection")
    assert ours.mean() <= 0.045
    assert (ours < pd.Series(DEEP_TRIANGLE)).all()

    percentiles = rows("segments", "meyers-2019").percentile
    assert percentiles.count() == 200
    assert kstest(percentiles / 100, "uniform").statistic <= 0.096
    assert 0.85 <= percentiles.between(5, 95).mean() <= 0.95
