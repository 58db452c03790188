"""The close on 779 real triangles."""

import numpy as np
import pytest
from books import close_here, query, write_book

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def store(schedule_p_cells, tmp_path_factory):
    cells = schedule_p_cells
    folder = tmp_path_factory.mktemp("schedule_p")
    config = write_book(folder, cells, cells[cells.DevelopmentLag == 1])
    close_here(config, folder / "results", "1997-12-31")
    return folder / "results"


def test_every_origin_has_a_finite_reserve(store):
    reserves = query(store, "from reserves")
    assert query(store, "from runs").status.item() == "complete"
    assert len(reserves) == 7790
    assert np.isfinite(reserves[["ultimate", "ibnr", "unpaid"]]).all(axis=None)
    assert np.isfinite(query(store, "from estimates").ultimate).all()
    assert np.isfinite(query(store, "from projections").paid).all()


def test_the_premium_fallback_is_named_wherever_it_is_used(store):
    used = query(
        store, "select distinct line, segment from reserves where premium <= 0 order by all"
    )
    named = query(
        store,
        "select distinct line, segment from findings "
        "where code in ('no_premium', 'no_exposure') order by all",
    )
    assert len(used) == 326
    assert used.equals(named)
