"""A close from a warehouse equals that from Parquet, and keeps the password to itself."""

import json
import os
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from urllib.parse import quote

import duckdb
import pyarrow.parquet as pq
import pytest
from books import AS_OF, ask_prefect, assert_same_results, capecod_command, query
from services import wait_for

import capecod
from capecod.cli.starting import init
from capecod.close.check import check_inputs
from capecod.config.loading import load_config
from capecod.errors import ConfigError, InputError, SourceBusy
from capecod.export.files import export_run
from capecod.inputs.extract import extract
from capecod.store.layout import Store

pytestmark = pytest.mark.slow

END = date.fromisoformat(AS_OF)
DRIVERS = ["adbc", "odbc"]


def write_config(folder, losses, premiums, amounts="cumulative"):
    def table(settings):
        return "\n".join(f"{key} = {json.dumps(value)}" for key, value in settings.items())

    path = folder / "warehouse.toml"
    path.write_text(
        f'[losses]\namounts = "{amounts}"\n{table(losses)}\n[premiums]\n{table(premiums)}\n'
        '[calendar]\norigin = "year"\ndevelopment = "year"\n'
    )
    return path


def from_database(folder, address, amounts="cumulative", **losses):
    premiums = {"source": address, "table": "premiums"}
    losses = {"source": address} | (losses or {"table": "public.losses"})
    return write_config(folder, losses, premiums, amounts)


def assert_no_password(text):
    password = os.environ["WAREHOUSE_PASSWORD"]
    for form in (password, quote(password, safe=""), password.replace("}", "}}"), "s3cr"):
        assert form not in text


@pytest.mark.parametrize("driver", DRIVERS)
def test_a_database_gives_the_close_of_parquet(tmp_path, config, postgresql, driver):
    address = postgresql.addresses[driver]
    expected = capecod.estimate(config, AS_OF)
    assert_same_results(capecod.estimate(from_database(tmp_path, address), AS_OF), expected)
    init(
        address,
        None,
        tmp_path / "drafted.toml",
        ["losses", "premiums"] if driver == "odbc" else None,
    )
    assert check_inputs(load_config(tmp_path / "drafted.toml"), END).findings == []
    assert_same_results(capecod.estimate(tmp_path / "drafted.toml", AS_OF), expected)


def test_a_bucket_gives_the_close_of_parquet(tmp_path, config, bucket):
    init(bucket("losses"), bucket("premiums.parquet"), tmp_path / "drafted.toml")
    found = capecod.estimate(tmp_path / "drafted.toml", AS_OF)
    assert_same_results(found, capecod.estimate(config, AS_OF))
    recorded = str(found["runs"].to_dict())
    assert "part.parquet" in recorded
    assert_no_password(recorded)
    absent = write_config(
        tmp_path, {"source": bucket("loses")}, {"source": bucket("premiums.parquet")}
    )
    with pytest.raises(InputError, match="No data file found at s3://lake/loses"):
        extract(load_config(absent), END)


@pytest.mark.parametrize("driver", DRIVERS)
def test_every_type_arrives_as_the_database_has_it(tmp_path, postgresql, driver):
    rows = """
        select 'home' as line, '007'::char(5) as segment, date '2024-03-01' as origin,
            timestamptz '2025-01-01 01:00+00' as valuation, 12.500::numeric as paid,
            1234567.89::money as reported
    """
    place = {"query": rows, "time_zone": "America/New_York"}
    config = from_database(tmp_path, postgresql.addresses[driver], **place)
    triangles = extract(load_config(config), END).tables["triangles"].to_pandas()
    [cell] = triangles.dropna(subset="paid").itertuples()
    assert (cell.line, cell.segment, cell.age) == ("home", "007", 12)
    assert (cell.paid, cell.reported) == (12.5, 1234567.89)
    config.write_text(config.read_text().replace("12.500", "'NaN'"))
    with pytest.raises(InputError, match="column 'paid' holds NaN"):
        extract(load_config(config), END)


def test_the_hash_is_of_the_rows_in_any_order(tmp_path, postgresql):
    def hashed(sql):
        config = from_database(tmp_path, postgresql.addresses["adbc"], query=sql)
        return extract(load_config(config), END).fingerprints

    before = hashed("select * from losses")
    assert hashed("select * from losses order by paid") == before
    postgresql.execute(
        "update losses set paid = paid + 0.01 where paid = (select max(paid) from losses)"
    )
    assert hashed("select * from losses") != before


@pytest.mark.parametrize("driver", DRIVERS)
def test_a_refusal_is_not_retried_and_holds_no_password(tmp_path, postgresql, driver, monkeypatch):
    address = postgresql.addresses[driver]
    for place, cause in ({"table": "loses"}, "loses"), ({"table": "losses"}, "authentication"):
        if cause == "authentication":
            monkeypatch.setenv("WAREHOUSE_PASSWORD", "s3cr-wrong")
        with pytest.raises(InputError, match=cause) as refusal:
            extract(load_config(from_database(tmp_path, address, **place)), END)
        assert not isinstance(refusal.value, SourceBusy)
        assert_no_password(str(refusal.getrepr(chain=True, style="line")))
        assert refusal.value.__context__ is None


@pytest.mark.parametrize(
    "address",
    [
        "postgresql://actuary:s3cr@127.0.0.1/claims",
        "postgresql://127.0.0.1/claims?password=s3cr",
        "odbc:DSN=claims;PWD={s3cr}",
        "s3://lake/losses?secret_key=s3cr",
    ],
)
def test_a_password_in_the_config_is_refused_and_not_repeated(tmp_path, address):
    for attempt in (
        lambda: load_config(from_database(tmp_path, address)),
        lambda: init(address, None, tmp_path / "drafted.toml"),
    ):
        with pytest.raises(ConfigError, match="holds a password") as refusal:
            attempt()
        assert "s3cr" not in str(refusal.value)


@pytest.mark.parametrize("driver", DRIVERS)
def test_a_close_survives_a_restart(tmp_path, book, config, postgresql, prefect_server, driver):
    from prefect.blocks.system import Secret
    from prefect.settings import PREFECT_API_URL, temporary_settings

    with temporary_settings({PREFECT_API_URL: prefect_server}):
        Secret(value=postgresql.password).save("warehouse", overwrite=True)
    address = postgresql.addresses[driver].replace("WAREHOUSE_PASSWORD", "block:warehouse")
    # The first reading stalls halfway. A sequence is not rolled back, so the second does not.
    postgresql.execute(f"create sequence {driver}")
    stall = f"pg_sleep(case nextval('{driver}') when {len(book.losses) // 2} then 300 else 0 end)"
    path = from_database(tmp_path, address, query=f"select * from losses where {stall} is not null")
    store = tmp_path / "results"
    with ThreadPoolExecutor(1) as background:
        arguments = "close", path, "--as-of", AS_OF, "--store", store
        close = background.submit(capecod_command, *arguments, server=prefect_server)
        stalled = "select 1 from pg_stat_activity where wait_event = 'PgSleep'"
        wait_for(lambda: close.done() or postgresql.execute(stalled))
        assert not close.done(), close.result().stderr
        postgresql.control("restart")
    done = close.result()
    assert done.returncode == 0, done.stderr
    found = query(store, "from reserves order by line, segment, origin")
    expected = capecod.estimate(config, AS_OF)["reserves"].sort_values(
        ["line", "segment", "origin"]
    )
    assert found.ultimate.tolist() == expected.ultimate.tolist()

    export_run(Store(store), found.run_id[0], tmp_path / "export.duckdb")
    with duckdb.connect(tmp_path / "export.duckdb", read_only=True) as exported:
        record = str(exported.sql("from runs").fetchall())
    written = [done.stdout, done.stderr, record]
    for kind in ("logs", "artifacts", "flow_runs", "task_runs"):
        written.append(json.dumps(ask_prefect(prefect_server, f"{kind}/filter")))
    for file in filter(os.path.isfile, tmp_path.rglob("*")):
        is_packed = file.suffix == ".parquet"
        written.append(str(pq.read_table(file).to_pylist() if is_packed else file.read_bytes()))
    assert "block:warehouse" in "".join(written[7:])
    assert_no_password("".join(written))
