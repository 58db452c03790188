"""The close's RSSM recovers a drift, a season, a predictor and a group's step."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from books import AS_OF, close_here, write_book

import capecod
from capecod.close.replay import recompute
from capecod.store.layout import Store

pytestmark = pytest.mark.slow

SETTINGS = """
[predictors]
source = "weather.csv"
variables = ["hail"]
[groups]
source = "groups.csv"
[seasons]
enabled = false
[rssm]
enabled = true
drift = true
seasons = true
predictors = ["hail"]
groups = ["region"]
momentum = 0
persistence = {}
"""


def write(folder: Path, persistence):
    draw, quarters = np.random.default_rng(0), pd.period_range("2020Q1", "2025Q4", freq="Q")
    hail, period, frames = draw.normal(size=24), np.arange(24), []
    for line, region, number in np.ndindex(2, 2, 2):
        logs = (
            0.05 * period / 4 + 0.2 * (period % 4 == 0) + 0.1 * hail + 0.3 * region * (period >= 12)
        )
        ratio = 0.5 * np.exp(logs + draw.normal(0, 0.01, 24))
        names = {"line": f"l{line}", "segment": f"s{region}{number}", "region": f"r{region}"}
        frames.append(
            pd.DataFrame(
                names | {"origin": quarters.astype(str), "premium": 1e6, "paid": 1e6 * ratio}
            )
        )
    book = pd.concat(frames)
    losses = book.merge(pd.DataFrame({"valuation": quarters.astype(str)}), how="cross").query(
        "valuation >= origin"
    )
    pd.DataFrame({"origin": quarters.astype(str), "hail": hail}).to_csv(
        folder / "weather.csv", index=False
    )
    book[["segment", "region"]].drop_duplicates().to_csv(folder / "groups.csv", index=False)
    sources = losses.drop(columns=["premium", "region"]), book.drop(columns=["paid", "region"])
    return write_book(folder, *sources, origin="quarter", more=SETTINGS.format(persistence))


def test_each_effect_is_found(tmp_path):
    tables = capecod.estimate(write(tmp_path, 1), AS_OF)
    found = (
        tables["parameters"].query("model == 'rssm' and line.isna()").set_index("parameter").value
    )
    assert found["predictor:hail"] == pytest.approx(np.expm1(0.1), abs=0.01)
    assert found["season_1"] == pytest.approx(np.expm1(0.2), abs=0.04)
    assert found["drift"] > 0.02
    steps = tables["rssm_changes"].query("level.str.startswith('region')")
    assert str(steps.origin[steps.change.abs().idxmax()].date()) == "2023-01-01"
    ratios = tables["loss_ratios"]
    assert np.abs(ratios.rssm / ratios.observed - 1).mean() < 0.015


def test_changes_that_revert_are_kept_and_replayed(tmp_path):
    lasting = capecod.estimate(write(tmp_path, 1), AS_OF)["rssm_changes"]
    config = write(tmp_path, 0.5)
    reverting = capecod.estimate(config, AS_OF)["rssm_changes"]
    # A lasting step must then be renewed in every period.
    assert len(reverting.query("level == 'region:r1' and origin >= '2023'")) > len(
        lasting.query("level == 'region:r1' and origin >= '2023'")
    )
    assert recompute(Store(tmp_path / "s"), close_here(config, tmp_path / "s")) == []
