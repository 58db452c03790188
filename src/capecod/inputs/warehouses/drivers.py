"""Connections that stream a query's rows as Arrow: ADBC for PostgreSQL, and ODBC for any."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import pyarrow as pa

from capecod.errors import ConfigError

LOGIN_SECONDS = 30
BATCH_BYTES = 32_000_000
LONGEST_TEXT = 4000  # ODBC refuses a longer value, and never cuts it short
# The classes of SQLSTATE for a lost connection, a deadlock, a lack of resources, a lock, a
# shutdown and a timeout. Unlike messages, they are the same in every language.
TRANSIENT = ("08", "40", "53", "55P03", "57", "HYT")


@dataclass(frozen=True)
class Session:
    run: Callable[[str], pa.RecordBatchReader]
    is_postgresql: bool


def is_transient(error: Exception) -> bool:
    """A server that refuses a query gives a SQLSTATE. One that has gone gives none."""
    stated = re.search(r"(?:State|SQLSTATE): (\w{5})", str(error))
    if state := getattr(error, "sqlstate", None) or (stated and stated[1]):
        return state.startswith(TRANSIENT) and not _is_refused_login(error)
    is_lost = isinstance(error, OSError) or type(error).__name__ == "OperationalError"
    return is_lost and not _is_refused_login(error)


def _is_refused_login(error: Exception) -> bool:
    """PostgreSQL's client gives this no SQLSTATE, and more tries could lock the account."""
    return bool(re.search("authentication failed|no password supplied", str(error)))


@contextmanager
def adbc(url: str) -> Iterator[Session]:
    driver = _driver("adbc_driver_postgresql.dbapi", "postgresql")
    if "connect_timeout=" not in url:
        url += f"{'&' if '?' in url else '?'}connect_timeout={LOGIN_SECONDS}"
    with driver.connect(url, autocommit=True) as connection, connection.cursor() as cursor:

        def run(query: str) -> pa.RecordBatchReader:
            cursor.execute(query)
            return cursor.fetch_record_batch()

        yield Session(run, is_postgresql=True)


@contextmanager
def odbc(address: str) -> Iterator[Session]:
    driver = _driver("arrow_odbc", "odbc")
    settings = address.removeprefix("odbc:").removeprefix("//").rstrip("; ")
    connection = driver.connect(settings, login_timeout_sec=LOGIN_SECONDS)

    def run(query: str) -> pa.RecordBatchReader:
        batches = connection.read_arrow_batches(
            query,
            max_bytes_per_batch=BATCH_BYTES,
            max_text_size=LONGEST_TEXT,
            max_binary_size=LONGEST_TEXT,
            map_schema=_in_microseconds,
            fetch_concurrently=False,
        )
        return pa.RecordBatchReader.from_batches(batches.schema, batches)

    is_postgresql = False
    try:
        run("select pg_typeof(1)::text").read_all()
        is_postgresql = True
    except driver.Error as error:
        if is_transient(error):
            raise
    if is_postgresql:
        # Without a cursor, this driver holds the whole result in memory.
        settings += ";UseDeclareFetch=1;Fetch=10000"
        connection = driver.connect(settings, login_timeout_sec=LOGIN_SECONDS)
    yield Session(run, is_postgresql)


def _in_microseconds(schema: pa.Schema) -> pa.Schema:
    """Nanoseconds cannot reach 9999-12-31, with which warehouses mark what is still open."""
    return pa.schema(
        field.with_type(pa.timestamp("us")) if field.type == pa.timestamp("ns") else field
        for field in schema
    )


def _driver(module: str, extra: str) -> Any:
    with suppress(ImportError, OSError):
        return import_module(module)
    manager = ", and on Linux or macOS install unixODBC" if extra == "odbc" else ""
    raise ConfigError(f"This source needs a driver. Run pip install 'capecod[{extra}]'{manager}.")
