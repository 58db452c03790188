"""Gluck, Bornhuetter-Ferguson and Benktander; predictors; and the choice of the prior close."""

import chainladder as cl
import numpy as np
import pandas as pd
import pytest
from books import AS_OF, close_here, query, write_book

import capecod
from capecod.close.replay import recompute
from capecod.reserving import benktander, bornhuetter_ferguson, decayed_loss_ratios
from capecod.store.approvals import approve
from capecod.store.layout import Store


def test_against_chainladder_python():
    triangle = cl.load_sample("genins")
    premium = 1e7 + 4e5 * np.arange(10)
    exposure = triangle.latest_diagonal * 0 + premium[:, None]
    latest = triangle.latest_diagonal.values.ravel()
    emerged = latest / cl.Chainladder().fit(triangle).ultimate_.values.ravel()
    decayed = decayed_loss_ratios(latest / emerged / premium, premium * emerged, 0.7)
    for ours, theirs in (
        (bornhuetter_ferguson(latest, premium, emerged, 0.5), cl.BornhuetterFerguson(apriori=0.5)),
        (benktander(latest, premium, emerged, 0.5), cl.Benktander(apriori=0.5, n_iters=2)),
        (bornhuetter_ferguson(latest, premium, emerged, decayed), cl.CapeCod(decay=0.7)),
    ):
        fitted = theirs.fit(triangle, sample_weight=exposure)
        np.testing.assert_allclose(ours, fitted.ultimate_.values.ravel(), rtol=1e-10)


def test_a_given_a_priori_can_be_booked_for_one_line(tmp_path, book):
    more = '[selection]\nmethod = "bornhuetter_ferguson"\n[lines.auto.estimates]\na_priori = 0.9'
    config = write_book(tmp_path, book.losses.drop(columns="reported"), book.premiums, more=more)
    tables = capecod.estimate(config, AS_OF)
    both = tables["reserves"].merge(tables["loss_ratios"])
    ratio = np.where(both.line == "auto", 0.9, both.a_priori)
    np.testing.assert_allclose(both.unpaid, ratio * (both.premium - both.used_premium), atol=1e-6)
    assert set(tables["findings"].query("code == 'method_unavailable'").line) == {"home"}


def test_the_most_specific_predictor_wins(config):
    config.write_text(config.read_text() + '[predictors]\nsource = "p.csv"\nvariables = ["Hail"]')
    config.with_name("p.csv").write_text(
        "line,segment,origin,hail\n,,2024Q1,1\n,,2024Q3,2\nhome,,2024,5\nhome,007,2024,7\n"
        ",,2026,9\nmarine,,2024,1\n"
    )
    tables = capecod.estimate(config, AS_OF)
    assert list(tables["predictors"].value) == [1.5, 1.5, 1.5, 7, 5]
    assert "marine" in tables["findings"].query("code == 'predictor_unused'").message.item()
    with pytest.raises(capecod.CapecodError, match=r"no column 'Hail'.*variables = "):
        capecod.estimate(config, AS_OF, predictors=pd.DataFrame({"origin": [2024], "wind": [1]}))


@pytest.mark.slow
def test_the_prior_close_is_the_approved_run_or_else_the_newest(config, tmp_path):
    store = tmp_path / "results"
    close_here(config, store, "2023-12-31")
    first, second = (close_here(config, store, "2024-12-31") for _ in range(2))
    before = close_here(config, store)
    approve(Store(store), first, "A. Actuary", "Reviewed")
    after = close_here(config, store)
    priors = query(store, "from runs").set_index("run_id").prior_run_id
    assert (priors[before], priors[after]) == (second, first)
    assert recompute(Store(store), before) == []
    with pytest.raises(capecod.CapecodError, match="must be earlier"):
        capecod.estimate(config, AS_OF, prior=capecod.estimate(config, AS_OF))


@pytest.mark.slow
def test_the_prior_indication_is_updated_alike_in_the_store_and_in_python(config, tmp_path):
    close_here(config, tmp_path / "results", "2024-12-31")
    close_here(config, tmp_path / "results")
    stored = query(tmp_path / "results", "from indication_updates").select_dtypes("float")
    tables = capecod.estimate(config, AS_OF, prior=capecod.estimate(config, "2024-12-31"))
    assert stored.notna().all(axis=None) and len(stored) == 5
    pd.testing.assert_frame_equal(stored, tables["indication_updates"].select_dtypes("float"))
