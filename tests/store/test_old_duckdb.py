"""DuckDB 1.4 reads the catalog and the export, and finds what today's DuckDB does."""

import json

import duckdb
import pytest

from capecod.export.files import export_run

pytestmark = pytest.mark.slow

NAMES = "select table_name from information_schema.tables where table_schema = 'main'"


@pytest.mark.parametrize("exported", [False, True])
def test_every_table_and_view(signed, history, old_duckdb, tmp_path, exported):
    file = tmp_path / "run.duckdb" if exported else signed.catalog
    if exported:
        export_run(signed, history.after, file)
    with duckdb.connect(file, read_only=True) as db:
        names = [name for (name,) in db.sql(NAMES).fetchall()]
        assert {"reserves", "approvals", "approved_line_totals"} < set(names)
        for name in names:
            sql = f"from {name} where run_id = '{history.after}' order by all limit 50"
            expected = json.loads(json.dumps(db.sql(sql).fetchall(), default=str))
            found = old_duckdb(file, sql)
            assert found == [pytest.approx(row, nan_ok=True) for row in expected], name
    [[unpaid]] = old_duckdb(
        file, "select sum(unpaid) from approved_reserves where as_of > '2025-01-01'"
    )
    assert unpaid == pytest.approx(history.unpaid[history.after])
