"""Merz-Wüthrich and the bootstrap, against the paper, a simulation and chainladder-python."""

from datetime import date

import chainladder
import numpy as np
import pandas as pd
import pytest

import capecod
from capecod.development import chain_ladder, mack, merz_wuthrich, odp_bootstrap
from capecod.development.mack import link_variances
from capecod.triangle import Triangle


def sample(name):
    cells = chainladder.load_sample(name).values[0, 0]
    return Triangle(cells, 12 * np.arange(1, len(cells) + 1))


def close(cells, **config):
    losses = pd.DataFrame(
        {"origin": date(2001 + i, 1, 1), "valuation": date(2001 + i + k, 12, 31), "paid": paid}
        for (i, k), paid in np.ndenumerate(cells)
        if not np.isnan(paid)
    )
    config |= {
        "losses": {"amounts": "cumulative"},
        "calendar": {"origin": "year", "development": "year"},
    }
    premiums = pd.DataFrame({"origin": losses.origin.unique(), "premium": 5e6})
    return capecod.estimate(config, "2009-12-31", losses=losses, premiums=premiums)


def total(tables, method):
    return tables["standard_errors"].query("method == @method and origin.isna()").iloc[0]


def test_the_one_year_error_is_the_published_one():
    triangle = sample("mw2008")
    one_year, to_ultimate = merz_wuthrich(triangle), mack(triangle).standard_errors
    assert [one_year[-1], to_ultimate[-1]] == pytest.approx([81_080, 108_401], abs=1)
    assert one_year[:2] == pytest.approx(to_ultimate[:2])  # a year finishes these origins
    assert (one_year[2:] < to_ultimate[2:]).all()


def test_a_close_publishes_it_and_no_bootstrap_unless_asked():
    tables = close(sample("mw2008").cumulative)
    found = total(tables, "chain_ladder")[["one_year_standard_error", "standard_error"]]
    assert list(found) == pytest.approx([81_080, 108_401], abs=1)
    others = tables["standard_errors"].query("method != 'chain_ladder'")
    assert others.one_year_standard_error.isna().all()
    assert "odp_bootstrap" not in set(others.method)
    assert tables["bootstrap_percentiles"].empty


@pytest.mark.parametrize("months", [12, 6, 3])
def test_it_is_the_spread_of_developing_again_a_year_later(months):
    cells = sample("mw2008").cumulative
    triangle = Triangle(cells, months * np.arange(1, 10), months)
    ladder, random = chain_ladder(triangle), np.random.default_rng(1)
    variances, volumes = link_variances(cells, ladder.factors)
    changes = []
    for _ in range(4000):
        later, true = cells.copy(), random.normal(ladder.factors, np.sqrt(variances / volumes))
        for step in range(12 // months):
            origins = np.arange(step + 1, 9)
            k = 8 - origins + step
            before = later[origins, k]
            later[origins, k + 1] = random.normal(before * true[k], np.sqrt(before * variances[k]))
        change = chain_ladder(Triangle(later, triangle.ages, months)).ultimates - ladder.ultimates
        changes.append([*change, change.sum()])
    assert merz_wuthrich(triangle) == pytest.approx(np.std(changes, axis=0), rel=0.04)


def test_there_is_none_where_a_year_is_not_what_would_emerge():
    cells = sample("mw2008").cumulative.copy()
    assert np.isnan(merz_wuthrich(Triangle(cells, 24 * np.arange(1, 10), 24))).all()
    cells[5, 3] = np.nan
    assert np.isnan(total(close(cells), "chain_ladder").one_year_standard_error)


def test_a_negative_balance_has_none():
    cells = sample("mw2008").cumulative.copy()
    cells[8, 0] = -10
    assert np.isnan(merz_wuthrich(Triangle(cells, 12 * np.arange(1, 10)))[-2:]).all()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["genins", "mw2008"])
def test_the_bootstrap_agrees_with_chainladder_python(name):
    resampled = chainladder.BootstrapODPSample(n_sims=5000, random_state=1)
    resampled.fit(given := chainladder.load_sample(name))
    theirs = chainladder.Chainladder().fit(resampled.transform(given)).ibnr_.values
    theirs = np.nansum(theirs, axis=(1, 2, 3))
    ours = odp_bootstrap(sample(name), 50_000, np.random.default_rng(1))
    error = theirs.std() / np.sqrt(len(theirs))
    assert ours.scale == pytest.approx(float(np.squeeze(resampled.scale_)))
    assert ours.reserves[-1] == pytest.approx(theirs.mean(), abs=3 * error)
    assert ours.standard_errors[-1] == pytest.approx(theirs.std(), abs=3 * error)
    assert np.percentile(ours.outcomes[:, -1], [5, 50, 95]) == pytest.approx(
        np.percentile(theirs, [5, 50, 95]), abs=3 * 2.2 * error
    )


def test_without_noise_it_is_the_chain_ladder_for_the_earned_exposure():
    cells = np.outer([100, 150, 120, 90], [1, 2, 3, 4, 5, 5.5, 5.4, 5.6])
    cells[np.add.outer(2 * np.arange(4), range(8)) > 6] = np.nan
    triangle = Triangle(cells, 6 * np.arange(1, 9))
    ladder = chain_ladder(triangle, np.array([42, 30, 18, 6]))
    found = odp_bootstrap(triangle, 10, np.random.default_rng(1), ladder)
    reserves = [0, 150 * 0.4, 120 * 2.4, 90 * 5.4 / 2 - 90]
    assert found.outcomes == pytest.approx(np.tile([*reserves, sum(reserves)], (10, 1)), abs=1e-4)


def test_a_close_seeds_the_bootstrap_from_its_config():
    cells, ranges = sample("mw2008").cumulative, {"bootstrap": 2000}
    first, again, other = (close(cells, ranges=ranges, seed=seed) for seed in (1, 1, 2))
    amounts = [each["bootstrap_percentiles"].amount for each in (first, again, other)]
    assert amounts[0].equals(amounts[1])
    assert not amounts[0].equals(amounts[2])
    found = total(first, "odp_bootstrap")
    assert found.reserve == pytest.approx(total(first, "chain_ladder").reserve, rel=0.01)
    at = first["bootstrap_percentiles"].query("origin.isna()").set_index("percentile").amount
    assert at[95] - at[5] == pytest.approx(2 * 1.645 * found.standard_error, rel=0.1)


def test_a_triangle_that_it_does_not_suit_is_named():
    cells, ranges = sample("mw2008").cumulative.copy(), {"bootstrap": 200}
    cells[:, 0] = 10
    assert "bootstrap_unstable" in set(close(cells, ranges=ranges)["findings"].code)
    cells[2, 2] = np.nan
    tables = close(cells, ranges=ranges)
    assert "bootstrap_unusable" in set(tables["findings"].code)
    assert tables["bootstrap_percentiles"].empty
